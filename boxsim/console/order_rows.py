"""Orders as the rows of a list."""

from itertools import islice
from typing import Any, Final

from boxsim.api.common import price_text
from boxsim.api.spelling import readable
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import SIDE_NAMES

_LATEST: Final = 25
_SEARCHED: Final = 5_000


def latest_orders(market: Market) -> list[dict[str, Any]]:
    """Without the sides of quotes, which would drown them."""
    recent = islice(reversed(market.orders.values()), _SEARCHED)
    orders = (order for order in recent if not order.is_quote and order.history)
    return [order_row(order) for order in islice(orders, _LATEST)]


def order_row(order: Order) -> dict[str, Any]:
    terms = order.terms
    return {
        "order_id": order.id,
        "time": order.history[0].time,
        "participant": terms.participant,
        "cl_ord_id": readable(terms.cl_ord_id),
        "series": order.book.symbol or readable(terms.symbol),
        "is_reversed": order.side != terms.side,
        "side": SIDE_NAMES[terms.side],
        "quantity": terms.quantity,
        "price": price_text(terms.price),
        "filled": order.filled,
        "state": order.state,
        "is_cancel_pending": order.is_cancel_pending,
    }
