"""An order shown to the market for a moment, outside BOX's quote.

NBBO exposure, Directed Orders and Complex Orders differ only in what they do when it ends.
"""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from heapq import merge

from mypy_extensions import mypyc_attr

from boxsim_engine.events.market import ExposureEnded, ExposureStarted
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book, Watcher
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place
from boxsim_engine.state.timers import Timer
from boxsim_engine.terms.vocabulary import BUY, MILLISECOND, NO_PRICE, SELL


@mypyc_attr(allow_interpreted_subclasses=True)
class Exposure(Place):
    def __init__(self, order: Order, price: int, rule: str) -> None:
        self.order = order
        self.price = price
        self.limit = order.price  # as it is filed in `Exposed`
        self.rule = rule
        self.ends = 0
        self.priority = 0  # the number of the step that exposed it
        self._timer: Timer | None = None

    def conclude(self, market: Market) -> None:
        """Decide on what is left of the order, which has just left this place."""
        raise NotImplementedError

    def is_overtaken(self, market: Market) -> bool:
        """Whether it ends early. Asked when an away price changes, or BOX reaches or leaves the NBBO."""
        return False

    def take(self, market: Market) -> None:
        """Trade with interest that did not arrive as an order, or that a move of the market has brought in reach."""

    def bars(self, market: Market, complex_order: Order) -> bool:
        """Whether this Complex Order may not trade a leg with the exposed order."""
        return False

    def start(self, market: Market, period_ms: int, text: str) -> None:
        order, book = self.order, self.order.book
        self.ends = market.now + period_ms * MILLISECOND
        self._timer = market.timers.at(self.ends, book.option_class.root, self.end)
        lifecycle.put(market, order, self, "exposed")
        if book.exposed is None:
            book.exposed = Exposed(book)
        book.exposed.add(self)
        self.priority = lifecycle.record(market, order, "exposed", self.rule, text).number
        if len(book.watchers) > 1 or book.exposed.first(-order.side) is not None:
            market.moved[book] = None  # something that waits may be able to trade with it
        self._show(market)

    def reprice(self, price: int) -> None:
        exposed = self.order.book.exposed
        assert exposed is not None
        exposed.reprice(self, price)

    def end(self, market: Market) -> None:
        market.in_hand = self.order
        lifecycle.lift(market, self.order)
        self.conclude(market)

    def withdraw(self, market: Market, order: Order) -> None:
        book = order.book
        assert book.exposed is not None
        book.exposed.remove(self)
        if self._timer is not None:
            self._timer.cancel()
        market.events.append(ExposureEnded(book.symbol, order.id, order.side))

    def resized(self, market: Market, order: Order, change: int) -> None:
        self._show(market)

    def _show(self, market: Market) -> None:
        order = self.order
        market.events.append(
            ExposureStarted(
                order.book.symbol, order.id, order.side, self.price, order.leaves, order.terms.capacity, self.ends
            )
        )


class _Queues:
    """Exposed orders of one side by a price, each price in time order."""

    def __init__(self, side: int) -> None:
        self._side = side
        self._by_rank: dict[int, OrderedDict[Exposure, None]] = {}  # a rank is side * price: higher is better
        self._ranks: list[int] = []

    def add(self, exposure: Exposure, price: int) -> OrderedDict[Exposure, None]:
        rank = self._side * price
        queue = self._by_rank.get(rank)
        if queue is None:
            queue = self._by_rank[rank] = OrderedDict()
            insort(self._ranks, rank)
        queue[exposure] = None
        return queue

    def remove(self, exposure: Exposure, price: int) -> None:
        rank = self._side * price
        queue = self._by_rank[rank]
        del queue[exposure]
        if not queue:
            del self._by_rank[rank]
            del self._ranks[bisect_left(self._ranks, rank)]

    def first(self) -> Exposure | None:
        return next(iter(self._by_rank[self._ranks[-1]])) if self._ranks else None

    def in_priority(self, bound: int) -> Iterator[Exposure]:
        ranks = self._ranks
        cut = bisect_left(ranks, self._side * bound)
        if cut < len(ranks):
            yield from merge(*[self._by_rank[rank] for rank in ranks[cut:]], key=_priority)
        for position in range(cut - 1, -1, -1):
            yield from self._by_rank[ranks[position]]


