"""The price-time book of Rule 7130, for a series or a strategy."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Final

from mypy_extensions import mypyc_attr

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.market import Depth, DepthLevel
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.state.statistics import Statistics
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL, Phase

if TYPE_CHECKING:
    from boxsim_engine.state.exposure import Exposed, Exposure
    from boxsim_engine.state.market import Market, OptionClass

DEPTH_LEVELS: Final = 6


class Level:
    """The queue at one price. Orders link to each other, so any of them leaves in constant time."""

    __slots__ = ("count", "customer_size", "first", "last", "price", "shown", "size")

    def __init__(self, price: int) -> None:
        self.price = price
        self.size = 0
        self.customer_size = 0
        self.count = 0
        self.first: Order | None = None
        self.last: Order | None = None
        self.shown: Any = None  # its DepthLevel until it changes; mypyc would copy a typed tuple at each use

    def figures(self) -> Any:
        if self.shown is None:
            self.shown = (self.price, self.size, self.count)
        return self.shown

    def orders(self) -> Iterator[Order]:
        order = self.first
        while order is not None:
            behind = order.behind
            yield order
            order = behind


class BookSide(Place):
    """BOX's bids or offers, and the away exchanges' on the same side."""

    __slots__ = (
        "_depth",
        "_levels",
        "_ranks",
        "_shown_customer_size",
        "_shown_price",
        "_shown_size",
        "away",
        "away_quotes",
        "best",
        "is_top_changed",
        "side",
        "top",
    )

    def __init__(self, side: int) -> None:
        self.side = side
        self.top: Level | None = None
        self.best = -side * NO_PRICE
        self.away = self.best
        self.away_quotes: dict[str, tuple[int, int]] = {}  # venue: price, size
        self.is_top_changed = False  # since it was last published
        self._levels: list[Level] = []  # the best is last, since most changes are near it
        self._ranks: list[int] = []  # side * price of each level, so that higher is better
        self._depth: tuple[DepthLevel, ...] | None = ()  # None once one of its levels has changed
        self._shown_price = 0
        self._shown_size = 0
        self._shown_customer_size = 0

    def renew(self) -> None:
        self.top = None
        self.best = self.away = -self.side * NO_PRICE
        if self.away_quotes:
            self.away_quotes = {}
        self.is_top_changed = False
        if self._levels or self._ranks:
            self._levels, self._ranks = [], []
        self._depth = ()
        self._shown_price = self._shown_size = self._shown_customer_size = 0

    def show(self, price: int, size: int, customer_size: int) -> bool:
        """Note what this side of the book's quote is, and say whether that is news."""
        self.is_top_changed = False
        if price == self._shown_price and size == self._shown_size and customer_size == self._shown_customer_size:
            return False
        self._shown_price = price
        self._shown_size = size
        self._shown_customer_size = customer_size
        return True

    def national(self) -> int:
        return self.best if self.side * (self.best - self.away) >= 0 else self.away

    def best_without(self, order: Order | None) -> int:
        """The best price that would be left if this order went."""
        top = self.top
        if top is None or top.count > 1 or top.first is not order:
            return self.best
        return self._levels[-2].price if len(self._levels) > 1 else -self.side * NO_PRICE

    def levels(self) -> Iterator[Level]:
        """Best first. The book must not change meanwhile."""
        return reversed(self._levels)

    def orders(self) -> list[Order]:
        return [order for level in self.levels() for order in level.orders()]

    def depth(self) -> tuple[DepthLevel, ...]:
        """The best levels. It is the same tuple until one of them changes, which saves the feed encoding it again."""
        depth = self._depth
        if depth is None:
            levels = self._levels
            if len(levels) == 1:
                depth = (levels[0].figures(),)
            else:
                depth = tuple([level.figures() for level in levels[: -DEPTH_LEVELS - 1 : -1]])
            self._depth = depth
        return depth

    def add(self, market: Market, order: Order) -> None:
        level = self._level_at(order.price)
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

    def move(self, market: Market, order: Order, price: int, size: int) -> None:
        """Send a resting order, which is no customer's, to the back of the queue at this price with this size."""
        level, ranks, rank = order.level, self._ranks, self.side * price
        assert level is not None
        if level is self.top and level.count == 1 and (len(ranks) == 1 or ranks[-2] < rank):
            # It is alone at the best price and stays so, as a quote often is. Its level moves with it.
            ranks[-1] = rank
            self.best = price
            level.price = price
            level.size = size
            order.price = price
            order.leaves = size
            level.shown = None
            self._depth = None
            self.is_top_changed = True
            market.moved[order.book] = None
        else:
            self.withdraw(market, order)
            order.price = price
            order.leaves = size
            self.add(market, order)

    def resized(self, market: Market, order: Order, change: int) -> None:
        level, book = order.level, order.book
        assert level is not None
        level.size += change
        level.shown = None
        if order.is_customer:
            level.customer_size += change
        ranks = self._ranks
        if level is self.top:
            self.is_top_changed = True
        elif len(ranks) > DEPTH_LEVELS and self.side * level.price < ranks[-DEPTH_LEVELS]:
            if book.watchers or book.phase != "trading":
                market.moved[book] = None
            return
        self._depth = None
        market.moved[book] = None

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

    def _level_at(self, price: int) -> Level:
        top, ranks, levels, rank = self.top, self._ranks, self._levels, self.side * price
        if top is None or rank > self.side * self.best:
            top = self.top = Level(price)
            self.best = price
            ranks.append(rank)
            levels.append(top)
        if price == self.best:
            return top
        index = bisect_left(ranks, rank)
        if ranks[index] != rank:
            ranks.insert(index, rank)
            levels.insert(index, Level(price))
        return levels[index]

    def _drop(self, level: Level) -> None:
        ranks, levels = self._ranks, self._levels
        if level is self.top:
            ranks.pop()
            levels.pop()
            self.top = levels[-1] if levels else None
            self.best = self.side * (ranks[-1] if ranks else -NO_PRICE)
        else:
            index = bisect_left(ranks, self.side * level.price)
            ranks.pop(index)
            levels.pop(index)


