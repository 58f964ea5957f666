"""Sequence numbers at a Logon: a new day, NextExpectedMsgSeqNum, and a client from an earlier run."""

import pytest

from tests.support import fix
from tests.support.fix import pick

LOGON = "98=0|108=30"
HOUR_MS = 3_600_000

pytestmark = pytest.mark.parametrize("dialect", ["fix42", "fix44"])


@pytest.fixture
def away(wire, dialect):
    """A client that sent 2 messages and read 2, and whose order was then filled by our number 3."""
    client = wire.log_on("A", dialect=dialect)
    client.order("1", 1, 1, "2.00", "59=1")
    client.close()
    wire.log_on("B").order("s", 2, 1, "2.00")
    return lambda: wire.connect("A", dialect)


def test_number_1_begins_a_new_day_from_midnight_in_new_york(wire, away):
    wire.advance(14 * HOUR_MS - 1)
    assert "MsgSeqNum too low" in away().send("A", LOGON)[0][58]
    wire.advance(1)
    client = away()
    assert pick(client.send("A", LOGON), 35, 34, 141, 32) == ["35=A|34=1", "35=8|34=2|32=1"]
    client.close()
    assert "MsgSeqNum too low" in away().send("A", LOGON)[0][58]


def test_a_client_may_also_carry_its_numbers_into_the_new_day(wire, away):
    wire.advance(24 * HOUR_MS)
    assert pick(away().send("A", LOGON, 3), 35, 34) == ["35=A|34=4"]


@pytest.mark.parametrize(
    ("expected", "resent"), [(4, []), (3, ["35=8|34=3|43=Y", "35=4|34=4|43=Y|36=5"])], ids=["nothing", "the fill"]
)
def test_789_brings_what_the_client_lacks_unasked(away, expected, resent):
    assert pick(away().send("A", f"{LOGON}|789={expected}", 3), 35, 34, 789, 43, 36) == ["35=A|34=4|789=4", *resent]


def test_789_beyond_our_numbers_is_refused(away):
    (logout,) = away().send("A", f"{LOGON}|789=5", 3)
    assert logout[58].startswith("NextExpectedMsgSeqNum (789) is 5, but our next number is 4")


def test_our_789_stands_for_a_resend_request(away):
    client = away()
    assert pick(client.send("A", f"{LOGON}|789=4", 5), 35, 789) == ["35=A|789=3"]
    again = f"43=Y|122={client.stamp()}|"
    assert pick(client.send("D", again + fix.order("lost", 1, 1, "1.00"), 3), 150) == ["150=0"]
    assert client.send("4", f"{again}123=Y|36=6", 4) == []
    assert pick(client.send("1", "112=x", 6), 35) == ["35=0"]


def test_a_client_that_passes_over_our_789_is_asked_after_all(away):
    client = away()
    client.send("A", f"{LOGON}|789=4", 5)
    assert pick(client.send("0", number=6), 35, 7, 16) == ["35=2|7=3|16=0"]


def test_a_first_logon_with_a_high_number_gets_a_warning_with_the_remedy(wire, dialect, notices):
    assert pick(wire.connect("A", dialect).send("A", LOGON, 8), 35, 7) == ["35=A", "35=2|7=1"]
    (warning,) = notices
    assert "MsgSeqNum 8" in warning and "ResetOnLogon=Y" in warning