def _priority(exposure: Exposure) -> int:
    return exposure.priority


class Exposed(Watcher):
    """One book's exposed orders by price and time. A burst can leave thousands, so no order pays for them all."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._by_price = {BUY: _Queues(BUY), SELL: _Queues(SELL)}
        self._by_limit = {BUY: _Queues(BUY), SELL: _Queues(SELL)}
        self._asked_at: tuple[int, int, bool, bool] | None = None  # the market in which none was overtaken
        self.changes = 0
        book.watchers[self] = None
        book.is_guarded += 1

    def first(self, side: int) -> Exposure | None:
        return self._by_price[side].first()

    def keenest(self, side: int) -> Exposure | None:
        """One whose limit goes furthest."""
        return self._by_limit[side].first()

    def in_priority(self, side: int, bound: int | None = None) -> Iterator[Exposure]:
        """By price, then time. Those at or beyond the bound count as one price. Nothing may change meanwhile."""
        return self._by_price[side].in_priority(side * NO_PRICE if bound is None else bound)

    def add(self, exposure: Exposure) -> None:
        self._book.exposures[exposure] = None
        self._file(exposure)
        if self._asked_at != self._market():
            self._asked_at = None

    def remove(self, exposure: Exposure) -> None:
        book = self._book
        self._unfile(exposure)
        del book.exposures[exposure]
        if not book.exposures:
            del book.watchers[self]
            book.is_guarded -= 1
            book.exposures.clear()  # gives back the table
            book.exposed = None

    def reprice(self, exposure: Exposure, price: int) -> None:
        self._unfile(exposure)
        exposure.price, exposure.limit = price, exposure.order.price
        queue = self._file(exposure)
        for each in [each for each in queue if each.priority > exposure.priority]:
            queue.move_to_end(each)

    def market_moved(self, market: Market, book: Book) -> None:
        if book.series is None:
            return  # a strategy's own watcher looks after its exposed orders
        if self._asked_at != self._market():
            self._asked_at = self._market()
            for exposure in list(book.exposures):
                if exposure in book.exposures and exposure.is_overtaken(market):
                    self._asked_at = None
                    self._end_in_turn(market, exposure)
        for side in (BUY, SELL):
            if self._might_take(side):
                self._take(market, side)

    def trading_stops(self, market: Market, book: Book) -> None:
        for exposure in list(book.exposures):
            if exposure in book.exposures:
                exposure.end(market)

    def _end_in_turn(self, market: Market, overtaken: Exposure) -> None:
        """Rule 7130: what has come in reach goes first to the exposed orders that are ahead of this one."""
        side, turn = overtaken.order.side, []
        if self._might_take(side):
            for exposure in self.in_priority(side):
                if exposure is overtaken:
                    break
                turn.append(exposure)
        for exposure in [*turn, overtaken]:
            if exposure in self._book.exposures:
                market.in_hand = exposure.order
                if exposure.is_overtaken(market):
                    exposure.end(market)
                else:
                    exposure.take(market)

    def _might_take(self, side: int) -> bool:
        keenest = self.keenest(side)
        if keenest is None:
            return False
        contra, opposite = self._book.contra(side), self.first(-side)
        cost = side * contra.best
        if opposite is not None:
            cost = min(cost, max(side * opposite.price, side * self._book.own(side).national()))
        return cost <= side * contra.away and cost <= side * keenest.limit

    def _take(self, market: Market, side: int) -> None:
        for exposure in list(self.in_priority(side)):
            if not self._might_take(side):
                return
            if exposure in self._book.exposures:
                market.in_hand = exposure.order
                exposure.take(market)

    def _market(self) -> tuple[int, int, bool, bool]:
        bids, asks = self._book.bids, self._book.asks
        return bids.away, asks.away, bids.best >= bids.away, asks.best <= asks.away

    def _file(self, exposure: Exposure) -> OrderedDict[Exposure, None]:
        side = exposure.order.side
        self.changes += 1
        self._by_limit[side].add(exposure, exposure.limit)
        return self._by_price[side].add(exposure, exposure.price)

    def _unfile(self, exposure: Exposure) -> None:
        side = exposure.order.side
        self.changes += 1
        self._by_limit[side].remove(exposure, exposure.limit)
        self._by_price[side].remove(exposure, exposure.price)
