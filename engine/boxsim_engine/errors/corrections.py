"""A trade is busted or adjusted: its orders, the tape and the day's figures are put right."""

from itertools import groupby

from msgspec.structs import replace

from boxsim_engine.complex_orders import legs
from boxsim_engine.day import trading_day
from boxsim_engine.errors.executions import Execution, Part, executions_in
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Fill, StepKind, Trade
from boxsim_engine.events.reviews import ExecutionCorrected, TradeChanged
from boxsim_engine.state import lifecycle, market_data, remnants
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.state.statistics import Statistics
from boxsim_engine.terms.vocabulary import Cause


def bust(market: Market, package: list[Trade], rule: str, text: str) -> None:
    """All the trades of a package go: one leg alone would leave a Complex Order out of its ratio."""
    for execution in executions_in(package):
        order, size = _order(market, execution), execution.whole.fill.size
        order.filled -= size
        order.notional -= execution.notional()
        # The busted quantity does not come back, so a filled order has now ended short of its size.
        if order.state == "filled":
            order.state = "cancelled"
        elif order.leaves:
            # FIX: a live order's quantity is what has traded plus what is open.
            order.terms = replace(order.terms, quantity=order.filled + order.leaves)
        fills = [_whole_fill(execution, execution.notional()), *_busted_legs(order, execution)]
        _report(market, order, execution, "busted", rule, text, fills)
    for trade in package:
        _change(market, trade, replace(trade, status="busted"))


def adjust(market: Market, package: list[Trade], trade: Trade, price: int, rule: str, text: str) -> list[Trade]:
    """Reprice one trade, and give the package as it then stands. Other legs keep their prices, and the net moves."""
    net_prices: dict[int, int] = {}  # by the strategy's trade, in the terms of its book
    for execution in executions_in(package):
        if execution.includes(trade):
            order, notional = _order(market, execution), execution.notional({trade.trade_id: price})
            order.notional += notional - execution.notional()
            whole, change = _whole_fill(execution, notional), (price - trade.price) * trade.size
            fills = [
                _leg_fill(order, part, price, 0, legs.leg_notional(order.history, trade.symbol) + change)
                for part in execution.legs
                if part.trade == trade
            ]
            _report(market, order, execution, "adjusted", rule, text, [whole, *fills])
            if execution.legs:
                net_prices[whole.trade_id] = legs.orientation(order.terms.legs) * whole.price
    adjusted = []
    for each in package:
        new_price = price if each == trade else net_prices.get(each.trade_id)
        adjusted.append(
            each if new_price is None else _change(market, each, replace(each, status="adjusted", price=new_price))
        )
    return adjusted


def note(market: Market, trade: Trade, rule: str, text: str) -> None:
    """Put a ruling in the history of both orders."""
    for step in (trade.buy, trade.sell):
        order = market.orders.get(step.order_id)
        if order is not None:
            lifecycle.record(market, order, "noted", rule, text, cause=_cause(order))


def _whole_fill(execution: Execution, notional: int) -> Fill:
    whole = execution.whole
    return replace(whole.fill, price=round(notional / whole.fill.size), corrects=whole.step.number)


def _busted_legs(order: Order, execution: Execution) -> list[Fill]:
    """A leg may have traded with several orders. Its totals fall with each fill, to those of the order as it now is."""
    fills = []
    for symbol, run in groupby(execution.legs, lambda part: part.trade.symbol):
        parts = list(run)
        to_go, notional = sum(part.trade.size for part in parts), legs.leg_notional(order.history, symbol)
        for part in parts:
            to_go -= part.trade.size
            notional -= part.trade.price * part.trade.size
            fills.append(_leg_fill(order, part, part.trade.price, to_go, notional))
    return fills


def _leg_fill(order: Order, part: Part, price: int, to_go: int, notional: int) -> Fill:
    """The leg is found by its series, since a replace may have reordered the legs since the fill."""
    position, leg = next(each for each in enumerate(order.terms.legs) if each[1].symbol == part.trade.symbol)
    filled = order.filled * leg.ratio + to_go
    return replace(
        part.fill, price=price, leg=position, corrects=part.step.number, leg_notional=notional, leg_filled=filled
    )


def _report(
    market: Market, order: Order, execution: Execution, kind: StepKind, rule: str, text: str, fills: list[Fill]
) -> None:
    steps = []
    for fill in fills:
        steps.append(lifecycle.record(market, order, kind, rule, text, fill, cause=_cause(order)))
        market.events.append(ExecutionCorrected(steps[-1], not execution.whole.step.leaves))
    remnants.keep(market, order.id, steps)


def _cause(order: Order) -> Cause:
    """Why the order ended, which its later reports repeat."""
    last = order.latest()
    return "expired" if last.kind == "expired" else last.cause


def _order(market: Market, execution: Execution) -> Order:
    """The order or, if it has left retention, a stand-in made from its trades and its remnant."""
    order_id = execution.whole.step.order_id
    order = market.orders.get(order_id)
    if order is None:
        steps = [step for each in market.trades.values() for step in (each.buy, each.sell) if step.order_id == order_id]
        steps += [part.step for part in (execution.whole, *execution.legs)]
        steps += remnants.of_order(market, order_id)
        steps.sort(key=lambda step: step.number)
        last = steps[-1]
        order = Order(order_id, last.terms, market.no_book)
        order.steps = steps
        order.price, order.leaves, order.filled, order.notional = last.price, 0, last.filled, last.notional
        order.state = order.reported = "filled" if last.state == "filled" else "cancelled"
    return order


def _change(market: Market, before: Trade, after: Trade) -> Trade:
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
    return after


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
