"""The `fill` trap: the house fills an order by itself, part by part."""

from typing import Any, Final

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import FillOrder
from boxsim_engine.events import Event
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Step
from boxsim_engine.requests import house
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book, Watcher
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import MAX_QUANTITY, MILLISECOND, OPERATOR
from boxsim_engine.trading import traps

_TOPIC: Final = "trap_fill"


def catch_accepted(market: Market, events: list[Event]) -> None:
    """Start on each order that these events accepted, if a trap matches it and it is still live."""
    for step in [each for each in events if isinstance(each, Step) and each.kind == "accepted"]:
        order = market.orders.get(step.order_id)
        trap = traps.catch(market, "fill", step.terms) if order is not None and order.leaves else None
        if trap is not None:
            _Filling(step.order_id, list(trap.parts or [MAX_QUANTITY]), trap.ms).plan(market)


class _Filling(Watcher):
    """The parts still to come for one order. While the order cannot trade, it watches the book for a change."""

    def __init__(self, order_id: int, parts: list[int], ms: int) -> None:
        self._order_id = order_id
        self._parts = parts
        self._ms = ms
        self._obstacle = ""

    def plan(self, market: Market) -> None:
        due = market.now + self._ms * MILLISECOND
        market.events.append(Fact(_TOPIC, str(self._order_id), [due, self._parts, self._ms]))
        self.set_timer(market, due)

    def set_timer(self, market: Market, due: int) -> None:
        order = market.orders.get(self._order_id)
        market.timers.at(due, "" if order is None else order.book.option_class.root, self._fill)

    def market_moved(self, market: Market, book: Book) -> None:
        del book.watchers[self]
        self.set_timer(market, market.now)

    def _fill(self, market: Market) -> None:
        order = market.orders.get(self._order_id)
        if order is not None and order.leaves:
            try:
                house.fill(market, FillOrder(order.id, min(self._parts[0], order.leaves)))
            except CommandError as error:
                self._wait(market, order, str(error))
                return
            self._parts, self._obstacle = self._parts[1:], ""
        if order is not None and order.leaves and self._parts:
            self.plan(market)
        else:
            market.events.append(Fact(_TOPIC, str(self._order_id), None))

    def _wait(self, market: Market, order: Order, obstacle: str) -> None:
        if obstacle != self._obstacle:
            self._obstacle = obstacle
            lifecycle.record(market, order, "noted", OPERATOR, f"the trap's fill waits: {obstacle}")
        order.book.watchers[self] = None


def _restore(market: Market, order_id: str, value: Any) -> None:
    due, parts, ms = value
    _Filling(int(order_id), parts, ms).set_timer(market, due)


RESTORERS: Final = {_TOPIC: _restore}
