"""An order shown to the market for a moment, outside BOX's quote.

NBBO exposure, Directed Orders and Complex Orders differ only in what they do when it ends.
"""

from mypy_extensions import mypyc_attr

from boxsim_engine import lifecycle
from boxsim_engine.book import Book, Watcher
from boxsim_engine.events.market import ExposureEnded, ExposureStarted
from boxsim_engine.market import Market
from boxsim_engine.order import Order, Place
from boxsim_engine.timers import Timer
from boxsim_engine.vocabulary import MILLISECOND


@mypyc_attr(allow_interpreted_subclasses=True)
class Exposure(Place):
    def __init__(self, order: Order, price: int, rule: str) -> None:
        self.order = order
        self.price = price
        self.rule = rule
        self.ends = 0
        self.priority = 0  # the number of the step that exposed it
        self._timer: Timer | None = None
        self._watcher = _ExposureWatcher(self)

    def conclude(self, market: Market) -> None:
        """Decide on what is left of the order, which has just left this place."""
        raise NotImplementedError

    def is_overtaken(self, market: Market) -> bool:
        """Whether the market has moved so that the exposure ends early."""
        return False

    def start(self, market: Market, period_ms: int, text: str) -> None:
        order, book = self.order, self.order.book
        self.ends = market.now + period_ms * MILLISECOND
        self._timer = market.timers.at(self.ends, book.option_class.root, self.end)
        lifecycle.put(market, order, self, "exposed")
        book.exposures += (self,)
        book.watchers[self._watcher] = None
        self.priority = lifecycle.record(market, order, "exposed", self.rule, text).number
        self._show(market)

    def end(self, market: Market) -> None:
        market.in_hand = self.order
        lifecycle.lift(market, self.order)
        self.conclude(market)

    def withdraw(self, market: Market, order: Order) -> None:
        book = order.book
        book.exposures = tuple(each for each in book.exposures if each is not self)
        del book.watchers[self._watcher]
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


class _ExposureWatcher(Watcher):
    def __init__(self, exposure: Exposure) -> None:
        self._exposure = exposure

    def market_moved(self, market: Market, book: Book) -> None:
        if self._exposure.is_overtaken(market):
            self._exposure.end(market)

    def trading_stops(self, market: Market, book: Book) -> None:
        self._exposure.end(market)
