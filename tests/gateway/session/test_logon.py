import pytest

from tests.support.fix import encode, pick
from tests.support.wire import Wire

LOGON = "98=0|108=30"


def refusal(client, kind="A", body=LOGON, number=None):
    (logout,) = client.send(kind, body, number)
    assert logout[35] == "5" and client.is_closed
    return logout[58]


def test_a_reset_after_trading_starts_both_sides_again(wire):
    client = wire.log_on("A")
    client.order("1", 1, 1, "2.00")
    client.close()
    client = wire.connect("A")
    assert pick(client.send("A", f"{LOGON}|141=Y"), 35, 34, 141) == ["35=A|34=1|141=Y"]
    assert pick(client.order("2", 1, 1, "2.00"), 34, 150) == ["34=2|150=0"]


def test_a_low_number_without_a_reset_names_both_numbers_and_the_remedy(wire):
    client = wire.log_on("A")
    client.order("1", 1, 1, "2.00")
    client.close()
    text = refusal(wire.connect("A"))
    assert "expecting 3 but received 1" in text and "141=Y" in text


def test_a_reset_while_logged_on(wire):
    client = wire.log_on("A")
    client.order("1", 1, 1, "2.00")
    client.next_number = 1
    assert pick(client.send("A", f"{LOGON}|141=Y"), 35, 34) == ["35=A|34=1"]
    assert pick(client.send("1", "112=x"), 35, 34) == ["35=0|34=2"]


def test_a_second_logon_leaves_the_first_connection_and_its_session_orders_alone(wire):
    first = wire.log_on("A")
    first.order("1", 1, 1, "2.00", "59=W")
    assert "already logged on" in refusal(wire.connect("A"), body=f"{LOGON}|141=Y")
    assert pick(first.send("H", "11=1|55=XYZ|54=1"), 34, 39) == ["34=3|39=0"]


@pytest.mark.parametrize("field", ["554=sesame", "553=me|554=sesame", "95=6|96=sesame"])
def test_a_password_is_taken_in_either_field(field):
    wire = Wire(participants=[{"comp_id": "A", "password": "sesame"}])
    assert "password" in refusal(wire.connect("A"), body=f"{LOGON}|554=guess")
    assert "password" in refusal(wire.connect("A"))
    assert pick(wire.connect("A").send("A", f"{LOGON}|{field}"), 35, 34, 554, 96) == ["35=A|34=1"]


def test_an_unlisted_sender_can_be_refused():
    assert "fix.allow_unlisted" in refusal(Wire(fix={"allow_unlisted": False}).connect("A"))


@pytest.mark.parametrize(
    ("kind", "body", "cause"),
    [
        ("0", "", "must be a Logon"),
        ("A", "98=0", "HeartBtInt (108) is required"),
        ("A", "98=1|108=30", "EncryptMethod"),
    ],
)
def test_a_bad_first_message_is_refused_with_the_cause(wire, kind, body, cause):
    assert cause in refusal(wire.connect("A"), kind, body)
    assert "A" not in wire.trading_host.gateway.sessions


def test_the_wrong_target_is_told_the_right_one(wire):
    client = wire.connect("A")
    (logout,) = client.send_bytes(encode(f"35=A|34=1|49=A|56=CBOE|52={client.stamp()}|{LOGON}"))
    assert logout[58] == "TargetCompID (56) must be BOX, not CBOE; BOX1 is for the box dialect"


def test_sub_ids_are_reversed_in_every_header(wire):
    client = wire.connect("A")
    assert pick(client.send("A", f"50=desk|57=test|{LOGON}"), 50, 57) == ["50=test|57=desk"]
    assert pick(client.order("1", 1, 1, "2.00"), 50, 57) == ["50=test|57=desk"]


def test_a_connection_that_never_logs_on_is_closed(wire):
    client = wire.connect("A")
    wire.wait(9.9)
    assert not client.is_closed
    wire.wait(0.1)
    assert client.is_closed


def test_the_number_of_sessions_is_limited():
    wire = Wire(fix={"max_sessions": 1})
    wire.log_on("A")
    assert "limit of 1 sessions" in refusal(wire.connect("B"))


def test_nobody_logs_on_as_the_house(wire):
    assert refusal(wire.connect("HOUSE")) == "SenderCompID (49) HOUSE cannot log on: it is the exchange's own"


def test_an_unlisted_comp_id_does_not_join_the_firm_that_has_its_name(wire):
    copy, stranger = wire.log_on("COPY"), wire.log_on("FIRM")
    stranger.order("1", 1, 1, "2.00")
    assert copy.read() == []
    wire.log_on("DESK1").order("2", 2, 1, "2.00")
    assert set(pick(copy.read(), 115)) == {"115=DESK1"}
    assert not wire.trading_host.market.trades[1].buy.fill.same_firm


def test_a_password_may_be_utf_8():
    wire = Wire(participants=[{"comp_id": "A", "password": "sésame"}])
    wire.log_on("A", "554=" + "sésame".encode().decode("latin-1"))


def test_a_participants_dialect_can_be_fixed():
    wire = Wire(participants=[{"comp_id": "A", "dialect": "fix44"}])
    assert refusal(wire.connect("A")).endswith("not FIX.4.2; participants[].dialect is fix44 for A")
    wire.log_on("A", dialect="fix44")


def test_an_exchange_that_is_called_box1_speaks_fix42_unless_the_participant_says_otherwise():
    wire = Wire(fix={"comp_id": "BOX1"}, participants=[{"comp_id": "REAL", "dialect": "box"}])
    for name in ("REAL", "OTHER"):
        wire.log_on(name, dialect="box")
    assert [each.dialect for each in wire.trading_host.gateway.sessions.values()] == ["box", "fix42"]


def test_a_session_changes_its_dialect_at_number_1_and_keeps_its_orders(wire):
    client = wire.log_on("A")
    client.order("1", 1, 1, "2.00", "1=ACCT")
    client.close()
    assert "last spoke fix42" in refusal(wire.connect("A", "fix44"), number=3)
    client = wire.log_on("A", dialect="fix44")
    wire.log_on("B").order("s", 2, 1, "2.00")
    assert pick(client.read(), 8, 34, 150, 541, 1) == ["8=FIX.4.4|34=2|150=F|541=20301220|1=ACCT"]
