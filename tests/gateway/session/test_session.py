import pytest

from tests.support import fix
from tests.support.fix import encode, pick
from tests.support.wire import Wire


@pytest.fixture
def client(wire):
    return wire.log_on("A")


def duplicate(client):
    return f"43=Y|122={client.stamp()}|"


def test_silence_gets_a_heartbeat_then_a_test_request_then_a_logout(wire, client):
    client.order("1", 1, 1, "2.00", "59=W")
    heard = []
    for second in range(1, 70):
        wire.wait(1)
        heard += [(second, message[35]) for message in client.read()]
    assert heard == [(30, "0"), (36, "1"), (66, "5")]
    assert client.is_closed
    assert wire.trading_host.market.orders[1].state == "cancelled"


def test_an_answer_to_the_test_request_keeps_the_session(wire, client):
    wire.wait(36)
    (request,) = client.read()
    client.send("0", f"112={request[112]}")
    wire.wait(35)
    assert pick(client.read(), 35) == ["35=0"]


def test_a_logout_is_answered_and_cancels_only_that_connections_session_orders(wire):
    one, other = wire.log_on("DESK1"), wire.log_on("DESK2")
    one.order("session", 1, 1, "2.00", "59=W")
    one.order("day", 1, 1, "2.00")
    other.order("session", 1, 1, "2.00", "59=W")
    assert pick(one.send("5"), 35) == ["35=5"]
    assert [order.state for order in wire.trading_host.market.orders.values()] == ["cancelled", "resting", "resting"]


def test_messages_beyond_a_gap_wait_for_it_and_then_run_in_order(client):
    assert pick(client.send("D", fix.order("c", 1, 1, "2.00"), 4), 35, 7, 16) == ["35=2|7=2|16=0"]
    assert client.send("D", fix.order("d", 1, 1, "2.00"), 5) == []
    assert pick(client.send("D", duplicate(client) + fix.order("a", 1, 1, "2.00"), 2), 11) == ["11=a"]
    assert pick(client.send("4", duplicate(client) + "123=Y|36=4", 3), 11) == ["11=c", "11=d"]
    assert client.send("D", duplicate(client) + fix.order("c", 1, 1, "2.00"), 4) == []


def test_a_second_gap_is_asked_for_too(client):
    client.send("0", number=3)
    client.send("0", number=5)
    assert client.send("0", number=2) == []
    assert pick(client.send("0", number=6), 35, 7) == ["35=2|7=4"]


def test_a_low_number_ends_the_session(client):
    (logout,) = client.send("0", number=1)
    assert logout[58] == "MsgSeqNum too low, expecting 2 but received 1"
    assert client.is_closed


def test_a_sequence_reset_only_goes_forward(client):
    assert client.send("4", "36=50", 0) == []
    assert pick(client.send("4", "36=10", 0), 35, 373) == ["35=3|373=5"]
    assert pick(client.send("1", "112=x", 50), 35) == ["35=0"]


def test_a_resend_straight_after_logon_is_one_gap_fill(client):
    (fill,) = client.send("2", "7=1|16=0")
    assert fill.pick(35, 34, 43, 123, 36) == "35=4|34=1|43=Y|123=Y|36=2" and 122 in fill


def test_a_resend_repeats_reports_and_fills_the_runs_between(wire, client):
    (first,) = client.order("1", 1, 1, "2.00")
    client.send("1", "112=x")
    client.send("1", "112=y")
    client.order("2", 1, 1, "2.00")
    wire.wait(5)
    again = client.send("2", "7=2|16=0")
    assert pick(again, 35, 34, 43, 36, 11) == ["35=8|34=2|43=Y|11=1", "35=4|34=3|43=Y|36=5", "35=8|34=5|43=Y|11=2"]
    assert again[0][122] == first[52] != again[0][52]


def test_messages_older_than_the_history_are_gap_filled():
    client = Wire(fix={"resend_history": 2}).log_on("A")
    for name in "abc":
        client.order(name, 1, 1, "2.00")
    assert pick(client.send("2", "7=1|16=0"), 34, 36, 11) == ["34=1|36=3", "34=3|11=b", "34=4|11=c"]


def fill_while_away(wire, client):
    client.order("1", 1, 1, "2.00")
    client.close()
    wire.log_on("B").order("s", 2, 1, "2.00")


def test_a_fill_made_while_away_comes_once_by_resend(wire, client):
    fill_while_away(wire, client)
    back = wire.connect("A")
    back.next_number = 3
    assert pick(back.send("A", "98=0|108=30"), 35, 34) == ["35=A|34=4"]
    assert pick(back.send("2", "7=3|16=0"), 35, 34, 43, 150) == ["35=8|34=3|43=Y|150=2", "35=4|34=4|43=Y"]


def test_a_fill_made_while_away_outlives_a_reset(wire, client):
    fill_while_away(wire, client)
    assert pick(wire.connect("A").send("A", "98=0|108=30|141=Y"), 35, 34, 150) == ["35=A|34=1", "35=8|34=2|150=2"]


def test_poss_resend_is_ignored_only_if_the_order_was_seen(client):
    client.order("1", 1, 1, "2.00")
    assert client.send("D", "97=Y|" + fix.order("1", 1, 1, "2.00")) == []
    assert pick(client.send("D", "97=Y|" + fix.order("2", 1, 1, "2.00")), 150) == ["150=0"]


@pytest.mark.parametrize("seconds", [-121, 121])
def test_a_drifting_clock_is_rejected_and_logged_out(wire, client, seconds):
    client.clock = lambda: wire.wall / 1e6 + seconds
    assert pick(client.send("0"), 35, 373) == ["35=3|373=10", "35=5"]


def test_another_comp_id_is_rejected_and_logged_out(client):
    client.comp_id = "B"
    assert pick(client.send("0"), 35, 373) == ["35=3|373=9", "35=5"]


def test_a_reject_reverses_the_routing_fields(client):
    (reject,) = client.send("1", "115=X|116=Y|145=Z")
    assert reject.pick(35, 128, 129, 144) == "35=3|128=X|129=Y|144=Z"


@pytest.mark.parametrize(
    "damage",
    [
        lambda wire: wire[:-4] + b"999\x01",
        lambda wire: wire.replace(b"\x019=", b"\x019=x"),
        lambda wire: b"noise" * 20,
        lambda wire: wire[3:],
        lambda wire: encode("35=1|4garbled9=A"),
        lambda wire: b"8=FIX.4.2\x019=5\x01" + wire.split(b"\x01", 2)[2],
    ],
)
def test_garbled_input_is_ignored_and_uses_no_number(client, damage):
    good = client.build("1", "112=x")
    assert pick(client.send_bytes(damage(good) + good), 35, 112) == ["35=0|112=x"]


def test_a_message_over_the_limit_is_refused_before_it_has_arrived(client):
    (logout,) = client.send_bytes(b"8=FIX.4.2\x019=999999999\x0135=D\x01")
    assert "fix.max_message_bytes" in logout[58]


def test_one_write_or_one_byte_at_a_time_gives_the_same_reports():
    answers = []
    for size in (1 << 20, 1):
        client = Wire().log_on("A")
        text = "354=9|355=a\x0110=000\x01"
        data = b"".join(client.build("D", fix.order(str(n), 1 + n % 2, 1, "2.00", text)) for n in range(100))
        answers.append([m.raw for at in range(0, len(data), size) for m in client.send_bytes(data[at : at + size])])
    assert answers[0] == answers[1] and len(answers[0]) == 200
