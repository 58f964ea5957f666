"""What the auditor notes about orders, books and trades. Prices are cents, and times are microseconds."""

from datetime import date

from msgspec import Struct

from tests.simulation.steps import BUY, SELL

# Where a live order is. UNSURE: it has been exposed and may route, or it has no limit, and the feed cannot tell yet.
INCOMING, RESTING, EXPOSED, WITH_EP = "incoming", "resting", "exposed", "with_ep"
IN_AUCTION, ROUTED, UNSURE, GONE = "in_auction", "routed", "unsure", "gone"

ANY = 10**8  # an order with no limit has the price `side * ANY`
NONE = 2 * ANY  # an empty side has the price `-side * NONE`
CUSTOMERS = "CT"  # SR-BOX-2013-22, note 3: Public Customers include Professionals
IMMEDIATE = ("fill_and_kill", "fill_or_kill")


def best_of(side, *prices):
    return max(prices) if side == BUY else min(prices)


class Book:
    """A series or a strategy: what the feed shows of it, and the orders that the reports put in it."""

    def __init__(self, symbol, root, stock, ticks, legs=()):
        self.symbol, self.root, self.stock, self.ticks = symbol, root, stock, ticks
        self.legs = legs  # signed ratio and Book
        self.expiry = min(leg.expiry for _, leg in legs) if legs else date.fromisoformat(f"20{symbol[-15:-9]}")
        self.has_legging_orders = [abs(weight) for weight, _ in legs] == [1, 1]
        self.strategies = []  # those of which it is a leg
        self.status = ""
        self.depth = {BUY: (), SELL: ()}  # price, size and orders at each level
        self.top = {BUY: (0, 0, 0), SELL: (0, 0, 0)}  # price, size and customers' size
        self.implied = {BUY: None, SELL: None}  # level A
        self.away = {BUY: -NONE, SELL: NONE}
        self.exposures = {}  # by order id
        self.auction = None
        self.last_auction = 1
        self.orders = {}  # as an ordered set
        self.legging = {BUY: {}, SELL: {}}  # by price: the size and count that only Legging Orders explain

    def __repr__(self):
        return f"{self.symbol} {self.status}: bids {self.depth[BUY]}, offers {self.depth[SELL]}, away {self.away}"

    @property
    def is_trading(self):
        return all(leg.status == "T" for _, leg in self.legs) if self.legs else self.status == "T"

    def tick(self, price):
        """Rule 7050."""
        if self.legs or self.ticks == "penny_all":
            return 1
        low, high = (1, 5) if self.ticks == "penny" else (5, 10)
        return low if price < 300 else high

    def is_on_tick(self, price):
        return price % self.tick(price) == 0

    def best(self, side):
        levels = self.depth[side]
        return levels[0][0] if levels else -side * NONE

    def national(self, side):
        return best_of(side, self.best(side), self.away[side])

    def is_within_away(self, price):
        return self.away[BUY] <= price <= self.away[SELL]

    def capped(self, side, price):
        """The most that an order at this price may pay or give without trading through an away quote."""
        away = self.away[-side]
        if side * (away - price) >= 0:
            return price
        return away - away % (side * self.tick(away))  # an away quote may lie between two ticks


class Order(Struct, eq=False):
    """An order, or one side of a quote. Its side and limit are in the terms of its book."""

    id: int
    owner: str
    first_name: str
    name: str
    terms: object
    book: Book
    side: int
    limit: int | None  # as sent, or as taken since
    leaves: int
    entered: int  # the time at which it got these terms
    is_quote: bool = False
    filled: int = 0
    place: str = INCOMING
    since: int = 0  # the moment by which it had its place
    earliest: int = 0  # the moment before which it cannot have had it
    auction: object = None  # the step that started the auction, for the pair that started it
    role: str = ""  # in an auction: agency, contra or response
    partner: object = None  # an agency order's contra order
    direction: object = None
    cap: int | None = None  # for a BOX-Top order, the NBBO when it came
    was_exposed: bool = False  # since it last had to pass the filter
    away_since: int = 0
    is_survivor: bool = False  # a Session Order whose own connection is over
    is_doomed: bool = False  # a Session Order that was away at a Triggering Event
    saw_close: bool = False

    def __repr__(self):
        return f"order {self.id} ({self.name}), {self.place} at {self.limit}, {self.leaves} left"

    @property
    def price(self):
        return self.side * ANY if self.limit is None else self.limit

    def reaches(self, price):
        return self.side * (self.price - price) >= 0


class Shown(Struct, eq=False):
    """An exposure or an auction on the feed. An auction's side is its agency order's."""

    book: Book
    order_id: int
    side: int
    price: int
    size: int
    started: int
    moment: int
    kind: str = ""  # G, B or C for an auction; for an exposure filter, directed or complex
    first_price: int = 0

    def __repr__(self):
        return f"{self.kind} {self.order_id} in {self.book.symbol}: side {self.side}, {self.size} at {self.price}"


class Fill(Struct, eq=False):
    """One side of a trade in one series or strategy, with what its order was like just then."""

    order: Order
    book: Book
    side: int
    price: int
    size: int
    terms: object
    limit: int | None
    place: str
    is_guarantee: bool = False
    stop: int | None = None  # for a Directed Order whose exposure is over, the guarantee's price
    venue: str = ""  # empty on BOX
    contras: list = []  # the fills that can have been its other side; none if that was the house

    def __repr__(self):
        return f"{'buys' if self.side == BUY else 'sells'} {self.size} {self.book.symbol} at {self.price}: {self.order}"


class Trade(Struct, eq=False):
    """The feed's prints are numbered from 1, as the control API numbers trades."""

    id: int
    book: Book
    time: int
    price: int
    size: int
    indicator: str
    fills: list = []
    is_clear: bool = False  # no other print of the moment could have had these fills
    reference: tuple = ("", 0)
    is_corrected: bool = False
    in_limit_state: bool = False
    review: object = None

    def __repr__(self):
        return f"trade {self.id}: {self.size} {self.book.symbol} at {self.price} [{self.indicator}], {self.fills}"


class Moment:
    """All that one request, operation or timer caused. The order of events across connections cannot be seen."""

    def __init__(self, number, now, step, refusal):
        self.number, self.now, self.step, self.refusal = number, now, step, refusal
        self.touched = {}  # books, as an ordered set
        self.depths = {}  # by book: its depth before, if that changed
        self.statuses = {}  # likewise
        self.closed = []  # roots
        self.banned = set()  # the firms that held a Directed Order when the moment began
        self.prints = []
        self.cancels = []  # of prints
        self.started = []  # exposures and auctions
        self.stopped = []
        self.requested = []  # quotes
        self.entered = []  # orders that were accepted or replaced
        self.ended = []  # each order that was cancelled or expired, with its report and its place
        self.fills = []
        self.corrections = []  # each report, with the fill that it names and that fill's price before

    def depth_before(self, book, side):
        return self.depths.get(book, book.depth)[side]

    def national_before(self, book, side):
        levels = self.depth_before(book, side)
        return best_of(side, levels[0][0], book.away[side]) if levels else book.away[side]

    def was_trading(self, book):
        return self.statuses.get(book, book.status) == "T"
