"""SR-BOX-2013-12, sentence by sentence."""

from datetime import date

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.terms.config import ClassListing, Rules
from tests.support.day import ONE_STRIKE, DayPit, scheduled
from tests.support.pit import CLASSES, OTHER_CLASS

either_state = pytest.mark.parametrize("state", ["limit", "straddle"])
either_type = pytest.mark.parametrize("order_type", ["market", "box_top"])
BEFORE = Rules(as_of=date(2013, 3, 19))


def bulletin(state):
    return f"bulletin: XYZ is in a {state.title()} State: Market and BOX-Top orders are rejected"


def state_of(pit):
    return pit.market.underlyings["XYZ"].state


@either_state
@either_type
def test_all_market_and_box_top_orders_are_rejected(pit, state, order_type):
    pit.sell("a", 5, "2.10")
    assert pit.state(state) == [bulletin(state)]
    assert pit.buy("b", 5, order_type=order_type) == ["b rejected [IM-7080-1]"]
    assert pit.why("b").endswith(f"order is not taken while XYZ is in a {state.title()} State")


@either_state
def test_any_resting_market_and_box_top_orders_are_cancelled(pit, state):
    pit.sell("a", 2, "2.10")
    pit.buy("top", 5, order_type="box_top")
    pit.sell("penny", 1, "0.01", symbol="XYZ301220P00050000")
    pit.sell("market", 5, symbol="XYZ301220P00050000")
    pit.buy("limit", 1, "2.00")
    assert pit.state(state) == [
        bulletin(state),
        "top cancelled [IM-7080-1]",
        "market cancelled [IM-7080-1]",
        "top 1@2.00 / -",
    ]


@either_type
def test_an_exposed_order_without_a_limit_is_cancelled(pit, order_type):
    pit.away(ask="2.10")
    pit.buy("a", 5, order_type=order_type)
    assert pit.state("limit") == [bulletin("limit"), "exposure ends", "a cancelled [IM-7080-1]"]


@either_type
def test_a_routed_order_without_a_limit_is_cancelled_on_return_even_if_the_state_is_over(pit, order_type):
    pit.route("a", 10, order_type=order_type)
    assert pit.state("limit") == [bulletin("limit"), "a noted [IM-7080-1]"]
    pit.state("normal")
    assert pit.advance(500) == ["a traded 4@2.10 on CBOE, 6 left", "a returned [15030]", "a cancelled [IM-7080-1]"]


@either_state
def test_limit_orders_are_not_rejected_and_trade_as_ever(pit, state):
    pit.state(state)
    pit.sell("a", 5, "2.10")
    assert pit.buy("b", 5, "2.10")[1:] == [
        "b traded 5@2.10, 0 left",
        "a traded 5@2.10, 0 left",
        "trade 5@2.10",
        "top - / -",
    ]


def test_a_limit_order_cannot_be_replaced_by_a_market_order(pit):
    pit.buy("a", 5, "2.00")
    pit.state("limit")
    assert pit.replace("a", "a2", price=None, order_type="market") == [
        "a noted [IM-7080-1]",
        "a refused: a Market order is not taken while XYZ is in a Limit State",
    ]


def test_the_conditions_apply_to_every_class_on_the_underlying_and_to_no_other():
    pit = DayPit(classes=(*CLASSES, ClassListing("XYZ7", "XYZ", "penny", (date(2030, 12, 20),), (50_000,))))
    pit.away(ask="2.10", symbol=OTHER_CLASS)
    pit.buy("a", 1, symbol=OTHER_CLASS)
    assert pit.state("limit") == [bulletin("limit")]
    assert pit.buy("b", 1, symbol="XYZ7301220C00050000") == ["b rejected [IM-7080-1]"]
    assert pit.buy("c", 1, symbol=OTHER_CLASS)[0] == "c accepted"


@pytest.mark.parametrize(("bid", "ask"), [("44.90", "45.00"), ("45.00", "45.00")])
def test_a_limit_state_is_when_the_best_offer_equals_the_lower_band_and_does_not_cross_the_bid(pit, bid, ask):
    assert pit.stock(bid, ask) == [bulletin("limit")]


@pytest.mark.parametrize(("bid", "ask"), [("55.00", "55.10"), ("55.00", "55.00")])
def test_a_limit_state_is_when_the_best_bid_equals_the_upper_band_and_does_not_cross_the_offer(pit, bid, ask):
    assert pit.stock(bid, ask) == [bulletin("limit")]


@pytest.mark.parametrize(("bid", "ask"), [("45.01", "45.00"), ("55.00", "54.99"), ("45.00", "55.00")])
def test_a_crossed_quote_at_a_band_or_one_within_the_bands_is_neither_state(pit, bid, ask):
    assert pit.stock(bid, ask) == []
    assert state_of(pit) == "normal"


@pytest.mark.parametrize(("bid", "ask"), [("44.99", "45.01"), ("54.99", "55.01"), ("44.00", "56.00")])
def test_a_straddle_state_is_when_the_bid_is_below_or_the_offer_above_its_band_without_a_limit_state(pit, bid, ask):
    assert pit.stock(bid, ask) == [bulletin("straddle")]
    assert pit.advance(60_000) == []


