"""One side of a Market Maker's quote, which is used again from quote to quote until something happens to it.

Most sides are replaced untouched, so a side holds just enough to make its terms and steps when they are asked for.
The first step that a rule records on it writes them down, and from then on it is an order like any other.
"""

from typing import Final

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.orders import Step
from boxsim_engine.state.book import Book
from boxsim_engine.state.order import Order

RULE: Final = "8050"


class Posting:
    """One request to quote, as all the sides that it sets share it."""

    __slots__ = ("participant", "quote_id", "time")

    def __init__(self, participant: str, quote_id: str, time: int) -> None:
        self.participant = participant
        self.quote_id = quote_id
        self.time = time

    def terms(self, symbol: str, side: int, price: int, size: int) -> NewOrder:
        return NewOrder(
            self.participant,
            self.quote_id,
            symbol,
            side,
            size,
            price,
            "limit",
            "session",
            "market_maker",
            origin="quote",
        )

    def posted(self, number: int, order_id: int, terms: NewOrder, price: int) -> list[Step]:
        """The two steps of a side that goes straight to the book. The second has this number."""
        size = terms.quantity
        return [
            Step(number - 1, self.time, "accepted", "7110", "", order_id, terms, "incoming", price, size, 0, 0),
            Step(number, self.time, "booked", "7130", "", order_id, terms, "resting", price, size, 0, 0),
        ]

    def renewed(self, number: int, order_id: int, terms: NewOrder, price: int, previous_id: str) -> Step:
        text, size = "keeps its priority", terms.quantity
        return Step(
            *(number, self.time, "replaced", RULE, text, order_id, terms, "resting", price, size, 0, 0),
            previous_id=previous_id,
            before="resting",
        )

    def withdrawn(self, number: int, last: Step) -> Step:
        name = last.terms.cl_ord_id
        return Step(
            *(number, self.time, "cancelled", RULE, "", last.order_id, last.terms, "cancelled", last.price, 0, 0, 0),
            request_id=self.quote_id or name,
            previous_id=name,
            before="resting",
        )


class QuoteSide(Order):
    __slots__ = ("_before_renewal", "_latest", "_latest_size", "_posted", "_posted_size", "_renewal_step")

    def __init__(self, posting: Posting, book: Book, side: int, price: int, size: int) -> None:
        super().__init__(0, posting.terms(book.symbol, side, price, size), book)
        self.is_unwritten = True
        self.state = "resting"
        self.reported = "resting"
        self._posted = posting  # gave it its price and priority
        self._latest = posting  # gave it its size and QuoteID
        self._before_renewal = posting
        self._posted_size = size
        self._latest_size = size
        self._renewal_step = 0

    def post(self, posting: Posting, order_id: int, booked_step: int, size: int) -> None:
        """Begin again as a new order."""
        self.id = order_id
        self.priority = booked_step
        self._terms = None
        self._posted = posting
        self._latest = posting
        self._posted_size = size
        self._latest_size = size
        self._renewal_step = 0

    def renew(self, posting: Posting, step: int, size: int) -> None:
        """Take a new QuoteID and size, and keep the priority. Only the latest renewal is in the history."""
        self._terms = None
        self._before_renewal = self._latest
        self._latest = posting
        self._latest_size = size
        self._renewal_step = step

    def make_terms(self) -> NewOrder:
        terms = self._terms = self._latest.terms(self.book.symbol, self.side, self.price, self._latest_size)
        return terms

    def make_history(self) -> list[Step]:
        symbol, side, price = self.book.symbol, self.side, self.price
        first = self._posted.terms(symbol, side, price, self._posted_size)
        steps = self._posted.posted(self.priority, self.id, first, price)
        if self._renewal_step:
            terms = self._latest.terms(symbol, side, price, self._latest_size)
            steps.append(self._latest.renewed(self._renewal_step, self.id, terms, price, self._before_renewal.quote_id))
        return steps
