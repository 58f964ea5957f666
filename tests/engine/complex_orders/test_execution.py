"""Leg by leg: what trades with what, at which prices, and what Legging Orders show."""

import pytest

from boxsim_engine.complex_orders import dormancy
from boxsim_engine.complex_orders.strategy import Strategies
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.strategies import C45, C50, C55, C60, ONE_BY_TWO, VERTICAL, ComplexPit, legs


@pytest.fixture
def pit():
    """The vertical's cBBO is 0.85 / 1.15."""
    pit = ComplexPit()
    pit.quote(C45, "2.00", "2.20")
    pit.quote(C50, "1.05", "1.15")
    return pit


def tape(pit):
    return [(each.symbol, each.size, each.price) for each in pit.events if isinstance(each, Trade)]


def test_all_legs_trade_together_and_are_taped_as_one_package(pit):
    assert pit.buy("o", 3, "0.10", legs=ONE_BY_TWO) == [
        "listed XYZ_1",
        "o accepted",
        "o traded 3@0.10, 0 left",
        "o leg_traded 3@2.20, 0 left",
        "o leg_traded 6@1.05, 0 left",
        "C45-ask traded 3@2.20, 7 left",
        "C50-bid traded 6@1.05, 4 left",
        "trade 3@0.10 complex",
        "trade 3@2.20 leg",
        "trade 6@1.05 leg",
        "top C45 10@2.00 / 7@2.20",
        "top C50 4@1.05 / 10@1.15",
    ]
    assert [
        (each.package, each.buy.terms.cl_ord_id, each.sell.terms.cl_ord_id) for each in pit.market.trades.values()
    ] == [
        (1, "o", "o"),
        (1, "o", "C45-ask"),
        (1, "C50-bid", "o"),
    ]


def test_no_leg_trades_if_one_cannot(pit):
    pit.quote(C50, ask="1.15")
    assert pit.buy("o", 3, "2.20", legs=VERTICAL, duration="fill_and_kill")[1:] == ["o accepted", "o cancelled [7110]"]


def test_one_unit_may_take_a_leg_from_two_orders(pit):
    pit.quote(C50, "1.05", size=1)
    pit.buy("second", 1, "1.05", symbol=C50)
    pit.buy("o", 1, "0.10", legs=ONE_BY_TWO)
    assert tape(pit) == [("XYZ_1", 1, 10), (C45, 1, 220), (C50, 1, 105), (C50, 1, 105)]


def test_a_market_order_walks_the_leg_books(pit):
    pit.sell("deeper", 10, "2.25", symbol=C45)
    pit.buy("deep", 10, "1.00", symbol=C50)
    pit.buy("o", 12, legs=VERTICAL)
    assert [each for each in tape(pit) if each[0] == "XYZ_1"] == [("XYZ_1", 10, 115), ("XYZ_1", 2, 125)]


def test_the_same_strategy_reversed_and_reordered_trades_in_its_senders_terms(pit):
    pit.book("rests", BUY, 2, "-0.06", ONE_BY_TWO)
    assert pit.buy("o", 2, "0.08", legs=legs((2, C50), (-1, C45))) == [
        "o accepted",
        "o traded 2@0.06, 0 left",
        "o leg_traded 4@1.09, 0 left",
        "o leg_traded 2@2.12, 0 left",
        "rests traded 2@-0.06, 0 left",
        "rests leg_traded 2@2.12, 0 left",
        "rests leg_traded 4@1.09, 0 left",
        "trade 2@-0.06 complex",
        "trade 2@2.12 leg",
        "trade 4@1.09 leg",
        "top XYZ_1 - / -",
    ]


def test_a_net_price_of_zero_trades_with_no_quotes_in_any_leg():
    pit = ComplexPit()
    pit.book("rests", SELL, 1, "0", ONE_BY_TWO)
    pit.buy("o", 1, "0", legs=ONE_BY_TWO)
    assert tape(pit) == [("XYZ_1", 1, 0), (C45, 1, 2), (C50, 2, 1)]


def test_a_net_price_that_no_leg_prices_make_gives_way_to_the_nearest_that_does():
    pit, ratio = ComplexPit(), legs((2, C45), (-3, C50))
    pit.away("2.00", "2.01", symbol=C45)
    pit.away("1.00", "1.01", symbol=C50)
    pit.book("rests", SELL, 1, "0.98", ratio)  # the legs can make 0.97, 0.99, 1.00 and 1.02
    assert pit.book("o", BUY, 1, "0.98", ratio) == ["o accepted", "o cancelled [7240(b)(3)(iii)(C)(iv)]"]
    pit.book("p", BUY, 1, "1.02", ratio)
    assert tape(pit) == [("XYZ_1", 1, 99), (C45, 2, 201), (C50, 3, 101)]


