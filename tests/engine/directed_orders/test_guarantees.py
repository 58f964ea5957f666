"""The Guaranteed Directed Order where it meets the other rules: when it is made, amended and traded."""

import pytest

from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.strategies import C45, VERTICAL


@pytest.fixture
def waiting(pit):
    """An order to buy 8 at 2.10 is with MM1, which guarantees 10 at 2.10."""
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 8, "2.10")
    return pit


@pytest.fixture
def late(pit):
    """MM1 comes to the NBBO only after the hand-over."""
    pit.away("2.00", "2.10")
    pit.direct("d", 8, "2.10")
    pit.quote("q", "10@2.00", "10@2.10")
    return pit


@pytest.mark.parametrize("answer", [lambda pit: pit.release("d"), lambda pit: pit.advance(3000)])
def test_a_quote_that_is_at_the_nbbo_on_release_is_taken_down_and_others_get_their_second(late, answer):
    assert answer(late) == [
        "q.ask noted [8040(d)]",
        "q.gdo noted [8040(d)]",
        "d released [8040(d)(4)]",
        "d exposed [8040(d)(6)]",
        "exposure buy 8@2.10",
        "top 10@2.00 / -",
    ]
    late.sell("r", 3, "2.10")
    late.advance(1000)
    assert (late.fills("d"), late.book()) == (["r 3@2.10", "q 5@2.10"], "10@2.00 / 5@2.10")


def test_a_release_can_amend_the_guarantee_that_it_makes_and_a_refused_one_changes_nothing(late):
    assert late.release("d", price="2.11") == ["answer refused: the guarantee cannot be made worse than 2.10"]
    assert late.book() == "10@2.00 / 10@2.10"
    assert "exposure buy 8@2.08" in late.release("d", price="2.08")


def test_there_is_no_guarantee_to_amend_without_a_quote_at_the_nbbo(late):
    late.away("2.00", "2.09")
    assert late.release("d", size=9) == ["answer refused: Directed Order 1 has no guarantee to amend"]


@pytest.mark.parametrize(
    ("price", "why"),
    [
        ("3.22", "the price 3.22 is not a multiple of the tick, 0.05"),
        ("2.99", "2.99 is through the NBBO, 3.00"),
        ("0", "10 at 0.00 is beyond the limits of an order"),
    ],
)
def test_an_amended_guarantee_is_held_to_the_tick_and_the_nbbo(pit, price, why):
    pit.quote("q", "10@3.00", "10@3.30")
    pit.direct("d", 10, "3.30")
    assert pit.release("d", price=price) == [f"answer refused: {why}"]
    assert "exposure buy 10@3.00" in pit.release("d", price="3.00")


def test_a_quote_through_the_nbbo_does_not_become_the_guarantee(waiting):
    waiting.away("2.05", "2.20")
    waiting.quote("r", "10@1.90", "10@2.04")
    waiting.advance(4000)
    assert waiting.fills("d") == ["q 8@2.10"]


def test_the_size_of_a_guarantee_can_be_amended_after_the_market_has_moved_through_it(waiting):
    waiting.away("2.15", "2.25")
    assert waiting.release("d", size=8)[0] == "q.gdo replaced"


@pytest.mark.parametrize("side", [BUY, SELL])
def test_better_orders_on_the_book_trade_with_the_guarantee_first(pit, side):
    own, better = ("2.10", "2.15") if side == BUY else ("2.00", "1.95")
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 8, own, side)
    pit.run(pit.terms("better", side, 3, better))
    pit.run(pit.terms("equal", side, 3, own))
    pit.release("d")
    assert pit.advance(1000)[:7] == [
        "exposure ends",
        f"q.gdo traded 3@{better}, 7 left",
        f"better traded 3@{better}, 0 left",
        f"trade 3@{better}",
        f"d traded 7@{own}, 1 left",
        f"q.gdo traded 7@{own}, 0 left",
        f"trade 7@{own}",
    ]
    assert pit.book() == ("4@2.10 10@2.00 / -" if side == BUY else "- / 4@2.00 10@2.10")


