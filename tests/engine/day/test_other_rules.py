"""Where limit states and the day meet auctions, Directed Orders and Complex Orders."""

from datetime import date

import pytest

from boxsim_engine.commands.auctions import StartAuction
from boxsim_engine.commands.orders import Leg
from boxsim_engine.events.market import Summary
from boxsim_engine.events.strategies import StrategyListed
from boxsim_engine.terms.config import ClassListing
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.day import scheduled
from tests.support.pit import CALL, PUT

either_state = pytest.mark.parametrize("state", ["limit", "straddle"])
STRADDLE = {"symbol": "", "legs": (Leg(CALL, BUY, 1), Leg(PUT, BUY, 1))}


def start_auction(pit, kind, size, limit):
    pit.away("2.00", "2.10")
    return pit.run(StartAuction(kind, pit.terms("a", BUY, size, limit), pit.terms("contra", SELL, size, "2.08")))


@either_state
@pytest.mark.parametrize("kind", ["facilitation", "solicitation"])
def test_pending_facilitation_and_solicitation_transactions_are_not_rejected(pit, state, kind):
    start_auction(pit, kind, 500, "2.08")
    assert len(pit.state(state)) == 1
    assert f"trade 500@2.08 {kind}" in pit.advance(1000)


@either_state
def test_market_orders_received_through_the_pip_are_rejected(pit, state):
    pit.state(state)
    assert start_auction(pit, "pip", 10, None) == ["a rejected [IM-7080-1]", "contra rejected [IM-7080-1]"]


@either_state
def test_limit_orders_received_through_the_pip_are_accepted(pit, state):
    pit.state(state)
    start_auction(pit, "pip", 10, "2.10")
    assert "trade 10@2.08 pip" in pit.advance(100)


@either_state
def test_a_pip_that_commenced_before_the_state_is_not_terminated_or_cancelled(pit, state):
    start_auction(pit, "pip", 10, None)
    assert len(pit.state(state)) == 1
    assert pit.advance(99) == []
    assert "trade 10@2.08 pip" in pit.advance(1)


@either_state
def test_complex_orders_that_are_market_orders_are_rejected(pit, state):
    pit.state(state)
    assert pit.buy("a", 1, **STRADDLE) == ["a rejected [IM-7080-1]"]
    assert "b accepted" in pit.buy("b", 1, "4.00", **STRADDLE)


def test_an_exposed_complex_market_order_is_cancelled(pit):
    for symbol in (CALL, PUT):
        pit.away("2.00", "2.10", symbol=symbol)
    pit.buy("a", 1, **STRADDLE)
    assert pit.state("limit")[1:] == ["exposure ends", "a cancelled [IM-7080-1]"]


def test_a_market_order_with_an_executing_participant_is_cancelled(pit):
    pit.away("2.00", "2.10")
    pit.buy("a", 1, directed_to="MM1")
    assert pit.order("a").state == "with_ep"
    assert pit.state("limit")[1] == "a cancelled [IM-7080-1]"
    assert pit.advance(5000) == []


def test_the_close_ends_an_auction_and_expires_a_directed_order():
    pit = scheduled("2030-06-03 15:59:59.95")
    pit.away("2.00", "2.10", symbol=PUT)
    pit.buy("directed", 1, "2.10", directed_to="MM1", symbol=PUT)
    start_auction(pit, "pip", 10, "2.10")
    pit.advance(5000)
    assert [pit.order(name).history[-1].kind for name in ("a", "contra", "directed")] == [
        "cancelled",
        "cancelled",
        "expired",
    ]


def test_a_strategy_has_keys_and_a_previous_close_each_day_and_ends_with_its_first_leg():
    classes = (ClassListing("XYZ", "XYZ", "penny", (date(2030, 6, 21), date(2030, 12, 20)), (50_000,)),)
    pit = scheduled("2030-06-03 10:00", classes=classes)
    calendar_spread = {"symbol": "", "legs": (Leg("XYZ300621C00050000", BUY, 1), Leg(CALL, SELL, 1))}
    for symbol, bid, ask in (("XYZ300621C00050000", "1.00", "1.20"), (CALL, "2.00", "2.20")):
        pit.away(bid, ask, symbol=symbol)
    pit.buy("gtc", 5, "-1.00", duration="gtc", **calendar_spread)
    pit.sell("s", 1, "-1.00", **calendar_spread)
    strategy = pit.order("gtc").book
    pit.go_to("2030-06-03 23:00")
    pit.go_to("2030-06-04 10:00")
    assert [each.symbol for each in pit.events if isinstance(each, StrategyListed)] == [strategy.symbol]
    summaries = [each for each in pit.events if isinstance(each, Summary) and each.top.symbol == strategy.symbol]
    assert [(each.reference, each.volume) for each in summaries] == [(-100, 0)]
    assert strategy.phase == "trading"
    pit.go_to("2030-09-03 10:00")
    assert (pit.order("gtc").history[-1].kind, list(pit.market.books)) == ("expired", [CALL, PUT])
