"""Rules 7070 and 7080."""

import random

import pytest

from boxsim_engine.commands.day import SetReferencePrice
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.prices import dollars
from tests.support.day import DayPit
from tests.support.pit import CALL, PUT

MOO = {"order_type": "market_on_opening"}


@pytest.fixture
def early(pit):
    assert pit.phase("pre_opening") == ["XYZ pre_opening", "top - / - pre_opening"]
    return pit


def indication(pit):
    price, size = pit.market.books[CALL].indication
    return f"{size}@{dollars(price)}"


def test_nothing_trades_in_pre_opening_and_the_quote_is_the_theoretical_opening_price(early):
    assert early.buy("a", 10, "2.10") == ["a accepted", "a booked 10@2.10", "top 10@2.10 / - pre_opening"]
    assert early.sell("b", 4, "2.10") == ["b accepted", "b booked 4@2.10", "top 4@2.10 / 4@2.10 pre_opening"]
    assert early.replace("b", "b2", quantity=3) == ["b2 replaced", "top 3@2.10 / 3@2.10 pre_opening"]
    assert early.cancel("b2") == ["b2 cancelled [7110]", "top 10@2.10 / - pre_opening"]


def test_an_order_behind_the_best_price_moves_the_theoretical_opening_price(early):
    early.buy("a", 10, "2.10")
    early.sell("b", 4, "2.00")
    assert early.sell("c", 6, "2.05")[-1] == "top 10@2.05 / 10@2.05 pre_opening"


def test_the_opening_price_matches_the_most_contracts(early):
    for name, size, price in (("a", 10, "2.20"), ("b", 10, "2.10"), ("c", 10, "2.00")):
        early.buy(name, size, price)
    for name, size, price in (("d", 5, "2.00"), ("e", 20, "2.10"), ("f", 30, "2.20")):
        early.sell(name, size, price)
    assert indication(early) == "20@2.10"


def test_then_it_leaves_the_fewest_contracts(early):
    early.buy("a", 10, "2.10")
    early.buy("b", 5, "2.00")
    early.sell("c", 10, "2.00")
    assert indication(early) == "10@2.10"


@pytest.mark.parametrize(("reference", "price"), [(None, "2.00"), (150, "2.00"), (204, "2.04"), (300, "2.10")])
def test_then_it_is_nearest_the_previous_close_or_else_the_lower(early, reference, price):
    early.buy("a", 10, "2.10")
    early.sell("b", 10, "2.00")
    if reference:
        early.run(SetReferencePrice(CALL, reference))
    assert indication(early) == f"10@{price}"


def test_the_opening_price_is_on_a_tick(early):
    early.buy("a", 10, "3.50")
    early.sell("b", 10, "3.00")
    early.run(SetReferencePrice(CALL, 323))
    assert indication(early) == "10@3.25"


def test_market_orders_fill_first_then_market_on_opening_then_limits_by_price_and_time(early):
    early.buy("first", 1, "2.00")
    early.buy("second", 9, "2.00")
    early.buy("better", 1, "2.05")
    early.buy("moo", 1, **MOO)
    early.buy("market", 1)
    early.sell("s", 4, "2.00")
    assert early.phase("trading") == [
        "XYZ trading",
        *(
            line
            for left, name in zip((3, 2, 1, 0), ("market", "moo", "better", "first"), strict=True)
            for line in (f"{name} traded 1@2.00, 0 left", f"s traded 1@2.00, {left} left", "trade 1@2.00 opening")
        ),
        "top 9@2.00 / -",
    ]


def test_the_rest_of_a_market_on_opening_order_is_a_limit_order_at_the_opening_price(early):
    early.buy("moo", 10, **MOO)
    early.sell("s", 4, "2.00")
    assert early.phase("trading")[3:] == [
        "trade 4@2.00 opening",
        "moo noted [7110]",
        "moo booked 6@2.00",
        "top 6@2.00 / -",
    ]


def test_a_market_on_opening_order_is_never_routed(early):
    early.away(ask="2.00")
    early.buy("moo", 10, handling="route", **MOO)
    early.sell("s", 4, "2.00")
    early.phase("trading")
    assert early.advance(1000) == ["exposure ends", "moo cancelled [7130(b)]"]


def test_without_an_opening_trade_market_on_opening_is_cancelled_and_market_is_filtered(early):
    early.away(ask="2.00")
    early.buy("moo", 10, **MOO)
    early.buy("market", 5)
    assert early.phase("trading") == [
        "XYZ trading",
        "moo cancelled [7110]",
        "market exposed [7130(b)]",
        "exposure buy 5@2.00",
        "top - / -",
    ]


def test_each_order_type_has_its_phase(pit):
    assert pit.buy("a", 1, **MOO) == ["a rejected [7070]"]
    pit.phase("pre_opening")
    assert pit.buy("b", 1, order_type="box_top") == ["b rejected [7070]"]
    assert pit.buy("c", 1, "2.00", duration="fill_and_kill") == ["c accepted", "c cancelled [7070]"]


