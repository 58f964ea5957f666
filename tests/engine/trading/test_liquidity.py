"""One view of liquidity: each way of trading meets the interest that every other mechanism holds, best first."""

import pytest

from boxsim_engine.events.orders import Step
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.makers import MakersPit
from tests.support.strategies import C45, C50, C55, ONE_BY_TWO, VERTICAL, legs

BOOKED = {"handling": "no_exposure"}


@pytest.fixture
def pit():
    """The NBBO of the 50 call, 2.00 to 2.10, is away."""
    pit = MakersPit()
    pit.away("2.00", "2.10")
    return pit


def legging_offer(pit, size=10, price="2.05", name="spread"):
    """A Complex Order that buys the 45 call at 2.90, and so offers the 50 call."""
    pit.sell(f"{name}_leg", size, "2.90", symbol=C45)
    return pit.buy(name, size, f"{2.90 - float(price):.2f}", legs=VERTICAL, **BOOKED)


def test_a_seller_takes_an_exposed_order_a_pip_order_and_the_book_by_price(pit):
    pit.buy("bid", 2, "2.00")
    pit.buy("exposed", 3, "2.10")
    pit.auction("pip", 4, "2.08")
    pit.sell("s", 9, "2.00")
    assert pit.fills("s") == ["exposed 3@2.10", "agency 4@2.01", "bid 2@2.00"]


@pytest.mark.parametrize(("size", "filled"), [(9, 9), (10, 0)])
def test_fill_or_kill_counts_all_three(pit, size, filled):
    pit.buy("bid", 2, "2.00")
    pit.buy("exposed", 3, "2.10")
    pit.auction("pip", 4, "2.08")
    pit.sell("s", size, "2.00", duration="fill_or_kill")
    assert pit.order("s").filled == filled


@pytest.mark.parametrize(("size", "fills"), [(12, ["s 2@2.05", "spread 10@2.05"]), (13, [])])
def test_fill_or_kill_counts_a_legging_order_for_what_it_shows(pit, size, fills):
    legging_offer(pit)
    pit.sell("s", 2, "2.05")
    pit.buy("b", size, "2.05", duration="fill_or_kill")
    assert pit.fills("b") == fills


def test_fill_or_kill_does_not_count_a_legging_order_that_an_iso_cannot_have(pit):
    legging_offer(pit)
    pit.sell("s", 2, "2.06")
    pit.away("2.00", "2.04")
    assert pit.buy("b", 3, "2.06", duration="fill_or_kill", handling="iso") == ["b accepted", "b cancelled [7110]"]


def test_a_legging_order_that_an_iso_cannot_have_leaves_the_quote_before_the_trade_behind_it(pit):
    legging_offer(pit)
    pit.sell("s", 2, "2.06")
    pit.away("2.00", "2.04")
    assert pit.buy("b", 2, "2.06", handling="iso")[:3] == ["b accepted", "top - / 2@2.06", "b traded 2@2.06, 0 left"]


@pytest.mark.parametrize("duration", ["fill_and_kill", "fill_or_kill"])
def test_fill_or_kill_gets_what_fill_and_kill_gets_from_an_order_that_an_away_quote_has_crossed(pit, duration):
    pit.sell("s", 5, "2.05")
    pit.away("2.07", "2.10")
    pit.buy("b", 5, "2.08", duration=duration)
    assert pit.fills("b") == ["s 5@2.07"]


@pytest.mark.parametrize(("size", "filled"), [(10, 10), (11, 0)])
def test_a_complex_fill_or_kill_counts_the_legging_order_of_another_strategy(pit, size, filled):
    legging_offer(pit)
    pit.buy("bid", 20, "1.00", symbol=C55)
    pit.buy("o", size, "1.05", legs=legs((1, C50), (-1, C55)), duration="fill_or_kill")
    assert pit.order("o").filled == filled


def test_a_complex_fill_or_kill_does_not_count_two_legging_orders_that_need_the_same_contracts(pit):
    legging_offer(pit)
    pit.buy("second", 10, "1.90", legs=legs((1, C45), (-1, C55)), **BOOKED)
    assert (pit.book(), pit.book(C55)) == ("- / 10@2.05", "- / 10@1.00")
    lines = pit.buy("o", 10, "3.05", legs=legs((1, C50), (1, C55)), duration="fill_or_kill")
    assert lines[-2:] == ["o accepted", "o cancelled [7110]"]


def test_a_complex_order_trades_a_leg_with_an_exposed_order_before_the_book(pit):
    pit.buy("bid", 10, "2.00")
    pit.buy("exposed", 3, "2.10")
    pit.sell("other_leg", 10, "2.90", symbol=C45)
    pit.buy("spread", 5, "0.90", legs=VERTICAL)
    assert (pit.fills("exposed"), pit.fills("bid")) == (["spread 3@2.10"], ["spread 2@2.00"])


