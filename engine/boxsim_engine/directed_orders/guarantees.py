"""Rule 8040(d): the Guaranteed Directed Order that is made from an Executing Participant's quote."""

from __future__ import annotations

from typing import Final

from msgspec import structs

from boxsim_engine.state import lifecycle, market_data
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import MAX_PRICE, MAX_QUANTITY
from boxsim_engine.trading import admission, liquidity, matching, nbbo_filter, quotes, trades
from boxsim_engine.trading.quotes import SHELF, SHELF_RULE, Hold, Quote
from boxsim_engine.trading.trade_check import STOPPED

AMENDMENT_RULE: Final = "8040(d)(6)"
_STOPPED: Final = (STOPPED,)


class _Pledged(Place):
    def withdraw(self, market: Market, order: Order) -> None:
        pass


def backing(market: Market, directed: Order, executing_participant: str) -> Order | None:
    """The side of its quote that makes a GDO: one at the NBBO, against which the order is executable."""
    quote = quotes.of_participant(market, executing_participant).get(directed.book)
    side = None if quote is None else quote.sides.get(-directed.side)
    national = directed.book.contra(directed.side).national()
    if side is None or side.state != "resting" or directed.book.phase != "trading":
        return None
    return side if side.price == national and directed.reaches(national) else None


def make(market: Market, directed: Order, executing_participant: str) -> Guarantee | None:
    side = backing(market, directed, executing_participant)
    if side is None:
        return None
    return Guarantee(market, directed, quotes.of_participant(market, executing_participant)[directed.book], side)


def refuses_amendment(directed: Order, pledged: Order, price: int, size: int) -> Refusal | None:
    """Why a GDO, or the quote that is about to become one, cannot have this price and size."""
    side, book = pledged.side, pledged.book
    least, national = min(pledged.leaves, directed.leaves), book.contra(side).national()
    if not (0 < price <= MAX_PRICE and size <= MAX_QUANTITY):
        return Refusal(f"{size} at {dollars(price)} is beyond the limits of an order", "7110", "over_limit")
    if side * (price - pledged.price) < 0:
        return Refusal(f"the guarantee cannot be made worse than {dollars(pledged.price)}", AMENDMENT_RULE)
    if size < least:
        return Refusal(f"the guarantee cannot fall below {least} contracts", AMENDMENT_RULE)
    if price == pledged.price:
        return None
    if side * (price - national) > 0:
        return Refusal(f"{dollars(price)} is through the NBBO, {dollars(national)}", AMENDMENT_RULE)
    return admission.check_tick(book, price)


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

    def amend(self, market: Market, price: int, size: int, quote_id: str) -> None:
        order = self.order
        order.price = price
        order.terms = structs.replace(order.terms, cl_ord_id=quote_id, price=price)
        quotes.resize(market, order, size)
        lifecycle.record(market, order, "replaced", SHELF_RULE, self._describe())
        market.moved[order.book] = None

    def requoted(self, market: Market, side: Order) -> None:
        """Footnote 8. A quote that may not become the GDO only waits."""
        if self.order.leaves and refuses_amendment(self._directed, self.order, side.price, side.leaves) is None:
            self._source = side
            self.amend(market, side.price, side.leaves, side.terms.cl_ord_id)

    def execute(self, market: Market) -> None:
        """The price was stopped, so an away quote may have crossed it. Better orders on BOX's book go first."""
        directed, order, source = self._directed, self.order, self._source
        before = order.leaves
        # Better orders were booked only because the quote was down, and would have traded with it otherwise.
        self._take_book(market, order, order.price - order.side)
        if size := min(directed.leaves, order.leaves):
            trades.execute(market, directed, order, order.price, size, SHELF_RULE, "regular", _STOPPED, _STOPPED)
        # What the GDO has traded is taken off the quote that it stands for.
        size = before - order.leaves
        if source.place is SHELF and size < source.leaves:
            quotes.resize(market, source, source.leaves - size)
        else:
            quotes.withdraw(market, source, "")

    def execute_behind_away_market(self, market: Market) -> None:
        """The execution is guaranteed, also when an away market is better by now. The book still goes first."""
        directed = self._directed
        if self.order.leaves and directed.terms.order_type == "box_top" and not directed.filled:
            directed.price = self.order.price  # one that has traded keeps the better price as its limit
        if self.order.leaves and directed.reaches(self.order.price):
            self._take_book(market, directed, self.order.price)
            if directed.leaves:
                self.execute(market)

    def _take_book(self, market: Market, order: Order, worst: int) -> None:
        """One party to the stop trades with BOX's book as far as this price, whatever the away markets offer it."""
        book = order.book
        while order.leaves:
            interest = next(liquidity.booked(book, order.side), None)
            if interest is None or order.side * (interest.price - worst) > 0:
                return
            other, size = interest.order, min(order.leaves, interest.order.leaves)
            if other.proxy is not None:
                # A leg may not trade through an away quote, and is only on offer, so a Legging Order steps aside.
                lifecycle.lift(market, other)
                market_data.publish(market, book)
            elif matching.is_crossed(other):
                nbbo_filter.displace(market, other)
            else:
                trades.execute(market, order, other, other.price, size, "7130", "regular", _STOPPED)

    def end(self, market: Market) -> None:
        if self.order.place is not None:
            lifecycle.cancel(market, self.order, SHELF_RULE, "the guarantee is over")
        quotes.release(market, self._quote, self.order.side)

    def _describe(self) -> str:
        return f"guarantees {self.order.leaves} at {dollars(self.order.price)} to Directed Order {self._directed.id}"
