"""What the fuzzer attacks. Each target takes any bytes, and raises only if it has found a bug."""

from collections import deque
from contextlib import suppress

from boxsim_engine.events.market import Notice
from boxsim_feed import Books, HsvfError, decode, decode_datagram, encode, to_json
from boxsim_feed.messages import Unknown
from boxsim_feed.receiving.sequencing import Counts, Sequencer
from boxsim_feed.recovery.history import History
from boxsim_feed.recovery.retransmission import RetransmitSession
from boxsim_feed.wire.codec import split_datagram
from boxsim_feed.wire.tcp_messages import TCP_TYPES
from boxsim_gateway.wire.framing import Framer, GarbledError, TooLongError
from boxsim_gateway.wire.parser import InvalidError, Parser, Shapes
from tests.feed import samples
from tests.support import fix
from tests.support.wire import Wire

CLASSES = [{"root": "XYZ", "expiries": ["2030-12-20"], "strikes": [50, 55]}]
PARTICIPANTS = [{"comp_id": "MM", "role": "market_maker", "accepts_directed_from": ["*"]}]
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


def _parsed(parser, text):
    try:
        return parser.parse(text)
    except (GarbledError, InvalidError) as error:
        return str(error)


_EXPERIENCED = {}


def fix_parser(data):
    """A parser that has learnt shapes gives what a new one gives."""
    text = fix.encode("35=" + data[1:].decode("latin-1"))[:-7].decode("latin-1")
    ignores = bool(data and data[0] & 1)
    if ignores not in _EXPERIENCED:
        _EXPERIENCED[ignores] = Parser(ignores, Shapes())
    assert _parsed(_EXPERIENCED[ignores], text) == _parsed(Parser(ignores, Shapes()), text)


def _assert_no_system_error(command, events):
    for event in events:
        assert not (isinstance(event, Notice) and event.traceback), event.traceback


def fix_session(data):
    """Each line is a letter that says what to do, then `MsgType|body`. The exchange must stay well and well-formed."""
    wire = Wire(classes=CLASSES, participants=PARTICIPANTS)
    wire.trading_host.observers.append(_assert_no_system_error)
    clients = {name: wire.log_on(name) for name in ("A", "B", "MM")}
    for line in data.decode("latin-1").split("\n")[:40]:
        action, (kind, _, body) = line[:1], line[1:].partition("|")
        name = {"b": "B", "m": "MM"}.get(action, "A")
        if clients[name].is_closed or action == "l":
            clients[name].close()
            clients[name] = wire.connect(name)
            clients[name].send("A", body if action == "l" else "98=0|108=30|141=Y")
        client = clients[name]
        if action == "t":
            wire.advance(10 ** (len(kind) % 9))
            wire.wait(len(body))
        elif action == "h":  # with a header of its own
            answers = client.send_bytes(fix.encode("35=" + line[1:]))
        elif action == "r":
            answers = client.send_bytes(line[1:].replace("|", "\x01").encode("latin-1"))
        elif action != "l":
            answers = client.send(kind, body, number=len(body) % 7 if action == "n" else None)
        for answer in [
            *(answers if action not in ("t", "l") else []),
            *(m for c in clients.values() for m in c.read()),
        ]:
            assert all(value for _, value in answer.pairs), answer
    for line in wire.trading_host.publisher.lines:
        wire.feed(line)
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
_WITH_HEADERS = [body.replace("|", f"|{HEADER}|", 1) for body in _BODIES]
_LOGIN = samples.wire(samples.TCP[0][2])

# Each target with the inputs that the fuzzer starts from.
TARGETS = {
    fix_framer: [b"\x07junk" + fix.encode("35=" + body) * 2 for body in _WITH_HEADERS],
    fix_parser: [flag + body.encode() for body in _WITH_HEADERS for flag in (b"0", b"1")],
    fix_session: [
        *(f"a{_BODIES[0]}\nm{_BODIES[12]}\n{who}{body}\ntxxx|".encode() for body in _BODIES for who in "am"),
        *(f"h{body}\nn{body}".replace("|52=", "|43=Y|122=20300317-17:46:40|52=").encode() for body in _WITH_HEADERS),
        "\n".join("abm"[at % 3] + body for at, body in enumerate(_BODIES)).encode(),
        b"lA|98=0|108=5\ntx|0123456789\nr8=FIX.4.2|9=5|35=0|10=161|",
    ],
    hsvf_datagram: [
        *(samples.wire(text) for _, _, text in samples.MULTICAST),
        b"\n".join(samples.wire(text) for _, _, text in samples.MULTICAST[::-5]),
    ],
    hsvf_retransmission: [
        *(_LOGIN + samples.wire(text) for _, _, text in samples.TCP),
        *(_LOGIN + samples.wire(f"000000002|RT|{line}|000000001|001000000") for line in ("D ", "T ", "15")),
    ],
}