def test_a_waiting_complex_order_trades_as_soon_as_an_order_is_exposed_on_its_leg(pit):
    pit.sell("other_leg", 10, "2.90", symbol=C45)
    pit.buy("spread", 2, "-1.30", legs=ONE_BY_TWO, **BOOKED)
    pit.buy("exposed", 5, "2.10")
    assert (pit.fills("exposed"), pit.order("exposed").state) == (["spread 4@2.10"], "exposed")


def test_an_exposed_order_too_small_for_one_unit_does_not_keep_a_complex_order_from_the_book(pit):
    pit.buy("bid", 10, "2.00")
    pit.buy("exposed", 1, "2.10")
    pit.sell("other_leg", 10, "2.90", symbol=C45)
    pit.buy("spread", 1, "-1.10", legs=ONE_BY_TWO)
    assert pit.fills("bid") == ["spread 2@2.00"]


@pytest.mark.parametrize("taker", [{"price": "2.05"}, {"price": "1.05", "legs": legs((1, C50), (-1, C55))}])
def test_the_other_leg_of_a_legging_order_takes_an_exposed_order_first(pit, taker):
    pit.buy("bid", 10, "1.00", symbol=C55)
    legging_offer(pit)
    pit.away("2.85", "2.95", symbol=C45)
    pit.sell("exposed", 10, "2.85", symbol=C45)
    pit.buy("b", 4, **taker)
    assert (pit.fills("exposed"), pit.fills("spread_leg")) == (["spread 4@2.85"], [])


def test_two_complex_orders_keep_their_legs_clear_of_an_exposed_order_if_they_can(pit):
    pit.away("2.80", "2.99", symbol=C45)
    pit.buy("exposed", 1, "2.10")
    pit.sell("rests", 1, "0.85", legs=VERTICAL, **BOOKED)
    assert pit.buy("o", 1, "0.85", legs=VERTICAL)[-3:-1] == ["trade 1@2.95 leg", "trade 1@2.10 leg"]


def test_two_exposed_orders_trade_once_the_away_quotes_no_longer_keep_them_apart(pit):
    pit.away("2.12", "2.20", venue="ISE")
    pit.buy("b", 5)
    pit.sell("s", 5)
    assert pit.fills("b") == []
    pit.away("2.00", "2.20", venue="ISE")
    pit.away("2.00", "2.20")
    assert (pit.fills("b"), pit.order("s").state) == (["s 5@2.10"], "filled")


@pytest.mark.parametrize(("kind", "size"), [("pip", 10), ("facilitation", 50)])
@pytest.mark.parametrize("is_exposed_first", [True, False])
def test_an_agency_order_trades_with_an_exposed_order_at_once_and_its_auction_goes_on(
    pit, kind, size, is_exposed_first
):
    steps = [lambda: pit.sell("s", 4, "2.00"), lambda: pit.auction(kind, size, "2.10")]
    lines = [step() for step in steps[:: 1 if is_exposed_first else -1]]
    assert lines[-1][-2:] == [f"trade 4@2.00 {kind}", f"{kind} 1 shows buy {size - 4}@2.10"]
    pit.advance(1000)
    assert pit.fills("agency") == ["s 4@2.00", f"contra {size - 4}@2.10"]


def test_the_facilitators_share_is_of_the_original_size_even_so(pit):
    pit.sell("s", 10, "2.00")
    pit.auction("facilitation", 50, "2.10")
    pit.respond("r", 50, "2.10")
    pit.advance(1000)
    assert pit.fills("agency") == ["s 10@2.00", "contra 20@2.10", "r 20@2.10"]


@pytest.mark.parametrize(
    ("size", "surrender", "at_once", "at_the_end"),
    [(500, 0, ["s 500@2.00"], []), (499, 0, [], []), (100, 100, [], ["s 100@2.00", "contra 400@2.10"])],
)
def test_a_solicitation_takes_exposed_orders_at_once_only_if_they_fill_it(pit, size, surrender, at_once, at_the_end):
    pit.auction("solicitation", 500, "2.10", surrender=surrender)
    pit.advance(500)
    pit.sell("s", size, "2.00")
    assert pit.fills("agency") == at_once
    pit.advance(500)
    assert (pit.fills("agency"), pit.order("agency").leaves) == (at_once + at_the_end, 0)


def test_a_legging_order_that_reaches_a_pip_on_its_own_side_ends_it(pit):
    pit.auction("pip", 10, "2.04", side=SELL)
    assert legging_offer(pit, price="2.03")[-7:] == [
        "agency noted [7150]",
        "agency traded 10@2.04, 0 left",
        "contra traded 10@2.04, 0 left",
        "trade 10@2.04 pip",
        "pip 1 ends",
        "top XYZ_1 10@0.87 / -",
        "top - / 10@2.03",
    ]


def test_a_legging_order_that_could_back_more_gets_only_its_share_of_an_auction(pit):
    pit.auction("facilitation", 50, "2.09")
    pit.sell("first", 5, "2.90", symbol=C45)
    pit.buy("spread", 20, "0.85", legs=VERTICAL, **BOOKED)
    pit.away("2.85", "2.95", symbol=C45)
    pit.advance(500)
    pit.sell("exposed", 20, "2.85", symbol=C45)
    pit.advance(500)
    assert pit.fills("agency") == ["spread 5@2.05", "contra 45@2.09"]


