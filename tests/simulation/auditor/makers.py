"""Market Makers' quotes, and the Directed Orders and guarantees that take them off the book (SR-BOX-2013-08)."""

from msgspec import Struct

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.records import CUSTOMERS, GONE, IMMEDIATE, Order
from tests.simulation.auditor.reports import series_of
from tests.simulation.scenery import DIRECTED_FROM, FIRMS
from tests.simulation.steps import BUY, SECOND, SELL

_EP_ANSWERS_WITHIN = 3 * SECOND


class Direction(Struct, eq=False):
    """A Directed Order, from the hand-over to the end of its exposure."""

    order: Order
    maker: str
    deadline: int
    released: int | None = None
    exposure: object = None
    price: int | None = None  # the guarantee's, if there is one
    size: int = 0
    source: object = None  # the shelved side that the guarantee stands for
    traded_as: int = 0  # the guarantee's OrderID, once it has traded

    def __repr__(self):
        return f"{self.order}, directed to {self.maker}, guaranteed {self.size} at {self.price}"


class Side(Struct, eq=False):
    """One side of a quote, as it was sent."""

    name: str
    price: int
    size: int
    sent: int


class Shelf(Struct):
    """An EP's quote in one series, from its first guarantee to the end of its last. Both are by the quote's side."""

    sides: dict = {}
    holds: dict = {}  # directions


