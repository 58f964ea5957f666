"""At a stop, gives each FIX client the time to read up to its Logout."""

import asyncio
import struct
import sys
from contextlib import suppress
from typing import Final

from boxsim.batches.runner import BatchRunner

PATIENCE_S: Final = 5
_POLL_S: Final = 0.005


async def log_everyone_out(runner: BatchRunner) -> None:
    runner.stop()
    loop = asyncio.get_running_loop()
    deadline = loop.time() + PATIENCE_S
    while links := list(runner.fix.links.values()):
        for link in links:
            is_served = not link.connection.is_resending and _has_all_arrived(link.transport)
            if is_served or loop.time() > deadline:
                link.transport.abort()
        await asyncio.sleep(_POLL_S)


def _has_all_arrived(transport: asyncio.Transport) -> bool:
    """Only Linux tells how much the other side has yet to acknowledge. Elsewhere, the client's closing is the sign."""
    if sys.platform == "linux" and not transport.get_write_buffer_size():
        import fcntl
        import termios

        with suppress(OSError, ValueError, AttributeError):  # the socket has just been closed
            answer = fcntl.ioctl(transport.get_extra_info("socket").fileno(), termios.TIOCOUTQ, bytes(4))
            return not struct.unpack("i", answer)[0]
    return False
