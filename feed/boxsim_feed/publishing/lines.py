"""The three lines of the feed, each with its own sequence numbers."""

from typing import Final, NamedTuple

from boxsim_feed.publishing.fields import FOUR_DIGITS, TABLE_END
from boxsim_feed.wire.codec import SEQUENCE_WRAP

LINE_NAMES: Final = ("top", "depth", "auction")  # a line's port is the feed's port plus its position here
DEFAULT_GROUP: Final = "239.255.42.1"
DEFAULT_PORT: Final = 21401
DEFAULT_RETRANSMIT_PORT: Final = 21410
_new_tuple: Final = tuple.__new__  # a NamedTuple's own constructor is Python code, even in the compiled build


class Batch(NamedTuple):
    """Consecutive messages of one line, each from STX to ETX."""

    line: str
    first: int  # the first one's sequence number, counted without wrapping
    messages: list[str]
    is_heartbeat: bool = False  # a lone V, which only repeats a number


class Line:
    def __init__(self, name: str) -> None:
        self.name = name
        self.last = 0
        self.pending: list[str] = []
        # STX and the first five digits of a sequence number, which 10,000 messages share.
        self._head = ""
        self._head_number = -1

    def send(self, body: str) -> None:
        last = self.last = self.last + 1
        if last // TABLE_END != self._head_number:
            self._move_head(last)
        self.pending.append(f"{self._head}{FOUR_DIGITS[last % TABLE_END]}{body}\x03")

    def numbered(self, bodies: list[str]) -> list[str]:
        """These as the line's next messages, for `send_numbered`."""
        messages: list[str] = []
        while len(messages) < len(bodies):
            done = len(messages)
            self._move_head(self.last + done + 1)
            head, low = self._head, (self.last + done + 1) % TABLE_END
            some = bodies[done : done + TABLE_END - low]
            numbers = FOUR_DIGITS[low : low + len(some)]
            messages += [f"{head}{digits}{body}\x03" for digits, body in zip(numbers, some, strict=True)]
        return messages

    def send_numbered(self, messages: list[str]) -> None:
        self.pending += messages
        self.last += len(messages)

    def _move_head(self, number: int) -> None:
        self._head_number = number // TABLE_END
        self._head = f"\x02{number % SEQUENCE_WRAP // TABLE_END:05d}"

    def take(self) -> Batch:
        batch = _new_tuple(Batch, (self.name, self.last - len(self.pending) + 1, self.pending, False))
        self.pending = []
        return batch

    def heartbeat(self, body: str) -> Batch:
        return Batch(self.name, self.last, [f"\x02{self.last % SEQUENCE_WRAP:09d}{body}\x03"], is_heartbeat=True)
