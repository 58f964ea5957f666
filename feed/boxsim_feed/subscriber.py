"""Receive the feed in an asyncio program."""

import asyncio
from collections.abc import Sequence
from typing import Final, NamedTuple, Self

from boxsim_feed.codec import decode_datagram
from boxsim_feed.encodings import HsvfError
from boxsim_feed.lines import DEFAULT_GROUP, DEFAULT_PORT, LINE_NAMES
from boxsim_feed.messages import Message
from boxsim_feed.multicast import join

_MAX_WAITING: Final = 100_000


class Received(NamedTuple):
    line: str
    message: Message


class Subscriber:
    """`async with Subscriber() as feed: async for line, message in feed: ...`"""

    def __init__(
        self,
        *,
        group: str = DEFAULT_GROUP,
        port: int = DEFAULT_PORT,
        interface: str = "127.0.0.1",
        lines: Sequence[str] = LINE_NAMES,
    ) -> None:
        if unknown := set(lines) - set(LINE_NAMES):
            raise ValueError(f"no line is called {unknown.pop()!r}; the lines are {', '.join(LINE_NAMES)}")
        self._group, self._port, self._interface, self._lines = group, port, interface, lines
        self._queue: asyncio.Queue[Received] = asyncio.Queue(_MAX_WAITING)
        self._transports: list[asyncio.BaseTransport] = []

    async def __aenter__(self) -> Self:
        for line in self._lines:
            receiver = join(self._group, self._port + LINE_NAMES.index(line), self._interface)
            listener = _Listener(line, self._queue)
            transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(lambda: listener, sock=receiver)  # noqa: B023
            self._transports.append(transport)
        return self

    async def __aexit__(self, *exception: object) -> None:
        for transport in self._transports:
            transport.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Received:
        return await self._queue.get()


class _Listener(asyncio.DatagramProtocol):
    def __init__(self, line: str, queue: asyncio.Queue[Received]) -> None:
        self._line = line
        self._queue = queue

    def datagram_received(self, data: bytes, addr: object) -> None:
        try:
            for message in decode_datagram(data):
                self._queue.put_nowait(Received(self._line, message))
        except (HsvfError, asyncio.QueueFull):
            return  # shows as a gap in the sequence numbers, like any lost datagram
