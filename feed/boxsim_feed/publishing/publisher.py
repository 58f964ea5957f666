"""Numbers the messages of each line and keeps the feed's own time. No sockets."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import Final

from boxsim_engine.terms.vocabulary import MINUTE, SECOND
from boxsim_feed import messages
from boxsim_feed.publishing import fields
from boxsim_feed.publishing.instruments import Instrument
from boxsim_feed.publishing.lines import LINE_NAMES, Batch, Line
from boxsim_feed.publishing.preamble import Preamble
from boxsim_feed.wire.codec import encode_body

HEARTBEAT_AFTER: Final = MINUTE


class Publisher:
    def __init__(self, line_names: Sequence[str], zone: tzinfo, preamble: Preamble) -> None:
        self.zone = zone
        self.preamble = preamble
        self.lines = {name: Line(name) for name in LINE_NAMES if name in line_names}
        # Which lines carry what. A line that is switched off is in none.
        self.every_line = tuple(self.lines.values())
        self.top_lines = self._named("top")
        self.depth_lines = self._named("depth")
        self.trade_lines = self._named("top", "depth")
        self.instruments: dict[str, Instrument] = {}
        self.strategy_groups: dict[str, int] = {}  # by root, for the classes that have a strategy
        self.is_transmitting = True  # false from a day's U until the next day begins
        self.delisted: list[str] = []  # until the outlets have been told
        self._closed: list[Batch] = []  # batches to which nothing more is added
        self._stamped_second = 0
        self._quiet_since: dict[str, tuple[int, int]] = {}  # line: its last number, and since when

    def _named(self, *names: str) -> tuple[Line, ...]:
        return tuple(line for line in self.every_line if line.name in names)

    def send(self, lines: tuple[Line, ...], body: str) -> None:
        for line in lines:
            line.send(body)

    def send_message(self, lines: tuple[Line, ...], message: messages.Message) -> None:
        """For the rare types. The message's own sequence number is ignored."""
        self.send(lines, encode_body(message))

    def end_preamble(self) -> None:
        """It goes in batches of its own, which are then the same at each reset, whatever the time."""
        self.preamble.end()
        self._closed = self.take()

    def begin_day(self) -> None:
        """Each line counts from 1 again."""
        self._closed = self.take()
        self.is_transmitting = True
        for line in self.every_line:
            line.last = 0

    def stamp(self, now: int, has_jumped: bool = False) -> bool:
        """A Z for each new second of market time, and only one however far the clock has jumped. True if one went."""
        if now // SECOND == self._stamped_second:
            return False
        self._stamped_second = now // SECOND
        if not (self.every_line and (self.is_transmitting or has_jumped)):
            return False
        self.send_message(self.every_line, messages.Timestamp(0, fields.time_of_day(now, self.zone, 3)))
        return True

    def heartbeats(self, now: int, wall: int) -> list[Batch]:
        """A V for each line that has been silent for a minute of wall time."""
        due = []
        for line in self.every_line:
            last, since = self._quiet_since.get(line.name, (-1, 0))
            if last != line.last:
                self._quiet_since[line.name] = (line.last, wall)
            elif wall - since >= HEARTBEAT_AFTER and self.is_transmitting:
                self._quiet_since[line.name] = (line.last, wall)
                due.append(line.heartbeat(encode_body(messages.Heartbeat(0, fields.time_of_day(now, self.zone)))))
        return due

    def take(self) -> list[Batch]:
        batches = [line.take() for line in self.every_line if line.pending]
        if self._closed:
            batches, self._closed = self._closed + batches, []
        return batches