@mypyc_attr(allow_interpreted_subclasses=True)
class Watcher:
    """A rule that needs to hear of one book for a while: an exposure, an auction, a strategy that has it as a leg.

    In a series, one that overrides `refuses` or `meets` must also count itself in the book's `is_guarded`.
    """

    def refuses(self, market: Market, terms: NewOrder) -> Refusal | None:
        """Asked before an order for this book is accepted or replaced."""
        return None

    def meets(self, market: Market, incoming: Order) -> None:
        """Called before an order trades or rests in a guarded book. A PIP may end here."""

    def market_moved(self, market: Market, book: Book) -> None:
        """BOX's or the away markets' best prices or sizes may have changed."""

    def trading_stops(self, market: Market, book: Book) -> None:
        """The book's phase has just changed from trading to another."""


class Book:
    __slots__ = (
        "asks",
        "bids",
        "exposed",
        "exposures",
        "implied",
        "indication",
        "is_guarded",
        "option_class",
        "phase",
        "series",
        "shown_depth",
        "shown_phase",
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
        self.implied: tuple[DepthLevel | None, DepthLevel | None] = (None, None)  # a strategy's, from its legs
        self.statistics = Statistics()
        self.indication: tuple[int, int] | None = None  # Rule 7070: the theoretical opening price and size
        self.shown_phase: str = self.phase
        self.shown_depth: Depth | None = None

    def renew(self, option_class: OptionClass) -> None:
        """Become the same series' empty book in another market. A test holds every field against a new book's."""
        self.option_class = option_class
        self.phase = self.shown_phase = option_class.phase
        self.bids.renew()
        self.asks.renew()
        if self.exposures or self.watchers:
            self.exposures, self.watchers = {}, {}
        self.exposed = None
        self.is_guarded = 0
        self.implied = (None, None)
        self.statistics = Statistics()
        self.indication = None
        self.shown_depth = None

    def own(self, side: int) -> BookSide:
        return self.bids if side == BUY else self.asks

    def contra(self, side: int) -> BookSide:
        return self.asks if side == BUY else self.bids
