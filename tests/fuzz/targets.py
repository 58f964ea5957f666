"""What the fuzzer attacks. Each target takes any bytes, and raises only if it has found a bug."""

from collections import deque
from contextlib import suppress
from copy import copy
from functools import cache

from boxsim.core.shield import failures
from boxsim_engine.commands import CommandError
from boxsim_engine.commands.reviews import AdjustTrade, BustTrade
from boxsim_engine.events.market import Notice
from boxsim_feed import Books, HsvfError, decode, decode_datagram, encode, to_json
from boxsim_feed.messages import Unknown
from boxsim_feed.receiving.sequencing import Counts, Sequencer
from boxsim_feed.recovery.history import History
from boxsim_feed.recovery.retransmission import RetransmitSession
from boxsim_feed.wire.codec import split_datagram
from boxsim_feed.wire.tcp_messages import TCP_TYPES
from boxsim_gateway.dialects.messages import DICTIONARIES
from boxsim_gateway.wire.framing import Framer, GarbledError, TooLongError
from boxsim_gateway.wire.parser import split
from boxsim_gateway.wire.scanner import InvalidError, Scanner
from boxsim_gateway.wire.usual_orders import UsualOrderReader
from tests.feed import samples
from tests.support import fix
from tests.support.quickfix_client import validate_as_stock
from tests.support.readers import assert_same, assert_same_command
from tests.support.wire import Wire

CLASSES = [{"root": "XYZ", "expiries": ["2030-12-20"], "strikes": [50, 55]}]
PARTICIPANTS = [
    {"comp_id": "MM", "firm": "F", "role": "market_maker", "accepts_directed_from": ["*"]},
    {"comp_id": "A", "firm": "F"},
    {"comp_id": "COPY1", "firm": "F", "role": "drop_copy"},
    {"comp_id": "COPY2", "firm": "F", "role": "drop_copy"},
]
HEADER = "34=2|49=A|56=BOX|52=20300317-17:46:40"


def _frames(chunks):
    framer, found = Framer(512), []
    for chunk in chunks:
        framer.feed(chunk)
        for _ in range(5_000):
            with suppress(GarbledError):
                try:
                    if (text := framer.next()) is None:
                        break
                except TooLongError:
                    return found
                found.append(text)
        else:
            raise AssertionError("the framer makes no progress")
    return found


def fix_framer(data):
    """Whatever it frames stood in the input with a right length and checksum, however the bytes were cut up."""
    size = data[0] % 64 + 1 if data else 1
    for chunks in ([data[1:]], [data[at : at + size] for at in range(1, len(data), size)]):
        for text in _frames(chunks):
            raw = text.encode("latin-1")
            _, length, body = raw.split(b"\x01", 2)
            assert int(length[2:]) == len(body)
            assert raw + b"10=%03d\x01" % (sum(raw) % 256) in data


@cache
def _scanner(dialect, ignores_unknown_tags):
    return Scanner(DICTIONARIES[dialect], ignores_unknown_tags, 64, packs_quote_entries=True)


@cache
def _usual_reader(dialect):
    return UsualOrderReader(DICTIONARIES[dialect], 64)


@cache
def _translator(dialect):
    gateway = Wire().trading_host.gateway
    return gateway.protocols[dialect], gateway.add_session("A")


def _scanned(scanner, message):
    try:
        return scanner.scan_in_full(message)
    except (GarbledError, InvalidError) as error:
        return str(error)


def _flat(fields):
    for tag, value in fields.items():
        yield tag, value
        for entry in value if isinstance(value, list) else ():
            yield from _flat(entry)


def fix_parser(data):
    """Each quick reader agrees with the full reading or gives up, and each value that is taken stood in the message."""
    choice = data[0] if data else 0
    name = list(DICTIONARIES)[choice % 3]
    scanner = _scanner(name, choice % 2 == 1)
    message = fix.encode("35=" + data[1:].decode("latin-1"))[:-7]
    fields = _scanned(scanner, message)
    for reader in (scanner.byte_reader, scanner.pattern_reader):
        if (quick := reader.read(message)) is not None:
            assert_same(quick, fields)
    if name != "box":
        assert_same_command(_usual_reader(name), message, fields, *_translator(name))
    if isinstance(fields, dict):
        sent = {(tag, value.lstrip("-0")) for tag, value in split(message.decode("latin-1"))}
        assert all((tag, value.lstrip("-0")) in sent for tag, value in _flat(fields) if isinstance(value, str))


