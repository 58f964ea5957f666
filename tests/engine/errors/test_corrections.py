"""What a bust or an adjustment does to orders and to the day's figures."""

import random

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.state import market_data
from tests.support.pit import CALL
from tests.support.reviews import ReviewPit, adjusted, nullified


def three_fills(**config):
    """One order for 10 buys 2 at 1.00, 3 at 3.00 and 1 at 2.00, and rests with 4 left."""
    pit = ReviewPit(**config)
    pit.buy("b", 10, "1.00")
    pit.sell("s1", 2, "1.00")
    pit.replace("b", "b2", price="3.00")
    pit.sell("s2", 3, "3.00")
    pit.replace("b2", "b3", price="2.00")
    pit.sell("s3", 1, "2.00")
    return pit


def test_the_busted_quantity_does_not_go_back_on_the_book():
    pit = three_fills()
    assert pit.bust(2) == [
        "s2 busted 3@3.00, 0 left, 0 filled for 0.00 [operator]",
        "b3 busted 3@3.00, 4 left, 3 filled for 4.00 [operator]",
        "trade 2 busted 3@3.00",
        "summary 1.00 2.00 1.00 2.00 volume 3",
    ]
    assert (pit.order("s2").state, pit.order("b").state) == ("cancelled", "resting")
    assert "b3 traded 4@2.00, 0 left" in pit.sell("s4", 10, "2.00")
    assert (pit.order("b").filled, pit.order("b").notional) == (7, 1200)


@pytest.mark.parametrize(
    ("trade_id", "price", "summary"),
    [
        (1, None, "3.00 3.00 2.00 2.00 volume 4"),
        (3, None, "1.00 3.00 1.00 3.00 volume 5"),
        (1, "4.00", "4.00 4.00 2.00 2.00 volume 6"),
        (2, "0.50", "1.00 2.00 0.50 2.00 volume 6"),
        (3, "2.50", "1.00 3.00 1.00 2.50 volume 6"),
    ],
)
def test_open_high_low_last_and_volume_are_those_of_the_trades_that_stand(trade_id, price, summary):
    pit = three_fills()
    assert (pit.adjust(price, trade_id) if price else pit.bust(trade_id))[-1] == f"summary {summary}"


def test_trades_that_are_no_longer_kept_still_count_in_the_summary():
    assert three_fills(trades_kept=2).bust(2)[-1] == "summary 1.00 2.00 1.00 2.00 volume 3"


def test_the_operator_can_adjust_again_and_then_bust():
    pit = ReviewPit().trade("1.00")
    pit.advance(400 * 86_400_000)
    assert pit.adjust("7.77")[:3] == adjusted("7.77", "operator")[:3]
    assert pit.adjust("0.01")[:3] == adjusted("0.01", "operator")[:3]
    assert pit.bust()[:3] == nullified("0.01", "operator")[:3]
    for refused in (pit.bust, lambda: pit.adjust("1.00")):
        with pytest.raises(CommandError, match="trade 1 is already busted"):
            refused()


@pytest.mark.parametrize(("price", "reason"), [("0", "from 0.01 to"), ("10000", "from 0.01 to"), ("1", "already")])
def test_an_adjustment_needs_a_new_price_that_can_be_printed(price, reason):
    with pytest.raises(CommandError, match=reason):
        ReviewPit().trade("1.00").adjust(price)


def test_an_earlier_days_trade_changes_the_previous_close_and_not_todays_figures():
    pit = ReviewPit(schedule="trading_day").trade("1.00").trade("2.00", names="ct").trade("3.00", names="du")
    pit.go_to("2030-06-04 10:00")
    pit.trade("5.00", names="ev")

    def figures():
        summary = market_data.summary(pit.market.books[CALL])
        assert (summary.open, summary.high, summary.low, summary.last, summary.volume) == (500, 500, 500, 500, 10)
        return summary.reference, summary.net_change

    pit.adjust("1.50", 1)
    assert figures() == (300, 200)
    pit.adjust("4.00", 3)
    assert figures() == (400, 100)
    pit.bust(3)
    assert figures() == (200, 300)


def test_a_trade_can_be_busted_after_its_series_has_expired():
    pit = ReviewPit("2030-12-20 10:00", schedule="trading_day").trade("1.00")
    pit.go_to("2030-12-23 10:00")
    assert pit.bust() == nullified("1.00", "operator")[:-1]


def test_an_order_that_has_left_retention_is_still_put_right():
    pit = three_fills(finished_orders_kept=1)
    pit.bust(1)
    pit.cancel("b3")
    pit.trade("9.00", names="ct")
    assert 1 not in pit.market.orders
    assert pit.adjust("2.50", 2)[1] == "b3 adjusted 3@2.50, 0 left, 4 filled for 9.50 [operator]"
    assert ReviewPit().take_over(pit).bust(3)[1] == "b3 busted 1@2.00, 0 left, 3 filled for 7.50 [operator]"


@pytest.mark.parametrize("seed", range(5))
def test_after_any_corrections_every_order_adds_up_to_its_standing_trades(seed):
    chance, pit = random.Random(seed), ReviewPit()
    for number in range(200):
        chance.choice([pit.buy, pit.sell])(f"o{number}", chance.randint(1, 9), f"1.0{chance.randint(0, 5)}")
        standing = [trade.trade_id for trade in pit.market.trades.values() if trade.status != "busted"]
        if standing and chance.random() < 0.4:
            trade_id = chance.choice(standing)
            pit.bust(trade_id) if chance.random() < 0.5 else pit.adjust(f"{number + 2}.00", trade_id)
    trades = [trade for trade in pit.market.trades.values() if trade.status != "busted"]
    for order in pit.market.orders.values():
        own = [trade for trade in trades if order.id in (trade.buy.order_id, trade.sell.order_id)]
        assert (order.filled, order.notional) == (sum(t.size for t in own), sum(t.size * t.price for t in own))
    day, prices = pit.market.books[CALL].statistics, [trade.price for trade in trades]
    assert (day.open, day.high, day.low, day.last) == (prices[0], max(prices), min(prices), prices[-1])
    assert day.volume == sum(trade.size for trade in trades)
