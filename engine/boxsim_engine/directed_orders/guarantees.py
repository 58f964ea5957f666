"""Rule 8040(d): the Guaranteed Directed Order that is made from an Executing Participant's quote."""

from __future__ import annotations

from msgspec import structs

from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place
from boxsim_engine.terms.prices import dollars
from boxsim_engine.trading import quotes, trades
from boxsim_engine.trading.quotes import SHELF, SHELF_RULE, Hold, Quote


class _Pledged(Place):
    def withdraw(self, market: Market, order: Order) -> None:
        pass


def make(market: Market, directed: Order, executing_participant: str) -> Guarantee | None:
    """There is one if the quote on the other side is at the NBBO and the order is executable against it."""
    quote = quotes.of_participant(market, executing_participant).get(directed.book)
    side = None if quote is None else quote.sides.get(-directed.side)
    national = directed.book.contra(directed.side).national()
    if quote is None or side is None or side.state != "resting":
        return None
    return Guarantee(market, directed, quote, side) if side.price == national and directed.reaches(national) else None


class Guarantee(Hold):
    """The GDO is a Day order apart from the shelved quote, so it binds whatever becomes of that."""

    def __init__(self, market: Market, directed: Order, quote: Quote, side: Order) -> None:
        self._directed = directed
        self._quote = quote
        self._source = side  # the shelved side that the GDO stands for
        quote.holds[side.side] = self
        quotes.shelve(market, side, f"taken down to guarantee Directed Order {directed.id}")
        account = market.accounts[side.terms.participant]
        terms = structs.replace(side.terms, quantity=side.leaves, duration="day")
        self.order = lifecycle.create(market, account, terms, side.book)
        lifecycle.accept(market, account, self.order)
        lifecycle.put(market, self.order, _Pledged(), "with_ep")
        lifecycle.record(market, self.order, "noted", SHELF_RULE, self._describe())
        market.in_hand = directed

    def refuses(self, price: int, size: int) -> str:
        order = self.order
        least = min(order.leaves, self._directed.leaves)
        if order.side * (price - order.price) < 0:
            return f"the guarantee cannot be made worse than {dollars(order.price)}"
        return f"the guarantee cannot fall below {least} contracts" if size < least else ""

    def amend(self, market: Market, price: int, size: int, quote_id: str) -> None:
        order = self.order
        order.price = price
        order.terms = structs.replace(order.terms, cl_ord_id=quote_id, price=price)
        quotes.resize(market, order, size)
        lifecycle.record(market, order, "replaced", SHELF_RULE, self._describe())
        market.moved[order.book] = None

    def requoted(self, market: Market, side: Order) -> None:
        """Footnote 8. A quote that may not become the GDO only waits."""
        if self.order.leaves and not self.refuses(side.price, side.leaves):
            self._source = side
            self.amend(market, side.price, side.leaves, side.terms.cl_ord_id)

    def execute(self, market: Market) -> None:
        """What the GDO trades is taken off the quote that it stands for."""
        directed, order, source = self._directed, self.order, self._source
        size = min(directed.leaves, order.leaves)
        trades.execute(market, directed, order, order.price, size, SHELF_RULE)
        if source.place is SHELF and size < source.leaves:
            quotes.resize(market, source, source.leaves - size)
        else:
            quotes.withdraw(market, source, "")

    def end(self, market: Market) -> None:
        if self.order.place is not None:
            lifecycle.cancel(market, self.order, SHELF_RULE, "the guarantee is over")
        quotes.release(market, self._quote, self.order.side)

    def _describe(self) -> str:
        return f"guarantees {self.order.leaves} at {dollars(self.order.price)} to Directed Order {self._directed.id}"