@cache
def _clients_scanner(dialect):
    """One that reads what the exchange sends."""
    dictionary = copy(DICTIONARIES[dialect])
    dictionary.messages = {code: kind._replace(direction="in") for code, kind in dictionary.messages.items()}
    return Scanner(dictionary, False, 1 << 20)


def _check_answer(dialect, answer):
    assert all(value for _, value in answer.pairs), answer
    if answer[35] not in ("3", "5"):  # these may repeat a header that was not checked
        _clients_scanner(dialect).scan(answer.raw[:-7])
        # QuickFIX's binding takes only UTF-8, and ends a message at a zero byte.
        if dialect == "fix44" and answer[35] != "UD" and answer.raw.isascii() and 0 not in answer.raw:
            validate_as_stock(answer)


def fix_logon(data):
    """A connection's first bytes, framed for it unless the first is 0. It logs on or is refused with a reason."""
    wire, reasons = _gatehouse(), []
    wire.trading_host.notice_observers[:] = [lambda event, comp_id, reason: reasons.append(comp_id + reason)]
    client, (begin, _, body) = wire.connect("A"), data[1:].decode("latin-1").partition("|")
    client.connection.receive(
        data[1:] if data[:1] == b"\0" else fix.encode(body, begin.encode("ascii", "ignore").decode())
    )
    while client.connection.process(100):
        pass
    output = client.connection.take_output(100)
    client.close()
    assert reasons or len(data) < 2
    assert all(value for answer in fix.take_messages(bytearray(output)) for _, value in answer.pairs)
    assert client.connection.has_logged_on or "A" not in wire.trading_host.gateway.sessions
    wire.trading_host.gateway.reset()


@cache
def _gatehouse():
    listed = [{"comp_id": "P", "password": "sesame"}, {"comp_id": "Q", "dialect": "fix44"}]
    return Wire(classes=CLASSES, participants=listed)


def fix_session(data):
    """The first byte picks the dialects. Each line is then a letter that says what to do, and `MsgType|body`.

    The exchange must stay well, and all that it sends must fit the receiver's dictionary: in FIX 4.4, QuickFIX's too.
    """
    wire, names = Wire(classes=CLASSES, participants=PARTICIPANTS), list(DICTIONARIES)
    events, failures_before = [], failures.total()
    wire.trading_host.observers.append(lambda _, more: events.extend(more))
    first = data[0] % 3 if data else 0
    dialects = {"A": first, "B": first + 1, "MM": first, "COPY1": first + 1, "COPY2": first + 2}
    dialects = {name: names[index % 3] for name, index in dialects.items()}
    clients = {name: wire.log_on(name, dialect=dialect) for name, dialect in dialects.items()}
    for line in data[1:].decode("latin-1").split("\n")[:40]:
        action, (kind, _, body) = line[:1], line[1:].partition("|")
        name = {"b": "B", "m": "MM"}.get(action, "A")
        if clients[name].is_closed or action == "l":
            clients[name].close()
            clients[name] = wire.connect(name, dialects[name])
            clients[name].send("A", body if action == "l" else "98=0|108=30|141=Y")
        client, answers = clients[name], []
        if action == "t":
            wire.advance(10 ** (len(kind) % 9))
            wire.wait(len(body))
        elif action == "x":
            with suppress(CommandError):
                wire.run(AdjustTrade(len(kind), len(body)) if body else BustTrade(len(kind)))
        elif action == "h":  # with a header of its own
            answers = client.send_bytes(
                fix.encode("35=" + line[1:].replace("56=BOX", f"56={client.target}"), client.begin)
            )
        elif action == "r":
            answers = client.send_bytes(line[1:].replace("|", "\x01").encode("latin-1"))
        elif action != "l":
            answers = client.send(kind, body, number=len(body) % 7 if action == "n" else None)
        for reader, each in clients.items():
            for answer in (answers if reader == name else []) + each.read():
                _check_answer(dialects[reader], answer)
    for line in wire.trading_host.publisher.lines:
        wire.feed(line)
    assert [event.traceback for event in events if isinstance(event, Notice) and event.traceback] == []
    assert failures.total() == failures_before
    assert wire.log_on("LATE").send("1", "112=alive")[0][112] == "alive"


def hsvf_datagram(data):
    """What decodes is encoded again to the same message, and the subscriber's parts take anything."""
    for datagram in (data, b"\x02" + data + b"\x03"):
        messages = []
        with suppress(HsvfError):
            messages = decode_datagram(datagram)
        for message in messages:
            to_json("top", message)
            assert decode(encode(message)) == message
    ready, books = deque(), Books()
    line = Sequencer("top", ready, Counts())
    for number, datagram in enumerate(data.split(b"\n")):
        line.receive("AB"[number % 2], datagram)
    line.give_up(line.highest)
    assert not line.is_missing_some
    for each in ready:
        books.apply(*each)


