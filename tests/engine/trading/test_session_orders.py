"""SR-BOX-2012-019, sentence by sentence, and each Triggering Event against each state of an order."""

from datetime import date

import pytest

from boxsim_engine.commands.auctions import ReleaseDirectedOrder, StartAuction
from boxsim_engine.commands.market import ConnectionLost, HostError, LinkDown
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from boxsim_engine.events.market import Notice
from boxsim_engine.state.book import Watcher
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.day import DayPit
from tests.support.pit import CALL, CLASSES, OTHER_CLASS

RULE = "7110(e)(1)(iii)"
SESSION = {"duration": "session"}
EVENTS = {1: ConnectionLost("A"), 2: LinkDown(), 3: HostError("XYZ")}
each_event = pytest.mark.parametrize("event", EVENTS)


@pytest.fixture
def pit():
    return DayPit(classes=CLASSES)


def trigger(pit, event):
    """The lines after the operator's notice, which events 2 and 3 begin with."""
    lines = pit.run(EVENTS[event])
    assert event == 1 or lines.pop(0) == f"notice [{RULE}]"
    return lines


def test_a_session_order_remains_active_until_a_triggering_event(pit):
    pit.buy("a", 10, "2.00", **SESSION)
    assert pit.advance(86_400_000) == []
    assert pit.sell("b", 4, "2.00")[2] == "a traded 4@2.00, 6 left"


def test_event_1_is_the_interruption_of_the_connection_that_was_used_to_enter_the_order():
    pit = DayPit(classes=CLASSES)
    pit.buy("a", 10, "2.00", **SESSION)
    pit.buy("abc", 10, "2.00", by="A", symbol=OTHER_CLASS, **SESSION)
    pit.buy("b", 5, "1.90", **SESSION)
    assert trigger(pit, 1) == [f"a cancelled [{RULE}]", f"abc cancelled [{RULE}]", "top 5@1.90 / -"]


def test_event_2_is_a_disconnection_between_internal_components(pit):
    pit.buy("a", 10, "2.00", **SESSION)
    pit.buy("b", 10, "2.00", symbol=OTHER_CLASS, **SESSION)
    assert trigger(pit, 2) == [f"a cancelled [{RULE}]", f"b cancelled [{RULE}]", "top - / -"]


def test_event_3_is_a_system_error_and_cancels_only_within_the_affected_part(pit):
    pit.buy("a", 10, "2.00", **SESSION)
    pit.buy("b", 10, "2.00", **SESSION)
    pit.buy("abc", 10, "2.00", by="A", symbol=OTHER_CLASS, **SESSION)
    assert trigger(pit, 3) == [f"a cancelled [{RULE}]", f"b cancelled [{RULE}]", "top - / -"]


@each_event
def test_orders_of_other_durations_are_untouched(pit, event):
    for duration in ("day", "gtc", "gtd"):
        pit.buy(duration, 1, "2.00", by="A", duration=duration, expire_date=date(2030, 7, 1))
    assert trigger(pit, event) == []


@each_event
def test_a_resting_order_is_cancelled_with_the_reason(pit, event):
    pit.buy("a", 10, "2.00", **SESSION)
    pit.sell("b", 4, "2.00")
    assert trigger(pit, event) == [f"a cancelled [{RULE}]", "top - / -"]
    assert pit.why("a").startswith(f"Session Order cancelled by Triggering Event {event}: ")


@each_event
@pytest.mark.parametrize("phase", ["pre_opening", "halted"])
def test_an_order_that_waits_for_an_opening_is_cancelled(pit, event, phase):
    pit.buy("a", 10, "2.00", **SESSION)
    pit.phase(phase)
    assert trigger(pit, event) == [f"a cancelled [{RULE}]", f"top - / - {phase}"]


@each_event
def test_a_filled_cancelled_or_rejected_order_is_left_alone(pit, event):
    pit.buy("filled", 1, "2.00", by="A", **SESSION)
    pit.sell("b", 1, "2.00")
    pit.buy("cancelled", 1, "2.00", by="A", **SESSION)
    pit.cancel("cancelled")
    pit.buy("rejected", 0, "2.00", by="A", **SESSION)
    assert trigger(pit, event) == []


