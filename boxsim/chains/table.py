"""Reads the series and the quotes in the rows of one table."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from operator import itemgetter
from typing import Any, Final, TypeVar

from boxsim.chains import cells, dates
from boxsim.chains.cells import BadCellError, clean, is_blank
from boxsim.chains.columns import DATES, NUMBERS, BadRowError, Convention, Place, Remembered
from boxsim.chains.findings import Findings, option, quoted
from boxsim.chains.layout import SIZES, Layout
from boxsim.chains.source import Source
from boxsim.chains.titles import key_of
from boxsim.settings.for_engine import NEW_YORK
from boxsim.settings.listing import Reading
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.series import Series, strike_fault
from boxsim_engine.terms.vocabulary import MILLISECOND, SECOND

V = TypeVar("V")
Cells = list[str]
# Time, line, series, venue, bid, bid size, ask, ask size. Only the differences between times mean anything.
Quote = tuple[int, int, str, str, int, int, int, int]

USUAL_SIZE: Final = 10
_KEYS_REMEMBERED: Final = 300_000
_EXPIRY_SLACK_DAYS: Final = 3  # symbols of before 2015 name the Saturday, and vendors the last day of trading


@dataclass
class Found:
    """What a file has named so far."""

    most_series: int
    series: dict[str, Series] = field(default_factory=dict)  # by symbol
    underlyings: dict[str, str] = field(default_factory=dict)  # by root, where the file has one
    underlying_prices: dict[str, int] = field(default_factory=dict)  # by root, in cents


class Table:
    def __init__(self, layout: Layout, source: Source, reading: Reading, findings: Findings, found: Found) -> None:
        self.layout = layout
        self.reading = reading
        self.findings = findings
        self.found = found
        self.overruled: set[str] = set()  # the options that the file's own columns have made needless
        self._source = source
        self._needed = 0
        self._sides = [_Side(self, number) for number in range(len(layout.rights))]

    def column(self, meaning: str, side: int = 0) -> int | None:
        index = self.layout.find(meaning, side)
        if index is not None and not meaning.startswith("underlying"):
            self.need(index)
        return index

    def need(self, index: int) -> None:
        """A row that ends before this column is cut short."""
        self._needed = max(self._needed, index + 1)

    def numbers(self, index: int, name: str, convert: Callable[[Decimal], V]) -> Convention[Decimal, V]:
        return Convention(NUMBERS, self._place(index, name), self.reading.decimal_mark, convert)

    def days(self, index: int, name: str, convert: Callable[[date], V]) -> Convention[date, V]:
        return Convention(DATES, self._place(index, name), self.reading.date_order, convert, name != "expiry")

    def _place(self, index: int, name: str) -> Place:
        return Place(self._source, self.findings, self.layout.line, index, name)

    def series(self, row: Cells) -> list[str]:
        """The symbol on each side, or nothing where a side is empty."""
        if len(row) != self.layout.width:
            self._fit(row)
        symbols = [side.symbol(row) for side in self._sides]
        if not any(symbols):
            raise BadRowError("it names no series")
        return symbols

    def _fit(self, row: Cells) -> None:
        width = self.layout.width
        if len(row) < self._needed or any(map(clean, row[width:])):
            hint = "; a number with a comma needs quotation marks" * (
                len(row) > width and self._source.separator == ","
            )
            raise BadRowError(f"it has {len(row)} cells, and the table has {width} columns{hint}")
        row += [""] * (width - len(row))

    def quote_reader(self) -> Callable[[int, Cells], list[Quote]] | None:
        """None if the table has no prices."""
        prices = [_Prices(self, side) for side in range(len(self._sides))]
        if not any(each.are_there for each in prices):
            return None
        time_of, venue_at, venues = _Times(self).of, self.column("venue"), Remembered("venue", _read_venue)

        def read(line: int, row: Cells) -> list[Quote]:
            symbols = self.series(row)
            when, venue = time_of(row), "" if venue_at is None else venues[row[venue_at]]
            return [
                (when, line, symbol, venue, *each.of(row))
                for symbol, each in zip(symbols, prices, strict=True)
                if symbol and each.are_there
            ]

        width, known, key, prices_of = self.layout.width, self._sides[0].known, self._sides[0].key, prices[0].of

        def read_known(line: int, row: Cells) -> list[Quote]:
            """Nearly every row of a long recording is whole, and names one series that an earlier row has named."""
            if len(row) != width or not (symbol := known.get(key(row))):
                return read(line, row)
            when, venue = time_of(row), "" if venue_at is None else venues[row[venue_at]]
            bid, bid_size, ask, ask_size = prices_of(row)
            return [(when, line, symbol, venue, bid, bid_size, ask, ask_size)]

        return read_known if len(prices) == 1 else read

    @property
    def has_times(self) -> bool:
        return self.layout.find("time") is not None or self.layout.find("date") is not None


def add_series(found: Found, findings: Findings, series: Series) -> str:
    symbol = series.symbol
    if symbol not in found.series:
        if fault := strike_fault(series.strike_mills):
            raise BadRowError(f"{symbol} cannot be listed: {fault}")
        if len(found.series) >= found.most_series:
            raise findings.error(f"here the file passes {found.most_series} series, which is listing.max_series")
        found.series[symbol] = series
    return symbol


class _Side:
    """Finds one of a row's series: by its symbol, or else by its root, expiry, right and strike."""

    def __init__(self, table: Table, number: int) -> None:
        layout = table.layout
        self._table = table
        self._right = layout.rights[number]
        self._symbol_at = layout.symbols[number] if layout.symbols else None
        self._at: dict[str, int | None] = {}
        for meaning in ("root", "underlying", "underlying_price", "expiry", "right", "strike"):
            if self._symbol_at is None or meaning.startswith("underlying"):
                self._at[meaning] = table.column(meaning, number)
            else:
                self._at[meaning] = layout.find_if_clear(meaning, number)
        at = self._at
        if self._symbol_at is not None:
            table.need(self._symbol_at)
            if len(layout.symbols) > 1:
                at["right"] = None  # one column cannot be meant for both sides
        elif at["root"] is None and table.reading.root is None:
            at["root"] = at["underlying"]
        naming = [self._symbol_at, *(at[name] for name in ("root", "expiry", "right", "strike"))]
        self.key = itemgetter(*(index for index in naming if index is not None))
        self.known: dict[Any, str] = {}
        self._roots = Remembered("root", cells.read_root)
        self._rights = Remembered("right", _read_right)
        self._expiries = Remembered("expiry", table.days(at["expiry"] or 0, "expiry", lambda day: day).read)
        is_scaled = self._symbol_at is None and layout.has_strikes_in_thousandths(number, table.reading)
        to_mills = (lambda strike: cells.to_mills(strike / 1000)) if is_scaled else cells.to_mills
        self._strikes = Remembered("strike", table.numbers(at["strike"] or 0, "strike", to_mills).read)
        self._possible = Remembered("", _possible_values)

    def symbol(self, row: Cells) -> str:
        key = self.key(row)
        symbol = self.known.get(key)
        if symbol is None:
            if len(self.known) >= _KEYS_REMEMBERED:
                self.known.clear()
            series = self._read(row)
            symbol = self.known[key] = "" if series is None else self._add(series, row)
        return symbol

    def _read(self, row: Cells) -> Series | None:
        if self._symbol_at is None:
            return self._from_parts(row)
        text = clean(row[self._symbol_at])
        if is_blank(text):
            has_parts = all(self._at[name] is not None for name in ("root", "expiry", "right", "strike"))
            return self._from_parts(row) if has_parts else None
        series = cells.read_symbol(text)
        if series is None:
            raise BadRowError(not_a_symbol(text))
        self._compare(series, row)
        return series

    def _from_parts(self, row: Cells) -> Series:
        reading = self._table.reading
        root, expiry, right, strike = (self._at[name] for name in ("root", "expiry", "right", "strike"))
        parts: Any = (
            reading.root if root is None else self._roots[row[root]],
            reading.expiry if expiry is None else self._expiries[row[expiry]],
            self._right if right is None else self._rights[row[right]],
            self._strikes[row[strike or 0]],
        )
        return Series(*parts)

    def _compare(self, series: Series, row: Cells) -> None:
        """Where a row has both a symbol and its parts, one of them is wrong if no reading makes them agree."""
        for name in ("expiry", "right", "strike"):
            index = self._at[name]
            if index is None:
                continue
            days, numbers, right = self._possible[row[index]]
            if name == "expiry":
                agrees = not days or any(abs((day - series.expiry).days) <= _EXPIRY_SLACK_DAYS for day in days)
            elif name == "right":
                agrees = right in (None, series.is_call)
            else:
                mills = series.strike_mills
                agrees = not numbers or any(abs(n * 1000 - mills) < 10 or n == mills for n in numbers)
            if not agrees:
                raise BadRowError(
                    f"the {name} {quoted(clean(row[index]))} is not that of {series.symbol}; if the column means "
                    f"something else, give {option('columns', f'ignore={index + 1}')}"
                )

    def _add(self, series: Series, row: Cells) -> str:
        table, root = self._table, series.root
        for name, given in (("root", table.reading.root), ("expiry", table.reading.expiry)):
            if given not in (None, getattr(series, name)) and name not in table.overruled:
                table.overruled.add(name)
                table.findings.note(f"the file has its own {name}, which is read in place of {option(name)}")
        symbol = add_series(table.found, table.findings, series)
        if root not in table.found.underlyings:
            stock, price = (self._at[name] for name in ("underlying", "underlying_price"))
            if stock is None and self._at["root"] is not None:
                name = cells.read_stock(clean(row[self._at["root"]])) or root
                table.found.underlyings[root] = name if root.startswith(name.replace(".", "")) else root
            else:
                table.found.underlyings[root] = (stock is not None and cells.read_stock(clean(row[stock]))) or root
            # The price only centres the demo, so one that is in doubt is not worth a question.
            readings = [] if price is None else list(cells.number_readings(clean(row[price])).values())
            if len(readings) == 1 and Decimal("0.01") <= readings[0] < 1_000_000:
                table.found.underlying_prices[root] = round(readings[0] * 100)
        return symbol


