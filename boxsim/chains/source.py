"""A chain file as rows of cells, whatever its encoding and separator, and never more than a row in memory."""

import codecs
import csv
import gzip
import io
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Final, cast

from boxsim.user_input.errors import UserError
from boxsim.user_input.textfile import encoding_of

Row = tuple[int, list[str]]  # the line on which it begins, and its cells
# How many titles the best row has, how many rows have a symbol, and how wide the row of titles is.
Rate = Callable[[list[list[str]]], tuple[int, int, int]]

_LONGEST_LINE: Final = 100_000
_LINES_SAMPLED: Final = 200
# Columns that are aligned with spaces are parted by two or more of them, or else by one.
_WIDE_SPACE: Final = "  "
_SEPARATORS: Final = (",", ";", "\t", "|", _WIDE_SPACE, " ")
_PADDING: Final = re.compile(r"(?<=[A-Za-z0-9]) +(?=[0-9]{6}[CPcp][0-9]{8}\b)")
_SEPARATOR_LINE: Final = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_OTHER_FORMATS: Final = (
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet"),
    (rb"PAR1|ARROW1", "a Parquet or Arrow file"),
    (rb"%PDF", "a PDF"),
    (rb"BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", "compressed in a way other than gzip or zip"),
    (rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*[{\["])', "JSON"),
    (rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|table)", "a web page or XML"),
)
_LEGACY: Final = "boxsim-legacy"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Symbols, dates and numbers are ASCII in every code page, so a wrong guess here spoils only other text."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY, _as_windows_1252)


class Source:
    """Its rows can be read several times, also at once. A pipe is copied to a temporary file for that."""

    def __init__(self, path: Path, rate: Rate) -> None:
        """The separator with which `rate` finds the most of a chain in the first rows wins."""
        self.name = str(path)
        self.on_progress: Callable[[int], None] | None = None  # gets the bytes read, now and then
        self._held = ExitStack()
        try:
            self._path = self._seekable(path)
            self.size = self._path.stat().st_size
            with closing(self._lines()) as lines:
                sample = list(islice(lines, _LINES_SAMPLED))
        except OSError as error:
            self.close()
            raise UserError(f"{path}: {error.strerror}") from None
        except BaseException:
            self.close()
            raise
        declared = _SEPARATOR_LINE.fullmatch(sample[0]) if sample else None
        if declared is not None and declared[1] != '"':
            self.separator = declared[1]
        else:
            self.separator = max(_SEPARATORS, key=lambda each: _merit(sample, each, rate))

    def close(self) -> None:
        self._held.close()

    def rows(self, is_watched: bool = False) -> Generator[Row, None, None]:
        line = 1
        with closing(self._lines(self.on_progress if is_watched else None)) as lines:
            try:
                for last, cells in _split(lines, self.separator):
                    if last > line:
                        self._check_quotation(line, cells)
                    yield line, cells
                    line = last + 1
            except csv.Error:
                raise self._open_quotation(line) from None

    def _check_quotation(self, line: int, cells: list[str]) -> None:
        """A cell may have a line break, but one with whole rows in it comes from a stray quotation mark."""
        for cell in cells:
            for part in cell.split("\n")[1:]:
                if part.count(self.separator) >= max(len(cells) - 1, 3) or re.search(r"\d{6}[CPcp]\d{8}", part):
                    raise self._open_quotation(line)

    def _open_quotation(self, line: int) -> UserError:
        return UserError(f"{self.name}: line {line}: a quotation mark opens here, and is not closed in its row")

    def _seekable(self, path: Path) -> Path:
        if path.is_file():
            return path
        with path.open("rb") as pipe:
            if pipe.seekable():
                raise UserError(f"{path}: this is a device, not a file")
            copy = Path(self._held.enter_context(tempfile.TemporaryDirectory(prefix="boxsim-"))) / "chain"
            with copy.open("wb") as target:
                shutil.copyfileobj(pipe, target)
        return copy

    def _lines(self, on_progress: Callable[[int], None] | None = None) -> Generator[str, None, None]:
        number = 0
        try:
            with ExitStack() as stack:
                raw = stack.enter_context(self._path.open("rb"))
                text = stack.enter_context(self._decoded(self._unpacked(raw, stack)))
                for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE), ""), 1):
                    if len(line) == _LONGEST_LINE:
                        raise UserError(f"{self.name}: line {number} is longer than {_LONGEST_LINE} characters")
                    if "\0" in line:
                        raise UserError(f"{self.name}: line {number} is not text; save the chain as CSV")
                    if on_progress is not None and not number % 4096:
                        on_progress(os.lseek(raw.fileno(), 0, os.SEEK_CUR))
                    # Files that were joined have a byte-order mark in the middle.
                    yield line if line.isascii() else line.replace("\ufeff", "")
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError, UnicodeError) as error:
            raise UserError(f"{self.name}: the file cannot be read beyond line {number}: {error}") from None
        except OSError as error:
            raise UserError(f"{self.name}: {error.strerror}") from None

    def _unpacked(self, raw: IO[bytes], stack: ExitStack) -> IO[bytes]:
        start = raw.read(4)
        raw.seek(0)
        if start.startswith(b"\x1f\x8b"):
            return cast(IO[bytes], stack.enter_context(gzip.open(raw)))
        if start != b"PK\x03\x04":
            return raw
        archive = stack.enter_context(zipfile.ZipFile(raw))
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise UserError(f"{self.name}: this is a spreadsheet; save the chain as CSV")
        if len(names) != 1:
            raise UserError(f"{self.name}: the archive holds {len(names)} files; unpack it and name the chain")
        return stack.enter_context(archive.open(names[0]))

    def _decoded(self, data: IO[bytes]) -> IO[str]:
        start = data.read(512)
        data.seek(0)
        for pattern, what in _OTHER_FORMATS:
            if re.match(pattern, start):
                raise UserError(f"{self.name}: this is {what}; give the chain as CSV, or as a list of OSI symbols")
        encoding = encoding_of(start)
        return io.TextIOWrapper(data, encoding, _LEGACY if encoding == "utf-8-sig" else "strict")


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """Each row with the number of its last line."""
    if separator in (_WIDE_SPACE, " "):
        gap = re.compile(rf"\s{{{len(separator)},}}|\t")
        lines = (gap.sub("\t", _PADDING.sub("", line).strip()) for line in lines)
        separator = "\t"
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        # A spreadsheet that took a whole row for one cell saves it in quotation marks.
        if len(cells) == 1 and cells[0].count(separator) > 1 and "\n" not in cells[0]:
            cells = next(csv.reader(cells, delimiter=separator, skipinitialspace=True))
        yield reader.line_num, cells


def _merit(sample: list[str], separator: str, rate: Rate) -> tuple[int, ...]:
    try:
        rows = [cells for _, cells in _split(sample, separator)]
    except csv.Error:
        return ()
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    titles, symbols, titles_width = rate(rows)
    is_mark = not separator.startswith(" ")
    # Spaces also part the words of a title, and so find titles in any table. They win only where no mark finds a chain.
    has_chain = titles > 0 or (symbols > 0 and 2 * widths.total() >= symbols)
    return is_mark and has_chain, widths[titles_width] > 1, titles, symbols, is_mark, max(widths.values(), default=0)
