"""A market is rebuilt from what happened in it. No rule is asked about the past."""

from collections import deque
from dataclasses import dataclass, field

from boxsim_engine import rulebook
from boxsim_engine.complex_orders.legs import orientation
from boxsim_engine.day.crash import Interrupted
from boxsim_engine.events.market import Depth, Fact, TopOfBook
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.state.statistics import Statistics
from boxsim_engine.terms.vocabulary import BUY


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
        # What the public last saw is not known, so even an empty book is shown: it may have had a Legging Order.
        book.shown_top, book.shown_depth = TopOfBook("", book.phase), Depth("", book.phase, (), ())
        market.moved[book] = None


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
            name = step.request_id or step.terms.cl_ord_id
            other = names.setdefault(name, order)
            if other is not order and _named(other, name) < _named(order, name):
                names[name] = order
    return order


def _named(order: Order, name: str) -> int:
    """The number of the step that gave the order this ClOrdID, which another may have had on an earlier day."""
    return next(step.number for step in order.history if name == (step.request_id or step.terms.cl_ord_id))
