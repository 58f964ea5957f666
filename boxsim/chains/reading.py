"""Walks through a chain file: past its titles, into each table, and past what stands between and under them."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Final, Self, TypeVar

from boxsim.chains.cells import clean, is_like_a_symbol, number_readings, read_symbol, right_of
from boxsim.chains.columns import DATES, BadRowError
from boxsim.chains.findings import Findings, option, quoted
from boxsim.chains.layout import Layout
from boxsim.chains.parted import Parted
from boxsim.chains.source import Row, Source
from boxsim.chains.table import Cells, Found, Quote, Table, add_series, not_a_symbol
from boxsim.chains.titles import key_of, meanings
from boxsim.settings.listing import Reading
from boxsim.user_input.errors import UserError

T = TypeVar("T")
RowReader = Callable[[int, Cells], list[T]]

_ROWS_SAMPLED: Final = 200
_MOST_TITLE_ROWS: Final = 1000
_RULE: Final = re.compile(r"[-=_+:|*~` ]*")  # a line drawn under titles, or round the table
_TOTAL: Final = re.compile(r"(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|count|average)\b", re.IGNORECASE)


class ChainFile:
    """Read it once, with `read_series` or `quotes`. Notes and skipped rows go to `report`; all else is a UserError."""

    def __init__(self, path: Path, reading: Reading, most_series: int, report: Callable[[str], None]) -> None:
        self.found = Found(most_series)
        self.has_prices = False
        self.has_times = False
        self._reading = reading
        self._chosen = {key_of(each.partition("=")[2]) for each in reading.columns if not re.search(r"=\d+$", each)}
        self.source = Source(path, self._rate)
        self.findings = Findings(self.source.name, reading.skip_bad_rows, report)
        self._ahead: deque[Row] = deque()  # rows that were looked at early
        self._loose: list[tuple[int, str]] = []  # rows of words that may turn out to be titles or a footer

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.source.close()

    def read_series(self) -> Found:
        deque(self._walk(_series_reader), maxlen=0)
        return self.found

    def quotes(self) -> Iterator[Quote]:
        """In the file's order. The bad rows are raised at the end, all together."""
        return self._walk(self._quote_reader)

    def _quote_reader(self, table: Table) -> RowReader[Quote]:
        read = table.quote_reader()
        if read is None:
            return _series_reader(table)
        self.has_prices = True
        self.has_times |= table.has_times
        return read

    def _walk(self, reader_for: Callable[[Table], RowReader[T]]) -> Iterator[T]:
        findings, ahead = self.findings, self._ahead
        with closing(self.source.rows(is_watched=True)) as rows:
            read = self._next_table(rows, reader_for, [])
            while read is not None and (row := ahead.popleft() if ahead else next(rows, None)):
                findings.line = row[0]
                try:
                    results = read(*row)
                except BadRowError as error:
                    if self._is_header(row[1]):
                        ahead.appendleft(row)
                        read = self._next_table(rows, reader_for, [text for _, text in self._loose[-1:]])
                    else:
                        self._set_aside(row[1], str(error))
                    continue
                if self._loose:
                    self._refuse_loose_rows()
                yield from results
        self._pass_over_loose_rows()
        findings.conclude("nothing of the file is used")
        if not self.found.series:
            raise UserError(
                f"{findings.name}: no series found. A chain has OSI symbols like SPY300621C00600000, or columns "
                f"titled root, expiry, right and strike; name other titles with {option('columns', 'strike=TITLE')}"
            )

    def _next_table(
        self, rows: Iterator[Row], reader_for: Callable[[Table], RowReader[T]], above: Cells
    ) -> RowReader[T] | None:
        """Read up to the first row of data, and leave that one ahead."""
        self._loose.clear()
        ahead, findings = self._ahead, self.findings
        header: Row | None = None
        previous: Row = (0, above)
        doubtful: list[Row] = []  # under the titles, and like data, but with no series to be seen
        for _ in range(_MOST_TITLE_ROWS):
            row = ahead.popleft() if ahead else next(rows, None)
            if row is None:
                break
            findings.line, texts = row[0], _filled(row[1])
            if not texts:
                continue
            if self._is_header(row[1]):
                if header is None or not self._is_data(row[1]) or "strike" not in meanings(header[1]):
                    header, above, doubtful = row, previous[1], []
            elif self._begins_table(header, row[1]):
                ahead.extendleft([row, *reversed(doubtful)])
                if header is None and len(previous[1]) == len(row[1]) > 1 and not self._is_data(previous[1]):
                    header = previous  # its titles are not known, but the user can name them
                return self._open(header, above, rows, reader_for)
            elif header is not None and (len(header[1]) == 1 or (len(texts) > 1 and self._is_data(row[1]))):
                doubtful.append(row)
            previous = row
        if header is not None and "strike" not in meanings(header[1]) and previous is not header:
            # It has rows, but neither symbols nor strikes. The layout will say what is missing.
            Layout(header, above, [previous[1]], self._reading, findings)
        return None

    def _begins_table(self, header: Row | None, cells: Cells) -> bool:
        texts = _filled(cells)
        if any(read_symbol(part) for text in texts for part in _parts(text)) or any(map(is_like_a_symbol, texts)):
            return True
        if header is None:
            return not self._chosen and bool(self._reading.columns) and len(texts) > 1 and self._is_data(cells)
        has_strikes = "strike" in meanings(Parted(header[1]).titles) or any(
            each.startswith("strike=") for each in self._reading.columns
        )
        return has_strikes and len(texts) > 1 and self._is_data(cells)

    def _open(
        self, header: Row | None, above: Cells, rows: Iterator[Row], reader_for: Callable[[Table], RowReader[T]]
    ) -> RowReader[T]:
        if header is None and not self._reading.columns:
            return self._read_list
        ahead = self._ahead
        ahead.extend(islice(rows, max(0, _ROWS_SAMPLED - len(ahead))))
        sample: list[Cells] = []
        for _, cells in ahead:
            if sample and self._is_header(cells):
                break
            if len(_filled(cells)) > 1 or any(map(is_like_a_symbol, _filled(cells))) or not sample:
                sample.append(cells)
        line, titles = header or (ahead[0][0], [])
        parted = Parted(titles)
        if parted:
            titles, sample = parted.titles, [row for cells in sample for row in parted.rows(cells)]
        layout = Layout((line, titles), above, sample, self._reading, self.findings)
        read = reader_for(Table(layout, self.source, self._reading, self.findings, self.found))
        if parted:
            return lambda line, cells: [each for row in parted.rows(cells) for each in read(line, row)]
        return read

    def _read_list(self, line: int, cells: Cells) -> list[T]:
        """With no titles, a row may have any number of symbols, anywhere."""
        named = [(part, read_symbol(part)) for text in _filled(cells) for part in _parts(text)]
        for part, series in named:
            if series is None and is_like_a_symbol(part):
                raise BadRowError(not_a_symbol(part))
        if not any(series for _, series in named):
            raise BadRowError(not_a_symbol(" ".join(_filled(cells))))
        for _, series in named:
            if series is not None:
                add_series(self.found, self.findings, series)
        return []

    def _is_header(self, cells: Cells) -> bool:
        texts = _filled(cells)
        known = len(meanings(texts)) + sum(key_of(text) in self._chosen for text in texts)
        if not known or any(map(read_symbol, texts)):
            return False
        return known > 2 or (not self._is_data(cells) and (known > 1 or bool(meanings(texts) & {"series", "strike"})))

    @staticmethod
    def _is_data(cells: Cells) -> bool:
        return any(number_readings(text) or DATES.readings(text) for text in _filled(cells))

    def _set_aside(self, cells: Cells, problem: str) -> None:
        """A row that could not be read: an empty one, a heading, a total, a remark, or a bad row."""
        texts = _filled(cells)
        if not texts:
            return
        whole = " ".join(texts)
        if any(is_like_a_symbol(part) for text in texts for part in _parts(text)):
            self.findings.bad_row(problem)
        elif _TOTAL.match(whole):
            self.findings.note(f"{quoted(whole)} is taken for a total, and passed over")
        elif len(texts) <= 2 and len(re.findall(r"[^\W\d]{2,}", whole)) > (len(texts) - 1) * 2:
            self._loose.append((self.findings.line, whole))
            if len(self._loose) > _MOST_TITLE_ROWS:
                self._refuse_loose_rows()
        elif len(texts) == 1 and DATES.readings(whole):
            self._loose.append((self.findings.line, whole))
        else:
            self.findings.bad_row(problem)

    def _refuse_loose_rows(self) -> None:
        """Data has followed them, so they are bad rows unless they head a group of expiries or rights."""
        for line, text in self._loose:
            if right_of(text) is not None or DATES.readings(text) or meanings([text]):
                self.findings.note(f"{quoted(text)} is taken for a heading, and passed over", line)
            else:
                self.findings.bad_row(f"{quoted(text)} names no series", line)
        self._loose.clear()

    def _pass_over_loose_rows(self) -> None:
        for line, text in self._loose:
            if " " in text:
                self.findings.note(f"{quoted(text)} is taken for a footer, and passed over", line)
            else:
                self.findings.bad_row(f"{quoted(text)} names no series", line)

    def _rate(self, rows: list[Cells]) -> tuple[int, int, int]:
        titles, width = max(
            ((len(meanings(row)) + len(self._chosen & set(map(key_of, row))), len(row)) for row in rows[:50]),
            default=(0, 0),
        )
        symbols = sum(any(read_symbol(clean(cell)) for cell in row) for row in rows)
        return (titles, symbols, width) if titles > 1 else (0, symbols, 0)


def _series_reader(table: Table) -> RowReader[T]:
    def read(line: int, cells: Cells) -> list[T]:
        table.series(cells)
        return []

    return read


def _filled(cells: Cells) -> list[str]:
    """The cells that say something. A comment or a drawn line has none."""
    texts = [text for text in map(clean, cells) if not _RULE.fullmatch(text)]
    is_comment = texts and texts[0].startswith(("#", "//")) and len(meanings(texts)) < 2 and texts[0].lower() != "#n/a"
    return [] if is_comment else texts


def _parts(text: str) -> list[str]:
    """A cell may have several symbols, or a symbol and a remark."""
    return re.findall(r"[^\s,;]+ +[0-9]{4,8}[A-Za-z][0-9]+\S*|[^\s,;]+", text) if " " in text or "," in text else [text]