def test_the_opening_does_not_trade_through_an_away_market(early):
    early.buy("a", 10, "2.30")
    early.sell("b", 4, "2.00")
    early.sell("c", 6, "2.20")
    assert early.away("2.05", "2.10") == ["top 4@2.05 / 4@2.05 pre_opening"]
    assert early.phase("trading")[3:] == [
        "trade 4@2.05 opening",
        "a exposed [7130(b)]",
        "exposure buy 6@2.10",
        "top - / 6@2.20",
    ]


def test_a_series_stays_shut_while_an_unpriced_order_has_no_other_side(early):
    early.buy("a", 5)
    assert early.phase("trading") == [
        "XYZ trading",
        f"bulletin: {CALL} stays in pre-opening: an order without a limit has no other side",
        "a noted [7070]",
    ]
    assert early.market.books[PUT].phase == "trading"
    assert early.sell("b", 5, "2.00") == [
        "b accepted",
        "b booked 5@2.00",
        f"bulletin: {CALL} opens",
        "a traded 5@2.00, 0 left",
        "b traded 5@2.00, 0 left",
        "trade 5@2.00 opening",
        "top - / -",
    ]


def test_unpriced_orders_alone_open_at_the_reference_price(early):
    early.buy("a", 5, **MOO)
    early.sell("b", 5)
    assert "no order has a limit, and there is no reference price" in early.phase("trading")[1]
    assert early.run(SetReferencePrice(CALL, 215))[-2:] == ["trade 5@2.15 opening", "top - / -"]


def test_a_series_stays_shut_while_its_price_is_outside_the_range():
    pit = DayPit(rules=Rules(opening_range_cents=50))
    pit.phase("pre_opening")
    pit.run(SetReferencePrice(CALL, 200))
    pit.buy("a", 5, "2.60")
    pit.sell("b", 5, "2.51")
    assert pit.phase("trading")[1].endswith("2.51 is more than 0.50 from the reference price, 2.00")
    assert pit.replace("b", "b2", price="2.50")[-2] == "trade 5@2.50 opening"


def test_a_series_that_is_shut_does_not_open_in_a_halt(early):
    early.buy("a", 5)
    early.phase("trading")
    early.phase("halted")
    assert early.cancel("a") == ["a cancelled [7110]", "top - / - halted"]


def test_orders_survive_a_halt_and_can_be_cancelled_but_not_entered_or_replaced(pit):
    pit.buy("a", 5, "2.00")
    pit.buy("b", 5, "1.90")
    assert pit.phase("halted") == ["XYZ halted", "bulletin: Trading in XYZ options is halted", "top 5@2.00 / - halted"]
    assert pit.phase("halted") == []
    assert pit.sell("c", 5, "2.00") == ["c rejected [7080]"]
    assert pit.replace("a", "a2", quantity=1)[-1] == "a refused: trading in XYZ is halted"
    assert pit.cancel("a") == ["a cancelled [7110]", "top 5@1.90 / - halted"]
    assert pit.phase("trading") == ["XYZ trading", "bulletin: Trading in XYZ options resumes", "top 5@1.90 / -"]


def test_a_halt_ends_an_exposure_and_the_order_is_filtered_again_afterwards(pit):
    pit.away(ask="2.10")
    pit.buy("a", 5, "2.10", handling="route")
    assert pit.phase("halted")[2:] == ["exposure ends", "a booked 5@2.10", "top 5@2.10 / - halted"]
    assert pit.advance(5000) == []
    assert pit.phase("trading")[2:] == ["a exposed [7130(b)]", "exposure buy 5@2.10", "top - / -"]


def test_an_order_that_returns_in_a_halt_waits_for_the_opening_match(pit):
    pit.route("a", 10, "2.15")
    pit.sell("b", 6, "2.15")
    pit.phase("halted")
    assert pit.advance(500)[1:] == ["a returned [15030]", "a booked 6@2.15", "top 6@2.15 / 6@2.15 halted"]
    assert pit.phase("trading")[-2:] == ["trade 6@2.15 opening", "top - / -"]


@pytest.mark.parametrize("seed", range(60))
def test_any_opening_matches_the_most_that_the_away_markets_allow_and_leaves_no_cross(early, seed):
    chance = random.Random(seed)
    low, high = sorted(chance.sample(range(190, 211), 2)) if seed % 2 else (1, 400)
    early.away(dollars(low), dollars(high))
    orders = [(side, chance.randint(1, 9), chance.randint(195, 205)) for side in (1, -1) for _ in range(6)]
    orders += [(chance.choice((1, -1)), chance.randint(1, 9), None) for _ in range(chance.randint(0, 2))]
    for number, (side, size, limit) in enumerate(orders):
        early.run(early.terms(f"o{number}", side, size, limit and dollars(limit)))

    def willing(wanted, price):
        return sum(size for side, size, limit in orders if side == wanted and side * ((limit or price) - price) >= 0)

    most = max(min(willing(1, price), willing(-1, price)) for price in range(low, high + 1))
    book = early.market.books[CALL]
    price, size = book.indication or (None, 0)
    early.phase("trading")
    opening = [event for event in early.events if isinstance(event, Trade) and event.kind == "opening"]
    assert sum(trade.size for trade in opening) == size == most
    assert all(low <= trade.price == price <= high for trade in opening)
    assert book.bids.national() < book.asks.national()
