"""A Trading Host's hold on its data directory: recovery, the journal, snapshots and the disk's retention."""

import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Final

import structlog

from boxsim import __version__
from boxsim.core.trading_host import TradingHost
from boxsim.store import locks
from boxsim.store.directory import LOCK, Directory, without_collections
from boxsim.store.files import UNFINISHED, StoreError, Writer
from boxsim.store.fit import misfits
from boxsim.store.newest import Newest, NewestWriter
from boxsim.store.recorder import Recorder
from boxsim.store.records import Opening, encode, stored_settings
from boxsim_feed.publishing.lines import Batch

log = structlog.get_logger()

_MB: Final = 1_000_000
_PACE: Final = 2  # under load, a snapshot is written this many times as fast as the journal
_JOURNAL_PER_SNAPSHOT: Final = 2  # so that snapshots are at most a third of what is written
_PARTS_PER_TICK: Final = 8


class Store:
    """Restores a Trading Host that has not started. After a StoreError, nothing more may be sent."""

    def __init__(self, path: Path, trading_host: TradingHost) -> None:
        self.path = path
        self._settings = trading_host.settings
        self._stored_settings = stored_settings(trading_host.settings)  # once, since a listing can be large
        self._syncs = trading_host.settings.store.fsync
        self._snapshot: Writer | None = None
        self._parts: Iterator[bytes] = iter(())
        self._tidying: Future[None] | None = None
        self._refusal = ""  # why nothing more is stored
        with ExitStack() as stack:
            try:
                path.mkdir(parents=True, exist_ok=True)
                locks.lock_for_writing(stack.enter_context((path / LOCK).open("ab")), path)
                self._directory = directory = Directory(path)
                with without_collections():
                    self.recorder = self._recover(trading_host)
                for leftover in path.glob("[0-9]" * 8 + f".*{UNFINISHED}"):
                    leftover.unlink()
                base = directory.base(directory.last)
                behind = sum(directory.journal(each).stat().st_size for each in range(base or 1, directory.last + 1))
                # The size of the open journal at which there is work to do on a snapshot.
                self._work_at = self._interval(directory.snapshot(base).stat().st_size if base else 0) - behind
                self._number = directory.last
                self._newest = stack.enter_context(closing(NewestWriter(path)))
                self._journal = self._next_journal(directory.length, is_start=True)
            except OSError as error:
                reason = "it is not a directory" if isinstance(error, FileExistsError) else error.strerror
                raise StoreError(f"cannot use the data directory {path}: {reason}") from None
            self._helper = stack.enter_context(ThreadPoolExecutor(1, "boxsim-store"))
            self._held = stack.pop_all()

    def _recover(self, trading_host: TradingHost) -> Recorder:
        directory = self._directory
        directory.check_newest()
        if not directory.last:
            return Recorder(trading_host)
        stored = directory.opening(directory.last).settings
        image = directory.image(directory.last + 1, trading_host.settings.feed.retransmit_history)
        recorder = Recorder(trading_host, image)
        if not image.is_empty and (problems := list(misfits(stored, trading_host))):
            raise StoreError(
                f"the settings no longer fit the data in {self.path}: {'; '.join(problems)}. "
                "Nothing was changed. Put the settings back, or start with another --data-dir."
            )
        for loss in directory.losses():
            log.error(loss)
        log.info("recovered", orders=len(trading_host.market.orders), trades=len(trading_host.market.trades))
        return recorder

    @property
    def is_snapshotting(self) -> bool:
        return self._snapshot is not None

    def commit(self, batches: list[Batch]) -> None:
        if self._refusal:
            raise StoreError(self._refusal)
        try:
            record = self.recorder.take(batches)
            if record is not None:
                self._journal.append(record)
                if self._syncs:
                    self._journal.sync()
                while self._journal.size >= self._work_at:
                    self._work()
        except Exception as error:
            raise self._cannot_write(error) from None

    def tick(self) -> None:
        """Goes on with a snapshot when there is little traffic to drive it. Call it between batches."""
        try:
            for _ in range(_PARTS_PER_TICK):
                if self.is_snapshotting:
                    self._work()
            if self._tidying is not None and self._tidying.done():
                self._tidying.result()
            self._newest.write(Newest(self._number, self._journal.size))
        except Exception as error:
            raise self._cannot_write(error) from None

    def close(self) -> None:
        with self._held:
            if not self._refusal:
                self._refusal = "the exchange has stopped"
                with suppress(OSError):
                    self._newest.write(Newest(self._number, self._journal.size))
            self._journal.close()
            if self._snapshot is not None:
                self._snapshot.close()

    def _cannot_write(self, error: Exception) -> StoreError:
        if isinstance(error, OSError):
            reason, remedy = error.strerror, "Make room or mend the disk, and start it again."
        else:
            reason, remedy = repr(error), "Start it again."
            log.error("the store failed", exc_info=error)
        self._refusal = (
            f"cannot write to the data directory {self.path}: {reason}. The exchange has stopped, and all that it "
            f"sent is stored. {remedy}"
        )
        return StoreError(self._refusal)

    def _interval(self, snapshot_size: int) -> int:
        return max(int(self._settings.store.snapshot_after_mb * _MB), _JOURNAL_PER_SNAPSHOT * snapshot_size)

    def _next_journal(self, previous_length: int, is_start: bool) -> Writer:
        self._number += 1
        journal = Writer(self._directory.journal(self._number))
        try:
            journal.append(encode(Opening(__version__, self._stored_settings, is_start, previous_length)))
            journal.publish(self._syncs)
            self._newest.write(Newest(self._number, journal.size))
        except OSError:
            journal.close()
            raise
        return journal

    def _work(self) -> None:
        """Begin a snapshot, write its next part, or end it."""
        snapshot = self._snapshot
        if snapshot is None:
            full, self._journal = self._journal, self._next_journal(self._journal.size, is_start=False)
            full.close()
            self._parts = self.recorder.snapshot()
            self._snapshot = Writer(self._directory.snapshot(self._number))
            self._work_at = 0
        elif (part := next(self._parts, None)) is not None:
            snapshot.append(part)
            self._work_at = snapshot.size // _PACE
        else:
            self._snapshot = None
            self._work_at = self._journal.size + self._interval(snapshot.size)
            if self._tidying is not None:
                self._tidying.result()
            self._tidying = self._helper.submit(self._tidy, snapshot)

    def _tidy(self, snapshot: Writer) -> None:
        """On a thread, since it waits for the disk. Older files go only once the snapshot is safely there."""
        try:
            with snapshot.path.with_suffix(".journal").open("ab") as journal:
                os.fsync(journal.fileno())
            snapshot.publish(durably=True)
        finally:
            snapshot.close()
        if self._settings.store.keep_mb:
            # Windows refuses to delete a file that a replay has open. The next snapshot tries again.
            with locks.trimming(self.path) as is_allowed, suppress(PermissionError):
                if is_allowed:
                    self._trim(self._settings.store.keep_mb * _MB)

    def _trim(self, limit: float) -> None:
        directory = Directory(self.path)
        # In this order, what is left at any moment can be read from its oldest snapshot on.
        files = sorted(
            [(number, 0, directory.snapshot(number)) for number in directory.snapshots]
            + [(number, 1, directory.journal(number)) for number in directory.journals]
        )
        total = sum(path.stat().st_size for _, _, path in files)
        for number, is_journal, path in files:
            if number >= directory.snapshots[-1] or (total <= limit and (not is_journal or number == 1)):
                break
            total -= path.stat().st_size
            path.unlink()