def test_a_better_order_that_an_away_quote_has_crossed_is_filtered_again_instead(waiting):
    waiting.buy("better", 3, "2.15")
    waiting.away("2.00", "2.12")
    waiting.release("d")
    assert "better exposed [7130(b)]" in waiting.advance(1000)
    assert waiting.fills("d") == ["q 8@2.10"]


def test_a_better_legging_order_leaves_the_quote_before_the_guarantee_trades(waiting):
    waiting.buy("other_leg", 5, "2.90", symbol=C45)
    waiting.sell("spread", 1, "0.75", legs=VERTICAL, handling="no_exposure")
    assert waiting.book() == "1@2.15 10@2.00 / -"
    waiting.release("d")
    assert waiting.advance(1000)[:3] == ["exposure ends", "top 10@2.00 / -", "d traded 8@2.10, 0 left"]


@pytest.mark.parametrize(
    ("side", "away", "prices"),
    [(BUY, ("1.90", "2.05"), ("2.09", "2.10", "2.11")), (SELL, ("2.05", "2.20"), ("2.01", "2.00", "1.99"))],
)
def test_behind_a_better_away_market_the_book_still_goes_before_the_guarantee(pit, side, away, prices):
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 8, side=side)
    pit.away(*away)
    for name, price in zip(("better", "equal", "worse"), prices, strict=True):
        pit.run(pit.terms(name, -side, 2, price))
    pit.advance(4000)
    assert pit.fills("d") == [f"better 2@{prices[0]}", f"equal 2@{prices[1]}", f"q 4@{prices[1]}"]


def test_behind_a_better_away_market_a_legging_order_steps_aside(waiting):
    waiting.away("2.00", "2.05")
    waiting.sell("other_leg", 5, "2.90", symbol=C45)
    waiting.buy("spread", 1, "0.82", legs=VERTICAL, handling="no_exposure")
    assert waiting.book() == "10@2.00 / 1@2.08"
    waiting.advance(4000)
    assert waiting.fills("d") == ["q 8@2.10"]


def test_an_exposed_order_does_not_take_a_worse_price_than_its_guarantee(pit):
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 8)
    pit.release("d")
    assert pit.sell("s", 8, "2.11") == ["s accepted", "s booked 8@2.11", "top 10@2.00 / 8@2.11"]


def test_without_a_guarantee_it_takes_what_comes_within_its_limit_and_the_nbbo(pit):
    pit.away("2.00", "2.10")
    pit.direct("d", 8, "2.20")
    pit.release("d")
    assert pit.sell("s", 3, "2.15") == ["s accepted", "s booked 3@2.15", "top - / 3@2.15"]
    assert pit.away("2.00", "2.15") == [
        "exposure buy 5@2.10",
        "d traded 3@2.15, 5 left",
        "s traded 3@2.15, 0 left",
        "trade 3@2.15",
        "top - / -",
    ]


@pytest.mark.parametrize(
    ("ask", "outcome"),
    [
        ("2.09", ["d cancelled [7130(b)]"]),
        ("2.10", ["d cancelled [7130(b)]"]),
        ("2.11", ["d exposed [7130(b)]", "exposure buy 8@2.11"]),
    ],
)
def test_the_remainder_is_exposed_a_second_time_only_at_a_worse_price(pit, ask, outcome):
    pit.away("2.00", "2.10")
    pit.direct("d", 8)
    pit.release("d")
    pit.away("2.00", ask)
    assert pit.advance(1000) == ["exposure ends", *outcome]


def test_what_the_guarantee_leaves_is_exposed_at_the_next_away_price(pit):
    pit.away("1.90", "2.20")
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 15)
    assert pit.advance(4000)[-2:] == ["d exposed [7130(b)]", "exposure buy 5@2.20"]


def test_a_released_order_ends_a_pip_on_its_own_side(waiting):
    waiting.auction("pip", 10, "2.08")
    assert waiting.release("d") == [
        "d released [8040(d)(4)]",
        "agency noted [7150]",
        "agency traded 10@2.08, 0 left",
        "contra traded 10@2.08, 0 left",
        "trade 10@2.08 pip",
        "pip 1 ends",
        "d exposed [8040(d)(6)]",
        "exposure buy 8@2.10",
    ]