@either_state
def test_in_pre_opening_resting_market_orders_are_eliminated_and_new_ones_rejected(state):
    pit = scheduled("2030-06-03 09:00")
    pit.buy("market", 5)
    pit.buy("moo", 5, order_type="market_on_opening")
    assert pit.state(state) == [
        bulletin(state),
        "market cancelled [IM-7080-1]",
        "moo cancelled [IM-7080-1]",
        "top - / - pre_opening",
    ]
    assert pit.buy("a", 5) == ["a rejected [IM-7080-1]"]
    assert pit.buy("b", 5, order_type="market_on_opening") == ["b rejected [IM-7080-1]"]
    assert pit.buy("c", 5, order_type="box_top") == ["c rejected [IM-7080-1]"]


@either_state
def test_the_series_opens_as_scheduled(state):
    pit = scheduled("2030-06-03 09:29")
    pit.state(state)
    pit.buy("a", 5, "2.00")
    pit.sell("b", 5, "2.00")
    assert pit.advance(59_999) == []
    assert pit.advance(1) == [
        "XYZ trading",
        "a traded 5@2.00, 0 left",
        "b traded 5@2.00, 0 left",
        "trade 5@2.00 opening",
        "top - / -",
    ]


@either_type
def test_after_the_opening_they_are_rejected_until_the_stock_is_out_of_both_states(order_type):
    pit = scheduled("2030-06-03 09:29")
    pit.state("limit")
    pit.go_to("2030-06-03 09:30")
    pit.sell("offer", 5, "2.10")
    assert pit.buy("a", 5, order_type=order_type) == ["a rejected [IM-7080-1]"]
    pit.state("straddle")
    assert pit.buy("b", 5, order_type=order_type) == ["b rejected [IM-7080-1]"]
    assert pit.state("normal") == ["bulletin: XYZ has left its Straddle State"]
    assert pit.buy("c", 5, order_type=order_type)[-2] == "trade 5@2.10"


@pytest.mark.parametrize(("rules", "number"), [(Rules(), "IM-7080-2"), (BEFORE, "IM-7080-1")])
def test_the_trading_pause_rule_is_renumbered_and_halts_the_class_either_way(rules, number):
    pit = DayPit(rules=rules)
    assert pit.state("paused") == [
        "XYZ halted",
        "bulletin: Trading in XYZ options is halted: XYZ is in a Trading Pause",
        "top - / - halted",
    ]
    assert pit.buy("a", 1, "2.00") == [f"a rejected [{number}]"]
    with pytest.raises(CommandError, match=number):
        pit.phase("trading")
    assert pit.advance(3_600_000) == []
    assert pit.state("normal") == ["XYZ trading", "bulletin: Trading in XYZ options resumes", "top - / -"]


def test_a_limit_state_of_15_seconds_becomes_a_pause_of_five_minutes(pit):
    pit.stock("44.90", "45.00")
    pit.advance(10_000)
    assert pit.stock("44.95", "45.00") == []
    assert pit.advance(4_999) == []
    assert pit.advance(1) == [
        "XYZ halted",
        "bulletin: Trading in XYZ options is halted: XYZ is in a Trading Pause",
        "XYZ opens at 2030-06-03 10:05:15",
        "top - / - halted",
    ]
    assert pit.advance(299_999) == []
    assert pit.advance(1) == ["XYZ trading", "bulletin: Trading in XYZ options resumes", "top - / -"]
    assert (pit.advance(3_600_000), state_of(pit)) == ([], "normal")


def test_leaving_the_limit_state_starts_the_15_seconds_afresh(pit):
    pit.stock("44.90", "45.00")
    pit.advance(14_999)
    pit.stock("45.00", "45.10")
    pit.stock("44.90", "45.00")
    assert pit.advance(14_999) == []


def test_a_limit_state_that_is_set_directly_never_becomes_a_pause(pit):
    pit.stock("44.90", "45.00")
    pit.state("limit")
    assert pit.advance(60_000) == []


def test_a_quote_does_not_cut_the_pause_short_but_decides_the_state_after_it(pit):
    pit.stock("44.90", "45.00")
    pit.advance(15_000)
    assert pit.stock("39.00", "41.00", "40.00", "50.00") == []
    assert pit.advance(300_000)[:2] == [bulletin("straddle"), "XYZ trading"]


def test_a_class_reopens_from_a_pause_with_an_opening_match(pit):
    pit.away(ask="2.10")
    pit.sell("a", 5, "2.15")
    pit.buy("b", 5, "2.15")
    pit.state("paused")
    pit.away()
    assert pit.state("normal")[2:] == [
        "b traded 5@2.15, 0 left",
        "a traded 5@2.15, 0 left",
        "trade 5@2.15 opening",
        "top - / -",
    ]


def test_the_end_of_a_pause_does_not_lift_the_operators_halt(pit):
    pit.phase("halted")
    assert pit.state("paused") + pit.state("normal") == []


def test_a_class_whose_stock_is_paused_does_not_open_at_half_past_nine():
    pit = scheduled("2030-06-03 09:00", classes=ONE_STRIKE)
    pit.state("paused")
    assert pit.state("normal")[0] == "XYZ pre_opening"
    pit.state("paused")
    assert pit.go_to("2030-06-03 09:45") == []
    assert pit.state("normal")[0] == "XYZ trading"


def test_before_the_filing_limit_states_have_no_effect():
    pit = DayPit(rules=BEFORE)
    pit.sell("a", 2, "2.10")
    pit.buy("top", 5, order_type="box_top")
    assert pit.stock("44.90", "45.00") + pit.advance(60_000) == []
    assert pit.sell("b", 3)[-2] == "trade 3@2.10"


def test_the_filing_is_in_force_from_its_release_date():
    pit = DayPit(rules=Rules(as_of=date(2013, 3, 20)))
    pit.state("limit")
    assert pit.buy("a", 1) == ["a rejected [IM-7080-1]"]