@each_event
def test_an_order_that_is_being_exposed_remains_active_also_afterwards(pit, event):
    pit.away(ask="2.10")
    pit.buy("a", 10, "2.10", **SESSION)
    assert trigger(pit, event) == [f"a noted [{RULE}(C)(1)]"]
    assert pit.sell("b", 4, "2.10")[-2:] == ["a traded 4@2.10, 6 left", "trade 4@2.10"]
    assert pit.away(ask="2.20") == ["exposure ends", "a booked 6@2.10", "top 6@2.10 / -"]


@each_event
def test_a_directed_order_that_the_executing_participant_has_not_answered_remains_active(pit, event):
    pit.sell("b", 4, "2.10")
    pit.buy("a", 10, "2.10", directed_to="MM1", **SESSION)
    assert pit.order("a").state == "with_ep"
    assert trigger(pit, event) == [f"a noted [{RULE}(C)(2)]"]
    pit.run(ReleaseDirectedOrder("MM1", pit.order("a").id))
    pit.advance(5000)
    assert (pit.order("a").state, pit.order("a").leaves) == ("resting", 6)


@each_event
def test_a_pip_order_remains_active_since_nobody_can_cancel_it(pit, event):
    pit.away("2.00", "2.10")
    pit.run(StartAuction("pip", pit.terms("a", BUY, 10, "2.10", **SESSION), pit.terms("contra", SELL, 10, "2.08")))
    assert trigger(pit, event) == ["a noted [7150]"]
    assert "a traded 10@2.08, 0 left" in pit.advance(100)


@each_event
@pytest.mark.parametrize("kind", ["pip", "facilitation", "solicitation"])
def test_a_response_in_an_auction_is_none_of_the_exceptions(pit, event, kind):
    pit.run(StartAuction(kind, pit.terms("agency", BUY, 500, "2.10"), pit.terms("contra", SELL, 500, "2.10")))
    pit.sell("a", 500, "2.08", auction_number=1, **SESSION)
    assert trigger(pit, event) == [f"a cancelled [{RULE}]"]
    assert "agency traded 500@2.10, 0 left" in pit.advance(1000)


@each_event
@pytest.mark.parametrize("kind", ["facilitation", "solicitation"])
def test_an_auction_that_its_initiator_could_cancel_ends_with_its_session_order(pit, event, kind):
    pit.run(StartAuction(kind, pit.terms("a", BUY, 500, "2.10", **SESSION), pit.terms("contra", SELL, 500, "2.10")))
    assert trigger(pit, event) == [f"a cancelled [{RULE}]", "contra cancelled [7270]", f"AuctionEnded {CALL} 1 {kind}"]
    assert pit.advance(1000) == []


@each_event
def test_an_order_that_has_been_routed_away_remains_active(pit, event):
    pit.route("a", 4, "2.10", **SESSION)
    assert trigger(pit, event) == [f"a noted [{RULE}(C)(3)]"]
    assert pit.advance(500) == ["a traded 4@2.10 on CBOE, 0 left"]


@each_event
def test_the_remainder_of_a_partly_executed_routed_order_is_cancelled_upon_its_return(pit, event):
    pit.route("a", 10, "2.15", **SESSION)
    pit.away(ask="2.12", venue="ISE")
    trigger(pit, event)
    assert pit.advance(500) == ["a traded 4@2.10 on CBOE, 6 left", "a returned [15030]", f"a cancelled [{RULE}(C)(3)]"]


@each_event
def test_a_routed_order_that_comes_back_wholly_unfilled_is_cancelled_too(pit, event):
    pit.route("a", 10, "2.10", **SESSION)
    pit.away()
    trigger(pit, event)
    assert pit.advance(500) == ["a returned [15030]", f"a cancelled [{RULE}(C)(3)]"]


@pytest.mark.parametrize("outage_ms", [100, 60_000])
def test_the_event_does_not_need_to_be_ongoing_when_the_remainder_returns(pit, outage_ms):
    pit.route("a", 10, "2.10", **SESSION)
    pit.run(LinkDown(outage_ms))
    assert pit.advance(500)[-1] == f"a cancelled [{RULE}(C)(3)]"


def test_without_an_event_the_remainder_is_booked_and_is_still_a_session_order(pit):
    pit.route("a", 10, "2.10", **SESSION)
    assert pit.advance(500)[-2:] == ["a booked 6@2.10", "top 6@2.10 / -"]
    assert trigger(pit, 1) == [f"a cancelled [{RULE}]", "top - / -"]


