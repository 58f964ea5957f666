"""The subscriber's connection to the retransmission service."""

import asyncio
import time
from typing import Final, NamedTuple

from boxsim_feed.messages import Message
from boxsim_feed.wire import tcp_messages as tcp
from boxsim_feed.wire.codec import decode, encode, split_datagram
from boxsim_feed.wire.encodings import HsvfError

_TIMEOUT_S: Final = 5
_MAX_ANSWER_BYTES: Final = 1 << 28
_END: Final = encode(tcp.ReplayEnds(0))


class RecoveryError(Exception):
    """The retransmission service cannot be reached, or has refused."""


class Replay(NamedTuple):
    status: tcp.RunStatus
    standing: list[bytes]
    wires: list[bytes]


class RetransmitClient:
    def __init__(self, address: tuple[str, int], password: str) -> None:
        self._address = address
        self._login = encode(tcp.Login(0, "boxsim", password, time.strftime("%H%M%S"), tcp.PROTOCOL))
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def catch_up(self, line: str, start: int, most: int) -> Replay:
        was_connected = self._streams is not None
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                return await self._ask(tcp.CatchUpRequest(0, tcp.LINE_CODES[line], start, most))
        except (OSError, EOFError, asyncio.LimitOverrunError, HsvfError) as error:
            self.close()
            if was_connected and not isinstance(error, TimeoutError):  # the exchange may have restarted since
                return await self.catch_up(line, start, most)
            reason = "no answer" if isinstance(error, TimeoutError | EOFError) else str(error)
            raise RecoveryError("cannot recover from {}:{}: {}".format(*self._address, reason)) from None
        except asyncio.CancelledError:
            self.close()  # the rest of this answer would be taken for the next
            raise

    async def _ask(self, request: tcp.CatchUpRequest) -> Replay:
        if self._streams is None:
            self._streams = await asyncio.open_connection(*self._address, limit=_MAX_ANSWER_BYTES)
            self._streams[1].write(self._login)
            await _expect(self._streams[0], tcp.LoginAccepted)
        reader, writer = self._streams
        if writer.is_closing():
            raise ConnectionResetError
        writer.write(encode(request))
        await _expect(reader, tcp.ReplayBegins)
        status = await _expect(reader, tcp.RunStatus)
        assert isinstance(status, tcp.RunStatus)
        wires = split_datagram(await reader.readuntil(_END))[:-1]
        return Replay(status, wires[: status.standing], wires[status.standing :])

    def close(self) -> None:
        if self._streams is not None:
            self._streams[1].close()
            self._streams = None


async def _expect(reader: asyncio.StreamReader, kind: type[Message]) -> Message:
    message = decode(await reader.readuntil(b"\x03"), tcp.TCP_TYPES)
    if not isinstance(message, kind):
        raise HsvfError(message.text if isinstance(message, tcp.Error) else f"{message.type} came, not {kind.type}")
    return message
