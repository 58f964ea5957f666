"""Standard output and standard error, written so that the exchange never waits for a reader or fails with it."""

import os
import select
import stat
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import islice, takewhile
from typing import Final, TextIO, cast

MAX_WAITING_BYTES: Final = 4 << 20
_LINES_PER_WRITE: Final = 1_000


class Output:
    """A line that cannot be written, or finds too much waiting, is lost. The next line that can be written says so.

    A thread writes to a pipe, a socket or a terminal, whose reader may stop. A plain file has no reader to wait for,
    so it is written at once, and has every line even after `kill -9`.
    """

    def __init__(
        self,
        stream: TextIO | None,
        tell_of_loss: Callable[[int], str] | None = None,
        count_loss: Callable[[int], None] = lambda lines: None,
    ) -> None:
        self._stream = stream
        self._tell_of_loss = tell_of_loss
        self._count_loss = count_loss
        self._descriptor: int | None = None
        self._has_reader = False
        if stream is not None:
            with suppress(OSError, ValueError):  # a stream in memory has no descriptor
                self._has_reader = not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
                self._descriptor = stream.fileno()
        self._changed = threading.Condition()
        self._waiting: deque[bytes | int] = deque()  # a number stands for that many lines that found no room
        self._waiting_bytes = 0
        self._thread: threading.Thread | None = None
        self._untold = 0
        self._is_mid_line = False

    def write_line(self, text: str) -> None:
        line = self._encode(text)
        with self._changed:
            if not self._has_reader:
                self._deliver(line)
            elif self._waiting_bytes + len(line) > MAX_WAITING_BYTES or not self._has_thread():
                self._count_loss(1)
                if self._waiting and isinstance(last := self._waiting[-1], int) and len(self._waiting) > 1:
                    self._waiting[-1] = last + 1
                else:
                    self._waiting.append(1)
            else:
                self._waiting.append(line)
                self._waiting_bytes += len(line)
            self._changed.notify_all()

    def flush(self, timeout_s: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting, timeout_s)

    def _encode(self, text: str) -> bytes:
        return f"{text}\n".encode(getattr(self._stream, "encoding", None) or "utf-8", "backslashreplace")

    def _has_thread(self) -> bool:
        if self._thread is None:
            with suppress(RuntimeError):  # the system has no more threads, or Python is ending
                thread = threading.Thread(target=self._keep_writing, name="boxsim-output", daemon=True)
                thread.start()
                self._thread = thread
        return self._thread is not None

    def _keep_writing(self) -> None:
        """What is being written stays first in the queue, so that `flush` waits for it."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                first = self._waiting[0]
                # Each write gives up the interpreter, and getting it back from a busy exchange takes milliseconds.
                lines = list(takewhile(lambda each: isinstance(each, bytes), islice(self._waiting, _LINES_PER_WRITE)))
            if isinstance(first, int):
                self._untold += first
            data = b"".join(cast(list[bytes], lines))
            self._deliver(data)
            with self._changed:
                for _ in lines or [first]:
                    self._waiting.popleft()
                self._waiting_bytes -= len(data)
                self._changed.notify_all()

    def _deliver(self, lines: bytes) -> None:
        if self._untold and self._tell_of_loss and not self._write(self._encode(self._tell_of_loss(self._untold))):
            self._untold = 0
        if lost := self._write(lines).count(b"\n"):
            self._untold += lost
            self._count_loss(lost)

    def _write(self, data: bytes) -> bytes:
        """Gives what could not be written."""
        if self._stream is None or not data:
            return data
        with suppress(OSError, ValueError):
            if self._descriptor is None:
                self._stream.write(data.decode(self._stream.encoding or "utf-8"))
                self._stream.flush()
                return b""
            if self._is_mid_line:
                self._write_some(self._descriptor, b"\n")
            while data:
                data = self._write_some(self._descriptor, data)
        return data

    def _write_some(self, descriptor: int, data: bytes) -> bytes:
        while True:
            try:
                written = os.write(descriptor, data)
            except BlockingIOError:  # another program that shares the descriptor has made it non-blocking
                select.select([], [descriptor], [])
            else:
                self._is_mid_line = not data.endswith(b"\n", 0, written)
                return data[written:]