def test_two_complex_orders_do_not_trade_at_the_cbbo_ahead_of_the_leg_books(pit):
    pit.quote(C50, "1.05", "1.15", size=1)
    pit.book("rests", SELL, 1, "0.10", ONE_BY_TWO)
    assert pit.book("o", BUY, 1, "0.10", ONE_BY_TWO) == ["o accepted", "o cancelled [7240(b)(3)(iii)(C)(iv)]"]


def test_a_replace_keeps_or_loses_priority_and_is_filtered_again(pit):
    reversed_legs = legs((2, C50), (-1, C45))
    pit.book("o", BUY, 5, "0.05", reversed_legs)
    assert pit.replace("o", "less", quantity=4, legs=reversed_legs[::-1]) == ["less replaced", "top XYZ_1 - / 4@-0.05"]
    assert pit.replace("less", "other", legs=ONE_BY_TWO)[-1] == "less refused: a replace cannot change the legs"
    pit.replace("less", "more", price="0.30")
    assert tape(pit) == [("XYZ_1", 4, -30), (C45, 4, 200), (C50, 8, 115)]


def test_a_one_to_one_order_bids_and_offers_on_its_legs(pit):
    assert pit.book("o", BUY, 4, "1.10")[2:] == [
        "o booked 4@1.10",
        "top XYZ_1 4@1.10 / -",
        "top C45 4@2.15 / 10@2.20",
        "top C50 10@1.05 / 4@1.10",
    ]
    assert pit.cancel("o")[1:] == ["top XYZ_1 - / -", "top C45 10@2.00 / 10@2.20", "top C50 10@1.05 / 10@1.15"]
    assert pit.market.books[C45].watchers == {}


def test_when_a_legging_order_fills_the_other_leg_trades_in_the_same_step(pit):
    pit.book("o", BUY, 4, "1.10")
    assert pit.sell("s", 3, "2.10", symbol=C45) == [
        "s accepted",
        "o traded 3@1.10, 1 left",
        "o leg_traded 3@2.15, 1 left",
        "o leg_traded 3@1.05, 1 left",
        "s traded 3@2.15, 0 left",
        "C50-bid traded 3@1.05, 7 left",
        "trade 3@1.10 complex",
        "trade 3@2.15 leg",
        "trade 3@1.05 leg",
        "top XYZ_1 1@1.10 / -",
        "top C50 7@1.05 / 1@1.10",
        "top C45 1@2.15 / 10@2.20",
    ]


def test_a_legging_order_ranks_last_at_its_price(pit):
    pit.book("o", BUY, 4, "1.00")
    pit.buy("later", 2, "2.05", symbol=C45)
    pit.sell("s", 3, "2.05", symbol=C45)
    assert (pit.order("later").filled, pit.order("o").filled) == (2, 1)


def test_a_legging_order_follows_the_other_legs_price_and_size(pit):
    pit.book("o", BUY, 4, "1.00")
    assert pit.buy("b", 2, "1.08", symbol=C50)[2:] == ["top C50 2@1.08 / 10@1.15", "top C45 2@2.08 / 10@2.20"]


def test_there_is_no_legging_order_that_is_behind_the_bbo_exposed_or_not_one_to_one(pit):
    assert pit.book("behind", BUY, 4, "0.94")[-1] == "top XYZ_1 4@0.94 / -"
    assert pit.buy("exposed", 4, "1.10", legs=VERTICAL)[-1] == "exposure buy 4@1.10"
    assert pit.book("ratio", BUY, 4, "0.09", ONE_BY_TWO)[-1] == "top XYZ_2 4@0.09 / -"


@pytest.mark.parametrize("away", [{"bid": "1.06", "symbol": C50}, {"ask": "2.05", "symbol": C45}])
def test_a_legging_order_goes_while_its_other_leg_is_off_the_nbbo_or_it_would_lock_it(pit, away):
    pit.book("o", BUY, 4, "1.00")
    assert pit.away(**away) == ["top C45 10@2.00 / 10@2.20"]
    assert pit.away(symbol=away["symbol"]) == ["top C45 4@2.05 / 10@2.20"]