_HISTORY = History(("top", "depth"), 4)


def hsvf_retransmission(data):
    """Every request is answered with whole messages that we can read."""
    if not _HISTORY.lines["top"].last:
        for batch in Wire(classes=CLASSES, feed={"lines": ["top", "depth"]}).start_of_feed:
            _HISTORY.send(batch)
    session = RetransmitSession(_HISTORY, "secret")
    for request in data.split(b"\x03"):
        for wire in split_datagram("".join(session.answer(request + b"\x03")).encode("ascii")):
            assert not isinstance(decode(wire), Unknown) or not isinstance(decode(wire, TCP_TYPES), Unknown)


_LEGS = (
    "555=2|654=1|600=XYZ|608=OC|611=20301220|612=50|623=1|624=1|654=2|600=XYZ|608=OC|611=20301220|612=55|623=1|624=2"
)
_TIME = "60=20300603-14:00:00"
_QUOTE = "132=1.90|133=2.20|134=10|135=10"
_BODIES = [
    "D|" + fix.order("1", 1, 10, "2.00", "59=W|47=C|77=O|1=ACCT|354=3|355=a=b"),
    "D|" + fix.order("2", 2, 4, None, "59=3|7906=1"),
    "D|" + fix.order("3", 2, 4, "2.00", "59=6|432=20300604|7901=MM", series="55=XYZ301220C00050000"),
    "D|" + fix.order("4", 2, 5, "2.04", "7900=1"),
    "D|" + fix.order("5", 1, 5, None, "40=K"),
    "G|41=1|" + fix.order("6", 1, 5, "2.05"),
    "F|" + fix.cancel("7", "1"),
    f"H|11=1|{fix.SERIES}|54=1",
    "AF|584=all|585=7",
    "c|320=list|321=3|55=XYZ",
    f"AB|11=8|167=MLEG|54=1|38=3|40=2|44=-0.50|{_TIME}|{_LEGS}",
    f"AC|11=9|41=8|167=MLEG|54=1|38=2|40=2|44=0.50|{_TIME}|{_LEGS}",
    f"S|117=q|{fix.SERIES}|{_QUOTE}",
    f"i|117=m|296=1|302=s|311=XYZ|304=1|295=1|299=e|{fix.SERIES}|{_QUOTE}",
    "Z|117=z|298=4",
    f"PI|{fix.SERIES}|54=1|38=50|44=2.05|{_TIME}|9383=G|7904=2|11=ag|47=C|77=O|11=co|47=F|77=O",
    "UR|37=1",
    "1|112=ping",
    "2|7=1|16=0",
    "4|123=Y|36=9",
    "3|45=1|58=no",
    "A|98=0|108=1|141=Y",
    "5|58=bye",
]
_SERIES_44 = "55=XYZ|461=OCXXXX|541=20301220|202=50"
_LEGS_44 = "555=2|600=XYZ301220C00050000|623=1|624=1|654=a|600=XYZ|608=OC|610=203012|612=55|624=2"
_BOX_LEGS = _LEGS.replace("|600=", "|564=O|600=")
_BOX = "47=C|77=O"
_MORE_BODIES = {
    "fix42": [
        "D|115=HUB|" + fix.order("a", 2, 4, "2.00", "18=1 5|110=1|204=1|126=20300603-15:00:00"),
        f"V|262=v|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=1|{fix.SERIES}",
        f"R|131=r|146=1|{fix.SERIES}|38=5",
        f"G|11=g|41=1|{fix.SERIES}|54=1|40=2|{_TIME}\naAF|584=m|585=1|1=ACCT|55=XYZ|200=203012|201=1",
        f"S|115=HUB|117=r|{fix.SERIES}|{_QUOTE}\nbD|" + fix.order("h", 1, 4, "2.20"),
        "c|320=d|321=1|146=2|311=XYZ|313=203012|314=20|315=1|316=50|319=1|54=1|311=XYZ301220C00055000|54=2",
    ],
    "fix44": [
        "D|" + fix.order("a", 2, 4, "2.00", "453=1|448=D|447=D|452=3|802=1|523=s|803=1|528=P|529=5", _SERIES_44),
        f"AB|11=b|55=XYZ|54=B|38=3|40=2|44=0.50|{_TIME}|{_LEGS_44}",
        f"c|320=d|321=1|{_LEGS_44.replace('|654=a', '')}",
        "x|320=l|559=0|55=XYZ|461=OC|202=50",
        f"AB|11=c|55=XYZ|48=XYZ_1|54=C|38=3|40=2|44=0.50|{_TIME}|555=0",
        f"D|{fix.order('d', 1, 4, '2.20', '7901=MM', _SERIES_44)}\nmPI|37=4|44=2.19|7904=1|11=p|528=P",
        "V|262=v|263=1|264=1|265=0|267=2|269=0|269=2|146=1|55=XYZ",
        f"H|11=1|790=s|{_SERIES_44}|54=1",
    ],
    "box": [
        "D|" + fix.order("a", 2, 4, "2.00", f"{_BOX}|21=1|59=3|18=f"),
        "D|" + fix.order("b", 2, 4, None, f"{_BOX}|40=V|7901=F|7906=1"),
        "G|41=1|" + fix.order("c", 1, 5, "2.05", "47=C"),
        f"AB|11=d|167=MLEG|54=1|38=3|40=2|44=0.50|47=F|{_BOX_LEGS}\naD|11=e|167=MLEG|55=XYZ_1|54=2|38=3|40=2|44=0.5|{_BOX}",
        f"F|11=f|41=d|54=1|167=MLEG|{_BOX_LEGS}",
        f"PI|{fix.SERIES}|54=1|38=50|44=2.05|854=J|639=2.01|7904=2|11=co|47=F|77=O|11=ag|{_BOX}\n"
        f"aPI|{fix.SERIES}|54=1|38=50|44=2.04|7900=1|7904=2|11=co2|47=F|77=O|{_BOX}",
        f"PI|{fix.SERIES}|54=1|38=50|44=2.05|9383=X|7904=2|11=co|{_BOX}|11=ag|{_BOX}",
        f"R|131=r|146=1|{fix.SERIES}",
        "c|321=2",
    ],
}
_WITH_HEADERS = [body.replace("|", f"|{HEADER}|", 1) for body in _BODIES]