def test_a_pip_that_starts_on_its_own_side_during_the_exposure_ends_before_the_guarantee_trades(waiting):
    waiting.release("d")
    waiting.away("2.00", "2.10")
    waiting.advance(950)
    waiting.auction("pip", 10, "2.10")
    assert waiting.advance(50)[:7] == [
        "exposure ends",
        "agency noted [7150]",
        "agency traded 10@2.10, 0 left",
        "contra traded 10@2.10, 0 left",
        "trade 10@2.10 pip",
        "pip 1 ends",
        "d traded 8@2.10, 0 left",
    ]


def test_a_released_order_trades_with_a_pip_order_on_the_other_side(waiting):
    waiting.away("2.00", "2.09")
    waiting.auction("pip", 5, "2.02", side=SELL)
    assert waiting.release("d") == [
        "d released [8040(d)(4)]",
        "d traded 5@2.09, 3 left",
        "agency traded 5@2.09, 0 left",
        "trade 5@2.09 pip",
        "contra cancelled [7150]",
        "pip 1 ends",
        "d exposed [8040(d)(6)]",
        "exposure buy 3@2.09",
    ]


def test_a_pip_that_starts_during_the_exposure_trades_with_the_order_at_once(waiting):
    waiting.release("d")
    waiting.auction("pip", 10, "2.02", side=SELL)
    assert waiting.fills("d") == ["agency 8@2.10"]


def test_an_exposure_that_follows_an_improved_guarantee_keeps_its_time_priority(pit):
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 10, "2.10")
    pit.release("d")
    pit.away("2.00", "2.08")
    pit.buy("later", 10, "2.08")
    pit.release("d", price="2.08")
    pit.sell("s", 12, "2.08")
    assert pit.fills("s") == ["d 10@2.08", "later 2@2.08"]


def test_an_offer_that_comes_in_reach_goes_to_a_better_directed_order_before_a_later_exposure(waiting):
    waiting.release("d")
    waiting.away("2.00", "2.02")
    waiting.buy("later", 5, "2.05")
    waiting.sell("offer", 5, "2.05")
    assert [waiting.order(name).state for name in ("d", "later", "offer")] == ["exposed", "exposed", "resting"]
    waiting.away("2.00", "2.20")
    assert (waiting.fills("d"), waiting.fills("later")) == (["offer 5@2.05"], [])


@pytest.mark.parametrize(("offered", "fills"), [(0, ["q 8@2.10"]), (3, ["s 3@2.05"])])
def test_a_box_top_order_behind_a_better_away_price_gets_the_guarantee_unless_it_has_traded(pit, offered, fills):
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 8, order_type="box_top")
    pit.away("2.00", "2.05")
    assert pit.release("d")[-1] == "exposure buy 8@2.05"
    if offered:
        pit.sell("s", offered, "2.05")
    pit.advance(1000)
    assert (pit.fills("d"), pit.order("d").state) == (fills, "cancelled" if offered else "filled")


def test_a_box_top_order_keeps_its_guarantee_when_the_best_offer_turns_out_to_be_crossed(pit):
    pit.quote("q", "10@1.90", "10@2.10")
    pit.direct("d", 8, order_type="box_top")
    pit.quote("crossed", "5@1.80", "5@2.00", by="MM2")
    pit.away("2.05", "2.20")
    pit.release("d")
    pit.advance(1000)
    assert pit.fills("d") == ["q 8@2.10"]


def test_a_box_top_order_that_displaces_a_crossed_order_trades_with_it_and_is_not_exposed(pit):
    pit.sell("crossed", 5, "2.00")
    pit.away("2.05", "2.20")
    pit.direct("d", 2, order_type="box_top")
    assert "d exposed [8040(d)(6)]" not in pit.release("d")
    assert pit.fills("d") == ["crossed 2@2.05"]