def test_a_legging_order_is_shown_at_the_less_aggressive_tick_and_trades_at_its_penny_price(pit):
    pit.quote(C45, "4.00", "4.30")
    assert pit.book("o", BUY, 4, "3.08")[-1] == "top C45 4@4.10 / 10@4.30"
    pit.sell("s", 4, "4.10", symbol=C45)
    assert tape(pit) == [("XYZ_1", 4, 308), (C45, 4, 413), (C50, 4, 105)]


def test_an_iso_does_not_take_a_legging_order_through_an_away_market(pit):
    pit.book("o", BUY, 4, "1.00")
    pit.away(bid="2.10", symbol=C45)
    assert pit.sell("s", 4, "2.05", symbol=C45, handling="iso") == ["s accepted", "s cancelled [7110]"]


def test_a_complex_order_trades_with_the_legging_order_of_another_strategy(pit):
    pit.quote(C55, "0.50", "0.60")
    pit.book("rests", BUY, 4, "1.00")
    pit.sell("o", 2, "1.40", legs=legs((1, C45), (-1, C55)))
    assert tape(pit) == [("XYZ_2", 2, 145), ("XYZ_1", 2, 100), (C45, 2, 205), (C50, 2, 105), (C55, 2, 60)]
    assert {trade.package for trade in pit.market.trades.values()} == {1}


def test_a_legging_order_that_shares_both_legs_leaves_the_quote_before_a_trade_behind_it(pit):
    pit.book("rests", BUY, 4, "1.00")
    lines = pit.sell("o", 1, "-0.30", legs=ONE_BY_TWO)
    assert lines[2:4] == ["top C45 10@2.00 / 10@2.20", "o traded 1@-0.30, 0 left"]
    assert "top C45 4@2.05 / 10@2.20" in lines[4:]


@pytest.mark.parametrize(
    ("shared", "limit", "fills"), [(4, "4.10", [2, 2, 2]), (1, "4.00", [4, 0, 0]), (1, "4.10", [0, 0, 0])]
)
def test_two_legging_orders_do_not_both_get_the_same_contracts(pit, shared, limit, fills):
    pit.quote(C50, "1.05", "1.15", size=shared)
    pit.quote(C55, "2.00", "2.20")
    pit.book("one", BUY, 4, "1.00")
    pit.book("other", BUY, 4, "1.00", legs((1, C55), (-1, C50)))
    pit.sell("o", 4, limit, legs=legs((1, C45), (1, C55)))
    assert [pit.order(name).filled for name in ("o", "one", "other")] == fills


def test_three_strategies_in_a_ring_come_to_rest(pit):
    for symbol in (C45, C50, C55):
        pit.quote(symbol, "2.00", "2.40")
    for name, (bought, sold) in {"a": (C45, C50), "b": (C50, C55), "c": (C55, C45)}.items():
        pit.book(name, BUY, 1, "0.05", legs((1, bought), (-1, sold)))
    assert [pit.market.books[symbol].bids.best for symbol in (C45, C50, C55)] == [205, 200, 200]
    pit.cancel("a")
    assert [pit.market.books[symbol].bids.best for symbol in (C45, C50, C55)] == [200, 200, 205]


def test_a_leg_tells_only_the_strategies_that_its_move_could_concern(pit):
    pit.book("near", BUY, 1, "0.94")
    pit.book("far", BUY, 1, "-0.50", ONE_BY_TWO)
    pit.book("other legs", BUY, 1, "0.01", legs((1, C55), (-1, C60)))
    pit.book("cancelled", BUY, 1, "0.01", legs((1, C45), (-1, C60)))
    pit.cancel("cancelled")
    pit.buy("best", 1, "2.01", symbol=C45)
    leg = pit.market.state_of(Strategies).leg_markets[pit.market.books[C45]]
    assert [strategy.book.symbol for strategy in dormancy.due(leg)] == ["XYZ_1"]


@pytest.mark.parametrize("moves", [[(C45, "1.60")], [(C50, "1.35")], [(C45, "2.00"), (C50, "1.15"), (C45, "1.80")]])
def test_an_order_far_from_the_market_trades_once_its_legs_have_come_to_it(moves):
    pit = ComplexPit()
    pit.sell("offer", 10, "2.20", symbol=C45)
    pit.buy("bid", 10, "1.05", symbol=C50)
    pit.book("far", BUY, 1, "-0.50", ONE_BY_TWO)
    for number, (symbol, price) in enumerate(moves):
        assert pit.order("far").filled == 0
        (pit.sell if symbol == C45 else pit.buy)(f"o{number}", 10, price, symbol=symbol)
    assert tape(pit)[0] == ("XYZ_1", 1, -50)
