"""The price-time book of Rule 7130, for a series or a strategy."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mypy_extensions import mypyc_attr

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.market import Depth, DepthLevel, TopOfBook
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.state.statistics import Statistics
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL, Phase

if TYPE_CHECKING:
    from boxsim_engine.state.exposure import Exposed, Exposure
    from boxsim_engine.state.market import Market, OptionClass


class Level:
    """The queue at one price. Orders link to each other, so any of them leaves in constant time."""

    __slots__ = ("count", "customer_size", "first", "last", "price", "size")

    def __init__(self, price: int) -> None:
        self.price = price
        self.size = 0
        self.customer_size = 0
        self.count = 0
        self.first: Order | None = None
        self.last: Order | None = None

    def orders(self) -> Iterator[Order]:
        order = self.first
        while order is not None:
            behind = order.behind
            yield order
            order = behind


class BookSide(Place):
    """BOX's bids or offers, and the away exchanges' on the same side."""

    __slots__ = ("_by_rank", "_ranks", "away", "away_quotes", "best", "side", "top")

    def __init__(self, side: int) -> None:
        self.side = side
        self.top: Level | None = None
        self.best = -side * NO_PRICE
        self.away = self.best
        self.away_quotes: dict[str, tuple[int, int]] = {}  # venue: price, size
        self._by_rank: dict[int, Level] = {}  # a rank is side * price: higher is better
        self._ranks: list[int] = []

    def national(self) -> int:
        return self.best if self.side * (self.best - self.away) >= 0 else self.away

    def levels(self) -> Iterator[Level]:
        """Best first. The book must not change meanwhile."""
        return map(self._by_rank.__getitem__, reversed(self._ranks))

    def orders(self) -> list[Order]:
        return [order for level in self.levels() for order in level.orders()]

    def add(self, market: Market, order: Order) -> None:
        rank = self.side * order.price
        level = self._by_rank.get(rank)
        if level is None:
            level = self._by_rank[rank] = Level(order.price)
            insort(self._ranks, rank)
            if rank > self.side * self.best:
                self.top = level
                self.best = order.price
        ahead, behind = level.last, None
        if order.proxy is None:
            while ahead is not None and ahead.proxy is not None:
                ahead, behind = ahead.ahead, ahead
        order.ahead = ahead
        order.behind = behind
        if ahead is None:
            level.first = order
        else:
            ahead.behind = order
        if behind is None:
            level.last = order
        else:
            behind.ahead = order
        order.level = level
        order.place = self
        level.count += 1
        self.resized(market, order, order.leaves)

    def resized(self, market: Market, order: Order, change: int) -> None:
        level = order.level
        assert level is not None
        level.size += change
        if order.terms.capacity == "customer":
            level.customer_size += change
        if level is self.top or market.publishes_depth or order.book.watchers or order.book.phase != "trading":
            market.moved[order.book] = None

    def withdraw(self, market: Market, order: Order) -> None:
        self.resized(market, order, -order.leaves)
        level, ahead, behind = order.level, order.ahead, order.behind
        assert level is not None
        order.level = order.ahead = order.behind = None
        if ahead is None:
            level.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            level.last = ahead
        else:
            behind.ahead = ahead
        level.count -= 1
        if not level.count:
            self._drop(level)

    def _drop(self, level: Level) -> None:
        rank, ranks = self.side * level.price, self._ranks
        del self._by_rank[rank]
        del ranks[bisect_left(ranks, rank)]
        if level is self.top:
            self.top = self._by_rank[ranks[-1]] if ranks else None
            self.best = self.side * (ranks[-1] if ranks else -NO_PRICE)


@mypyc_attr(allow_interpreted_subclasses=True)
class Watcher:
    """A rule with a stake in one book for a while: an exposure, an auction, a strategy that has it as a leg."""

    def refuses(self, market: Market, terms: NewOrder) -> Refusal | None:
        """Asked before an order for this book is accepted or replaced."""
        return None

    def meets(self, market: Market, incoming: Order) -> None:
        """Called before an incoming order matches. It may trade with the order, or give it a place."""

    def market_moved(self, market: Market, book: Book) -> None:
        """BOX's or the away markets' best prices or sizes may have changed."""

    def trading_stops(self, market: Market, book: Book) -> None:
        """The book's phase has just changed from trading to another."""


class Book:
    __slots__ = (
        "asks",
        "auction",
        "bids",
        "exposed",
        "exposures",
        "guarantees",
        "implied",
        "indication",
        "is_guarded",
        "option_class",
        "phase",
        "series",
        "shown_depth",
        "shown_top",
        "statistics",
        "symbol",
        "watchers",
    )

    def __init__(self, symbol: str, option_class: OptionClass, series: Series | None) -> None:
        self.symbol = symbol
        self.option_class = option_class
        self.series = series  # None for a strategy
        self.phase: Phase = option_class.phase
        self.bids = BookSide(BUY)
        self.asks = BookSide(SELL)
        self.exposures: dict[Exposure, None] = {}  # oldest first
        self.exposed: Exposed | None = None  # the same by price, while there are any
        self.watchers: dict[Watcher, None] = {}  # an ordered set
        self.is_guarded = 0  # how many of them have a say in what enters the book
        self.auction: Watcher | None = None  # the one that is running
        self.guarantees: list[Order] | None = None  # the Guaranteed Directed Orders
        self.implied: tuple[DepthLevel | None, DepthLevel | None] = (None, None)  # a strategy's, from its legs
        self.statistics = Statistics()
        self.indication: tuple[int, int] | None = None  # Rule 7070: the theoretical opening price and size
        self.shown_top = TopOfBook(symbol, self.phase)
        self.shown_depth: Depth | None = None

    def own(self, side: int) -> BookSide:
        return self.bids if side == BUY else self.asks

    def contra(self, side: int) -> BookSide:
        return self.asks if side == BUY else self.bids
