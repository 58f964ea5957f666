"""Cancels that are pending, and the house's."""

import pytest

from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.commands.house import CancelByHouse, SetTrap
from boxsim_engine.commands.market import ConnectionLost, HostError, LinkDown, SetAwayLatency
from boxsim_engine.commands.orders import CancelOrder, NewOrder, ReplaceOrder
from boxsim_engine.commands.reviews import BustTrade
from boxsim_engine.events.orders import Step
from tests.support.makers import MakersPit
from tests.support.pit import CALL
from tests.support.stored import StoredWire

HOLD = SetTrap("hold_cancel", "", ms=500)
WAITING = CancelOrder("A", "x", "a", waits=True)


@pytest.fixture
def pit():
    pit = MakersPit()
    pit.buy("a", 10, "2.00")
    return pit


def test_a_held_cancel_is_pending_and_then_done(pit):
    pit.run(HOLD)
    assert pit.run(CancelOrder("A", "x", "a")) == ["a cancel_pending [operator]"]
    pending = pit.order("x").latest()
    assert (pending.request_id, pending.previous_id, pending.is_cancel_pending) == ("x", "a", True)
    assert pit.advance(499) == []
    assert pit.advance(1) == ["a cancelled [7110]", "top - / -"]
    done = pit.order("a").latest()
    assert (done.request_id, done.previous_id, done.is_cancel_pending) == ("x", "a", False)


def test_a_fill_beats_a_held_cancel(pit):
    pit.run(HOLD)
    pit.cancel("a")
    pit.sell("s", 4, "2.00")
    assert pit.order("a").latest().is_cancel_pending
    pit.sell("t", 6, "2.00")
    assert not pit.order("a").latest().is_cancel_pending
    assert pit.advance(500) == ["a refused: the order is already filled"]
    assert (pit.events[-1].cause, pit.events[-1].latest.filled) == ("too_late", 10)


def test_nothing_else_is_taken_while_a_cancel_is_pending(pit):
    pit.run(HOLD)
    pit.run(CancelOrder("A", "x", "a"))
    for request in (lambda: pit.cancel("a"), lambda: pit.replace("a", "a2", quantity=5)):
        assert request() == ["a noted [7110]", "a refused: a cancel of the order is pending"]
        assert pit.events[-1].cause == "pending"
    assert pit.buy("x", 1, "1.00", by="A") == ["x rejected [7110]"]


def test_a_held_cancel_that_ends_in_an_outage_is_refused_and_can_be_sent_again(pit):
    pit.run(HOLD)
    pit.cancel("a")
    pit.run(LinkDown(1000))
    assert pit.advance(500)[-1] == "a refused: the gateway's link to the Trading Host is down"
    assert not pit.events[-1].latest.is_cancel_pending
    pit.advance(500)
    assert pit.cancel("a") == ["a cancelled [7110]", "top - / -"]


def test_a_cancel_that_waits_outlasts_every_outage(pit):
    pit.run(LinkDown(1000))
    assert pit.run(WAITING) == ["a cancel_pending [7110(e)(1)(iii)]"]
    pit.run(HostError("XYZ", 1500))
    assert pit.advance(1499) == []
    assert pit.advance(1) == ["a cancelled [7110]", "top - / -"]


def test_a_cancel_waits_only_in_an_outage_of_its_own_class(pit):
    pit.run(HostError("ABC", 1000))
    assert pit.run(WAITING) == ["a cancelled [7110]", "top - / -"]


def test_a_pending_cancel_survives_a_restart(tmp_path):
    with StoredWire(tmp_path) as wire:
        for command in (NewOrder("A", "a", CALL, 1, 10, 200), HOLD, CancelOrder("A", "x", "a")):
            wire.run(command)
        wire.restart()
        assert (wire.order("a").state, wire.order("a").is_cancel_pending) == ("resting", True)
        wire.advance(500)
        assert (wire.order("a").state, wire.order("a").latest().request_id) == ("cancelled", "x")


def test_a_request_that_contradicts_the_order_is_refused(pit):
    why = "a refused: a is order 1, not order 7"
    assert pit.run(CancelOrder("A", "x", "a", order_id=7))[-1] == why
    assert pit.run(ReplaceOrder("a", pit.terms("a2", 1, 5, "2.00", by="A"), order_id=7))[-1] == why
    assert pit.run(CancelOrder("A", "x", "a", fault="no such month"))[-1] == "a refused: no such month"
    assert pit.run(CancelOrder("A", "x", "a", order_id=1))[0] == "a cancelled [7110]"


@pytest.mark.parametrize("cause", ["operations", "out_of_limits", "trading_restriction", "unpriced_leg"])
def test_the_houses_cause_is_in_the_cancel_and_in_a_later_bust(pit, cause):
    pit.sell("s", 4, "2.00")
    assert pit.run(CancelByHouse(1, cause)) == ["a cancelled [operator]", "top - / -"]
    pit.run(BustTrade(1))
    assert [(step.kind, step.cause) for step in pit.order("a").history[-2:]] == [
        ("cancelled", cause),
        ("busted", cause),
    ]


@pytest.mark.parametrize("obstacle", [LinkDown(1000), SetTrap("refuse_cancel", "the link is down")])
def test_an_outage_or_a_trap_stops_the_house_only_if_it_yields(pit, obstacle):
    pit.run(obstacle)
    with pytest.raises(CommandError, match="is down"):
        pit.run(CancelByHouse(1, yields=True))
    pit.run(obstacle)
    assert pit.run(CancelByHouse(1)) == ["a cancelled [operator]", "top - / -"]


def test_the_house_cancels_one_side_of_a_quote(pit):
    pit.quote("q", "5@1.90", "5@2.10")
    assert pit.run(CancelByHouse(3)) == ["q.ask cancelled [operator]", "top 10@2.00 / -"]
    assert pit.events[0].request_id == ""


def test_the_house_cannot_cancel_what_is_unknown_done_or_away(pit):
    pit.cancel("a")
    pit.away("1.90", "2.10")
    pit.run(SetAwayLatency("CBOE", 100))
    pit.buy("r", 1, "2.10", handling="route")
    pit.advance(1000)
    for order_id, error, why in (
        (9, NotFoundError, "no order"),
        (1, CommandError, "already"),
        (2, CommandError, "CBOE"),
    ):
        with pytest.raises(error, match=why):
            pit.run(CancelByHouse(order_id))


@pytest.mark.parametrize("event", [ConnectionLost("S"), LinkDown(), HostError()])
def test_a_triggering_event_is_the_cause_of_its_cancels(pit, event):
    pit.buy("s", 1, "1.00", duration="session")
    pit.run(event)
    assert [(each.kind, each.cause) for each in pit.events if isinstance(each, Step)] == [("cancelled", "trigger")]
