"""Each kind of check fails when it should.

No function is patched, so these run on the compiled build too. A fault is a difference between what the auditor is told
and what the exchange does: the exchange gets another step or other settings, or its output is changed on the way.
"""

from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from boxsim.settings.loading import validate
from tests.simulation import steps
from tests.simulation.auditor.expectations import BrokenError
from tests.simulation.scripted import C45, C50, Scripted
from tests.simulation.steps import BUY, SECOND, SELL, Away, Order, Quote, Wait
from tests.support import fix

TEN_O_CLOCK = int(datetime(2030, 6, 3, 14, tzinfo=UTC).timestamp()) * SECOND
SPREAD = ((1, C45), (-1, C50))

AWAY = Away("CBOE", C50, 200, 10, 210, 10)
BID = Order("A", "bid", C50, BUY, 10, 205)
HIT = Order("B", "hit", C50, SELL, 4, 205, capacity="F")
QUOTE = Quote("MM1", "q1", ((C50, 200, 10, 210, 10),))
DIRECTED = Order("A", "directed", C50, BUY, 10, 210, directed_to="MM1")
RELEASE = steps.Release("MM1", "release", "directed")
SPREADS = [
    Order("A", "buy", "", BUY, 5, 100, handling="no_exposure", legs=SPREAD),
    Order("B", "sell", "", SELL, 2, 100, legs=SPREAD),
]


class Rigged(Scripted):
    def __init__(self, heard=None, seen=None, settings=None):
        self._heard, self._seen, self._changed = heard or {}, seen, settings
        super().__init__()

    def settings(self):
        return validate(self._changed(self.choices) if self._changed else self.choices, "simulation")

    def as_heard(self, step):
        return replace(step, **self._heard.get(getattr(step, "name", type(step)), {}))

    def as_seen(self, name, data):
        return self._seen(name, data) if self._seen else data


def rules(**values):
    return {"settings": lambda choices: choices | {"rules": choices["rules"] | values}}


def heard(key, **changes):
    return {"heard": {key: changes}}


def in_reports(who, where, changes):
    def change(name, messages):
        for message in messages if name == who else ():
            if where.items() <= message.items():
                message.update(changes)
        return messages

    return {"seen": change}


def in_feed(change):
    return {"seen": lambda name, wires: [(line, change(wire)) for line, wire in wires] if name == "feed" else wires}


