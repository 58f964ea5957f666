"""A file's quotes on disk, so that memory does not grow with their number."""

import pickle
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import Final

from boxsim.chains.table import Quote
from boxsim.user_input.errors import UserError

_PER_BLOCK: Final = 1_000


class Spool:
    """Most recordings are in time order already. Only the others pay for a database."""

    def __init__(self) -> None:
        self.count = 0
        self._blocks = 0
        self._is_in_order = True
        with _disk_errors():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.raw.close()  # what is buffered is not wanted, and may not fit

    def fill(self, quotes: Iterator[Quote]) -> None:
        times: list[int] = []
        while block := list(islice(quotes, _PER_BLOCK)):
            times = times[-1:] + [quote[0] for quote in block]
            self._is_in_order = self._is_in_order and times == sorted(times)
            with _disk_errors():
                pickle.dump(block, self._file)
                self._file.flush()
            self.count += len(block)
            self._blocks += 1

    def has_repeats(self) -> bool:
        """Whether a venue quotes a series more than once."""
        with self._database() as database:
            query = "SELECT 1 FROM quotes GROUP BY series, venue HAVING count(*) > 1 LIMIT 1"
            return database.execute(query).fetchone() is not None

    @contextmanager
    def in_time_order(self) -> Iterator[Iterator[Quote]]:
        """Those of one time stay in the file's order. Any sorting is done on entry."""
        if self._is_in_order:
            yield self._as_read()
            return
        with self._database() as database:
            yield database.execute("SELECT * FROM quotes ORDER BY time, rowid")

    def _as_read(self) -> Iterator[Quote]:
        self._file.seek(0)
        return chain.from_iterable(pickle.load(self._file) for _ in range(self._blocks))

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        with _disk_errors(sqlite3.OperationalError), closing(sqlite3.connect("")) as database:
            database.execute("PRAGMA journal_mode = OFF")
            database.execute("CREATE TABLE quotes (time, line, series, venue, bid, bid_size, ask, ask_size)")
            database.executemany("INSERT INTO quotes VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._as_read())
            yield database


@contextmanager
def _disk_errors(kind: type[Exception] = OSError) -> Iterator[None]:
    try:
        yield
    except kind as error:
        raise UserError(f"cannot keep the quotes in a temporary file: {error}; set TMPDIR") from None
