"""Everything that happens in one case, in order. The relay and the client's output add to it from their threads."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Final, Literal, NamedTuple, TypeVar

from boxsim.testing import FixMessage
from boxsim.testing.expectations import printable

T = TypeVar("T")

MAX_MESSAGES: Final = 20_000
_MOST_OUTPUT_LINES: Final = 200
_LONGEST_TEXT: Final = 1_000
_LONGEST_PAUSE_S: Final = 0.05  # not everything that a case waits for adds a line

Source = Literal["client", "exchange", "output", "exam"]
Fate = Literal["", "lost", "garbled"]


class Line(NamedTuple):
    seconds: float
    source: Source
    text: str
    message: FixMessage | None = None
    name: str = ""  # of the message's type
    fate: Fate = ""  # what the exam did to the message on its way
    is_event: bool = False  # the exam's note of what it is about to do


class Transcript:
    def __init__(self) -> None:
        self.is_overfull = False
        self._began = time.monotonic()
        self._lines: list[Line] = []
        self._output: deque[Line] = deque(maxlen=_MOST_OUTPUT_LINES)
        self._changed = threading.Condition()
        self._changes = 0

    def add(
        self,
        source: Source,
        text: str,
        message: FixMessage | None = None,
        *,
        name: str = "",
        fate: Fate = "",
        is_event: bool = False,
    ) -> None:
        text = printable(text[:_LONGEST_TEXT])
        with self._changed:
            line = Line(time.monotonic() - self._began, source, text, message, name, fate, is_event)
            if source == "output":
                self._output.append(line)
            elif len(self._lines) < MAX_MESSAGES:
                self._lines.append(line)
            else:
                self.is_overfull = True
            self._changes += 1
            self._changed.notify_all()

    def mark(self) -> int:
        """Pass it as `since` to see only the messages that come from now on."""
        return len(self._lines)

    def messages(self, source: Source, since: int = 0) -> list[FixMessage]:
        return [line.message for line in self._lines[since:] if line.source == source and line.message is not None]

    def lines(self) -> list[Line]:
        with self._changed:
            return sorted([*self._lines, *self._output], key=lambda line: line.seconds)

    def wait(self, look: Callable[[], T | None], timeout: float) -> T | None:
        """Look after each change, until the answer is true or the time is up."""
        deadline = time.monotonic() + timeout
        while True:
            seen, left = self._changes, deadline - time.monotonic()
            if (found := look()) or left <= 0:
                return found or None
            with self._changed:
                if self._changes == seen:
                    self._changed.wait(min(left, _LONGEST_PAUSE_S))
