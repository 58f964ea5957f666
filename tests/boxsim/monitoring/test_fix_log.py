import socket

import pytest

from boxsim.core import shield
from boxsim.monitoring import fix_log
from boxsim.monitoring.fix_log import Filter, FixLog
from tests.support import fix


def logged(live, query=""):
    return live.call("GET", f"/messages?{query}")["messages"]


def outline(messages):
    return [(each["direction"], each["participant"], each["name"]) for each in messages]


def test_sessions_show_state_and_sequence_numbers(live):
    client = live.log_on("A")
    client.order("1", 1, 10, "2.00")
    sessions = {each.pop("participant"): each for each in live.call("GET", "/sessions")}
    assert sessions["A"] == {
        "firm": "A",
        "role": "order_flow_provider",
        "dialect": "fix42",
        "state": "logged_on",
        "peer": "{}:{}".format(*client.socket.getsockname()),
        "heartbeat_s": 30,
        "next_in": 3,
        "next_out": 3,
    }
    assert (sessions["MM1"]["state"], sessions["MM1"]["role"]) == ("logged_out", "market_maker")


def test_the_log_has_both_directions_with_field_and_value_names(live):
    report = live.log_on("A").order("1", 1, 10, "2.00")
    messages = logged(live)
    assert outline(messages) == [
        ("in", "A", "Logon"),
        ("event", "A", "logged on"),
        ("out", "A", "Logon"),
        ("in", "A", "NewOrderSingle"),
        ("out", "A", "ExecutionReport"),
    ]
    assert messages[-1]["raw"] == f"{report!r}|"
    assert {"tag": 54, "name": "Side", "value": "1", "meaning": "Buy"} in messages[-1]["fields"]


def test_filters_and_cursor(live):
    a, b = live.log_on("A"), live.log_on("B")
    a.order("good", 1, 10, "2.00")
    refusal = b.order("bad", 1, 0, "2.00")
    assert [each["problem"] for each in logged(live, "problems=true")] == [refusal[58]]
    assert outline(logged(live, "participant=B&direction=in")) == [("in", "B", "Logon"), ("in", "B", "NewOrderSingle")]
    assert outline(logged(live, "text=|11=GOOD|&type=8,9")) == [("out", "A", "ExecutionReport")]
    everything, paged, cursor = logged(live), [], 0
    while (page := live.call("GET", f"/messages?after={cursor}&limit=3"))["messages"]:
        paged, cursor = paged + page["messages"], page["cursor"]
    assert paged == everything
    assert logged(live, f"before={everything[5]['id']}&limit=2") == everything[3:5]


def test_a_refused_logon_shows_what_came_and_why_it_was_refused(live):
    with socket.create_connection(live.fix_address) as line:
        line.sendall(b"8=FIX.4.2|9=60|35=A|49=A|56=BOX|554=hunter2|10=001|")
        while line.recv(4096):
            pass
    sent, event, logout = logged(live)
    assert (logout["type"], logout["problem"]) == ("5", event["problem"])
    assert (sent["garbled"], sent["raw"]) == (True, "8=FIX.4.2|9=60|35=A|49=A|56=BOX|554=***")
    assert event["name"] == "logon refused"
    assert event["problem"] == "the fields are not separated by the byte 0x01 (SOH)"


@pytest.fixture
def connection(wire):
    return wire.trading_host.gateway.connect("peer:1")


LOGON = fix.Sender("A", clock=lambda: 0).build  # a fixed time, since the messages name the cases


