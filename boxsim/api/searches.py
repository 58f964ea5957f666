"""Long searches, in slices so short that matching does not wait for them.

A search is a generator. It yields each match as it finds it, and None after each slice of work.
"""

import asyncio
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Final, TypeVar

from fastapi import Depends
from starlette.requests import HTTPConnection

from boxsim.monitoring.fix_entries import Entry
from boxsim.monitoring.fix_log import MAX_BYTES, Filter, FixLog

T = TypeVar("T")
Slices = Generator[None, None, T]  # work that pauses between its slices, and returns its result

_ITEMS_AT_ONCE: Final = 500
_LOG_BYTES_AT_ONCE: Final = 8_192
_TURN_S: Final = 0.001


class Searcher:
    """Runs one slice of one search in each turn of the event loop, however many searches there are."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()

    async def first(self, search: Iterator[T | None], count: int) -> list[T]:
        found: list[T] = []
        has_more = True
        while has_more:
            async with self._turn:
                await asyncio.sleep(0)
                has_more = _work(search, found, count)
        return found


def _work(search: Iterator[T | None], found: list[T], count: int) -> bool:
    """Says whether there is more to do."""
    ends = time.monotonic() + _TURN_S
    for each in search:
        if each is not None:
            found.append(each)
        if len(found) >= count:
            return False
        if time.monotonic() > ends:
            return True
    return False


async def _searcher(connection: HTTPConnection) -> Searcher:
    searcher: Searcher = connection.app.state.searcher
    return searcher


SharedSearcher = Annotated[Searcher, Depends(_searcher)]


def collect(search: Iterator[T | None], count: int) -> Slices[list[T]]:
    found: list[T] = []
    for each in search:
        if each is None:
            yield
            continue
        found.append(each)
        if len(found) == count:
            break
    return found


def among(items: Sequence[T], is_wanted: Callable[[T], object]) -> Iterator[T | None]:
    for start in range(0, len(items), _ITEMS_AT_ONCE):
        yield from filter(is_wanted, items[start : start + _ITEMS_AT_ONCE])
        yield None


def in_log(log: FixLog, wanted: Filter, after: int, last: int, step: int = 1) -> Iterator[Entry | None]:
    """Among the ids above `after` and up to `last`: oldest first, or with a `step` of -1 newest first."""
    # An id counts the bytes of all traffic so far. Before this one the log holds only a few events, and no messages.
    held_from = max(after, log.cursor - 2 * MAX_BYTES)
    bounds = sorted({after, last, *range(held_from, last, _LOG_BYTES_AT_ONCE)}) if after < last else []
    for low, high in list(pairwise(bounds))[::step]:
        yield from log.earliest(wanted, MAX_BYTES, low, high + 1)[::step]
        yield None
