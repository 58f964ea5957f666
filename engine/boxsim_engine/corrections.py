"""A trade is busted or adjusted: its orders, the tape and the day's figures are put right."""

from typing import Any, Final

from msgspec.structs import replace

from boxsim_engine import lifecycle, market_data, trading_day
from boxsim_engine.book import Book
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Fill, StepKind, Trade
from boxsim_engine.events.reviews import ExecutionCorrected, TradeChanged
from boxsim_engine.executions import Execution, executions_in, package_of
from boxsim_engine.market import Market
from boxsim_engine.order import Order
from boxsim_engine.statistics import Statistics
from boxsim_engine.vocabulary import Cause


class _CorrectedOrders:
    """Each one's latest step number, filled quantity and notional, for when it has left retention."""

    def __init__(self) -> None:
        self.totals: dict[int, tuple[int, int, int]] = {}


def bust(market: Market, trade: Trade, rule: str, text: str) -> list[Trade]:
    """Bust a trade and give all that went: one leg alone would leave a Complex Order out of its ratio."""
    package = package_of(market, trade)
    if len(package) > 1:
        text = f"all legs go with {trade.symbol}, {text}"
    for execution in executions_in(package):
        order = _order(market, execution)
        order.filled -= execution.size
        order.notional -= execution.notional()
        # The busted quantity does not come back, so a filled order has now ended short of its size.
        if order.state == "filled":
            order.state = "cancelled"
        legs = [(part.step.number, replace(part.fill, price=part.trade.price)) for part in execution.parts]
        _report(market, order, execution, "busted", rule, text, execution.notional(), legs)
    for each in package:
        _change(market, each, replace(each, status="busted"))
    return package


def adjust(market: Market, trade: Trade, price: int, rule: str, text: str) -> None:
    """Reprice one trade. A Complex Order's other legs stand, and its net price moves."""
    package = package_of(market, trade)
    paid: dict[int, int] = {}  # by order: the change in what it pays for one of its strategy
    for execution in executions_in(package):
        legs = [(part.step.number, replace(part.fill, price=price)) for part in execution.parts if part.trade is trade]
        if legs:
            order, notional = _order(market, execution), execution.notional(trade, price)
            change = notional - execution.notional()
            order.notional += change
            paid[order.id] = execution.first.terms.side * change // execution.size
            _report(market, order, execution, "adjusted", rule, text, notional, legs)
    _change(market, trade, replace(trade, status="adjusted", price=price))
    for each in package:
        if each.kind == "complex" and each.buy.order_id in paid:
            _change(market, each, replace(each, status="adjusted", price=each.price + paid[each.buy.order_id]))


def note(market: Market, trade: Trade, rule: str, text: str) -> None:
    """Put a ruling in the history of both orders."""
    for step in (trade.buy, trade.sell):
        order = market.orders.get(step.order_id)
        if order is not None:
            lifecycle.record(market, order, "noted", rule, text, cause=_cause(order))


def _report(
    market: Market,
    order: Order,
    execution: Execution,
    kind: StepKind,
    rule: str,
    text: str,
    notional: int,
    legs: list[tuple[int, Fill]],
) -> None:
    whole = Fill(notional // execution.size, execution.size, execution.parts[0].trade.trade_id)
    for number, fill in [(execution.number, whole), *(legs if execution.is_complex else ())]:
        step = lifecycle.record(market, order, kind, rule, text, replace(fill, corrects=number), cause=_cause(order))
        market.events.append(ExecutionCorrected(step, not execution.first.leaves))
    totals = market.state_of(_CorrectedOrders).totals
    totals.pop(order.id, None)
    totals[order.id] = (market.last_step, order.filled, order.notional)
    market.events.append(Fact("corrected_order", str(order.id), list(totals[order.id])))
    if len(totals) > 2 * market.config.trades_kept:
        oldest = next(iter(totals))
        del totals[oldest]
        market.events.append(Fact("corrected_order", str(oldest), None))


def _cause(order: Order) -> Cause:
    """Keeps an expired order from looking cancelled in its later reports."""
    return "expired" if any(step.kind == "expired" for step in order.history) else "other"


def _order(market: Market, execution: Execution) -> Order:
    """The order or, if it has left retention, a stand-in made from its last trade and its last correction."""
    order_id = execution.first.order_id
    order = market.orders.get(order_id)
    if order is None:
        steps = (step for each in market.trades.values() for step in (each.buy, each.sell) if step.order_id == order_id)
        last = max((execution.first, *steps), key=lambda step: step.number)
        order = Order(order_id, last.terms, market.no_book)
        corrected = market.state_of(_CorrectedOrders).totals.get(order_id, (0, 0, 0))
        _, order.filled, order.notional = max(corrected, (last.number, last.filled, last.notional))
        order.price, order.leaves = last.price, 0
        order.state = "filled" if order.filled == last.terms.quantity else "cancelled"
    return order


def _change(market: Market, before: Trade, after: Trade) -> None:
    book = market.books.get(before.symbol)  # None once the series has expired
    if book is not None:
        _correct_figures(market, book, before, after)
        close = book.statistics.previous_close
        if after.status == "adjusted" and before.time >= trading_day.began(market) and close is not None:
            after = replace(after, net_change=after.price - close)
        elif after.status == "adjusted" and before.net_change:
            after = replace(after, net_change=before.net_change + after.price - before.price)
    if after.trade_id in market.trades:
        market.trades[after.trade_id] = after
    market.events.append(TradeChanged(market.now, after, before.price))
    if book is not None:
        market.events.append(market_data.summary(book))


def _correct_figures(market: Market, book: Book, before: Trade, after: Trade) -> None:
    others = {each.trade_id: each for each in market.trades.values() if each.symbol == book.symbol}
    others[after.trade_id] = after
    standing = [each for _, each in sorted(others.items()) if each.status != "busted"]
    began, old = trading_day.began(market), book.statistics
    if before.time < began:
        earlier = [each for each in standing if each.time < began]
        was_the_close = not earlier or earlier[-1].trade_id <= before.trade_id
        if was_the_close and old.previous_close == before.price:
            old.previous_close = earlier[-1].price if earlier else None
            market.events.append(Fact("previous_close", book.symbol, old.previous_close))
        return
    day = book.statistics = Statistics(old.previous_close)
    for each in standing:
        if each.time >= began:
            day.add(each.price, each.size)
    volume = old.volume - (before.size if after.status == "busted" else 0)
    if volume > day.volume:
        # Some of the day's trades have left retention. Their prices live on only in the old figures.
        prices = [old.open, *(price for price in (old.high, old.low) if price != before.price)]
        prices += [day.high, day.low] if day.volume else []
        day.last = day.last if day.volume else old.open
        day.open, day.high, day.low, day.volume = old.open, max(prices), min(prices), volume


def _restore(market: Market, key: str, value: Any) -> None:
    market.state_of(_CorrectedOrders).totals[int(key)] = tuple(value)


RESTORERS: Final = {"corrected_order": _restore}
