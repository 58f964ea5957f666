"""An order shown to the market for a moment, outside BOX's quote.

NBBO exposure, Directed Orders and Complex Orders differ only in what they do when it ends.
"""

from collections import OrderedDict

from mypy_extensions import mypyc_attr

from boxsim_engine.events.market import ExposureEnded, ExposureStarted
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book, Watcher
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place
from boxsim_engine.state.timers import Timer
from boxsim_engine.terms.vocabulary import MILLISECOND


@mypyc_attr(allow_interpreted_subclasses=True)
class Exposure(Place):
    def __init__(self, order: Order, price: int, rule: str) -> None:
        self.order = order
        self.price = price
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

    def start(self, market: Market, period_ms: int, text: str) -> None:
        order, book = self.order, self.order.book
        self.ends = market.now + period_ms * MILLISECOND
        self._timer = market.timers.at(self.ends, book.option_class.root, self.end)
        lifecycle.put(market, order, self, "exposed")
        if book.exposed is None:
            book.exposed = Exposed(book)
        book.exposed.add(self)
        self.priority = lifecycle.record(market, order, "exposed", self.rule, text).number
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

    def shelters_from_trigger(self, order: Order) -> str:
        return "7110(e)(1)(iii)(C)(1)"

    def _show(self, market: Market) -> None:
        order = self.order
        market.events.append(
            ExposureStarted(
                order.book.symbol, order.id, order.side, self.price, order.leaves, order.terms.capacity, self.ends
            )
        )


class Exposed(Watcher):
    """One book's exposed orders by price and time. A burst can leave thousands, so no order pays for them all."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self.queues: dict[tuple[int, int], OrderedDict[Exposure, None]] = {}  # by side and price
        self._asked_at: tuple[int, int, bool, bool] | None = None  # the market in which none was overtaken

    def add(self, exposure: Exposure) -> None:
        self._book.exposures[exposure] = None
        self._book.watchers[self] = None
        self._queue(exposure)[exposure] = None
        if self._asked_at != self._market():
            self._asked_at = None

    def remove(self, exposure: Exposure) -> None:
        book = self._book
        self._unqueue(exposure)
        del book.exposures[exposure]
        if not book.exposures:
            del book.watchers[self]
            book.exposures.clear()  # gives back the table
            book.exposed = None

    def reprice(self, exposure: Exposure, price: int) -> None:
        self._unqueue(exposure)
        exposure.price = price
        queue = self._queue(exposure)
        later = [each for each in queue if each.priority > exposure.priority]
        queue[exposure] = None
        for each in later:
            queue.move_to_end(each)

    def market_moved(self, market: Market, book: Book) -> None:
        if self._asked_at != self._market():
            self._asked_at = self._market()
            for exposure in list(book.exposures):
                if exposure in book.exposures and exposure.is_overtaken(market):
                    self._asked_at = None
                    exposure.end(market)

    def trading_stops(self, market: Market, book: Book) -> None:
        for exposure in list(book.exposures):
            if exposure in book.exposures:
                exposure.end(market)

    def _market(self) -> tuple[int, int, bool, bool]:
        bids, asks = self._book.bids, self._book.asks
        return bids.away, asks.away, bids.best >= bids.away, asks.best <= asks.away

    def _queue(self, exposure: Exposure) -> OrderedDict[Exposure, None]:
        return self.queues.setdefault((exposure.order.side, exposure.price), OrderedDict())

    def _unqueue(self, exposure: Exposure) -> None:
        key = (exposure.order.side, exposure.price)
        del self.queues[key][exposure]
        if not self.queues[key]:
            del self.queues[key]
