"""Locks on a data directory. The system lets go of them however their process ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from boxsim.store.files import StoreError

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl


def lock_for_writing(file: BinaryIO, folder: Path) -> None:
    try:
        if sys.platform == "win32":
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise StoreError(
            f"the data directory {folder} is in use by another boxsim. Stop that one, or use another --data-dir."
        ) from None


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Meanwhile, an exchange deletes none of the files."""
    with _folder_locked(folder, is_for_trimming=False):
        yield


@contextmanager
def trimming(folder: Path) -> Iterator[bool]:
    """Gives False if somebody is reading."""
    with _folder_locked(folder, is_for_trimming=True) as is_ours:
        yield is_ours


@contextmanager
def _folder_locked(folder: Path, is_for_trimming: bool) -> Iterator[bool]:
    """The lock is on the folder itself, so a reader writes nothing. Where it cannot be had, both sides do without."""
    is_ours = True
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if is_for_trimming else fcntl.LOCK_SH)
                except BlockingIOError:
                    is_ours = False
        yield is_ours
