"""The feed as JSON, decoded once however many WebSockets take it."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Final

from boxsim_feed import decode, to_json
from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.outlet import Outlet

MAX_WAITING: Final = 100_000
_SENT_PER_TURN: Final = 32


@dataclass
class _Queued:
    batch: Batch
    unread_by: int
    texts: list[str] = field(default_factory=list)  # of the messages that the quickest reader has reached

    def between(self, start: int, end: int) -> list[str]:
        line, messages = self.batch.line, self.batch.messages
        self.texts += [to_json(line, decode(wire.encode())).decode() for wire in messages[len(self.texts) : end]]
        return self.texts[start:end]


@dataclass(eq=False)
class Reader:
    lines: frozenset[str]
    place: int  # the number of the next batch to look at


class DecodedFeed(Outlet):
    """Matching only adds to one queue. A reader that falls too far behind loses the oldest, and sees a gap."""

    def __init__(self, outlets: list[Outlet]) -> None:
        """It is among the outlets only while somebody reads."""
        self.waiting = 0
        self.readers: set[Reader] = set()
        self._outlets = outlets
        self._wanted = Counter[str]()  # by how many readers, for each line
        self._queue: dict[int, _Queued] = {}
        self._oldest = self._next = 0
        self._has_more = asyncio.Event()
        self._turn = asyncio.Lock()  # one reader sends in each pass of the event loop

    def send(self, batch: Batch) -> None:
        if readers := self._wanted[batch.line]:
            self._queue[self._next] = _Queued(batch, readers)
            self._next += 1
            self.waiting += len(batch.messages)
            while self.waiting > MAX_WAITING and len(self._queue) > 1:
                self._forget(self._oldest)
            self._has_more.set()

    @contextmanager
    def reading(self, lines: Collection[str]) -> Iterator[Reader]:
        reader = Reader(frozenset(lines), self._next)
        if not self.readers:
            self._outlets.append(self)
        self.readers.add(reader)
        self._wanted.update(reader.lines)
        try:
            yield reader
        finally:
            self.readers.remove(reader)
            self._wanted.subtract(reader.lines)
            while self._take(reader) is not None:
                pass
            if not self.readers:
                self._outlets.remove(self)

    async def forward(self, reader: Reader, send: Callable[[str], Awaitable[None]]) -> None:
        sent = _SENT_PER_TURN
        while True:
            queued = self._take(reader)
            if queued is None:
                self._has_more.clear()
                await self._has_more.wait()
                sent = _SENT_PER_TURN
                continue
            for start in range(0, len(queued.batch.messages), _SENT_PER_TURN):
                if sent >= _SENT_PER_TURN:
                    sent = 0
                    async with self._turn:
                        await asyncio.sleep(0)  # a send that need not wait does not give matching its turn
                for text in queued.between(start, start + _SENT_PER_TURN):
                    await send(text)
                    sent += 1

    def _take(self, reader: Reader) -> _Queued | None:
        for number in range(max(reader.place, self._oldest), self._next):
            queued = self._queue.get(number)
            if queued is not None and queued.batch.line in reader.lines:
                reader.place = number + 1
                queued.unread_by -= 1
                if not queued.unread_by:
                    self._forget(number)
                return queued
        reader.place = self._next
        return None

    def _forget(self, number: int) -> None:
        self.waiting -= len(self._queue.pop(number).batch.messages)
        while self._oldest < self._next and self._oldest not in self._queue:
            self._oldest += 1