def _session_seeds():
    """Each dialect's own messages and a third of the common ones, on a market with an order and a quote."""
    opening = f"aD|{fix.order('1', 1, 10, '2.00', _BOX)}\nm{_BODIES[12]}"
    for index, dialect in enumerate(DICTIONARIES):
        for at, body in enumerate(_BODIES[index::3] + _MORE_BODIES[dialect]):
            yield f"{index}{opening}\n{'m' if body[0] in 'SiZU' else 'a'}{body}\ntxxx|\nx1|{'x' * (at % 2)}".encode()
        yield (str(index) + "\n".join("abm"[at % 3] + body for at, body in enumerate(_BODIES))).encode()
        yield b"%dlA|98=0|108=50|789=1\ntx|0123456789\nr8=FIX.4.2|9=5|35=0|10=161|" % index
    for at, body in enumerate(_WITH_HEADERS):
        yield f"{at % 3}h{body}\nn{body}".replace("|52=", "|43=Y|122=20300317-17:46:40|52=").encode()


_LOGIN = samples.wire(samples.TCP[0][2])

# Each target with the inputs that the fuzzer starts from.
TARGETS = {
    fix_framer: [b"\x07junk" + fix.encode("35=" + body) * 2 for body in _WITH_HEADERS],
    fix_parser: [
        f"{index + 3 * ignores}{body.replace('|', f'|{HEADER}|', 1)}".encode()
        for index, dialect in enumerate(DICTIONARIES)
        for body in _BODIES + _MORE_BODIES[dialect]
        for ignores in (0, 1)
    ],
    fix_logon: [
        *(
            f"1{begin}|35=A|34=1|49={sender}|56={target}|52=20300317-17:46:40|98=0|108=30|{more}".encode()
            for begin, target in fix.DIALECTS.values()
            for sender, more in (("A", "141=Y"), ("P", "554=sesame"), ("Q", "789=1|95=1|96=x"))
        ),
        *(b"\0" + start for start in (b"\x16\x03\x01", b"GET / HTTP/1.1", fix.encode(f"35=5|{HEADER}|58=no"))),
    ],
    fix_session: list(_session_seeds()),
    hsvf_datagram: [
        *(samples.wire(text) for _, _, text in samples.MULTICAST),
        b"\n".join(samples.wire(text) for _, _, text in samples.MULTICAST[::-5]),
    ],
    hsvf_retransmission: [
        *(_LOGIN + samples.wire(text) for _, _, text in samples.TCP),
        *(_LOGIN + samples.wire(f"000000002|RT|{line}|000000001|001000000") for line in ("D ", "T ", "15")),
    ],
}
