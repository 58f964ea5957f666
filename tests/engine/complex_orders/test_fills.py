"""What a Complex Order counts before it trades, and what its fills tell."""

import pytest

from boxsim_engine.events.orders import Step
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.strategies import C45, C50, VERTICAL, ComplexPit


def fills(pit, name):
    steps = (each for each in pit.events if isinstance(each, Step) and each.terms.cl_ord_id == name)
    return [each.fill for each in steps if each.kind == "traded"]


@pytest.mark.parametrize(
    ("size", "price", "order_type", "expected"),
    [
        (4, "3.10", "limit", [(2, 300), (2, 310)]),
        (4, "3.09", "limit", []),
        (5, "3.10", "limit", []),
        (4, None, "market", [(2, 300), (2, 310)]),
        (4, None, "box_top", []),
        (2, None, "box_top", [(2, 300)]),
    ],
)
def test_fill_or_kill_counts_each_price_that_it_may_take(size, price, order_type, expected):
    pit = ComplexPit()
    pit.sell("near", 2, "5.00", symbol=C45)
    pit.sell("far", 2, "5.10", symbol=C45)
    pit.buy("short", 10, "2.00", symbol=C50)
    pit.buy("all", size, price, legs=VERTICAL, order_type=order_type, duration="fill_or_kill")
    assert [(each.size, each.price) for each in fills(pit, "all")] == expected
    assert pit.order("all").state == ("filled" if expected else "cancelled")


@pytest.mark.parametrize(("seller", "same_firm"), [("A", True), ("B", False)])
def test_two_complex_orders_are_told_whether_they_are_of_one_firm(seller, same_firm):
    pit = ComplexPit()
    pit.book("buy", BUY, 1, "3.00", by="A")
    pit.book("sell", SELL, 1, "3.00", by=seller)
    assert [each.same_firm for name in ("buy", "sell") for each in fills(pit, name)] == [same_firm] * 2
