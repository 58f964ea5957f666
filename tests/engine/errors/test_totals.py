"""After any mix of replaces, fills, busts and adjustments, every step adds up, for the order and for each leg."""

from collections import Counter
from contextlib import suppress
from datetime import date
from random import Random

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.reviews import AdjustTrade, BustTrade, RequestReview
from boxsim_engine.errors import reviews
from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Step
from boxsim_engine.terms.config import ClassListing
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.reviews import ReviewPit
from tests.support.strategies import C45, C50, ComplexPit, legs


class Blotter:
    """A client's own books, kept from the fills alone."""

    def __init__(self):
        self.executions = {}  # by step number: order id, series, size, price
        self.checked = Counter()

    def see(self, step):
        terms, fill = step.terms, step.fill
        assert not step.leaves or terms.quantity == step.filled + step.leaves
        assert (step.state == "filled") == (step.filled == terms.quantity)
        if fill is None:
            return
        key = (step.order_id, "" if fill.leg < 0 else terms.legs[fill.leg].symbol)
        if step.kind in ("busted", "adjusted"):
            assert self.executions.pop(fill.corrects)[:2] == (key, fill.size)
        if step.kind != "busted":
            self.executions[fill.corrects or step.number] = (key, fill.size, fill.price)
        own = [(size, price) for each, size, price in self.executions.values() if each == key]
        totals = (sum(size for size, _ in own), sum(size * price for size, price in own))
        if fill.leg >= 0:
            assert (fill.leg_filled, fill.leg_notional) == totals
        elif terms.legs:
            assert step.filled == totals[0]  # an adjusted net price is rounded
        else:
            assert (step.filled, step.notional) == totals
        self.checked[step.kind, fill.leg >= 0] += 1


def act(pit, chance, name):
    live, side, size = pit.market.live_orders(), chance.choice((BUY, SELL)), chance.randint(1, 6)
    trade_id, roll = pit.market.last_trade_id - chance.randrange(12), chance.random()
    if roll < 0.35:
        symbol, middle = chance.choice(((C45, 500), (C50, 200)))
        price = f"{(middle - side * chance.choice((5, 5, 10, -5))) / 100:.2f}"
        pit.run(pit.terms(name, side, size, price, symbol=symbol))
    elif roll < 0.55:
        sign = chance.choice((1, -1))
        price = f"{sign * (100 + chance.randint(-20, 20)) / 100:.2f}"
        pit.book(name, side, size, price, legs(*chance.sample([(sign, C45), (-2 * sign, C50)], 2)))
    elif roll < 0.75 and live:
        terms = chance.choice(live).terms
        pit.replace(terms.cl_ord_id, name, quantity=size + 2, legs=terms.legs[::-1])
    elif roll < 0.8 and live:
        pit.cancel(chance.choice(live).terms.cl_ord_id)
    else:
        pit.run(BustTrade(trade_id) if roll < 0.9 else AdjustTrade(trade_id, chance.randint(1, 900)))


@pytest.mark.parametrize(("seed", "kept"), [(0, 1), (1, 3), (2, 1000), (3, 1000)])
def test_every_step_adds_up_even_after_its_order_has_left_retention(seed, kept):
    chance, pit, blotter, names = Random(seed), ComplexPit(finished_orders_kept=kept), Blotter(), {}
    for number in range(600):
        pit.events = []
        with suppress(CommandError):
            act(pit, chance, f"o{number}")
        assert not [event.traceback for event in pit.events if isinstance(event, Notice) and event.traceback]
        for step in (event for event in pit.events if isinstance(event, Step)):
            blotter.see(step)
            if step.kind in ("accepted", "rejected", "replaced"):
                names[step.order_id] = step.terms.cl_ord_id
            assert step.terms.cl_ord_id == names[step.order_id]
    assert all(blotter.checked[kind, is_leg] for kind in ("busted", "adjusted") for is_leg in (False, True))


def test_a_bust_lowers_a_live_orders_quantity_and_a_replace_counts_from_there():
    pit = ReviewPit()
    pit.buy("b", 10, "2.00")
    pit.sell("s", 4, "2.00")
    pit.bust()
    order = pit.order("b")
    assert (order.terms.quantity, order.filled, order.leaves) == (6, 0, 6)
    pit.replace("b", "b2", quantity=3)
    assert (order.terms.quantity, order.filled, order.leaves) == (3, 0, 3)


def test_an_order_that_expired_and_has_left_retention_is_still_reported_as_expired():
    pit = ReviewPit(schedule="trading_day", finished_orders_kept=1)
    pit.buy("b", 10, "2.00")
    pit.sell("s", 4, "2.00")
    pit.go_to("2030-06-04 10:00")
    pit.trade("1.00", names="ct")
    assert 1 not in pit.market.orders
    later = ReviewPit().take_over(pit)
    later.bust()
    assert [(each.order_id, each.cause) for each in later.events if isinstance(each, Step)] == [
        (2, "other"),
        (1, "expired"),
    ]


@pytest.mark.parametrize(("order_type", "deciders"), [("box_top", ["B"]), ("market_on_opening", ["B"]), ("market", [])])
def test_a_limit_that_a_customers_order_took_gives_it_the_choice(order_type, deciders):
    pit = ReviewPit()
    pit.run(SetClassPhase("XYZ", "pre_opening" if order_type == "market_on_opening" else "trading"))
    pit.sell("s", 1, "0.05", capacity="broker_dealer")
    pit.buy("b", 11, order_type=order_type)
    pit.run(SetClassPhase("XYZ", "trading"))
    pit.sell("error", 10, "0.05", capacity="broker_dealer")
    pit.review("catastrophic", "4.50", trade_id=pit.market.last_trade_id)
    assert pit.found().waiting_for() == deciders


@pytest.mark.parametrize(
    ("expiry", "traded", "deadline"),
    [
        ("2030-06-08", "2030-06-07 10:00", "2030-06-07 17:00"),  # a Saturday
        ("2030-06-08", "2030-06-06 10:00", "2030-06-07 08:30"),
        ("2030-04-19", "2030-04-18 10:00", "2030-04-18 17:00"),  # Good Friday
        ("2030-06-07", "2030-06-07 18:00", "2030-06-10 08:30"),
    ],
)
def test_a_series_last_trading_day_is_its_expiration_day(expiry, traded, deadline):
    def ask_at(moment):
        pit = ReviewPit(
            traded, classes=(ClassListing("XYZ", "XYZ", "penny", (date.fromisoformat(expiry),), (50_000,)),)
        )
        for name, side in (("b", BUY), ("s", SELL)):
            pit.run(pit.terms(name, side, 1, "0.05", symbol=next(iter(pit.market.books))))
        pit.go_to(moment)
        pit.run(RequestReview(1, "catastrophic", SELL, 450))
        return reviews.find(pit.market, 1).state

    assert ask_at(deadline) == "adjusted"
    with pytest.raises(CommandError, match="too late"):
        ask_at(f"{deadline}:01")
