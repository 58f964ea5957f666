from types import SimpleNamespace

import pytest
from pydantic import TypeAdapter

from boxsim.api.fix_faults import FixFault
from tests.support.fix import pick


@pytest.fixture
def client(wire):
    return wire.log_on("A")


@pytest.fixture
def inject(wire):
    def inject(kind, **details):
        fault = TypeAdapter(FixFault).validate_python({"kind": kind, "participant": "A", **details})
        fault.inject(SimpleNamespace(trading_host=wire.trading_host))

    return inject


def test_delayed_replies_come_late_and_in_order(wire, client, inject):
    inject("delay", ms=2000)
    assert client.order("1", 1, 1, "2.00") == []
    wire.wait(1)
    assert client.order("2", 1, 1, "2.00") == []
    wire.wait(1)
    assert pick(client.read(), 11) == ["11=1"]
    inject("delay", ms=0)
    assert pick(client.read(), 11) == ["11=2"]


def test_silence_holds_back_heartbeats_too_until_it_is_cleared(wire, client, inject):
    inject("silence")
    wire.wait(30)
    assert client.read() == client.order("1", 1, 1, "2.00") == []
    wire.trading_host.gateway.clear_impairments()
    assert pick(client.read(), 35) == ["35=0", "35=8"]


def test_skipped_numbers_are_gap_filled_on_request(client, inject):
    inject("skip_sequence", count=3)
    assert pick(client.order("1", 1, 1, "2.00"), 34) == ["34=5"]
    assert pick(client.send("2", "7=2|16=0"), 35, 34, 36) == ["35=4|34=2|36=5", "35=8|34=5"]


def test_either_number_can_be_set(client, inject):
    inject("set_sequence", next_in=1, next_out=1)
    assert pick(client.send("0"), 35, 34, 7) == ["35=2|34=1|7=1"]


def test_the_last_report_is_repeated_as_a_possible_duplicate(client, inject):
    (report,) = client.order("1", 1, 1, "2.00")
    inject("repeat")
    assert pick(client.read(), 34, 17, 43) == [f"{report.pick(34, 17)}|43=Y"]


@pytest.mark.parametrize("damage", ["checksum", "length", "byte"])
def test_a_garbled_message_comes_whole_by_resend(client, inject, damage):
    inject("garble", damage=damage)
    with pytest.raises(AssertionError):
        client.order("1", 1, 1, "2.00")
    assert pick(client.send("2", "7=2|16=2"), 11) == ["11=1"]


def test_a_forced_logout_and_refused_logons_carry_their_text(wire, client, inject):
    inject("logout", text="maintenance")
    inject("refuse_logon", count=2, text="not yet")
    assert pick(client.read(), 35, 58) == ["35=5|58=maintenance"]
    answers = [wire.connect("A").send("A", "98=0|108=30|141=Y")[0] for _ in range(3)]
    assert pick(answers, 35, 58) == ["35=5|58=not yet", "35=5|58=not yet", "35=A"]


def test_a_disconnect_can_last(wire, client, inject):
    inject("disconnect", ms=500)
    assert client.is_closed and client.read() == []
    assert pick(wire.connect("A").send("A", "98=0|108=30|141=Y"), 35) == ["35=5"]
    wire.advance(500)
    wire.log_on("A", "141=Y")
