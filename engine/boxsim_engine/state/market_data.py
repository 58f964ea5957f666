"""What a book shows to the public."""

from typing import Final

from boxsim_engine.events.market import Depth, Summary, TopOfBook
from boxsim_engine.state import opening_price
from boxsim_engine.state.book import Book, BookSide, Level
from boxsim_engine.state.market import Market

_EMPTY: Final = Level(0)


def publish(market: Market, book: Book) -> None:
    """Send the quote and the depth, each only if it has changed."""
    bids, asks, phase = book.bids, book.asks, book.phase
    is_trading = phase == "trading"
    if not is_trading:
        book.indication = opening_price.indication(book)
    is_news = book.shown_phase != phase
    if is_news or bids.is_top_changed or asks.is_top_changed or not is_trading:
        book.shown_phase = phase
        is_news = _show(book, bids) | _show(book, asks) | is_news
        if is_news:
            market.events.append(top_of_book(book))
    if market.publishes_depth:
        if book.series is None:
            depth = Depth(book.symbol, phase, bids.depth(), asks.depth(), *book.implied)
        else:
            depth = Depth(book.symbol, phase, bids.depth(), asks.depth())
        shown = book.shown_depth
        if depth != shown and (shown is not None or depth.bids or depth.asks or any(book.implied)):
            book.shown_depth = depth
            market.events.append(depth)


def _show(book: Book, side: BookSide) -> bool:
    if book.indication is not None:
        price, size = book.indication
        return side.show(price, size, 0)
    top = side.top or _EMPTY
    return side.show(top.price, top.size, top.customer_size)


def forget_shown(market: Market, book: Book) -> None:
    """What the public last saw is not known, so even an empty book is published."""
    book.shown_phase, book.shown_depth = "", Depth("", book.phase, (), ())
    market.moved[book] = None


def top_of_book(book: Book) -> TopOfBook:
    if book.indication is not None:
        price, size = book.indication
        return TopOfBook(book.symbol, book.phase, price, size, 0, price, size, 0)
    bid, ask = book.bids.top or _EMPTY, book.asks.top or _EMPTY
    return TopOfBook(
        book.symbol, book.phase, bid.price, bid.size, bid.customer_size, ask.price, ask.size, ask.customer_size
    )


def summary(book: Book) -> Summary:
    day = book.statistics
    reference = day.previous_close or 0
    return Summary(
        top_of_book(book),
        book.option_class.underlying.symbol,
        reference,
        day.last if day.volume else reference,
        day.open,
        day.high,
        day.low,
        day.volume,
        day.net_change(),
        day.tick,
    )