@pytest.mark.parametrize(("side", "price", "shown"), [(BUY, "3.30", "buy 5@3.20"), (SELL, "3.00", "sell 5@3.15")])
def test_an_away_quote_between_two_ticks_does_not_take_an_exposure_off_the_tick(pit, side, price, shown):
    pit.away("3.12", "3.22")
    assert pit.run(pit.terms("o", side, 5, price))[-1] == f"exposure {shown}"


def test_nor_the_better_price_that_an_exposed_order_gets(pit):
    pit.away("3.00", "3.30")
    pit.buy("b", 5, "3.30")
    pit.away("3.00", "3.22")
    pit.sell("s", 5, "3.10")
    assert pit.fills("b") == ["s 5@3.20"]


def test_nor_the_remainder_of_a_box_top_order(pit):
    pit.away("3.00", "3.22")
    pit.buy("b", 5, order_type="box_top")
    assert pit.away("3.00", "3.30") == ["exposure ends", "b booked 5@3.20", "top 5@3.20 / -"]


def test_a_box_top_order_that_meets_an_exposed_order_trades_at_that_price_only(pit):
    pit.sell("offer", 5, "2.10")
    pit.sell("exposed", 3, "2.00")
    assert pit.buy("b", 5, order_type="box_top") == [
        "b accepted",
        "b traded 3@2.00, 2 left",
        "exposure ends",
        "exposed traded 3@2.00, 0 left",
        "trade 3@2.00",
        "b booked 2@2.00",
        "top 2@2.00 / 5@2.10",
    ]


def test_a_box_top_order_does_not_take_the_price_of_a_crossed_order(pit):
    pit.away("1.90", "2.20")
    pit.sell("crossed", 3, "2.00")
    pit.away("2.05", "2.20")
    assert pit.buy("b", 5, order_type="box_top") == [
        "b accepted",
        "crossed exposed [7130(b)]",
        "exposure sell 3@2.05",
        "b traded 3@2.05, 2 left",
        "exposure ends",
        "crossed traded 3@2.05, 0 left",
        "trade 3@2.05",
        "b booked 2@2.05",
        "top 2@2.05 / -",
    ]


def test_nor_that_of_a_crossed_quote_which_is_cancelled(pit):
    pit.away("1.90", "2.20")
    pit.quote("q", "3@1.80", "3@2.00")
    pit.sell("offer", 3, "2.15")
    pit.away("2.05", "2.20")
    pit.buy("b", 5, order_type="box_top")
    assert (pit.fills("b"), pit.book()) == (["offer 3@2.15"], "2@2.15 3@1.80 / -")


def test_nor_that_of_an_offer_which_goes_to_the_pip_that_it_ends(pit):
    pit.auction("pip", 4, "2.08")
    pit.sell("first", 4, "2.05")
    pit.sell("second", 3, "2.09")
    pit.buy("b", 5, order_type="box_top")
    assert (pit.fills("b"), pit.book()) == (["second 3@2.09"], "2@2.09 / -")


@pytest.mark.parametrize("handling", ["filter", "route"])
def test_a_box_top_order_that_finds_no_price_is_cancelled(pit, handling):
    pit.away("2.00", None)
    assert pit.buy("b", 5, order_type="box_top", handling=handling) == ["b accepted", "b cancelled [7110]"]


def test_an_away_offer_below_the_lowest_tick_is_met_without_an_exposure():
    pit, symbol = MakersPit(), "ABC301220C00020000"
    pit.away(ask="0.02", symbol=symbol)
    pit.buy("b", 5, "0.05", symbol=symbol, handling="route")
    assert [step.kind for step in pit.order("b").history] == ["accepted", "routed", "traded"]


def test_each_fill_says_what_its_order_did_and_in_what_kind_of_trade(pit):
    def marks():
        fills = [(each.terms.cl_ord_id, each.fill) for each in pit.events if isinstance(each, Step) and each.fill]
        return [(name, fill.liquidity, fill.kind, fill.same_firm) for name, fill in fills]

    pit.buy("exposed", 1, "2.10")
    pit.buy("bid", 1, "2.05")
    pit.sell("s", 2, "2.05", by="BID")
    assert marks() == [
        ("s", "removed", "regular", False),
        ("exposed", "exposed", "regular", False),
        ("s", "removed", "regular", True),
        ("bid", "added", "regular", True),
    ]
    pit.auction("pip", 1, "2.08")
    pit.advance(100)
    assert marks() == [("agency", "removed", "pip", True), ("contra", "added", "pip", True)]


def test_an_exposure_goes_on_if_the_order_that_put_box_at_the_nbbo_is_itself_crossed(pit):
    pit.buy("bid", 1, "2.05")
    pit.away("2.10", "2.10")
    pit.away("1.90", "1.90", venue="ISE")
    pit.sell("s", 1, "2.00")
    pit.away("2.00", "2.05")
    assert (pit.order("s").state, pit.fills("s")) == ("exposed", [])
