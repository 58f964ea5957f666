"""The decoded feed for one WebSocket."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Collection
from typing import Final

from boxsim_feed import decode, to_json
from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.outlet import Outlet

MAX_WAITING: Final = 100_000
_SENT_PER_TURN: Final = 32


class FeedListener(Outlet):
    """Matching only appends to a queue. A reader that falls too far behind loses the oldest, and sees a gap."""

    def __init__(self, lines: Collection[str]) -> None:
        self.waiting = 0
        self._lines = lines
        self._batches: deque[Batch] = deque()
        self._has_work = asyncio.Event()

    def send(self, batch: Batch) -> None:
        if batch.line in self._lines:
            self._batches.append(batch)
            self.waiting += len(batch.messages)
            while self.waiting > MAX_WAITING and len(self._batches) > 1:
                self._take()
            self._has_work.set()

    async def forward(self, send: Callable[[str], Awaitable[None]]) -> None:
        while True:
            await self._has_work.wait()
            batch = self._take()
            if not self._batches:
                self._has_work.clear()
            for count, wire in enumerate(batch.messages):
                if count % _SENT_PER_TURN == 0:
                    await asyncio.sleep(0)  # a send that need not wait does not give matching its turn
                await send(to_json(batch.line, decode(wire.encode())).decode())

    def _take(self) -> Batch:
        batch = self._batches.popleft()
        self.waiting -= len(batch.messages)
        return batch
