"""What a book shows to the public."""

from typing import Final

from boxsim_engine.events.market import Depth, Summary, TopOfBook
from boxsim_engine.state import opening_price
from boxsim_engine.state.book import Book, Level
from boxsim_engine.state.market import Market

_EMPTY: Final = Level(0)


def publish(market: Market, book: Book) -> None:
    """Send the quote and the depth, each only if it has changed."""
    bids, asks, phase = book.bids, book.asks, book.phase
    is_trading = phase == "trading"
    if not is_trading:
        book.indication = opening_price.indication(book)
    if bids.is_top_changed or asks.is_top_changed or not is_trading or book.shown_top.phase != phase:
        bids.is_top_changed = False
        asks.is_top_changed = False
        top = top_of_book(book)
        if top != book.shown_top:
            book.shown_top = top
            market.events.append(top)
    if market.publishes_depth:
        if book.series is None:
            depth = Depth(book.symbol, phase, bids.depth(), asks.depth(), *book.implied)
        else:
            depth = Depth(book.symbol, phase, bids.depth(), asks.depth())
        shown = book.shown_depth
        if depth != shown and (shown is not None or depth.bids or depth.asks or any(book.implied)):
            book.shown_depth = depth
            market.events.append(depth)


def forget_shown(market: Market, book: Book) -> None:
    """What the public last saw is not known, so even an empty book is published."""
    book.shown_top, book.shown_depth = TopOfBook("", book.phase), Depth("", book.phase, (), ())
    book.bids.is_top_changed = True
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
