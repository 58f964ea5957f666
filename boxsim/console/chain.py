"""Which part of a class's chain a page shows. A real chain has thousands of series, and a page takes a hundred rows."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import Final, NamedTuple

from boxsim.console.question import Question
from boxsim_engine.day.listing import by_expiry
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import parse_scaled
from boxsim_engine.terms.series import Series

_SERIES_AT_ONCE: Final = 120  # a class with more is shown one expiry at a time
_ROWS: Final = 100
_ROWS_MOVED_AT_ONCE: Final = 20  # so that the rows hold still while the user steps through them


class Row(NamedTuple):
    series: Series  # either of the two
    call: Book | None
    put: Book | None

    @property
    def book(self) -> Book:
        book = self.call or self.put
        assert book is not None
        return book


class Part(NamedTuple):
    expiries: list[date]  # to choose from; none if all are shown
    expiry: date | None
    rows: list[Row]
    lower: list[Row]  # those that are left out
    higher: list[Row]
    chosen: Book | None
    at_the_money: list[Row]  # one for each expiry on show


class Chain:
    """Remembers its sorted rows, and the row that it opened at, which must not move with the underlying's price."""

    def __init__(self) -> None:
        self._sorted: dict[date, tuple[list[Book], int, list[Row]]] = {}
        self._opened: tuple[object, Row] | None = None

    def part(self, market: Market, root: str, price: int | None, book: Book | None, question: Question) -> Part:
        books = by_expiry(market, root)
        if not books:
            return Part([], None, [], [], [], book, [])
        expiries, series = sorted(books), book.series if book else None
        today = market.calendar.day(market.now)
        asked = series.expiry.isoformat() if series else question.expiry
        expiry = next((day for day in expiries if day.isoformat() == asked), None)
        expiry = expiry or next((day for day in expiries if day >= today), expiries[-1])
        is_large = sum(map(len, books.values())) > _SERIES_AT_ONCE
        self._sorted = {day: self._rows(day, books[day]) for day in ([expiry] if is_large else expiries)}
        rows = self._sorted[expiry][2]
        if (strike := parse_scaled(question.find.strip(), 3)) is not None:
            book = rows[_nearest(rows, strike)].book
        elif book is None:
            book = self._opening(rows, price).book
        shown = [each for _, _, each in self._sorted.values()]
        at_the_money = [] if price is None else [each[_nearest(each, price * 10)] for each in shown]
        if not is_large:
            return Part([], None, [row for each in shown for row in each], [], [], book, at_the_money)
        middle = _nearest(rows, (book.series or self._opening(rows, price).series).strike_mills)
        first = max(round((middle - _ROWS // 2) / _ROWS_MOVED_AT_ONCE) * _ROWS_MOVED_AT_ONCE, 0)
        first = min(first, max(len(rows) - _ROWS, 0))
        return Part(
            expiries, expiry, rows[first : first + _ROWS], rows[:first], rows[first + _ROWS :], book, at_the_money
        )

    def _rows(self, day: date, books: list[Book]) -> tuple[list[Book], int, list[Row]]:
        kept = self._sorted.get(day)
        if kept is not None and kept[0] is books and kept[1] == len(books):
            return kept
        listed = {(series.strike_mills, series.is_call): book for book in books if (series := book.series)}
        strikes = {series.strike_mills: series for book in books if (series := book.series)}
        rows = [Row(strikes[each], listed.get((each, True)), listed.get((each, False))) for each in sorted(strikes)]
        return books, len(books), rows

    def _opening(self, rows: list[Row], price: int | None) -> Row:
        """At the money, or with no price in the middle."""
        key = (rows[0].book, price is None)
        if self._opened is None or self._opened[0] != key:
            self._opened = key, rows[len(rows) // 2 if price is None else _nearest(rows, price * 10)]
        return self._opened[1]


def _nearest(rows: Sequence[Row], strike_mills: int) -> int:
    above = bisect_left(rows, strike_mills, key=lambda row: row.series.strike_mills)
    around = range(max(above - 1, 0), min(above + 1, len(rows)))
    return min(around, key=lambda each: abs(rows[each].series.strike_mills - strike_mills))
