"""Accepts the connections of one port, and never holds more sockets than its share of the descriptors."""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final

import structlog

from boxsim.batches.tasks import BackgroundTasks
from boxsim.process.descriptors import BEING_REFUSED

log = structlog.get_logger()

_RETRY_S: Final = 0.1
_LOG_EVERY_S: Final = 10


class Acceptor:
    """The protocol refuses what is over `limit`, in its own words. A flood beyond that is closed here, unanswered."""

    def __init__(
        self, listener: socket.socket, make_protocol: Callable[[], asyncio.BaseProtocol], limit: int, setting: str
    ) -> None:
        self._listener = listener
        self._make_protocol = make_protocol
        self._limit = limit
        self._setting = setting
        self._loop = asyncio.get_running_loop()
        self._sockets: list[socket.socket] = []  # some may have been closed since
        self._handovers = BackgroundTasks()
        self._retry: asyncio.TimerHandle | None = None
        self._quiet_until = 0.0
        listener.setblocking(False)
        self._listen()

    async def close(self) -> None:
        """Takes no more. The connections that were taken stay open."""
        if self._retry is not None:
            self._retry.cancel()
        self._loop.remove_reader(self._listener)
        self._listener.close()
        await self._handovers.cancel()

    def _listen(self) -> None:
        self._loop.add_reader(self._listener, self._accept)

    def _accept(self) -> None:
        """One for each pass of the event loop, so that a flood of connections leaves the orders their turn."""
        try:
            accepted, _ = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:
            self._warn("cannot accept a connection", str(error))
            self._loop.remove_reader(self._listener)
            self._retry = self._loop.call_later(_RETRY_S, self._listen)
            return
        if len(self._sockets) >= self._limit:
            self._sockets = [each for each in self._sockets if each.fileno() >= 0]
        if len(self._sockets) >= self._limit + BEING_REFUSED:
            accepted.close()
            self._warn("connection refused", f"the limit of {self._limit} connections is reached ({self._setting})")
            return
        self._sockets.append(accepted)
        self._handovers.start("a new connection", self._hand_over(accepted))

    async def _hand_over(self, accepted: socket.socket) -> None:
        try:
            # uvloop does this by itself, but plain asyncio does not for a socket that it is handed.
            accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await self._loop.connect_accepted_socket(self._make_protocol, accepted)
        except OSError:  # the client has already gone
            with suppress(OSError):
                accepted.close()

    def _warn(self, event: str, reason: str) -> None:
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _LOG_EVERY_S
            log.warning(event, port=self._listener.getsockname()[1], reason=reason)
