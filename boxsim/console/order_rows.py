"""Orders as the rows of a list."""

from itertools import islice
from typing import Any

from boxsim.api.common import price_text
from boxsim.api.searches import Slices, among, collect
from boxsim.api.spelling import readable
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import SIDE_NAMES


class LatestOrders:
    """The latest orders without the sides of quotes, which would drown them. Each look searches only what is new."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._market: Market | None = None
        self._searched_to = 0
        self._orders: list[Order] = []

    def look(self, market: Market) -> Slices[list[Order]]:
        """Newest first."""
        if market is not self._market:
            self._market, self._searched_to, self._orders = market, 0, []
        after, self._searched_to = self._searched_to, market.last_order_id
        new = list(islice(reversed(market.orders.values()), market.last_order_id - after))
        found = yield from collect(among(new, lambda order: not order.is_quote and order.id > after), self._count)
        self._orders = [order for order in (found + self._orders)[: self._count] if order.id in market.orders]
        return self._orders


def order_row(order: Order) -> dict[str, Any]:
    terms = order.terms
    return {
        "order_id": order.id,
        "time": order.whole_history()[0].time,
        "participant": terms.participant,
        "cl_ord_id": readable(terms.cl_ord_id),
        "series": order.book.symbol or readable(terms.symbol),
        "is_reversed": order.side != terms.side,
        "side": SIDE_NAMES[terms.side],
        "quantity": terms.quantity,
        "type": terms.order_type,
        "price": price_text(terms.price),
        "filled": order.filled,
        "state": order.state,
        "is_cancel_pending": order.is_cancel_pending,
    }
