"""Reads a data directory, and changes nothing in it.

`N.journal` holds the turns in order, and `N.snapshot` the state before the first turn of `N.journal`.
"""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final, TypeVar

from msgspec import MsgspecError, msgpack

from boxsim.store.files import Reader, StoreError, damaged
from boxsim.store.image import Image
from boxsim.store.newest import NEWEST, read_newest
from boxsim.store.records import Opening

T = TypeVar("T")

LOCK: Final = "lock"
_NAME: Final = re.compile(r"([0-9]{8})\.(journal|snapshot)")


@contextmanager
def without_collections() -> Iterator[None]:
    """Millions of new objects, none of them garbage, would be searched again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():  # straight to the oldest generation, unsearched
                gc.freeze()
                gc.unfreeze()
            gc.enable()


class Directory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._newest = read_newest(path)  # first, since a running exchange writes it last
        found = [match for each in sorted(path.iterdir()) if (match := _NAME.fullmatch(each.name))]
        self.journals = [int(match[1]) for match in found if match[2] == "journal"]
        self.snapshots = [int(match[1]) for match in found if match[2] == "snapshot"]
        self._empty = 0  # a power cut can leave a new file's name without its contents
        if len(self.journals) > 1 and not self.journal(self.journals[-1]).stat().st_size:
            self._empty = self.journals.pop()
        self.last = max(self.journals + self.snapshots, default=0)
        self.length = 0  # of the whole records in the journal that was read last
        self.torn_bytes = 0

    def journal(self, number: int) -> Path:
        return self.path / f"{number:08d}.journal"

    def snapshot(self, number: int) -> Path:
        return self.path / f"{number:08d}.snapshot"

    def owns(self, path: Path) -> bool:
        path = path.resolve()
        return path.parent == self.path.resolve() and (
            path.name in (LOCK, NEWEST) or _NAME.match(path.name) is not None
        )

    def check_newest(self) -> None:
        newest = self._newest
        if newest is not None and newest.number > self.last:
            name, state = self.journal(newest.number).name, "empty" if newest.number == self._empty else "missing"
            raise StoreError(
                f"{self.path} is damaged: its newest journal, {name}, is {state}. It had {newest.length} bytes or "
                f"more. Nothing was changed. Put it back from a copy or, to go on without all that it held, delete "
                f"{self.path / NEWEST}."
            )

    def losses(self) -> Iterator[str]:
        """What is wrong at the end of the journal, but is no reason to stop. Ask after the last one has been read."""
        newest, name = self._newest, self.journal(self.last).name
        if newest is not None and newest.number == self.last and newest.length > self.length:
            yield f"the last {newest.length - self.length} bytes or more of {name} are lost, with what they recorded"
        elif self.torn_bytes:
            yield f"ignored the torn end of the journal: {self.torn_bytes} bytes of {name}"
        if self._empty:
            yield f"{self.journal(self._empty).name} is empty, and whatever it held is lost"

    def base(self, before: int) -> int:
        """The latest snapshot from which the state before this journal can be built, or 0."""
        return max((number for number in self.snapshots if number <= before), default=0)

    def opening(self, number: int) -> Opening:
        path = self.journal(number)
        if number not in self.journals:
            raise damaged(self.path, f"{path.name} is missing")
        reader = Reader(path)
        with closing(iter(reader)) as records:
            return _understand(reader, lambda payload: msgpack.decode(payload, type=Opening), next(records, b""))

    def format(self, number: int) -> int:
        reader = Reader(self.journal(number))
        with closing(iter(reader)) as records:
            next(records, None)
        return reader.format

    def turns(self, number: int, read: Callable[[bytes], T]) -> Iterator[T]:
        self.opening(number)
        length = self.opening(number + 1).previous_length if number < self.last else None
        reader = Reader(self.journal(number), length)
        records = iter(reader)
        next(records, None)
        for payload in records:
            yield _understand(reader, read, payload)
        self.length, self.torn_bytes = reader.at, reader.torn_bytes

    def image(self, before: int, feed_kept: int) -> Image:
        image, base = Image(feed_kept), self.base(before)
        if base:
            reader = Reader(self.snapshot(base), self.snapshot(base).stat().st_size)
            for payload in reader:
                _understand(reader, image.add_part, payload)
            if image.is_empty:
                raise damaged(reader.path, "its end is missing")
        for number in range(base or 1, before):
            for _ in self.turns(number, image.add_turn):
                pass
        return image


def _understand(reader: Reader, read: Callable[[bytes], T], payload: bytes) -> T:
    if not payload:
        raise damaged(reader.path, "its first record is missing")
    try:
        return read(payload)
    except MsgspecError as error:
        raise StoreError(
            f"{reader.path}: this release cannot read the record that ends at byte {reader.at} ({error}). "
            "Nothing was changed. If a newer release of boxsim wrote it, use that one."
        ) from None
