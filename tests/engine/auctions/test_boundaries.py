"""Auctions at the very edge of a rule: one contract short, or exactly at a limit."""

import pytest

from boxsim_engine.terms.vocabulary import BUY, SELL


@pytest.mark.parametrize(("sizes", "fills"), [([499], []), ([499, 1], ["e499 499@2.00", "e1 1@2.00"])])
def test_exposed_orders_trade_with_a_solicitation_at_once_only_if_they_fill_all(pit, sizes, fills):
    pit.away("2.00", "2.10")
    for size in sizes:
        pit.sell(f"e{size}", size, "2.00")
    pit.auction("solicitation", 500, "2.08")
    assert pit.fills("agency") == fills


@pytest.mark.parametrize(("limit", "state"), [("2.08", "filled"), ("2.09", "rejected")])
def test_an_auto_match_limit_may_be_the_start_price_but_no_worse(pit, limit, state):
    pit.away("2.00", "2.10")
    pit.auction("pip", 10, "2.08", limit=limit)
    pit.advance(100)
    assert pit.order("agency").state == state


@pytest.mark.parametrize(
    ("side", "start", "bid", "ask", "fill"),
    [(BUY, "2.08", "2.03", "2.10", "other 4@2.03"), (SELL, "2.02", "2.00", "2.07", "other 4@2.07")],
)
def test_a_marketable_order_on_the_other_side_has_the_pip_order_at_the_nbbo(pit, side, start, bid, ask, fill):
    pit.away(bid, ask)
    pit.auction("pip", 10, start, side=side)
    pit.run(pit.terms("other", -side, 4, order_type="market"))
    assert pit.fills("agency") == [fill]
