"""Rules 7130(b) and 15030."""

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.terms.config import Rules
from tests.support.day import DayPit


@pytest.fixture
def exposed(pit):
    pit.away("2.00", "2.10")
    pit.buy("a", 10, "2.15")
    return pit


def test_an_order_that_is_not_marketable_is_booked(pit):
    pit.away("2.00", "2.10")
    assert pit.buy("a", 10, "2.09") == ["a accepted", "a booked 10@2.09", "top 10@2.09 / -"]


def test_box_trades_at_the_nbbo_and_exposes_the_rest_rather_than_trade_through(pit):
    pit.away("2.00", "2.10")
    pit.sell("at", 3, "2.10")
    pit.sell("behind", 5, "2.12")
    assert pit.buy("a", 10, "2.15") == [
        "a accepted",
        "a traded 3@2.10, 7 left",
        "at traded 3@2.10, 0 left",
        "trade 3@2.10",
        "a exposed [7130(b)]",
        "exposure buy 7@2.10",
        "top - / 5@2.12",
    ]
    assert pit.why("a") == "exposed at 2.10: CBOE offers 2.10, BOX 2.12"


def test_the_nbbo_is_the_best_of_all_away_markets(pit):
    pit.away("2.00", "2.10")
    pit.away("2.03", "2.20", venue="ISE")
    assert pit.sell("a", 10) == ["a accepted", "a exposed [7130(b)]", "exposure sell 10@2.03"]


def test_exposure_lasts_one_second_and_an_order_that_may_not_route_is_then_cancelled(exposed):
    assert exposed.advance(999) == []
    assert exposed.advance(1) == ["exposure ends", "a cancelled [7130(b)]"]


def test_the_period_is_a_setting():
    pit = DayPit(rules=Rules(nbbo_exposure_ms=200))
    pit.away(ask="2.10")
    pit.buy("a", 10)
    assert pit.advance(200) == ["exposure ends", "a cancelled [7130(b)]"]


def test_a_response_trades_at_once_at_the_exposure_price(exposed):
    assert exposed.sell("b", 4, "2.08") == [
        "b accepted",
        "b traded 4@2.10, 0 left",
        "exposure buy 6@2.10",
        "a traded 4@2.10, 6 left",
        "trade 4@2.10",
    ]


def test_exposed_orders_trade_in_time_order(exposed):
    exposed.buy("b", 10, "2.20")
    assert exposed.sell("c", 12, "2.10") == [
        "c accepted",
        "c traded 10@2.10, 2 left",
        "exposure ends",
        "a traded 10@2.10, 0 left",
        "trade 10@2.10",
        "c traded 2@2.10, 0 left",
        "exposure buy 8@2.10",
        "b traded 2@2.10, 8 left",
        "trade 2@2.10",
    ]


def test_a_response_must_be_within_the_nbbo_of_the_moment(exposed):
    exposed.away("2.00", "2.05")
    assert exposed.sell("b", 4, "2.10") == ["b accepted", "b booked 4@2.10", "top - / 4@2.10"]
    assert exposed.sell("c", 4, "2.05")[-1] == "trade 4@2.05"


def test_a_move_of_the_nbbo_does_not_restart_the_second(exposed):
    exposed.advance(600)
    assert exposed.away("2.00", "2.12") == []
    assert exposed.advance(400) == ["exposure ends", "a cancelled [7130(b)]"]


def test_an_exposed_order_is_booked_once_it_is_no_longer_marketable(exposed):
    assert exposed.away("2.00", "2.20") == ["exposure ends", "a booked 10@2.15", "top 10@2.15 / -"]
    assert exposed.advance(1000) == []


def test_an_exposed_order_trades_once_box_is_at_the_nbbo(exposed):
    exposed.sell("b", 10, "2.12")
    assert exposed.away("2.00", "2.12") == [
        "exposure ends",
        "a traded 10@2.12, 0 left",
        "b traded 10@2.12, 0 left",
        "trade 10@2.12",
        "top - / -",
    ]


def test_the_owner_may_cancel_an_exposed_order(exposed):
    assert exposed.cancel("a") == ["exposure ends", "a cancelled [7110]"]
    assert exposed.advance(1000) == []


def test_a_smaller_size_keeps_the_exposure_and_a_new_price_starts_afresh(exposed):
    exposed.advance(600)
    assert exposed.replace("a", "a2", quantity=6) == ["exposure buy 6@2.10", "a2 replaced"]
    assert exposed.replace("a2", "a3", price="2.20") == [
        "exposure ends",
        "a3 replaced",
        "a3 exposed [7130(b)]",
        "exposure buy 6@2.10",
    ]
    assert exposed.advance(999) == []


def test_an_iso_trades_through_and_is_neither_exposed_nor_booked(pit):
    pit.away("2.00", "2.10")
    pit.sell("a", 4, "2.12")
    assert pit.buy("b", 10, "2.15", handling="iso") == [
        "b accepted",
        "b traded 4@2.12, 6 left",
        "a traded 4@2.12, 0 left",
        "trade 4@2.12 iso",
        "b cancelled [7110]",
        "top - / -",
    ]


@pytest.mark.parametrize("duration", ["fill_and_kill", "fill_or_kill"])
def test_an_immediate_order_is_neither_exposed_nor_routed_and_does_not_trade_through(pit, duration):
    pit.away("2.00", "2.10")
    pit.sell("a", 10, "2.12")
    assert pit.buy("b", 10, "2.15", duration=duration, handling="route") == ["b accepted", "b cancelled [7110]"]