@pytest.mark.parametrize(
    "message",
    [
        LOGON("A", "98=0|108=30|554=hunter2"),
        LOGON("A", "98=0|108=30|0554=hunter2"),
        LOGON("A", "98=0|108=30|95=14|96=hunt|58=hunter|141=Y"),
        LOGON("A", "98=0|108=30|95=3|96=hunter2"),
        LOGON("A", "98=0|108=30;554=hunter2"),
        LOGON("A", "98=0|108=30554=hunter2"),
        LOGON("A", "98=0|108=30|553=user1554=hunter2"),
        LOGON("A", "98=0|108=30|554hunter2"),
        LOGON("A", "98=0|108=30|554:hunter2"),
        LOGON("A", "98=0|108=30|554=my|hunter2"),
        LOGON("A", "98=0|108=30||554=hunter2"),
        LOGON("A", "98=0|108=30|554=hunter2")[:-4] + b"999\x01",
        LOGON("A", "98=0|108=30|554=hunter2").replace(b"\x019=", b"\x019=1"),
    ],
)
def test_a_password_is_never_shown_or_found_however_the_bytes_arrive(connection, message):
    for cut in range(1, len(message)):
        log = FixLog()
        log.tap(connection, True, message[:cut])
        log.tap(connection, True, message[cut:])
        (entry,) = log.latest(Filter(), 10)
        assert "***" in entry.raw
        assert "hunt" not in repr(entry)
        assert log.latest(Filter(text="hunt"), 10) == []


def test_a_tag_that_only_ends_or_begins_like_a_passwords_hides_nothing(connection):
    log, message = FixLog(), LOGON("i", "117=554|296=1|1554=a|9601=b")
    log.tap(connection, True, message)
    assert [entry.raw for entry in log.latest(Filter(), 10)] == [message.decode().replace("\x01", "|")]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_an_id_is_found_in_either_encoding_and_case(connection, encoding):
    log = FixLog()
    for name in ("ordre-é", "ordre-è"):
        log.tap(connection, True, LOGON("D", fix.order(name.encode(encoding).decode("latin-1"), 1, 1, "2.00")))
    (entry,) = log.latest(Filter(text="|11=ORDRE-É|"), 10)
    assert dict(entry.pairs)[11].encode("latin-1").decode(encoding) == "ordre-é"


@pytest.mark.parametrize(
    ("dialect", "kind", "body", "answer"),
    [
        ("fix42", "V", "262=v|263=0|264=1|267=1|269=0|146=1|55=NONE", "MarketDataRequestReject"),
        ("fix44", "D", fix.order("a", 1, 0, "2.00", series="55=XYZ301220C00050000"), "ExecutionReport"),
        ("box", "D", fix.order("a", 1, 0, "2.00", "47=C|77=O"), "ExecutionReport"),
        ("box", "F", fix.cancel("c", "unknown"), "OrderCancelReject"),
    ],
)
def test_a_refusal_is_a_problem_in_every_dialect(wire, connection, dialect, kind, body, answer):
    log, (refusal,) = FixLog(), wire.log_on("A", dialect=dialect).send(kind, body)
    log.tap(connection, False, refusal.raw)
    assert [(each.name, each.problem) for each in log.latest(Filter(only_problems=True), 10)] == [(answer, refusal[58])]


def test_a_failure_of_the_log_does_not_reach_the_connection(connection):
    class Unreadable(bytes):
        def count(self, _):
            raise MemoryError

    before = shield.failures["the FIX log"]
    FixLog().tap(connection, True, Unreadable(LOGON("0")))
    assert shield.failures["the FIX log"] == before + 1


def test_messages_cut_anywhere_by_the_network_are_logged_whole(connection):
    messages = [LOGON("D", fix.order(name, 1, 1, "2.00")) for name in "abc"]
    stream = b"".join(messages)
    for size in (1, 7, 100, 200):
        log = FixLog()
        for start in range(0, len(stream), size):
            log.tap(connection, True, stream[start : start + size])
        assert [entry.raw.replace("|", "\x01").encode() for entry in log.latest(Filter(), 10)] == messages
        assert log.messages_in == 3


def test_the_log_is_bounded_and_a_flood_does_not_push_out_a_refusal(connection):
    log = FixLog()
    log.note("logon refused", "B", "the password is wrong")
    for number in range(50):
        log.tap(
            connection, True, LOGON("D", fix.order(number, 1, 1, "2.00") + "|58=" + "x" * (fix_log.MAX_BYTES // 20))
        )
    refusal, *orders = log.latest(Filter(), 1_000)
    assert refusal.problem == "the password is wrong"
    assert 10 < len(orders) < 30
    assert "|11=49|" in orders[-1].raw
