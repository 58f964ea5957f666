"""What a book shows to the public."""

from itertools import islice
from typing import Final

from boxsim_engine.events.market import Depth, DepthLevel, Summary, TopOfBook
from boxsim_engine.state import opening_price
from boxsim_engine.state.book import Book, BookSide, Level
from boxsim_engine.state.market import Market

DEPTH_LEVELS: Final = 6
_EMPTY: Final = Level(0)


def publish(market: Market, book: Book) -> None:
    """Send the quote and the depth, each only if it has changed."""
    if book.phase != "trading":
        book.indication = opening_price.indication(book)
    top = top_of_book(book)
    if top != book.shown_top:
        book.shown_top = top
        market.events.append(top)
    if market.publishes_depth:
        depth = Depth(book.symbol, book.phase, _levels(book.bids), _levels(book.asks), *book.implied)
        if depth != book.shown_depth and (
            book.shown_depth is not None or depth.bids or depth.asks or any(book.implied)
        ):
            book.shown_depth = depth
            market.events.append(depth)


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


def _levels(side: BookSide) -> tuple[DepthLevel, ...]:
    return tuple([(level.price, level.size, level.count) for level in islice(side.levels(), DEPTH_LEVELS)])