def test_a_resting_order_that_an_away_quote_has_crossed_is_exposed_before_it_can_trade_through(pit):
    pit.buy("a", 10, "2.10")
    assert pit.away(ask="2.05") == []
    assert pit.sell("b", 4, "2.10") == [
        "b accepted",
        "a exposed [7130(b)]",
        "exposure buy 10@2.05",
        "b booked 4@2.10",
        "top - / 4@2.10",
    ]


def test_only_an_order_designated_as_eligible_is_routed(pit):
    pit.away(ask="2.10", size=20)
    pit.buy("plain", 10, "2.10")
    pit.buy("eligible", 10, "2.10", handling="route")
    assert pit.advance(1000) == [
        "exposure ends",
        "plain cancelled [7130(b)]",
        "exposure ends",
        "eligible routed [15030]",
        "eligible traded 10@2.10 on CBOE, 0 left",
    ]


def test_an_eligible_order_that_box_can_execute_or_book_is_not_routed(pit):
    pit.away(ask="2.10")
    pit.sell("a", 4, "2.09")
    assert pit.buy("b", 10, "2.09", handling="route")[-3:] == ["trade 4@2.09", "b booked 6@2.09", "top 6@2.09 / -"]
    assert pit.advance(5000) == []


def test_the_full_quantity_goes_to_one_or_more_away_exchanges_as_ioc_at_the_nbbo(pit):
    pit.away(ask="2.10", size=4)
    pit.away(ask="2.10", size=3, venue="ISE")
    pit.away(ask="2.20", size=50, venue="PHLX")
    pit.latency(300)
    pit.latency(100, "ISE")
    pit.buy("a", 10, "2.15", handling="route")
    assert pit.advance(1000) == ["exposure ends", "a routed [15030]"]
    assert pit.why("a") == "routed as IOC at 2.10: 7 to CBOE, 3 to ISE"
    assert pit.advance(100) == ["a traded 3@2.10 on ISE, 7 left"]
    assert pit.advance(200) == [
        "a traded 4@2.10 on CBOE, 3 left",
        "a returned [15030]",
        "a booked 3@2.15",
        "top 3@2.15 / -",
    ]


def test_an_order_goes_on_until_its_limit_price_is_reached_and_is_then_returned_to_box(pit):
    pit.route("a", 10, "2.15")
    pit.away(ask="2.15", size=5, venue="ISE")
    pit.away(ask="2.16", size=5, venue="PHLX")
    assert pit.advance(500) == [
        "a traded 4@2.10 on CBOE, 6 left",
        "a returned [15030]",
        "a routed [15030]",
        "a traded 5@2.15 on ISE, 1 left",
        "a returned [15030]",
        "a booked 1@2.15",
        "top 1@2.15 / -",
    ]


def test_a_venue_fills_at_its_price_when_the_order_arrives(pit):
    pit.route("a", 4, "2.10")
    pit.away(ask="2.07")
    assert pit.advance(500) == ["a traded 4@2.07 on CBOE, 0 left"]


def test_a_returned_remainder_has_a_new_time_stamp(pit):
    pit.route("a", 10, "2.10")
    pit.away(ask="2.20")
    pit.buy("b", 1, "2.10")
    assert pit.advance(500) == ["a returned [15030]", "a booked 10@2.10", "top 11@2.10 / -"]
    assert pit.sell("c", 1, "2.10")[2] == "b traded 1@2.10, 0 left"


def test_a_returned_remainder_trades_with_what_has_come_to_box_meanwhile(pit):
    pit.route("a", 10, "2.15")
    assert pit.sell("b", 6, "2.12") == ["b accepted", "b booked 6@2.12", "top - / 6@2.12"]
    assert pit.advance(500)[2:] == ["a traded 6@2.12, 0 left", "b traded 6@2.12, 0 left", "trade 6@2.12", "top - / -"]


def test_a_cancel_or_replace_is_refused_while_the_order_is_away(pit):
    pit.route("a", 10, "2.10")
    refusal = ["a noted [15030]", "a refused: the order is routed to CBOE; ask again when it is back"]
    assert pit.cancel("a") == refusal
    assert pit.replace("a", "a2", quantity=5) == refusal
    pit.advance(500)
    assert pit.cancel("a") == ["a cancelled [7110]", "top - / -"]


def test_a_venue_cannot_cross_its_own_quote(pit):
    with pytest.raises(CommandError, match=r"the bid 2\.20 is above the ask 2\.10"):
        pit.away("2.20", "2.10")


def test_responses_meet_exposed_orders_by_price_and_then_time(pit):
    pit.away(ask="2.10")
    pit.buy("a", 1, "2.20")
    pit.away(ask="2.12")
    pit.buy("b", 1, "2.20")
    pit.buy("c", 1, "2.20")
    fills = [line for line in pit.sell("s", 3, "2.05") if " traded " in line and line[0] != "s"]
    assert fills == ["b traded 1@2.12, 0 left", "c traded 1@2.12, 0 left", "a traded 1@2.10, 0 left"]


def test_an_away_market_is_the_same_one_however_it_is_spelt(pit):
    pit.away("2.00", "2.10", venue="Cboe")
    pit.away("2.00", "2.20", venue="CBOE")
    assert pit.buy("b", 1, "2.10") == ["b accepted", "b booked 1@2.10", "top 1@2.10 / -"]
