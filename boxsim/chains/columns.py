"""Reads a column's dates or numbers by the convention that the user gave or the file shows, and never by a guess."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Final, Generic, TypeVar

from boxsim.chains import dates
from boxsim.chains.cells import ANY, BadCellError, clean, is_blank, number_readings
from boxsim.chains.findings import Findings, option, quoted
from boxsim.chains.source import Source

T = TypeVar("T")
V = TypeVar("V")

_CELLS_REMEMBERED: Final = 50_000
_ROWS_COMPARED: Final = 2_000  # beyond them, only the column itself is searched, and only until it shows something


class BadRowError(Exception):
    """The text says what is wrong with the row."""


@dataclass(frozen=True)
class Kind(Generic[T]):
    """Dates or numbers."""

    name: str
    setting: str
    readings: Callable[[str], dict[str, T]]
    show: Callable[[T], str]
    is_witness: Callable[[str], bool]  # whether a cell of another column says anything about this kind


def _date_part(text: str) -> str:
    with suppress(BadCellError):
        return dates.split_moment(text)[0]
    return ""


DATES: Final = Kind[date](
    "a date in the years 2000 to 2099",
    "date_order",
    lambda text: dates.date_readings(_date_part(text)),
    lambda day: f"{day.day} {day:%B %Y}",
    lambda text: not text.isdigit(),
)
NUMBERS: Final = Kind[Decimal](
    "a number", "decimal_mark", number_readings, lambda number: f"{number.normalize():f}", lambda text: True
)


@dataclass(frozen=True)
class Place:
    """One column of a table."""

    source: Source
    findings: Findings
    first_line: int
    index: int
    name: str


class Remembered(dict[str, V]):
    """A column's values by their cells as written. Most cells repeat, so most are read only once."""

    def __init__(self, name: str, read: Callable[[str], V]) -> None:
        self._name = name
        self._read = read

    def __missing__(self, cell: str) -> V:
        if len(self) >= _CELLS_REMEMBERED:
            self.clear()
        text = clean(cell)
        try:
            value = self[cell] = self._read(text)
        except BadCellError as error:
            raise BadRowError(f"the {self._name} {f'{quoted(text)} {error}' if text else 'is missing'}") from None
        return value


class Convention(Generic[T, V]):
    """The order of one column's dates, or its decimal mark. It is settled when the first cell needs it."""

    def __init__(
        self, kind: Kind[T], place: Place, given: str | None, convert: Callable[[T], V], is_relative: bool = False
    ) -> None:
        """With `is_relative`, only the differences between the column's values matter."""
        self._kind = kind
        self._place = place
        self._convert = convert
        self._is_relative = is_relative
        self._settled = given
        self._because = f"{option(kind.setting)} says"

    def read(self, text: str) -> V:
        readings = self._kind.readings(text)
        if not readings:
            raise BadCellError(f"is not {self._kind.name}")
        if self._settled is None and ANY not in readings and len(set(readings.values())) > 1:
            self._settled = self._settle(text, readings)
        if self._settled in readings:
            return self._convert(readings[self._settled])
        if self._settled is None or ANY in readings:
            return self._convert(next(iter(readings.values())))
        raise BadCellError(f"is not written as {self._settled}, which {self._because}")

    def read_optional(self, text: str) -> V | None:
        return None if is_blank(text) else self.read(text)

    def _settle(self, text: str, readings: dict[str, T]) -> str:
        findings, kind = self._place.findings, self._kind
        own, others, values = self._search(set(readings))
        doubt = f"the {self._place.name} {quoted(text)} may be " + " or ".join(
            dict.fromkeys(map(kind.show, readings.values()))
        )
        remedy = option(kind.setting, *readings)
        possible = set(readings)
        for witnesses in (own, others):
            if len({readings[each] for each in possible}) > 1:
                possible = possible.intersection(*witnesses)
                lines = [str(line) for line in sorted(witnesses.values())]
            if not possible and not (self._is_relative and len(values) == 1):
                raise findings.error(f"{doubt}, and the lines {' and '.join(lines)} disagree; give {remedy}")
        if len({readings[each] for each in possible}) == 1:
            self._because = f"line {lines[-1]} shows"
            return min(possible)
        self._because = f"line {findings.line} was taken to be"
        if self._is_relative and len(values) == 1:
            return next(iter(readings))
        usual = self._usual(text, readings, possible)
        if usual is None or usual not in possible:
            raise findings.error(f"{doubt}, and nothing in the file shows which; give {remedy}")
        if not (kind.setting == "decimal_mark" and usual == "point" and self._place.source.separator == ","):
            findings.note(f"{doubt}; it is read as {kind.show(readings[usual])}, unless you give {remedy}")
        return usual

    def _usual(self, text: str, readings: dict[str, T], possible: set[str]) -> str | None:
        if self._kind.setting == "date_order":
            return dates.usual_order(_date_part(text), possible)
        if "." in text and self._place.source.separator != ";":
            return "point"
        fitting = []
        for name, reading in readings.items():
            with suppress(BadCellError):
                self._convert(reading)
                fitting.append(name)
        return fitting[0] if len(fitting) == 1 else None

    def _search(self, conventions: set[str]) -> tuple[dict[frozenset[str], int], dict[frozenset[str], int], set[Any]]:
        """The conventions that cells of this column and of the others allow, each with the first line that shows it.

        The last part has up to two of this column's values.
        """
        own: dict[frozenset[str], int] = {}
        others: dict[frozenset[str], int] = {}
        values: set[Any] = set()
        known = Remembered("", self._kind.readings)
        for line, index, cell in self._cells(lambda: bool(own or others)):
            is_own = index == self._place.index
            if (readings := known[cell]) and (is_own or self._kind.is_witness(clean(cell))):
                if is_own and len(values) < 2:
                    values.add(tuple(readings.values()))
                if ANY not in readings and set() < conventions & readings.keys() < conventions:
                    (own if is_own else others).setdefault(frozenset(readings), line)
        return own, others, values

    def _cells(self, has_found: Callable[[], bool]) -> Iterator[tuple[int, int, str]]:
        place = self._place
        with closing(place.source.rows()) as rows:
            for line, cells in rows:
                if line >= place.first_line + _ROWS_COMPARED:
                    if line > place.findings.line and has_found():
                        return
                    yield from ((line, place.index, cell) for cell in cells[place.index : place.index + 1])
                elif line >= place.first_line:
                    yield from ((line, index, cell) for index, cell in enumerate(cells))
