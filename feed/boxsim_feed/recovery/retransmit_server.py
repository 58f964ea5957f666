"""The sockets of the retransmission service. It shares the matching thread, so it works in short turns."""

import asyncio
import socket
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Final

from boxsim_feed.recovery.history import History
from boxsim_feed.recovery.retransmission import Refusal, RetransmitSession, error

MAX_REQUEST_BYTES: Final = 256
_LINGER_S: Final = 1


@dataclass(frozen=True)
class Limits:
    max_connections: int = 64
    login_timeout_s: float = 10
    stall_timeout_s: float = 30


class RetransmitServer:
    def __init__(
        self, history: History, limits: Limits, password: str | None, on_cut_off: Callable[[str], None]
    ) -> None:
        self._history = history
        self._limits = limits
        self._password = password
        self._on_cut_off = on_cut_off
        self._sessions = 0
        self._turn = asyncio.Lock()  # however many clients ask, one piece is made for each pass of the event loop
        self._writers: dict[asyncio.Task[None], asyncio.StreamWriter] = {}  # those being refused too

    @asynccontextmanager
    async def serving(self, listener: socket.socket) -> AsyncIterator[None]:
        server = await asyncio.get_running_loop().create_server(self.make_protocol, sock=listener)
        try:
            yield
        finally:
            server.close()
            await self.close()

    def make_protocol(self) -> asyncio.Protocol:
        return asyncio.StreamReaderProtocol(asyncio.StreamReader(MAX_REQUEST_BYTES), self._accept)

    async def close(self) -> None:
        for task in self._writers:
            task.cancel()
        await asyncio.gather(*self._writers, return_exceptions=True)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._writers) >= 2 * self._limits.max_connections + 16:
            writer.transport.abort()
            return
        task = asyncio.create_task(self._serve(reader, writer))
        self._writers[task] = writer
        task.add_done_callback(self._ended)

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._writers.pop(task).transport.abort()
        if not task.cancelled() and task.exception() is not None:
            self._on_cut_off(f"the service failed: {task.exception()!r}")

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.transport.set_write_buffer_limits(0)
        with suppress(OSError, asyncio.IncompleteReadError):
            writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if reason := await self._converse(reader, writer):
                self._on_cut_off(reason)
                await self._write(writer, [error(Refusal.LIMIT, reason)])
            # To close with input unread would reset the connection, and the client could lose the last answer.
            if not writer.is_closing():
                writer.write_eof()
            async with asyncio.timeout(_LINGER_S):
                while await reader.read(1 << 16):
                    pass

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> str:
        """Gives the limit that ended the session, if one did."""
        limits, session = self._limits, RetransmitSession(self._history, self._password)
        if self._sessions >= limits.max_connections:
            return f"{limits.max_connections} clients are connected (feed.retransmit_max_connections)"
        self._sessions += 1
        login = asyncio.timeout(limits.login_timeout_s)
        try:
            async with login:
                while not session.is_logged_in:
                    await self._write(writer, session.answer(await reader.readuntil(b"\x03")))
            while not session.is_over:
                await self._write(writer, session.answer(await reader.readuntil(b"\x03")))
        except asyncio.LimitOverrunError:
            return f"no ETX came within {MAX_REQUEST_BYTES} bytes"
        except TimeoutError:
            if not login.expired():
                raise
            return f"no login came within {limits.login_timeout_s:g} s (feed.retransmit_login_timeout_s)"
        finally:
            self._sessions -= 1
        return ""

    async def _write(self, writer: asyncio.StreamWriter, pieces: Iterable[str]) -> None:
        for piece in pieces:
            if writer.is_closing():
                raise ConnectionResetError
            writer.write(piece.encode("ascii"))
            if writer.transport.get_write_buffer_size():
                try:
                    await asyncio.wait_for(writer.drain(), self._limits.stall_timeout_s)
                except TimeoutError:
                    self._on_cut_off(f"it read nothing for {self._limits.stall_timeout_s:g} s")
                    raise
            async with self._turn:
                await asyncio.sleep(0)
