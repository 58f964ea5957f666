"""Makes one ordered stream of a line's datagrams, from feeds A and B, and its replays. No sockets or clock."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

from boxsim_feed.messages import Message
from boxsim_feed.wire.codec import SEQUENCE_WRAP, decode, split_datagram
from boxsim_feed.wire.encodings import HsvfError, read_digits

MAX_WAITING: Final = 100_000
_NEAR_THE_WRAP: Final = 1_000_000


class Restarted(Message, frozen=True):
    """Not on the wire: the line begins again at 1, and all that it said before is void."""

    type, kind = "*", "restart"


class Gap(Message, frozen=True):
    """Not on the wire: `count` messages from this sequence number on could not be recovered."""

    type, kind = "*", "gap"
    count: int


class Received(NamedTuple):
    line: str
    message: Message


@dataclass
class Counts:
    """Messages, over all lines."""

    duplicates: int = 0
    recovered: int = 0
    lost: int = 0
    malformed: int = 0


class Sequencer:
    """Numbers here are counted without wrapping."""

    def __init__(self, line: str, ready: deque[Received], counts: Counts) -> None:
        self.line = line
        self.next = 0  # 0 until we know where to begin
        self.highest = 0  # the last number that the line is known to have used
        self.restarts = 0
        self.latest = b""  # the message before `next`, if we had it
        self._heartbeat = b""
        self._ready = ready
        self._counts = counts
        self._early: dict[int, tuple[bytes, Message]] = {}
        # Message 1 comes once on each feed, so a feed that has brought fewer of them is still in an earlier run.
        self._beginnings_on: Counter[str] = Counter()
        self.beginnings = 0

    @property
    def is_missing_some(self) -> bool:
        return self.highest >= max(self.next, 1)

    def first_early(self) -> int | None:
        return min(self._early, default=None)

    def receive(self, feed: str, datagram: bytes) -> None:
        try:
            wires = split_datagram(datagram)
        except HsvfError:
            self._counts.malformed += 1
            return
        for wire in wires:
            try:
                self._receive(feed, wire)
            except HsvfError:
                self._counts.malformed += 1

    def _receive(self, feed: str, wire: bytes) -> None:
        sequence, is_heartbeat = read_digits(wire[1:10].decode("ascii", "replace")), wire[10:12] == b"V "
        number = self._unwrap(sequence)
        if sequence == 1 and not is_heartbeat and (number == 1 or abs(number - self.highest) > _NEAR_THE_WRAP):
            decode(wire)
            number = 1
            self._begin(feed)
        if self._beginnings_on[feed] < self.beginnings:
            return
        if is_heartbeat:
            self._hear_heartbeat(wire, number)
        elif number < self.next or number in self._early:
            self._counts.duplicates += 1
        else:
            message = decode(wire)
            self.highest = max(self.highest, number)
            # What does not fit is left to be recovered, as if the network had lost it.
            if len(self._ready if number == self.next else self._early) < MAX_WAITING:
                self._early[number] = (wire, message)
                self._release()

    def _unwrap(self, sequence: int) -> int:
        """The number with these last digits that is nearest to where the line is."""
        wraps = (self.highest - sequence + SEQUENCE_WRAP // 2) // SEQUENCE_WRAP
        return sequence + max(wraps, 0) * SEQUENCE_WRAP

    def _begin(self, feed: str) -> None:
        self._beginnings_on[feed] += 1
        if self._beginnings_on[feed] > self.beginnings:
            self.beginnings += 1
            if self.next > 1:
                self.restart()
            self.next = 1

    def _hear_heartbeat(self, wire: bytes, number: int) -> None:
        message = decode(wire)
        self.highest = max(self.highest, number)
        if number == self.next - 1 and wire != self._heartbeat and len(self._ready) < MAX_WAITING:
            self._heartbeat = wire
            self._ready.append(Received(self.line, message))

    def level_feeds(self) -> None:
        """Long enough after a restart, a feed that has not brought message 1 has lost it."""
        self._beginnings_on.clear()
        self.beginnings = 0

    def restart(self) -> None:
        self.restarts += 1
        self.next, self.highest, self.latest = 1, 0, b""
        self._early.clear()
        self._ready.append(Received(self.line, Restarted(0)))

    def skip_to(self, number: int, standing: Sequence[bytes] = ()) -> None:
        """Go on from here. `standing` are those of the skipped messages that still say how things stand."""
        if number <= self.next:
            return
        messages = [Received(self.line, decode(wire)) for wire in standing]
        if self.next:
            self._counts.lost += number - self.next
            self._ready.append(Received(self.line, Gap(self.next % SEQUENCE_WRAP, number - self.next)))
            # Some may have come by UDP while the request was under way.
            messages = [each for each in messages if self._unwrap(each.message.sequence) >= self.next]
        self._ready += messages
        self.next, self.highest, self.latest = number, max(self.highest, number - 1), b""
        self._early = {each: early for each, early in self._early.items() if each >= number}
        self._release()

    def fill(self, first: int, wires: Sequence[bytes]) -> None:
        for number, wire in enumerate(wires, first):
            if number == self.next:
                self._early[number] = (wire, decode(wire))
                self.highest = max(self.highest, number)
                self._counts.recovered += 1
                self._release()

    def forget_beyond(self, last: int) -> None:
        """The line has sent nothing above `last`, so whatever we hold there is a stray."""
        self._early = {number: early for number, early in self._early.items() if number <= last}
        self.highest = last

    def give_up(self, through: int) -> None:
        """Stop waiting for the messages up to this number."""
        for number in sorted(self._early):
            if number <= through + 1:
                self.skip_to(number)
        self.skip_to(through + 1)

    def _release(self) -> None:
        while (early := self._early.pop(self.next, None)) is not None:
            self.latest, message = early
            self._ready.append(Received(self.line, message))
            self.next += 1
