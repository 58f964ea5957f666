"""The file `newest`, which names the newest journal and its length. Nothing else would show that it is gone."""

import os
import re
from pathlib import Path
from typing import Final, NamedTuple

NEWEST: Final = "newest"
_LINE: Final = re.compile(rb"([0-9]{8})\.journal ([0-9]{20})\n")


class Newest(NamedTuple):
    number: int
    length: int  # at least


def read_newest(folder: Path) -> Newest | None:
    """None for a directory of format 1, and for a file whose contents a power cut has lost."""
    try:
        with (folder / NEWEST).open("rb") as file:
            found = _LINE.fullmatch(file.read(64))
    except FileNotFoundError:
        return None
    return None if found is None else Newest(int(found[1]), int(found[2]))


class NewestWriter:
    """Each line has the same length and is written over the last, so a full disk does not stop it."""

    def __init__(self, folder: Path) -> None:
        self._file = open(os.open(folder / NEWEST, os.O_RDWR | os.O_CREAT, 0o666), "r+b", buffering=0)  # noqa: SIM115
        self._written = Newest(0, 0)

    def write(self, newest: Newest) -> None:
        if newest != self._written:
            self._file.seek(0)
            self._file.write(b"%08d.journal %020d\n" % newest)
            if not self._written.number:
                self._file.truncate()
            self._written = newest

    def close(self) -> None:
        self._file.close()