FAULTS = {
    "price: a trade goes through an away quote": (
        heard(Away, bid_size=0),
        [Order("A", "low", C50, BUY, 10, 190), AWAY, replace(HIT, price=190)],
    ),
    "price: a fill breaks its order's limit": (
        heard("pip", match_to=0),
        [
            steps.Auction("A", "pip", "pip", C50, BUY, 10, 208),
            replace(HIT, size=2, responds=True),
            Wait(SECOND),
        ],
    ),
    "price: an order trades before an older one": (
        heard("smaller", capacity="T"),
        [
            replace(BID, capacity="F"),
            replace(BID, name="later", capacity="F"),
            replace(BID, name="smaller", size=9, capacity="F", replaces="bid"),
            HIT,
        ],
    ),
    "tick: the book shows a price off the tick": (
        {
            "settings": lambda choices: (
                choices | {"classes": [each | {"ticks": "penny_all"} for each in choices["classes"]]}
            )
        },
        [replace(BID, price=301)],
    ),
    "book: an order locks an away quote": (heard(Away, ask_size=0), [AWAY, replace(BID, price=210)]),
    "book: a Fill-or-Kill order is killed with enough shown": (
        heard(Away, bid=206, bid_size=5),
        [BID, AWAY, replace(HIT, duration="fill_or_kill")],
    ),
    "session: an order outlives a Triggering Event": (
        heard("bid", duration="day"),
        [replace(BID, duration="session"), steps.Disconnect("A")],
    ),
    "session: a routed order goes on after its return": (
        rules(as_of="2012-11-26"),
        [
            steps.Latency("CBOE", 300),
            AWAY,
            Order("A", "away", C50, BUY, 20, 210, duration="session", handling="route"),
            Wait(SECOND),
            steps.Disconnect("A"),
            Wait(SECOND),
        ],
    ),
    "limit state: an order with no limit is accepted": (
        rules(as_of="2013-03-19"),
        [BID, steps.StockState("XYZ", "limit"), replace(HIT, kind="market", price=None)],
    ),
    "period: an exposure or an auction runs over": (
        rules(as_of="2013-02-20"),
        [QUOTE, DIRECTED, RELEASE, Wait(SECOND)],
    ),
    "order: it is cancelled without its exposure": (
        heard("bid", duration="fill_and_kill"),
        [AWAY, replace(BID, price=210)],
    ),
    "order: it outlives its day": (heard("bid", duration="gtc"), [BID, Wait(7 * 3600 * SECOND)]),
    "order: it outlives its ExpireTime": (
        heard("bid", ends=TEN_O_CLOCK + 3 * SECOND),
        [replace(BID, duration="gtd", ends=TEN_O_CLOCK + SECOND), Wait(2 * SECOND)],
    ),
    "answers: a good cancel is refused": (heard("cancel", order="other"), [BID, steps.Cancel("A", "cancel", "bid")]),
    "answers: a good order is refused": (heard("bid", size=0), [BID]),
    "answers: an instruction is not refused by name": (heard("bid", extra=""), [replace(BID, extra="110=2")]),
    "market data: a book differs from the feed's": (
        heard("md", depth=1),
        [BID, replace(BID, name="low", price=200), steps.Subscribe("B", "md", C50, 2, is_incremental=True)],
    ),
    "directed: the EP's own contra order is accepted": (
        heard("own", capacity="C"),
        [QUOTE, DIRECTED, RELEASE, Order("DESK", "own", C50, SELL, 5, 250, capacity="F")],
    ),
    "guarantee: it is not the EP's quote": (heard(Away, ask=209), [QUOTE, AWAY, DIRECTED]),
    "complex: an order that opted out is exposed": (heard("buy", handling="filter"), SPREADS),
    "complex: an exposure has the wrong price": (
        heard(Away, ask_size=0),
        [
            Away("ISE", C45, 280, 5, 290, 5),
            QUOTE,
            replace(SPREADS[0], handling="filter"),
        ],
    ),
    "errors: a customer is adjusted through its limit unasked": (
        rules(as_of="2013-05-05"),
        [BID, HIT, steps.Review("bid", 0, "catastrophic", SELL, 900)],
    ),
    "errors: a late request is taken": (
        {"settings": lambda choices: choices | {"reviews": {"notice_minutes": 30}}},
        [BID, HIT, Wait(25 * steps.MINUTE), steps.Review("bid", 0, "obvious", SELL, 900)],
    ),
    "reports: a wrong LeavesQty": (in_reports("A", {"150": "1"}, {"151": "7"}), [BID, HIT]),
    "reports: a wrong OrdStatus": (in_reports("A", {"150": "1"}, {"39": "0"}), [BID, HIT]),
    "reports: wrong totals": (in_reports("A", {"20": "1"}, {"14": "4"}), [BID, HIT, steps.Bust("bid", 0)]),
    "reports: wrong totals for a leg": (in_reports("A", {"442": "2"}, {"6": "9.99"}), SPREADS),
    "reports: a leg has the wrong series or side": (
        in_reports("A", {"442": "2", "20": "1"}, {"54": "1"}),
        [*SPREADS, steps.Bust("buy", 1)],
    ),
    "reports: the owner misses one that its drop copy has": (in_reports("A", {"150": "1"}, {"35": "B"}), [BID, HIT]),
    "tape: prints and fills do not pair up": (
        in_feed(lambda wire: wire.replace("00000004", "00000005") if wire[10:12] == "C " else wire),
        [replace(BID, name="first"), Wait(1), HIT],
    ),
    "feed: the book is not what the reports make it": (heard("q1", entries=((C50, 200, 11, 210, 10),)), [QUOTE]),
    "feed: a message does not decode": (in_feed(lambda wire: f"{wire[:-1]} {wire[-1]}"), [BID]),
}


@pytest.mark.parametrize("check", FAULTS)
def test_a_planted_fault_fails_its_check_and_the_same_steps_pass_without_it(check):
    fault, script = FAULTS[check]
    Rigged().play(script)

    with pytest.raises(BrokenError) as failure:
        Rigged(**fault).play(script)

    assert failure.value.check == check


def send_a_stray_tag(world):
    world.clients["A"].dictionary.read(fix.encode("35=0|34=2|49=BOX|56=A|52=20300603-14:00:00|133=1"))


def break_a_rule(world):
    world.trading_host.market.books[C50].watchers[None] = None
    world.play([BID])


def lose_the_last_record(world):
    world.play([BID, HIT])
    world.records.pop()
    world.play([steps.Restart()])


@pytest.mark.parametrize(
    ("plant", "check"),
    [
        (send_a_stray_tag, "FIX layout: a tag is not in its message"),
        (break_a_rule, "an exception is contained"),
        (lose_the_last_record, "restart: something is lost"),
    ],
)
def test_a_fault_around_the_exchange_fails_its_check(plant, check):
    with pytest.raises(BrokenError) as failure:
        plant(Rigged().play([]))

    assert failure.value.check == check