class Makers:
    def __init__(self, picture):
        self.sides = {}  # by maker, book and side
        self.directions = []
        self.exposure_period = (1 if picture.rules["as_of"] >= "2013-02-21" else 3) * SECOND
        self._picture = picture
        self._shelves = {}  # by maker and book

    def is_outgoing(self, step, owner, report):
        key = (owner, self._picture.feed.books.get(report.symbol), report.side)
        return owner == step.who and report.is_quote and report.name != step.name and key in self.sides

    def before_reports(self, moment, answers):
        """What the step itself does to quotes and Directed Orders. `answers` are those to its sender."""
        step, kind = moment.step, type(moment.step)
        if kind is steps.Quote:
            self._quote(moment, step, answers)
        elif kind is steps.CancelQuotes and not refusals(step, answers):
            self._withdraw(moment, step.who, lambda book: step.scope in ("", book.symbol, book.stock))
        elif kind is steps.Disconnect:
            self._withdraw(moment, step.who, lambda book: True)
        elif kind is steps.Restart:
            self._withdraw(moment, None, lambda book: True)
        for direction in self.directions:
            moment.banned.add(FIRMS[direction.maker])
            is_answered = kind is steps.Release and (step.order, step.who) == (
                direction.order.first_name,
                direction.maker,
            )
            is_answered = is_answered and not any(each["35"] == "j" for each in answers)
            if direction.released is None and (is_answered or moment.now >= direction.deadline):
                direction.released = moment.now
                moment.touched[direction.order.book] = None
                if direction.price is None:
                    self._guarantee(moment, direction, "release")
            if is_answered and (step.price or step.size):
                self._amend(direction, step.price or direction.price, step.size or direction.size)

    def _quote(self, moment, step, answers):
        refused = refusals(step, answers)
        for number, (symbol, bid, bid_size, ask, ask_size) in enumerate(step.entries):
            if refused is True or f"e{number}" in refused:
                continue
            book = self._picture.feed.books[symbol]
            shelf = self._shelves.get((step.who, book))
            for side, price, size in ((BUY, bid, bid_size), (SELL, ask, ask_size)):
                expect(not size or book.is_on_tick(price), "tick: a quote off the tick is accepted", step)
                key, new = (step.who, book, side), Side(step.name, price, size, moment.now)
                old = self.sides.get(key)
                if old and old.limit == price and 0 < size <= old.leaves:
                    old.leaves, moment.touched[book] = size, None
                    continue
                self._remove(moment, key)
                if shelf:
                    self._shelve(shelf, side, new, moment.national_before(book, -side))
                else:
                    self._post(moment, key, new)

    def _shelve(self, shelf, side, new, national):
        shelf.sides[side] = new
        direction = shelf.holds.get(side)
        if not (direction and new.size and _is_allowed(direction, new.price, new.size)):
            return
        if new.price == direction.price or side * (national - new.price) >= 0:  # a better one must be within the NBBO
            direction.price, direction.size, direction.source = new.price, new.size, new

    def _amend(self, direction, price, size):
        expect(direction.price is not None, "guarantee: one that does not exist is amended", direction)
        expect(_is_allowed(direction, price, size), "guarantee: the EP worsens it", direction, price, size)
        expect(direction.order.book.is_on_tick(price), "tick: a guarantee is amended off the tick", direction, price)
        direction.price, direction.size = price, size

    def _post(self, moment, key, new):
        maker, book, side = key
        if new.size:
            terms = steps.Order(maker, new.name, book.symbol, side, new.size, new.price, "limit", "session", "M")
            order = Order(0, maker, new.name, new.name, terms, book, side, new.price, new.size, new.sent, True)
            self.sides[key] = order
            book.orders[order] = moment.touched[book] = None

    def _remove(self, moment, key):
        if side := self.sides.pop(key, None):
            self._picture.end(moment, side)

    def _withdraw(self, moment, maker, covers):
        for key in [key for key in self.sides if maker in (None, key[0]) and covers(key[1])]:
            self._remove(moment, key)
        for (owner, book), shelf in self._shelves.items():
            if maker in (None, owner) and covers(book):
                shelf.sides.clear()

    def hand_over(self, moment, order):
        """An order that does not qualify is an ordinary one."""
        terms = order.terms
        senders = DIRECTED_FROM.get(terms.directed_to, ())
        is_plain = terms.duration not in IMMEDIATE and terms.handling != "iso" and not terms.legs
        if is_plain and terms.capacity in CUSTOMERS and order.book.is_trading and {"*", order.owner} & set(senders):
            order.direction = Direction(order, terms.directed_to, moment.now + _EP_ANSWERS_WITHIN)
            self.directions.append(order.direction)
            self._guarantee(moment, order.direction, "hand-over")

    def _guarantee(self, moment, direction, occasion):
        order = direction.order
        key = (direction.maker, order.book, -order.side)
        quote = self.sides.get(key)
        if quote and quote.limit == moment.national_before(order.book, -order.side) and order.reaches(quote.limit):
            self._picture.reached[f"guarantee at the {occasion}"] += 1
            direction.price, direction.size = quote.limit, quote.leaves
            shelf = self._shelves.setdefault(key[:2], Shelf())
            shelf.sides[quote.side] = direction.source = Side(quote.name, quote.limit, quote.leaves, quote.entered)
            shelf.holds[quote.side] = direction
            self._remove(moment, key)

    def filled_side(self, moment, maker, book, report):
        """The quote that a fill belongs to, and whether it is a guarantee's. Both come under the QuoteID."""
        if shelf := self._shelves.get((maker, book)):
            direction = shelf.holds.get(report.side)
            if direction and self._is_guarantee(moment, direction, report):
                return self._guarantee_fill(direction, report), True
            if (maker, book, report.side) not in self.sides:
                self._restore(moment, maker, book)
        side = self.sides.get((maker, book, report.side))
        expect(side, "quotes: one trades that is not on the book", report)
        side.leaves -= report.size
        expect(side.leaves == report.leaves, "quotes: a wrong LeavesQty", side, report)
        return side, False

    def remove_if_filled(self, moment, side):
        if not side.leaves:
            self._remove(moment, (side.owner, side.book, side.side))

    def is_due(self, moment, direction):
        return direction.released is not None and moment.now >= direction.released + self.exposure_period

    def _is_guarantee(self, moment, direction, report):
        """A guarantee trades at the end of the exposure. Its first report has its price and size."""
        if not self.is_due(moment, direction):
            return False
        if direction.traded_as:
            return report.order_id == direction.traded_as
        return (report.price, report.leaves + report.size) == (direction.price, direction.size)

    def _guarantee_fill(self, direction, report):
        direction.traded_as = report.order_id
        direction.source.size = max(0, direction.source.size - report.size)
        book, maker = direction.order.book, direction.maker
        terms = steps.Order(maker, report.name, book.symbol, report.side, direction.size, direction.price, capacity="M")
        return Order(0, maker, report.name, report.name, terms, book, report.side, terms.price, 0, 0, True, place=GONE)

    def _restore(self, moment, maker, book):
        for side, new in self._shelves.pop((maker, book)).sides.items():
            self._post(moment, (maker, book, side), new)

    def finish(self, moment, direction):
        order = direction.order
        self.directions.remove(direction)
        order.direction = None
        if self.has_shelf(direction):
            holds = self._shelves[direction.maker, order.book].holds
            del holds[-order.side]
            if not holds:
                self._restore(moment, direction.maker, order.book)
        moment.touched[order.book] = None

    def has_shelf(self, direction):
        shelf = self._shelves.get((direction.maker, direction.order.book))
        return shelf is not None and direction in shelf.holds.values()

    def taken_away(self, moment, maker, message):
        """An acknowledgement that nobody asked for names a side that the exchange has cancelled."""
        book, side = self._picture.feed.books[series_of(message)], BUY if message["299"] == "bid" else SELL
        if quote := self.sides.get((maker, book, side)):
            moment.ended.append((quote, message, quote.place))
            self._remove(moment, (maker, book, side))
        elif shelf := self._shelves.get((maker, book)):
            shelf.sides.pop(side, None)


def _is_allowed(direction, price, size):
    """The EP may better the price, and may cut the size only down to what is left of the order."""
    order = direction.order
    return order.side * (direction.price - price) >= 0 and size >= min(direction.size, order.leaves)


def refusals(step, answers):
    """True if the whole request is refused, and otherwise the ids of the entries that are."""
    for message in answers:
        if message["35"] == "j" or (message.get("117") == step.name and message.get("297") == "5"):
            return True
        if message.get("117") == step.name and message.get("297") == "0":
            return [value for tag, value in message.pairs() if tag == "299"]
    return ()
