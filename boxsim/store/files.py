"""A file of checksummed records, which is only ever appended to.

It begins with the line `boxsim store 2`, whose number is the format's. Each record is a mark, the payload's length
and its CRC-32 (four bytes each, little-endian), and the payload.
"""

import mmap
import os
import re
import struct
import sys
from collections.abc import Generator
from pathlib import Path
from typing import Final
from zlib import crc32

from boxsim.user_input.errors import UserError

FORMAT: Final = 2
UNFINISHED: Final = ".tmp"
_FIRST_LINE: Final = re.compile(rb"boxsim store ([0-9]{1,9})\n")
_MOST_COPIED: Final = 1 << 20  # beyond this, a second write costs less than joining a record to its head
_MARK: Final = b"\xc1BX\xc1"  # 0xC1 is in neither UTF-8 nor MessagePack's own bytes
_HEAD: Final = struct.Struct("<4sII")
_pack_head: Final = _HEAD.pack
_crc32: Final = crc32


class StoreError(UserError):
    pass


def damaged(path: Path, problem: str) -> StoreError:
    return StoreError(
        f"{path} is damaged: {problem}. Nothing was changed. "
        "Put the directory back from a copy, or start with another --data-dir."
    )


class Writer:
    """The file has its name only after `publish`, so no reader finds one that lacks its first records."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._unfinished = path.with_name(path.name + UNFINISHED)
        self._file = self._unfinished.open("wb", buffering=0)
        self.size = 0
        self._append = self._file.write
        try:
            self._write(b"boxsim store %d\n" % FORMAT)
        except OSError:
            self.close()
            raise

    def append(self, payload: bytes) -> None:
        head = _pack_head(_MARK, len(payload), _crc32(payload))
        if len(payload) > _MOST_COPIED:
            self._write(head)
            self._write(payload)
            return
        data = head + payload
        written: int = self._append(data)
        self.size += written
        if written < len(data):
            self._write(data[written:])

    def _write(self, data: bytes) -> None:
        """After a short write, the next one raises the reason."""
        while data:
            written = self._file.write(data)
            self.size += written
            data = data[written:]

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def publish(self, durably: bool) -> None:
        if durably:
            self.sync()
        self._file.close()  # Windows renames no open file
        self._unfinished.replace(self.path)
        self._file = self.path.open("ab", buffering=0)
        self._append = self._file.write
        if durably and sys.platform != "win32":
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def close(self) -> None:
        self._file.close()
        self._unfinished.unlink(missing_ok=True)


class Reader:
    """`length` is where the whole records are known to end. Without it, a torn tail ends the file."""

    def __init__(self, path: Path, length: int | None = None) -> None:
        self.path = path
        self.at = 0  # the end of the last record given
        self.torn_bytes = 0
        self.format = 0
        self._length = length

    def __iter__(self) -> Generator[bytes, None, None]:
        with self.path.open("rb", buffering=1 << 20) as file:
            size = os.fstat(file.fileno()).st_size
            self._check_format(file.readline(32))
            end = size if self._length is None else self._length
            if size < end:
                raise damaged(self.path, f"it has {size} bytes, and had {end}")
            while self.at + _HEAD.size <= end:
                mark, length, checksum = _HEAD.unpack(file.read(_HEAD.size))
                after = self.at + _HEAD.size + length
                if mark != _MARK or after > end or crc32(payload := file.read(length)) != checksum:
                    break
                self.at = after
                yield payload
            if self.at < end and (self._length is not None or self._has_later_record(file.fileno(), end)):
                raise damaged(self.path, f"the record at byte {self.at} fails its checksum")
            self.torn_bytes = end - self.at

    def _check_format(self, line: bytes) -> None:
        found = _FIRST_LINE.fullmatch(line)
        if found is None:
            raise damaged(self.path, "it does not begin like a boxsim store")
        if int(found[1]) > FORMAT:
            raise StoreError(
                f"{self.path} has the newer format {int(found[1])}, and this release reads up to format {FORMAT}. "
                "Nothing was changed. Upgrade boxsim, or start with another --data-dir."
            )
        self.format, self.at = int(found[1]), len(line)

    def _has_later_record(self, descriptor: int, end: int) -> bool:
        """A crash tears only the last record, so a whole one after the bad one means damage."""
        with mmap.mmap(descriptor, end, access=mmap.ACCESS_READ) as data:
            at = self.at
            while 0 <= (at := data.find(_MARK, at + 1)) <= end - _HEAD.size:
                _, length, checksum = _HEAD.unpack_from(data, at)
                start = at + _HEAD.size
                if length and start + length <= end and crc32(data[start : start + length]) == checksum:
                    return True
        return False
