"""Rule 7110: orders end with their day, their date or their series."""

from collections import defaultdict
from datetime import date, time
from functools import cache, partial

from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import NEVER


def schedule(market: Market, until: int) -> None:
    """Set the timers for all orders that end by then. One pass covers any length of time in which none can arrive."""
    calendar = market.calendar

    @cache
    def end_of(day: date, close: time) -> int:
        if market.config.schedule == "always_open":
            return calendar.midnight_after(day) if day < date.max else NEVER
        return max(calendar.at(calendar.last_trading_day(day), close), calendar.next_at(close, market.now))

    today = calendar.day(market.now)
    ending: dict[tuple[int, str], list[tuple[Order, str]]] = defaultdict(list)
    for order in market.live_orders():
        last_day, reason = _last_day(market, order, today)
        option_class = order.book.option_class
        if last_day is not None and (end := end_of(last_day, option_class.listing.close)) <= until:
            ending[end, option_class.root].append((order, reason))
    for (end, root), orders in ending.items():
        market.timers.at(end, root, partial(_expire_all, orders))


def series_expiry(order: Order) -> date:
    """For a Complex Order, that of the leg that expires first."""
    if order.book.series is not None:
        return order.book.series.expiry
    return min(series.expiry for leg in order.terms.legs if (series := parse_symbol(leg.symbol)) is not None)


def expire(market: Market, order: Order, reason: str) -> None:
    lifecycle.expire_when_possible(market, order, reason)


def _last_day(market: Market, order: Order, today: date) -> tuple[date | None, str]:
    terms = order.terms
    good_till = terms.expire_date if terms.duration == "gtd" else None
    if market.config.schedule == "trading_day":
        if terms.duration not in ("gtc", "gtd"):
            name = "Session Order" if terms.duration == "session" else "Day order"
            return today, f"{'quote' if terms.origin == 'quote' else name} expired at the close"
        if good_till is None or series_expiry(order) < good_till:
            return series_expiry(order), "the series has expired"
    return good_till, f"Good-Till-Date order expired; its date was {good_till}"


def _expire_all(orders: list[tuple[Order, str]], market: Market) -> None:
    for order, reason in orders:
        expire(market, order, reason)
