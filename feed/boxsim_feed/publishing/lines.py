"""The three lines of the feed, each with its own sequence numbers."""

from typing import Final, NamedTuple

from boxsim_feed.wire.codec import SEQUENCE_WRAP

LINE_NAMES: Final = ("top", "depth", "auction")  # a line's port is the feed's port plus its position here
DEFAULT_GROUP: Final = "239.255.42.1"
DEFAULT_PORT: Final = 21401
DEFAULT_RETRANSMIT_PORT: Final = 21410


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

    def send(self, body: str) -> None:
        self.last += 1
        self.pending.append(f"\x02{str(self.last % SEQUENCE_WRAP).zfill(9)}{body}\x03")

    def take(self) -> Batch:
        batch = Batch(self.name, self.last - len(self.pending) + 1, self.pending)
        self.pending = []
        return batch

    def heartbeat(self, body: str) -> Batch:
        return Batch(self.name, self.last, [f"\x02{self.last % SEQUENCE_WRAP:09d}{body}\x03"], is_heartbeat=True)
