"""Everything that can happen to the exchange, as plain data in no dialect.

A step names an order by its first ClOrdID, and a trade by one of its orders. No number that the exchange gave out is
in it, so a run still makes sense when steps are taken out. Prices are cents.
"""

from msgspec import Struct

BUY, SELL = 1, -1
MILLISECOND, SECOND, MINUTE = 1_000, 1_000_000, 60_000_000


class Step(Struct, frozen=True, repr_omit_defaults=True):
    pass


class Request(Step, frozen=True):
    """A participant's FIX message."""

    who: str
    name: str


class Order(Request, frozen=True):
    symbol: str  # empty for a Complex Order
    side: int
    size: int
    price: int | None = None
    kind: str = "limit"  # market, box_top, on_opening
    duration: str = "day"  # gtc, gtd, fill_and_kill, fill_or_kill, session
    capacity: str = "C"  # as in tag 47
    handling: str = "filter"  # route, iso, no_filter, no_exposure
    until: str = ""  # YYYYMMDD
    directed_to: str = ""
    responds: bool = False  # to the series' latest auction
    legs: tuple[tuple[int, str], ...] = ()  # signed ratio and series
    unbooked: bool = False
    replaces: str = ""
    ends: int = 0  # an ExpireTime, in microseconds
    extra: str = ""  # a field that asks for what the exchange does not do


class Cancel(Request, frozen=True):
    order: str


class Quote(Request, frozen=True):
    entries: tuple[tuple[str, int, int, int, int], ...]  # series, bid and size, offer and size
    is_quiet: bool = False  # only a refusal is acknowledged


class CancelQuotes(Request, frozen=True):
    scope: str = ""  # a series or a stock; empty for all


class Auction(Request, frozen=True):
    """The agency order has the step's name, and the contra order that name with a "c" after it."""

    kind: str  # pip, facilitation, solicitation, cross
    symbol: str
    side: int
    size: int
    price: int
    agency_kind: str = "limit"
    capacity: str = "C"
    duration: str = "day"
    match_to: int | None = None  # 0 matches any price
    surrender: int = 0
    is_contingent: bool = False


class Release(Request, frozen=True):
    order: str
    price: int | None = None
    size: int | None = None


class AuctionDirected(Request, frozen=True):
    order: str
    price: int | None = None
    match_to: int | None = None
    surrender: int = 0


class Ask(Request, frozen=True):
    about: str  # order, orders, series, strategies, quote
    subject: str = ""


class Subscribe(Request, frozen=True):
    """To the book and the trades of a series or a strategy, over FIX."""

    symbol: str
    depth: int
    is_incremental: bool


class Unsubscribe(Request, frozen=True):
    subscription: str


class Disconnect(Step, frozen=True):
    who: str
    logs_out: bool = False


class Lose(Step, frozen=True):
    """The connection drops right after a request. Either the request or its answers are lost on the way."""

    request: Request
    arrives: bool


class LogOn(Step, frozen=True):
    who: str
    resets: bool = False


class Wait(Step, frozen=True):
    micros: int


class Snapshot(Step, frozen=True):
    pass


class Restart(Step, frozen=True):
    pass


class Operation(Step, frozen=True):
    """What the operator, another exchange or the stock market does."""


class Away(Operation, frozen=True):
    venue: str
    symbol: str
    bid: int
    bid_size: int
    ask: int
    ask_size: int


class Latency(Operation, frozen=True):
    venue: str
    ms: int


class StockState(Operation, frozen=True):
    stock: str
    state: str


class StockQuote(Operation, frozen=True):
    stock: str
    bid: int
    ask: int
    lower_band: int = 4500
    upper_band: int = 5500


class Phase(Operation, frozen=True):
    root: str
    phase: str


class ListSeries(Operation, frozen=True):
    symbol: str


class Reference(Operation, frozen=True):
    symbol: str
    price: int


class Outage(Operation, frozen=True):
    """Triggering Event 3 in one class, or event 2 without a root."""

    root: str = ""
    ms: int = 0


class TradeOperation(Operation, frozen=True):
    order: str
    nth: int  # of that order's trades, from 0


class Review(TradeOperation, frozen=True):
    kind: str
    side: int
    theoretical: int | None = None


class Answer(TradeOperation, frozen=True):
    who: str
    choice: str


class Bust(TradeOperation, frozen=True):
    pass


class Adjust(TradeOperation, frozen=True):
    price: int


class HouseFill(Operation, frozen=True):
    order: str
    size: int
    price: int | None = None


class HouseCancel(Operation, frozen=True):
    order: str
    cause: str = "operations"


class HouseOrder(Operation, frozen=True):
    """Fill-and-Kill, since no FIX session would tell the auditor what rests."""

    symbol: str
    side: int
    size: int
    price: int


class Trap(Operation, frozen=True):
    action: str
    count: int = 1
    ms: int = 0
    parts: tuple[int, ...] = ()


class ClearTraps(Operation, frozen=True):
    pass
