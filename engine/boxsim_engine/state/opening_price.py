"""Rule 7070: the Theoretical Opening Price, which an opening at this moment would give."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate

from boxsim_engine.state.book import Book, BookSide
from boxsim_engine.terms.prices import is_price, tick_size
from boxsim_engine.terms.vocabulary import BUY, SELL


def indication(book: Book) -> tuple[int, int] | None:
    """The price and the contracts that would trade, if any would.

    Most contracts matched, then fewest left over, then nearest the previous close, then the lower price.
    """
    if book.series is None or book.phase == "closed" or book.bids.best < book.asks.best:
        return None
    demand, supply = _size_at_or_better(book.bids), _size_at_or_better(book.asks)
    reference = book.statistics.previous_close or 0

    def merit(price: int) -> tuple[int, int, int, int]:
        bought, sold = demand(price), supply(price)
        return min(bought, sold), -abs(bought - sold), -abs(price - reference), -price

    size, _, _, lowness = max(map(merit, _candidates(book)), default=(0, 0, 0, 0))
    return (-lowness, size) if size else None


def _size_at_or_better(side: BookSide) -> Callable[[int], int]:
    levels = list(side.levels())
    ranks = [-side.side * level.price for level in levels]
    totals = [0, *accumulate(level.size for level in levels)]
    return lambda price: totals[bisect_right(ranks, -side.side * price)]


def _candidates(book: Book) -> set[int]:
    """The limit prices and a previous close among them, each moved inside the away markets' quotes."""
    prices = {level.price for side in (book.bids, book.asks) for level in side.levels() if is_price(level.price)}
    reference = book.statistics.previous_close
    away = [side.away for side in (book.bids, book.asks) if is_price(side.away)]
    if reference and (not prices or min(prices) < reference < max(prices)):
        prices |= {_on_tick(book, reference, BUY), _on_tick(book, reference, SELL)}
    elif away and not prices:
        prices.add(_on_tick(book, sum(away) // len(away), BUY))
    lowest = _on_tick(book, max(book.bids.away, 1), SELL)
    highest = _on_tick(book, book.asks.away, BUY)
    inside = {min(max(price, lowest), highest) for price in prices} if lowest <= highest else set()
    return set(filter(is_price, inside))


def _on_tick(book: Book, price: int, side: int) -> int:
    """Rounded down for a buyer and up for a seller."""
    return price - side * (side * price % tick_size(book.option_class.ticks, price))
