"""A market is rebuilt from what happened in it. No rule is asked about the past."""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Final

from msgspec.structs import force_setattr, replace

from boxsim_engine import rulebook
from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.complex_orders.legs import orientation
from boxsim_engine.day.crash import Interrupted
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.events.quotes import Requoted
from boxsim_engine.state import lifecycle, market_data
from boxsim_engine.state.history import name_in, shortened
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.state.quote_steps import QuoteSteps
from boxsim_engine.state.statistics import Statistics
from boxsim_engine.terms.vocabulary import BUY

_AFTERWARDS: Final = ("busted", "adjusted", "noted")


@dataclass
class Past:
    """All that a market needs to go on. Restoring uses it up: the market takes over its lists."""

    histories: dict[int, list[Step]] = field(default_factory=dict)  # by order id
    trades: dict[int, Trade] = field(default_factory=dict)
    facts: dict[tuple[str, str], Fact] = field(default_factory=dict)
    statistics: dict[str, Statistics] = field(default_factory=dict)
    last_order_id: int = 0
    last_step: int = 0
    last_trade_id: int = 0
    _quotes: QuoteSteps = field(default_factory=QuoteSteps)

    def add_history(self, history: list[Step]) -> None:
        """An order's history from a snapshot."""
        for earlier, step in pairwise(history):
            _share_terms(earlier, step)
        self.histories[history[0].order_id] = history
        self._quotes.see(history[-1])

    def add_step(self, step: Step) -> None:
        """The next step from a journal."""
        self._quotes.see(step)
        self._add(step)

    def add_requoted(self, request: SetQuotes, event: Requoted) -> None:
        for step in self._quotes.expand(request, event):
            self._add(step)

    def _add(self, step: Step) -> None:
        self.last_step = step.number
        order_id = step.order_id
        history = self.histories.get(order_id)
        if history is None:
            # A later word about an order that is no longer kept begins no history.
            if order_id > self.last_order_id or step.kind not in _AFTERWARDS:
                self.last_order_id = max(self.last_order_id, order_id)
                self.histories[order_id] = [step]
            return
        _share_terms(history[-1], step)
        if step.terms.origin == "quote":
            # Like the engine, keep only a side's latest renewal, and no side that its owner withdrew untraded.
            if step.kind == "replaced" == history[-1].kind and step.terms.duration == "session":
                history.pop()
            elif step.kind == "cancelled" and step.request_id and not step.filled:
                del self.histories[order_id]
                return
        history.append(step)
        if step.cuts_history:
            self.histories[order_id] = shortened(history)


def _share_terms(earlier: Step, step: Step) -> None:
    """Live steps share their terms, and decoded ones would take twice the memory."""
    if step.terms == earlier.terms:
        force_setattr(step, "terms", earlier.terms)


def keep_fact(facts: dict[tuple[str, str], Fact], fact: Fact) -> None:
    if fact.value is None:
        facts.pop((fact.topic, fact.key), None)
    else:
        facts[fact.topic, fact.key] = fact


def restore(market: Market, past: Past) -> None:
    """Stands in for `Start`. The next command publishes the books; `Crash` must follow it."""
    market.last_order_id, market.last_step = past.last_order_id, past.last_step
    market.last_trade_id = past.last_trade_id
    oldest = past.last_trade_id - market.config.trades_kept
    market.trades = {number: trade for number, trade in past.trades.items() if number > oldest}
    _restore_facts(market, past)
    _restore_orders(market, past)
    for symbol, statistics in past.statistics.items():
        if symbol in market.books:
            book = market.books[symbol]
            statistics.previous_close, book.statistics = book.statistics.previous_close, statistics
    # The feed must have the instruments' keys, which the resumers give, before what a restorer says about them.
    of_restorers, market.events = market.events, []
    for resume in rulebook.RESUMERS:
        resume(market)
    market.events += of_restorers
    for book in market.books.values():
        market_data.forget_shown(market, book)  # an empty one may have had a Legging Order


def _restore_facts(market: Market, past: Past) -> None:
    by_topic: dict[str, list[Fact]] = {}
    for fact in past.facts.values():
        by_topic.setdefault(fact.topic, []).append(fact)
    for topic, restorer in rulebook.RESTORERS.items():
        for fact in by_topic.get(topic, ()):
            restorer(market, fact.key, fact.value)


def _restore_orders(market: Market, past: Past) -> None:
    histories, kept = past.histories, market.config.finished_orders_kept
    ends = {_end(history): number for number, history in histories.items() if not history[-1].leaves}
    finished = [ends[step] for step in sorted(ends)]
    for number in finished[:-kept]:
        del histories[number]
    resting: dict[int, Order] = {}
    for number, history in histories.items():
        order = market.orders[number] = _order(market, history)
        if order.state == "resting":
            order.priority = _booked(history)
            resting[order.priority] = order
        elif order.leaves:
            order.place = Interrupted(order)
        if order.terms.expire_time is not None:
            lifecycle.set_expiry_timer(market, order)
    market.finished = deque(market.orders[number] for number in finished[-kept:])
    for step in sorted(resting):
        order = resting[step]
        (order.book.bids if order.side == BUY else order.book.asks).add(market, order)


def _booked(history: list[Step]) -> int:
    """The number of the step that gave the order its place in the queue."""
    index = len(history) - 1
    while index and history[index].kind != "booked":
        index -= 1
    return history[index].number


def _end(history: list[Step]) -> int:
    """The number of the step that finished the order. A bust or a note may have come later."""
    index = len(history) - 1
    while index and not history[index - 1].leaves:
        index -= 1
    return history[index].number


def _order(market: Market, history: list[Step]) -> Order:
    last = history[-1]
    terms = last.terms
    if last.leaves and terms.quantity != last.filled + last.leaves:
        terms = replace(terms, quantity=last.filled + last.leaves)  # release 0.1 left busted contracts in it
    # A finished order's series may have expired since.
    order = Order(last.order_id, terms, market.books.get(terms.symbol, market.no_book))
    if terms.legs and order.book is not market.no_book:
        order.side *= orientation(terms.legs)
    order.price = last.price
    order.state = last.state
    order.reported = last.before if last.kind == "noted" else last.state
    order.is_cancel_pending = last.is_cancel_pending
    order.leaves = last.leaves
    order.filled = last.filled
    order.notional = last.notional
    order.steps = history
    names = market.account(terms.participant).by_cl_ord_id
    if terms.origin == "order" and history[0].cause != "duplicate":
        for step in history:
            name = name_in(step)
            other = names.setdefault(name, order)
            if other is not order and _named(other, name) < _named(order, name):
                names[name] = order
    return order


def _named(order: Order, name: str) -> int:
    """The number of the step that gave the order this ClOrdID, which another may have had on an earlier day."""
    return next(step.number for step in order.history if name == name_in(step))
