"""A client of BOX's own dialect, written from the manual's tables. It shares no code with the gateway."""

from boxsim_engine.commands.market import SetAwayQuote
from tests.support import fix
from tests.support.pit import CALL
from tests.support.wire import Client, Wire

SERIES = "167=OPT|55=XYZ|201=1|202=50|200=203012|205=20"
TIME = "60=20300603-14:00:00"
HIGHER_CALL = CALL.replace("50000", "55000")
PARTICIPANTS = [
    {"comp_id": "MM1", "role": "market_maker", "firm": "0042", "accepts_directed_from": ["*"]},
    {"comp_id": "DESK1", "firm": "0007"},
    {"comp_id": "DESK2", "firm": "0007"},
    {"comp_id": "LOCKED", "password": "sesame"},
]


def leg(name, strike, side, ratio=1, position="564=O|"):
    return f"654={name}|{position}600=XYZ|608=OC|611=20301220|612={strike}|623={ratio}|624={side}"


def legs(*each):
    return "|".join([f"555={len(each)}", *each])


SPREAD = legs(leg("low", 50, 1), leg("high", 55, 2))


def joined(*parts):
    return "|".join(part for part in parts if part)


def changed(body, *changes):
    """`40=V` sets a field or adds it, and `44=` takes it out."""
    fields = [field.split("=", 1) for field in body.split("|")]
    for tag, value in (change.split("=", 1) for change in joined(*changes).split("|") if change):
        known = next((field for field in fields if field[0] == tag), None)
        if known is None:
            fields.append([tag, value])
        else:
            known[1] = value
    return "|".join(f"{tag}={value}" for tag, value in fields if value)


def order(name, side=1, size=10, price="2.00", changes=""):
    return changed(f"11={name}|{SERIES}|54={side}|38={size}|40=2|44={price}|47=F|77=O", changes)


def complex_order(name, side=1, size=5, price="2.00", changes="", its_legs=SPREAD):
    return joined(changed(f"11={name}|167=MLEG|54={side}|38={size}|40=2|44={price}|47=F", changes), its_legs)


def auction(size=10, price="2.09", changes="", broker="", agency=""):
    """The agency order buys."""
    sides = changed("11=broker|47=F|77=O", broker), changed("11=agency|47=C|77=O", agency)
    return joined(changed(f"{SERIES}|54=1|38={size}|44={price}", changes), "7904=2", *sides)


def story(messages):
    """Each report as ExecType/OrdStatus and its liquidity flag, and any other message as its type."""
    return " ".join(f"{m[150]}/{m[39]}{m.get(9730, '')}" if m[35] == "8" else f"35={m[35]}" for m in messages)


def about(messages, name):
    return [message for message in messages if message.get(11) == name]


def code(reject):
    assert (reject[150], reject[39]) == ("8", "8"), reject
    return reject[58][-6:]


def is_refused(answers):
    return bool(answers) and set(story(answers).split()) <= {"35=3", "35=j", "35=9", "8/8"}


class BoxClient(Client):
    def build(self, kind, body="", number=None):
        if number is None:
            number, self.next_number = self.next_number, self.next_number + 1
        return fix.encode(f"35={kind}|34={number}|49={self.comp_id}|56=BOX1|52={self.stamp()}|{body}")

    def enter(self, *terms, **more):
        return self.send("D", order(*terms, **more))

    def replace(self, old, *terms, **more):
        return self.send("G", joined(f"41={old}", order(*terms, **more), TIME))

    def cancel(self, name, old, side=1):
        return self.send("F", f"11={name}|41={old}|54={side}|{SERIES}")


class Floor(Wire):
    def __init__(self, **settings):
        super().__init__(participants=PARTICIPANTS, **settings)

    def stranger(self, comp_id):
        return BoxClient(self, comp_id)

    def box(self, comp_id):
        client = self.stranger(comp_id)
        logon, *client.missed = client.send("A", "98=0|108=30|141=Y")
        assert logon[35] == "A", logon
        return client

    def away(self, bid=200, ask=210, symbol=CALL):
        self.run(SetAwayQuote("CBOE", symbol, bid, 10, ask, 10))

    def price_the_legs(self):
        """The spread is then worth 1.80 to 2.20."""
        self.away(300, 320)
        self.away(100, 120, HIGHER_CALL)
