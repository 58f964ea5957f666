"""Finds which column of a table holds what, from its titles and its first rows."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Final

from boxsim.chains.cells import (
    BadCellError,
    clean,
    is_blank,
    is_like_a_symbol,
    number_readings,
    read_stock,
    read_symbol,
    right_of,
)
from boxsim.chains.dates import split_moment
from boxsim.chains.findings import Findings, option, quoted
from boxsim.chains.titles import Title, key_of, read_title
from boxsim.settings.listing import Reading

SIZES: Final = re.compile(r"(\d[\d,.]*) ?[x*/\u00d7] ?(\d[\d,.]*)", re.IGNORECASE)  # the bid's and the ask's: 40 x 35
_OF_ONE_SERIES: Final = ("bid", "ask", "bid_size", "ask_size", "sizes")
_CHOSEN: Final = -1  # the rank of a column that the user has named
_DAYS_AND_HOURS: Final = frozenset(((True, False), (False, True)))  # a date alone, and a time of day alone
_TITLES_BESIDE_THOUSANDTHS: Final = frozenset(("msofday", "cpflag"))  # of ThetaData and of OptionMetrics


class Layout:
    """A row holds one series, or several side by side. Each of those is a side, counted from 0."""

    def __init__(
        self,
        header: tuple[int, list[str]],
        above: list[str],
        sample: list[list[str]],
        reading: Reading,
        findings: Findings,
    ) -> None:
        """A table may have no titles. `above` is the row over them, and `sample` has its first rows."""
        self.line, titles = header
        self.names = [clean(title) for title in titles]
        self.width = len(titles) or max(map(len, sample))
        self._findings = findings
        self._doubts: set[str] = set()
        self._values = [
            [text for row in sample if index < len(row) and not is_blank(text := clean(row[index]))]
            for index in range(self.width)
        ]
        self._titles = [read_title(name) for name in self.names] or [Title()] * self.width
        self._correct_by_contents()
        self._choose(reading.columns)
        self._drop_times_of_trades()
        self.symbols = self._symbol_columns()
        self.rights: list[bool | None] = [None] * len(self.symbols) if self.symbols else self._rights(above)
        if not self.symbols:
            self._check_parts(reading)

    def name(self, index: int) -> str:
        return self.names[index] if self.names and self.names[index] else str(index + 1)

    def find(self, meaning: str, side: int = 0) -> int | None:
        """The column with this meaning for a side, if there is one."""
        right = self._right(side)
        found = [index for index in self._best(meaning) if self._titles[index].is_call in (None, right)]
        if right is not None and (own := [index for index in found if self._titles[index].is_call is right]):
            return self._one_of(meaning, own, side)
        sides = len(self.rights)
        if sides > 1 and found and not len(found) % sides:
            share = len(found) // sides
            return self._one_of(meaning, found[side * share : (side + 1) * share], side)
        if sides > 1 and found and meaning in _OF_ONE_SERIES:
            raise self._findings.error(
                f"a row has {sides} series, and it is not clear whose {meaning} is in {self._listed(found)}; "
                f"leave one out with {option('columns', 'ignore=TITLE')}",
                self.line,
            )
        return self._one_of(meaning, found, side) if found else None

    def find_if_clear(self, meaning: str, side: int) -> int | None:
        """For a column that can be done without."""
        return self.find(meaning, side) if len(self._best(meaning)) in (1, len(self.rights)) else None

    def has_strikes_in_thousandths(self, side: int, reading: Reading) -> bool:
        """Some vendors write the strike as an OSI symbol has it: 12500 for 12.50."""
        index = self.find("strike", side)
        if reading.strike_unit is not None or index is None:
            return reading.strike_unit == "thousandths"
        texts = [text.removesuffix(".0") for text in self._values[index]]
        if not texts or not all(re.fullmatch(r"[0-9]{3,8}", text) for text in texts):
            return False
        strikes = sorted({int(text) for text in texts})
        are_round = 5 * sum(strike % 250 == 0 for strike in strikes) >= 4 * len(strikes)
        is_vendors = not _TITLES_BESIDE_THOUSANDTHS.isdisjoint(map(key_of, self.names))
        is_scaled = (
            all(len(text) == 8 for text in texts)
            or (strikes[0] >= 1000 and strikes[len(strikes) // 2] >= 100_000)
            or (are_round and is_vendors)
        )
        if is_scaled or (are_round and strikes[0] >= (1000 if len(strikes) > 2 else 10_000)):
            value, other = (f"{int(texts[0]) / 1000:g}", "dollars") if is_scaled else (texts[0], "thousandths")
            remedy = option("strike_unit", other)
            self._doubt(f"the strike {quoted(texts[0])} is read as ${value}, unless you give {remedy}")
        return is_scaled

    def _doubt(self, text: str) -> None:
        if text not in self._doubts:
            self._doubts.add(text)
            self._findings.note(text, self.line)

    def _right(self, side: int) -> bool | None:
        if not self.symbols:
            return self.rights[side]
        rights = {series.is_call for text in self._values[self.symbols[side]] if (series := read_symbol(text))}
        return rights.pop() if len(rights) == 1 else None

    def _best(self, meaning: str) -> list[int]:
        found = [index for index, title in enumerate(self._titles) if title.meaning == meaning]
        rank = min((self._titles[index].rank for index in found), default=0)
        return [index for index in found if self._titles[index].rank == rank]

    def _one_of(self, meaning: str, found: list[int], side: int) -> int:
        if meaning in _OF_ONE_SERIES and meaning != "bid" and len(found) > 1:
            bid = self.find("bid", side)
            suffix = None if bid is None else self._titles[bid].suffix
            found = [index for index in found if self._titles[index].suffix == suffix] or found
        found = [index for index in found if self._values[index]] or found
        first = min(found, key=lambda index: bool(self._titles[index].suffix))
        if meaning in ("underlying", "underlying_price") or all(self._values[i] == self._values[first] for i in found):
            return first
        doubt = f"the {meaning.replace('_', ' ')} may be in {self._listed(found)}"
        remedy = option("columns", f"{meaning}={first + 1}")
        suffixes = {self._titles[index].suffix for index in found}
        if len(suffixes) < len(found) or "1" in suffixes:
            raise self._findings.error(f"{doubt}; say which, as with {remedy}", self.line)
        self._doubt(f"{doubt}; the one read is {quoted(self.name(first))}, as with {remedy}")
        return first

    def _listed(self, found: Sequence[int]) -> str:
        return " or ".join(f"column {index + 1} ({quoted(self.name(index))})" for index in found)

    def _mostly(self, index: int, test: Callable[[str], object]) -> bool:
        values = self._values[index]
        return 2 * sum(bool(test(text)) for text in values) >= max(len(values), 1)

    def _correct_by_contents(self) -> None:
        """Titles such as Symbol, Type and Underlying mean different things in different files."""
        for index, title in enumerate(self._titles):
            if self._mostly(index, is_like_a_symbol) or any(map(read_symbol, self._values[index])):
                title = Title("series")
            elif self._mostly(index, lambda text: right_of(text) is not None) and title.meaning in ("", "right"):
                title = Title("right", 0 if title.meaning else 1)
            elif title.meaning == "right":
                title = Title("right", 2)
            elif title.meaning == "series":
                title = Title("root", 2) if self._mostly(index, read_stock) else Title()
            elif title.meaning == "underlying" and self._mostly(index, number_readings):
                title = Title("underlying_price")
            elif title.meaning == "sizes":
                title = title if self._mostly(index, SIZES.fullmatch) else Title()
            elif title.meaning in ("root", "venue", "date", "time", "underlying") and not self._values[index]:
                title = Title()
            self._titles[index] = title

    def _drop_times_of_trades(self) -> None:
        """A column titled only Time or Trade Date may be of the last trade. Its cells then differ in kind."""
        for index, title in enumerate(self._titles):
            key, values = key_of(self.name(index)), self._values[index]
            if title.rank == _CHOSEN or title.meaning not in ("time", "date") or key not in ("time", "tradedate"):
                continue
            moments = []
            for text in values:
                with suppress(BadCellError):
                    moments.append(split_moment(text))
            if key == "time":
                is_of_trades = {(bool(day), micros is not None) for day, micros, _ in moments} >= _DAYS_AND_HOURS
            else:
                is_of_trades = "0" in values or len({micros for _, micros, _ in moments}) > 1
            if is_of_trades:
                self._titles[index] = Title()
                remedy = option("columns", f"time={index + 1}")
                self._doubt(
                    f"{self._listed([index])} is taken for the time of the last trade, unless you give {remedy}"
                )

    def _choose(self, columns: list[str]) -> None:
        for meaning, _, wanted in (each.partition("=") for each in columns):
            found = [index for index, name in enumerate(self.names) if key_of(name) == key_of(wanted)]
            if not found and re.fullmatch(r"[0-9]{1,6}", wanted) and 0 < int(wanted) <= self.width:
                found = [int(wanted) - 1]
            if not found:
                raise self._findings.error(
                    f"there is no column {quoted(wanted)}, which {option('columns')} names; {self._offer()}", self.line
                )
            for index in found:
                chosen = Title(meaning, _CHOSEN, None, self._titles[index].suffix)
                self._titles[index] = Title() if meaning == "ignore" else chosen

    def _offer(self) -> str:
        shown = ", ".join(quoted(name) for name in self.names[:30] if name)
        return f"the titles are {shown}" if shown else f"the table has no titles, and {self.width} columns"

    def _symbol_columns(self) -> list[int]:
        """A second column with the same symbols, in whatever spelling, is no second side."""
        found = self._best("series")
        read = {index: [read_symbol(text) for text in self._values[index]] for index in found}
        if not any(any(series) for series in read.values()) and self._best("strike"):
            return []  # a vendor's own symbols, beside the parts
        by_series: dict[object, int] = {}
        for index in found:
            if any(read[index]) or len(found) == 1:
                by_series.setdefault(next(filter(None, read[index]), None), index)
        return list(by_series.values()) or found[:1]

    def _rights(self, above: list[str]) -> list[bool | None]:
        """For a table with no symbols: each side's right, or None where a column gives it."""
        bids, strike = self._best("bid"), min(self._best("strike"), default=0)
        is_straddle = len(bids) == 2 and bids[0] < strike < bids[1]
        if is_straddle:  # a column of C and P that no title calls a right has exchanges' codes then
            self._titles = [Title() if each.meaning == "right" and each.rank > 0 else each for each in self._titles]
        if columns := self._best("right"):
            is_repeated = len(columns) > 1 and len(columns) == len(bids)
            return [None] * (len(columns) if is_repeated else 1)
        marked = {title.is_call for title in self._titles if title.meaning in _OF_ONE_SERIES} - {None}
        if marked:
            return sorted(marked, key=bool, reverse=True)
        for row in (self.names, above):
            words = (key_of(cell).removesuffix("options") for cell in row)
            if rights := dict.fromkeys(
                right_of(word) for word in words if len(word) > 1 and right_of(word) is not None
            ):
                return list(rights)
        if is_straddle:
            self._findings.note("nothing marks the calls and the puts; those on the left are read as calls", self.line)
            return [True, False]
        return []

    def _check_parts(self, reading: Reading) -> None:
        lacks = {
            "root": not (reading.root or self._best("root") or self._best("underlying")),
            "expiry": not (reading.expiry or self._best("expiry")),
            "right": not self.rights,
            "strike": not self._best("strike"),
        }
        if missing := [name for name, is_missing in lacks.items() if is_missing]:
            remedies = [option("columns", f"{missing[0]}=TITLE")]
            remedies += [option(name, name.upper()) for name in missing if name in ("root", "expiry")]
            raise self._findings.error(
                f"no column has OSI symbols, and none has the {' or the '.join(missing)}; {self._offer()}. "
                f"Give {' or '.join(remedies)}",
                self.line,
            )
