"""A Market Maker's order that goes without the NBBO filter."""

import pytest

from tests.support.makers import MakersPit
from tests.support.strategies import VERTICAL

UNFILTERED = {"handling": "no_filter", "capacity": "market_maker"}


@pytest.fixture
def pit():
    pit = MakersPit()
    pit.away("2.00", "2.10")
    return pit


def test_it_trades_through_an_away_quote_and_the_rest_is_booked_across_it(pit):
    pit.sell("s", 4, "2.12")
    assert pit.buy("b", 10, "2.15", **UNFILTERED) == [
        "b accepted",
        "b traded 4@2.12, 6 left",
        "s traded 4@2.12, 0 left",
        "trade 4@2.12",
        "b booked 6@2.15",
        "top 6@2.15 / -",
    ]


def test_it_trades_at_its_own_price_while_it_rests_across_an_away_quote(pit):
    pit.buy("b", 10, "2.15", **UNFILTERED)
    pit.sell("s", 4, "2.15")
    assert (pit.fills("s"), pit.order("b").state) == (["b 4@2.15"], "resting")


def test_its_counterparty_keeps_its_protection(pit):
    pit.sell("s", 4, "2.05")
    pit.away("2.07", "2.10")
    pit.buy("b", 4, "2.15", **UNFILTERED)
    assert pit.fills("s") == ["b 4@2.07"]


@pytest.mark.parametrize(("order_type", "outcome"), [("market", "b cancelled [7110]"), ("box_top", "b booked 6@2.12")])
def test_without_a_limit_it_looks_at_box_alone(pit, order_type, outcome):
    pit.sell("s", 4, "2.12")
    assert pit.buy("b", 10, order_type=order_type, **UNFILTERED)[3:5] == ["trade 4@2.12", outcome]


@pytest.mark.parametrize("capacity", ["customer", "professional", "broker_dealer"])
def test_nobody_else_may_ask_for_it_in_an_order_or_a_replace(pit, capacity):
    assert pit.buy("b", 1, "2.15", handling="no_filter", capacity=capacity) == ["b rejected [7130(b)]"]
    pit.buy("rests", 1, "1.00", capacity=capacity)
    why = "rests refused: only a Market Maker's order can go without the NBBO filter"
    assert pit.replace("rests", "r2", handling="no_filter")[-1] == why


@pytest.mark.parametrize(("terms", "rule"), [(UNFILTERED, "7240(b)(3)(iii)"), ({"directed_to": "MM1"}, "8040(d)")])
def test_a_complex_order_is_neither_unfiltered_nor_directed(pit, terms, rule):
    assert pit.buy("o", 1, "1.00", legs=VERTICAL, **terms) == [f"o rejected [{rule}]"]