def not_a_symbol(text: str) -> str:
    return f"{quoted(text)} is not an OSI symbol, which has a root, YYMMDD, C or P, and the strike in eight digits"


def _possible_values(text: str) -> tuple[list[date], list[Decimal], bool | None]:
    return list(DATES.readings(text).values()), list(NUMBERS.readings(text).values()), cells.right_of(text)


def _read_right(text: str) -> bool:
    right = cells.right_of(text)
    if right is None:
        raise BadCellError("is not C, P, call or put")
    return right


def _read_venue(text: str) -> str:
    name = "" if is_blank(text) else text.upper().replace(" ", "_")
    if not re.fullmatch(r"[A-Z0-9_.-]{0,16}", name):
        raise BadCellError(f"is not 1 to 16 letters and digits; {option('columns', 'ignore=TITLE')} leaves it out")
    return name


class _Prices:
    """One side's bid and ask."""

    def __init__(self, table: Table, side: int) -> None:
        both = table.column("sizes", side)
        self._bid, self._ask = (self._half(table, side, name, both) for name in ("bid", "ask"))
        self.are_there = table.column("bid", side) is not None or table.column("ask", side) is not None

    @staticmethod
    def _half(table: Table, side: int, name: str, both: int | None) -> Callable[[Cells], tuple[int, int]]:
        price_at, size_at = table.column(name, side), table.column(f"{name}_size", side)
        if price_at is None:
            return lambda row: (0, 0)
        prices = Remembered(name, table.numbers(price_at, name, cells.to_cents).read_optional)
        at = both if size_at is None else size_at
        read_size = table.numbers(at or 0, f"{name} size", cells.to_size).read_optional

        def size_in(text: str) -> int:
            match = SIZES.fullmatch(text) if size_at is None else None
            size = read_size(match[1 + (name == "ask")] if match else text)
            return USUAL_SIZE if size is None else size

        sizes = Remembered(f"{name} size", size_in)

        def read(row: Cells) -> tuple[int, int]:
            try:
                price = prices[row[price_at]]
            except BadRowError:
                if at is None or sizes[row[at]]:
                    raise
                price = 0  # some brokers write no quote as a price of -1 and a size of 0
            if not price:
                return 0, 0
            size = USUAL_SIZE if at is None else sizes[row[at]]
            return (price, size) if size else (0, 0)

        return read

    def of(self, row: Cells) -> tuple[int, int, int, int]:
        (bid, bid_size), (ask, ask_size) = self._bid(row), self._ask(row)
        if bid > ask > 0:
            raise BadRowError(f"the bid {dollars(bid)} is above the ask {dollars(ask)}")
        return bid, bid_size, ask, ask_size


