"""The wire between the client and the exchange.

The client connects here. So the exam sees what it really got, can lose or damage a message, and can arrange the market
for an order that the exchange has not seen yet.
"""

import asyncio
import re
import socket
import ssl
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Final, Literal

from boxsim.certify.transcript import Fate, Source, Transcript
from boxsim.monitoring import fix_entries
from boxsim.testing import FixMessage

_TRAILER: Final = re.compile(rb"\x0110=[^\x01]{0,8}\x01")
_LONGEST_MESSAGE: Final = 1 << 20
_UNFINISHED_AFTER_S: Final = 2
_DIGIT_TO_GARBLE: Final = re.compile(rb"(?:(?<=\x0132=)|(?<=\x01112=exam-))[0-9]")

# Sees each message before it is passed on, and says what is to become of it.
Inspector = Callable[[Source, FixMessage], Fate]


class Link:
    """One connection of the client."""

    def __init__(self, to_client: asyncio.StreamWriter) -> None:
        self.logon: FixMessage | None = None
        self.answer: FixMessage | None = None  # the exchange's first message
        self.ended_by: Literal["", "client", "exchange", "exam"] = ""
        self.writers = [to_client]

    @property
    def comp_id(self) -> str:
        return self.logon.get(49, "") if self.logon else ""

    @property
    def was_accepted(self) -> bool:
        return self.answer is not None and self.answer.get(35) == "A"


class Relay:
    """Runs on a thread of its own, since a case, or a user's scenario, blocks while it waits."""

    def __init__(
        self,
        listener: socket.socket,
        exchange: tuple[str, int],
        transcript: Transcript,
        inspect: Inspector,
        tls: ssl.SSLContext | None,
    ) -> None:
        self.links: list[Link] = []
        self.is_mute = False  # the client hears nothing from the exchange, not even the end of the connection
        self.is_held = False  # new connections wait
        self.failure: Exception | None = None  # of the inspector
        self._exchange = exchange
        self._transcript = transcript
        self._inspect = inspect
        self._loop = asyncio.new_event_loop()
        self._stopping = asyncio.Event()
        self._listener = listener
        self._tls = tls
        self._server = self._loop.run_until_complete(self._listen())
        self._thread = threading.Thread(target=self._run, name="boxsim-relay", daemon=True)
        self._thread.start()

    def cut(self, link: Link) -> None:
        """Both sides lose the connection, with no Logout."""
        link.ended_by = link.ended_by or "exam"
        self._loop.call_soon_threadsafe(_abort, link)

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Meanwhile a new connection is refused, as at an exchange that is down."""
        asyncio.run_coroutine_threadsafe(self._stop_listening(), self._loop).result()
        try:
            yield
        finally:
            self._server = asyncio.run_coroutine_threadsafe(self._listen(), self._loop).result()

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _listen(self) -> asyncio.Server:
        return await asyncio.start_server(self._join, sock=self._listener, ssl=self._tls)

    async def _stop_listening(self) -> None:
        """A socket that is bound but does not listen keeps the port for us."""
        family, address = self._listener.family, self._listener.getsockname()
        self._server.close()
        self._listener = socket.socket(family)
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._listener.bind(address)

    async def _serve(self) -> None:
        await self._stopping.wait()
        self._server.close()
        for link in self.links:
            link.ended_by = link.ended_by or "exam"
            _abort(link)
        await asyncio.sleep(0)  # a transport closes its socket on the next turn

    async def _join(self, from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter) -> None:
        link = Link(to_client)
        self.links.append(link)
        # The exam ends by cancelling, which asyncio's own callback would log as an error.
        with suppress(asyncio.CancelledError):
            try:
                while self.is_held:
                    await asyncio.sleep(0.005)
                from_exchange, to_exchange = await asyncio.open_connection(*self._exchange)
            except OSError:
                self._end(link, "exchange")
                return
            link.writers.append(to_exchange)
            await asyncio.gather(
                self._carry(link, "client", from_client, to_exchange),
                self._carry(link, "exchange", from_exchange, to_client),
            )

    async def _carry(
        self, link: Link, source: Literal["client", "exchange"], reader: asyncio.StreamReader, to: asyncio.StreamWriter
    ) -> None:
        with suppress(OSError):
            async for wire in _pieces(reader):
                if link.ended_by:
                    return
                self._pass_on(link, source, wire, to)
                with suppress(OSError):  # the other half finds that end, after whatever came before it
                    await to.drain()
        if source == "client" or not self.is_mute:
            self._end(link, source)

    def _pass_on(self, link: Link, source: Source, wire: bytes, to: asyncio.StreamWriter) -> None:
        entry = fix_entries.read(0, 0, "in" if source == "client" else "out", "", "", wire)
        message = None if entry.is_garbled else FixMessage(entry.pairs)
        fate: Fate = "lost" if source == "exchange" and self.is_mute else ""
        if message is not None:
            if source == "client":
                link.logon = link.logon or message
            else:
                link.answer = link.answer or message
            try:
                fate = fate or self._inspect(source, message)
            except Exception as error:
                self.failure = self.failure or error
        text = entry.raw
        if fate == "garbled":
            wire = _garbled(wire)
            text = fix_entries.read(0, 0, "out", "", "", wire).raw
        if fate != "lost" and not to.is_closing():
            to.write(wire)
        self._transcript.add(source, text, message, name=entry.name, fate=fate)

    def _end(self, link: Link, side: Literal["client", "exchange"]) -> None:
        if not link.ended_by:
            link.ended_by = side
            self._transcript.add("exam", f"The {side} closed the connection.")
        for writer in link.writers:
            writer.close()


def _abort(link: Link) -> None:
    for writer in link.writers:
        writer.transport.abort()


def _garbled(wire: bytes) -> bytes:
    """Another quantity or TestReqID under the old CheckSum, as noise on a line would leave it."""
    return _DIGIT_TO_GARBLE.sub(lambda digit: b"9" if digit[0] != b"9" else b"8", wire, count=1)


async def _pieces(reader: asyncio.StreamReader) -> AsyncIterator[bytes]:
    """Each whole message. Bytes that make none are passed on too, so that the exchange can say what is wrong."""
    rest = b""
    while True:
        try:
            async with asyncio.timeout(_UNFINISHED_AFTER_S if rest else None):
                data = await reader.read(1 << 16)
        except TimeoutError:
            yield rest
            rest = b""
            continue
        rest, start = rest + data, 0
        for trailer in _TRAILER.finditer(rest):
            yield rest[start : trailer.end()]
            start = trailer.end()
        rest = rest[start:]
        if rest and (not data or len(rest) > _LONGEST_MESSAGE or not b"8=FIX".startswith(rest[:5])):
            yield rest
            rest = b""
        if not data:
            return