@each_event
@pytest.mark.parametrize(("as_of", "state"), [(date(2012, 11, 26), "resting"), (date(2012, 11, 27), "cancelled")])
def test_before_the_filing_the_remainder_survives(event, as_of, state):
    pit = DayPit(rules=Rules(as_of=as_of))
    pit.route("a", 10, "2.10", **SESSION)
    trigger(pit, event)
    pit.advance(500)
    assert (pit.order("a").state, pit.order("a").filled) == (state, 4)


def test_a_survivor_is_not_tied_to_its_owners_next_connection_but_meets_the_other_events(pit):
    pit.away(ask="2.10")
    pit.buy("a", 10, "2.10", **SESSION)
    trigger(pit, 1)
    pit.away()
    assert trigger(pit, 1) == []
    assert trigger(pit, 3) == [f"a cancelled [{RULE}]", "top - / -"]


def test_a_replace_can_make_and_unmake_a_session_order(pit):
    pit.buy("a", 1, "2.00", **SESSION)
    pit.buy("b", 1, "1.90", by="A")
    pit.replace("a", "a2", duration="day")
    pit.replace("b", "b2", duration="session")
    assert trigger(pit, 1) == [f"b2 cancelled [{RULE}]"]


@pytest.mark.parametrize("event", [ConnectionLost("MM1"), LinkDown(), HostError("XYZ")])
def test_a_market_makers_quote_goes_like_a_session_order(pit, event):
    pit.run(SetQuotes("MM1", "q", (QuoteEntry(CALL, 200, 5, 210, 5),)))
    assert pit.run(event)[-3:] == [f"q cancelled [{RULE}]", f"q cancelled [{RULE}]", "top - / -"]


@pytest.mark.parametrize(
    ("event", "reason", "other_class"),
    [
        (LinkDown(500), "the gateway's link to the Trading Host is down", "rejected"),
        (HostError("XYZ", 500), "the Trading Host for XYZ is down after a system error", "resting"),
    ],
)
def test_during_an_outage_orders_and_cancels_are_refused_with_the_reason(pit, event, reason, other_class):
    pit.buy("a", 1, "2.00")
    pit.run(event)
    pit.advance(499)
    assert (pit.buy("b", 1, "2.00"), pit.why("b")) == ([f"b rejected [{RULE}]"], reason)
    assert pit.cancel("a")[-1] == f"a refused: {reason}"
    pit.buy("c", 1, "2.00", symbol=OTHER_CLASS)
    assert pit.order("c").state == other_class
    pit.advance(1)
    assert pit.buy("d", 1, "2.00")[0] == "d accepted"


class BrokenRule(Watcher):
    def __init__(self, book):
        book.watchers[self] = None
        book.is_guarded += 1

    def meets(self, market, incoming):
        raise ZeroDivisionError("a fault of ours")


def test_an_unexpected_exception_is_event_3_for_its_class_and_the_exchange_goes_on(pit):
    pit.sell("session", 1, "2.05", **SESSION)
    pit.sell("day", 1, "2.10")
    pit.sell("abc", 1, "2.10", symbol=OTHER_CLASS, **SESSION)
    BrokenRule(pit.market.books[CALL])
    assert pit.buy("a", 1, "2.10") == [
        "a accepted",
        f"notice [{RULE}]",
        f"a cancelled [{RULE}]",
        f"notice [{RULE}]",
        f"session cancelled [{RULE}]",
        "top - / 1@2.10",
    ]
    assert "ZeroDivisionError: a fault of ours" in next(each.traceback for each in pit.events if type(each) is Notice)
    pit.market.books[CALL].watchers.clear()
    assert pit.order("abc").state == "resting"
    assert pit.buy("b", 1, "2.10")[-2] == "trade 1@2.10"


def test_an_exception_in_a_timer_does_not_stop_the_timers_behind_it(pit):
    pit.route("a", 10, "2.15")
    pit.sell("day", 1, "2.15")
    pit.away(ask="2.10", symbol=OTHER_CLASS)
    pit.buy("abc", 1, "2.10", symbol=OTHER_CLASS)
    BrokenRule(pit.market.books[CALL])
    assert pit.advance(1000)[2:] == [
        f"notice [{RULE}]",
        f"a cancelled [{RULE}]",
        f"notice [{RULE}]",
        "exposure ends",
        "abc cancelled [7130(b)]",
    ]