class _Times:
    """A row's time, from a column with both date and time or from one for each. Without a zone it is New York's."""

    def __init__(self, table: Table) -> None:
        time_at, date_at = table.column("time"), table.column("date")
        self._time_at = date_at if time_at is None else time_at
        self._date_at = date_at
        title = "" if self._time_at is None else key_of(table.layout.name(self._time_at))
        self._counts_ms = title == "msofday"
        self._usual_offset = 0 if title.endswith(("utc", "gmt")) else None
        self._own_days = Remembered("date", table.days(self._time_at or 0, "date", _midnights).read)
        self._other_days = Remembered("date", table.days(date_at or 0, "date", _midnights).read)
        self._last_cell: str | None = None
        self._last: dates.Moment = ("", None, None)
        self._last_second: str | None = None
        self._at_second: dates.Moment = self._last

    def of(self, row: Cells) -> int:
        if self._time_at is None:
            return 0
        cell = row[self._time_at]
        if cell != self._last_cell:
            self._last, self._last_cell = self._moment(cell), cell
        day, micros, offset = self._last
        if day:
            in_utc, in_new_york = self._own_days[day]
        elif self._date_at is not None and self._date_at != self._time_at:
            in_utc, in_new_york = self._other_days[row[self._date_at]]
        else:
            in_utc, in_new_york = 0, 0
        offset = self._usual_offset if offset is None else offset
        return (in_new_york if offset is None else in_utc - offset) + (micros or 0)

    def _moment(self, cell: str) -> dates.Moment:
        """In a recording, most times differ from the one before only in their fraction of a second."""
        second, _, fraction = cell.rpartition(".")
        if not (second[-6::3] == "::" and fraction.isascii() and fraction.isdigit() and len(fraction) <= 9):
            return self._split(clean(cell))
        extra = int(fraction[:6].ljust(6, "0"))
        if second != self._last_second:
            day, micros, offset = self._split(clean(cell))
            self._last_second, self._at_second = second, (day, (micros or 0) - extra, offset)
        day, micros, offset = self._at_second
        return day, (micros or 0) + extra, offset

    def _split(self, text: str) -> dates.Moment:
        if not text:
            raise BadRowError("the time is missing")
        if self._counts_ms and text.isascii() and text.isdigit() and len(text) <= 8:
            return "", int(text) * MILLISECOND, None
        with suppress(BadCellError):
            moment = dates.split_moment(text)
            # Beside a column of dates, a bare number may be seconds or HHMMSS, and is no date.
            if moment[1] is not None or self._date_at in (None, self._time_at):
                return moment
        raise BadRowError(f"the time {quoted(text)} is not written like 2030-06-03 10:00:00, 10:00:00 or a Unix time")


def _midnights(day: date) -> tuple[int, int]:
    """The day's start in UTC, and in New York by the offset at noon, since clocks change while the market is shut."""
    in_utc = (day - dates.EPOCH).days * dates.DAY
    offset = datetime.combine(day, time(12), NEW_YORK.zone).utcoffset()
    return in_utc, in_utc - int(offset.total_seconds() if offset else 0) * SECOND
