"""Rule 7070: a series opens with one match at one price, at the start of the day and after a halt."""

from typing import Any, Final

from boxsim_engine.events.market import Bulletin, Fact
from boxsim_engine.requests import entry
from boxsim_engine.state import lifecycle, opening_price
from boxsim_engine.state.book import Book, BookSide, Watcher
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.trading import trades
from boxsim_engine.trading.trade_check import OPENING_MATCH

RULE: Final = "7070"


class _Delay(Watcher):
    """Opens a series that could not open with its class, as soon as it can."""

    def market_moved(self, market: Market, book: Book) -> None:
        if not _obstacle(market, book):
            end_delay(market, book)
            market.events.append(Bulletin(f"{book.symbol} opens"))
            _open(market, book)


_DELAY: Final = _Delay()


def open_series(market: Market, book: Book) -> None:
    obstacle = _obstacle(market, book)
    if not obstacle:
        _open(market, book)
        return
    _delay(book)
    market.moved[book] = None
    market.events.append(Fact("delayed_opening", book.symbol, True))
    market.events.append(Bulletin(f"{book.symbol} stays in pre-opening: {obstacle}"))
    for order in book.bids.orders() + book.asks.orders():
        lifecycle.record(market, order, "noted", RULE, f"the series stays in pre-opening: {obstacle}")


def end_delay(market: Market, book: Book) -> None:
    if _DELAY in book.watchers:
        del book.watchers[_DELAY]
        market.events.append(Fact("delayed_opening", book.symbol, None))


def _delay(book: Book) -> None:
    book.phase = "pre_opening"
    book.watchers[_DELAY] = None


def _obstacle(market: Market, book: Book) -> str:
    found = opening_price.indication(book)
    if found is not None:
        reference, widest = book.statistics.previous_close, market.rules.opening_range_cents
        if reference and widest and abs(found[0] - reference) > widest:
            return f"{dollars(found[0])} is more than {dollars(widest)} from the reference price, {dollars(reference)}"
        return ""
    for side, contra in ((book.bids, book.asks), (book.asks, book.bids)):
        if side.top is not None and not is_price(side.best) and not is_price(contra.away):
            if contra.top is None:
                return "an order without a limit has no other side"
            if not is_price(contra.best) and not is_price(side.away):
                return "no order has a limit, and there is no reference price"
    return ""


def _open(market: Market, book: Book) -> None:
    found = opening_price.indication(book)
    book.phase, book.indication = "trading", None
    market.moved[book] = None
    if found is not None:
        _match(market, book, found[0])
    # What is left without a price, or would lock an away market, cannot stay in BOX's quote.
    left = _in_fill_order(book.bids, book.asks.away) + _in_fill_order(book.asks, book.bids.away)
    for order in left:
        _lift(market, order, None if found is None else found[0])
    for order in left:
        if order.state == "incoming":
            market.in_hand = order
            entry.work(market, order)


def _in_fill_order(side: BookSide, price: int) -> list[Order]:
    """Market orders, Market-on-Opening orders, then the limits that reach this price, by price and time."""
    orders: list[Order] = []
    for level in side.levels():
        if not is_price(level.price):
            orders += sorted(level.orders(), key=lambda order: order.terms.order_type == "market_on_opening")
        elif side.side * (level.price - price) >= 0:
            orders += level.orders()
        else:
            break
    return orders


def _match(market: Market, book: Book, price: int) -> None:
    buyers, sellers = _in_fill_order(book.bids, price)[::-1], _in_fill_order(book.asks, price)[::-1]
    while buyers and sellers:
        size = min(buyers[-1].leaves, sellers[-1].leaves)
        trades.execute(
            market, buyers[-1], sellers[-1], price, size, RULE, "opening", (OPENING_MATCH,), (OPENING_MATCH,)
        )
        for queue in (buyers, sellers):
            if not queue[-1].leaves:
                queue.pop()


def _lift(market: Market, order: Order, price: int | None) -> None:
    lifecycle.lift(market, order)
    if order.terms.order_type != "market_on_opening" or is_price(order.price):
        return
    if price is None:
        lifecycle.cancel(market, order, "7110", "Market-on-Opening: the series opened without a trade")
    else:
        order.price = price
        lifecycle.record(market, order, "noted", "7110", f"the rest is a Limit order at {dollars(price)}")


def _restore_delay(market: Market, symbol: str, _: Any) -> None:
    if symbol in market.books:
        _delay(market.books[symbol])


RESTORERS: Final = {"delayed_opening": _restore_delay}
