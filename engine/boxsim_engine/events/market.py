"""What the public sees of the market, and what the operator and the store are told."""

from typing import Any

from boxsim_engine.events import Event
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import Capacity, Phase, TickTable

DepthLevel = tuple[int, int, int]  # price, size, orders


class SeriesListed(Event, frozen=True):
    """The keys of some series of one class."""

    root: str
    underlying: str
    ticks: TickTable
    group: int
    first_instrument: int
    series: tuple[Series, ...]


class SummariesFollow(Event, frozen=True):
    pass


class TopOfBook(Event, frozen=True):
    """A side with size 0 is empty, and its price is 0."""

    symbol: str
    phase: Phase
    bid: int = 0
    bid_size: int = 0
    bid_customer_size: int = 0
    ask: int = 0
    ask_size: int = 0
    ask_customer_size: int = 0


class Summary(Event, frozen=True):
    top: TopOfBook
    underlying: str
    reference: int = 0
    last: int = 0
    open: int = 0
    high: int = 0
    low: int = 0
    volume: int = 0
    net_change: int = 0
    tick: int = 0  # the sign of the last change in price


class Depth(Event, frozen=True):
    symbol: str
    phase: Phase
    bids: tuple[DepthLevel, ...]
    asks: tuple[DepthLevel, ...]
    implied_bid: DepthLevel | None = None  # for a strategy, the best price that its legs' books make
    implied_ask: DepthLevel | None = None


class ClassStatus(Event, frozen=True):
    root: str
    phase: Phase


class Bulletin(Event, frozen=True):
    text: str


class ExposureStarted(Event, frozen=True):
    """Sent again with the new size after a partial fill."""

    symbol: str
    order_id: int
    side: int
    price: int
    size: int
    capacity: Capacity
    ends: int


class ExposureEnded(Event, frozen=True):
    symbol: str
    order_id: int
    side: int


class QuoteRequested(Event, frozen=True):
    symbol: str
    size: int  # 0 if the request named none


class Notice(Event, frozen=True):
    """Something for the operator's log."""

    text: str
    rule: str = ""
    traceback: str = ""


class Fact(Event, frozen=True):
    """State that no order's history holds, as plain data. The last value of a topic and key stands; None erases.

    A restart hands each one to the `RESTORERS` entry of the module that owns the topic.
    """

    topic: str
    key: str
    value: Any
