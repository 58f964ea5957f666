"""Receive the feed in an asyncio program: each line in order, each message once, gaps filled."""

import asyncio
import socket
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any, Final, Literal, Self, get_args

from boxsim_feed.publishing.lines import DEFAULT_GROUP, DEFAULT_PORT, DEFAULT_RETRANSMIT_PORT, LINE_NAMES
from boxsim_feed.publishing.multicast import join
from boxsim_feed.receiving.retransmit_client import RecoveryError, Replay, RetransmitClient
from boxsim_feed.receiving.sequencing import MAX_WAITING, Counts, Received, Sequencer
from boxsim_feed.wire.encodings import HsvfError

Since = Literal["start", "snapshot", "now"]

_PATIENCE_S: Final = 0.02  # for the other feed, or a datagram that was overtaken, to fill a gap
_FEEDS_APART_S: Final = 1.0
_MESSAGES_PER_REQUEST: Final = 2_000
_DATAGRAMS_PER_DRAIN: Final = 10_000
_DATAGRAM_BYTES: Final = 65_536


class Subscriber:
    """`async with Subscriber() as feed: async for line, message in feed: ...`"""

    def __init__(
        self,
        *,
        group: str = DEFAULT_GROUP,
        port: int = DEFAULT_PORT,
        interface: str = "127.0.0.1",
        lines: Sequence[str] = LINE_NAMES,
        b: tuple[str, int] | None = None,
        retransmit: tuple[str, int] | Literal["default"] | None = "default",
        password: str = "",
        since: Since = "snapshot",
        poll_s: float | None = 0.25,
    ) -> None:
        if unknown := set(lines) - set(LINE_NAMES):
            raise ValueError(f"no line is called {unknown.pop()!r}; the lines are {', '.join(LINE_NAMES)}")
        if since not in get_args(Since):
            raise ValueError(f"since is {since!r}; it can be {', '.join(get_args(Since))}")
        if retransmit == "default":
            # The default service beside any other feed would be another exchange's.
            is_default_feed = (group, port) == (DEFAULT_GROUP, DEFAULT_PORT)
            retransmit = ("127.0.0.1", DEFAULT_RETRANSMIT_PORT) if is_default_feed else None
        self.counts = Counts()
        self.problem: str | None = None  # why the last try at recovery failed
        self._feeds = {"A": (group, port)} | ({"B": b} if b else {})
        self._interface, self._since, self._poll_s = interface, since, poll_s
        self._client = None if retransmit is None else RetransmitClient(retransmit, password)
        self._ready: deque[Received] = deque()
        self._lines = [Sequencer(line, self._ready, self.counts) for line in dict.fromkeys(lines)]
        self._runs: dict[str, tuple[str, int]] = {}  # line: its run, and our count of restarts when we learnt it
        self._sockets: list[tuple[socket.socket, Callable[[bytes], None]]] = []
        self._has_messages, self._has_gap, self._recovering = asyncio.Event(), asyncio.Event(), asyncio.Lock()
        self._levellers: dict[str, asyncio.TimerHandle] = {}
        self._stack = AsyncExitStack()
        self._keeper: asyncio.Task[None] | None = None

    @classmethod
    def from_status(cls, status: Mapping[str, Any], *, host: str | None = None, **options: Any) -> Self:
        """For the exchange that gave this answer to GET /api/status. `host` is its name, if it is not this machine."""
        feed, service = status["feed"], status["retransmit"]
        found = {name: feed[name] for name in ("group", "port", "interface", "lines")}
        found["b"] = feed["b"] and (feed["b"]["group"], feed["b"]["port"])
        found["retransmit"] = (host or reachable(service["host"]), service["port"])
        if host is not None and feed["interface"] != "127.0.0.1":
            found["interface"] = "0.0.0.0"
        return cls(**found | options)

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            for line in self._lines:
                for feed, (group, port) in self._feeds.items():
                    receiver = stack.enter_context(join(group, port + LINE_NAMES.index(line.line), self._interface))
                    receive = partial(self._receive, line, feed)
                    transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                        partial(_Listener, receive), sock=stack.enter_context(receiver.dup())
                    )
                    stack.callback(transport.close)
                    receiver.setblocking(False)
                    self._sockets.append((receiver, receive))
            if self._client is not None:
                stack.callback(self._client.close)
            await self._recover()
            self._keeper = asyncio.create_task(self._keep_recovering())
            self._keeper.add_done_callback(lambda _: self._has_messages.set())
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *exception: object) -> None:
        if self._keeper is not None:
            self._keeper.cancel()
            await asyncio.wait([self._keeper])
        for timer in self._levellers.values():
            timer.cancel()
        self._sockets.clear()
        await self._stack.aclose()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Received:
        while not self._ready:
            if self._keeper is None:
                raise RuntimeError("a Subscriber is used within `async with`")
            if self._keeper.cancelled():
                raise StopAsyncIteration
            if self._keeper.done():
                self._keeper.result()
            self._has_messages.clear()
            await self._has_messages.wait()
        return self._ready.popleft()

    def take(self) -> list[Received]:
        """The messages that are waiting, which may be none."""
        taken = list(self._ready)
        self._ready.clear()
        return taken

    async def catch_up(self) -> None:
        """On return, all that the exchange had sent is waiting to be read, as far as the queue holds it."""
        await self._recover()
        if self.problem is not None or self._client is None:
            raise RecoveryError(self.problem or "this subscriber has no retransmission service")

    def _receive(self, line: Sequencer, feed: str, datagram: bytes) -> None:
        beginnings = line.beginnings
        line.receive(feed, datagram)
        if line.beginnings != beginnings:
            if line.line in self._levellers:
                self._levellers[line.line].cancel()
            self._levellers[line.line] = asyncio.get_running_loop().call_later(_FEEDS_APART_S, self._level, line)
            self._has_gap.set()  # to learn the new run
        if line.is_missing_some:
            self._has_gap.set()
        if self._ready:
            self._has_messages.set()

    def _level(self, line: Sequencer) -> None:
        beginnings = line.beginnings
        self._drain()
        if line.beginnings == beginnings:
            line.level_feeds()

    def _drain(self) -> None:
        """Read what the sockets hold, so that no datagram is older than what we do next."""
        for receiver, receive in self._sockets:
            with suppress(BlockingIOError):
                for _ in range(_DATAGRAMS_PER_DRAIN):
                    receive(receiver.recv(_DATAGRAM_BYTES))

    async def _keep_recovering(self) -> None:
        while True:
            # A quiet line is polled, because no later datagram may come to show that its last one was lost.
            with suppress(TimeoutError):
                async with asyncio.timeout(self._poll_s):
                    await self._has_gap.wait()
            await asyncio.sleep(_PATIENCE_S)
            await self._recover()

    async def _recover(self) -> None:
        async with self._recovering:
            self._has_gap.clear()
            problem = None
            for line in self._lines:
                restarts, known = line.restarts, line.highest
                if self._client is not None and problem is None:
                    try:
                        await self._recover_line(self._client, line)
                        continue
                    except (RecoveryError, HsvfError) as error:
                        problem = str(error)
                self._drain()
                if known and restarts == line.restarts:
                    if not line.next and self._since == "start":
                        line.skip_to(1)
                    line.give_up(known)
            self.problem = problem
            self._has_messages.set()

    async def _recover_line(self, client: RetransmitClient, line: Sequencer) -> None:
        goal = None
        while goal is None or line.next <= goal:
            if len(self._ready) >= MAX_WAITING:
                self._has_gap.set()
                return
            restarts, early, known = line.restarts, line.first_early(), line.highest
            # From the last message that we have, which shows whether a restarted exchange goes on from it.
            start, latest = max(line.next - bool(line.latest), self._since == "start"), line.latest
            most = min(early - start, _MESSAGES_PER_REQUEST) if early and start else _MESSAGES_PER_REQUEST
            replay = await client.catch_up(line.line, start, most)
            self._drain()
            if restarts != line.restarts:
                goal = None
            elif self._is_another_run(line, replay, start, latest):
                line.restart()
                line.level_feeds()
                goal = None
            else:
                status = replay.status
                self._runs[line.line] = (status.run, restarts)
                if known > status.last:
                    line.forget_beyond(status.last)
                goal = status.last if goal is None else min(goal, status.last)
                if start or not line.next:
                    if start and not line.next:
                        line.skip_to(start)
                    line.skip_to(status.first, replay.standing if start or self._since != "now" else ())
                    line.fill(status.first, replay.wires)
            self._has_messages.set()

    def _is_another_run(self, line: Sequencer, replay: Replay, start: int, latest: bytes) -> bool:
        """The datagrams have shown no restart, but the one with message 1 may have been lost."""
        status = replay.status
        run, restarts = self._runs.get(line.line, (None, 0))
        if start <= 1 and not latest:
            return False
        if status.last < start - (not latest) or (latest and status.first == start and replay.wires[:1] != [latest]):
            return True
        return run is not None and restarts == line.restarts and run != status.run and not status.is_resumed


def reachable(host: str) -> str:
    """Where this machine finds a listener that is bound to `host`."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


class _Listener(asyncio.DatagramProtocol):
    def __init__(self, receive: Callable[[bytes], None]) -> None:
        self._receive = receive

    def datagram_received(self, data: bytes, addr: object) -> None:
        self._receive(data)
