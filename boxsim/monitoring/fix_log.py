"""The latest FIX traffic. It is kept as the sockets read and wrote it, and parsed only when somebody asks.

An entry's id is the position of its last byte in all the traffic so far, so ids rise and need no parsing.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import islice
from operator import attrgetter, itemgetter
from typing import Final

from boxsim.core.clock import wall_time
from boxsim.core.shield import report_failure
from boxsim.monitoring import fix_entries
from boxsim.monitoring.fix_entries import Direction, Entry
from boxsim_gateway.session.connection import Connection

MAX_BYTES: Final = 4 << 20
MAX_EVENTS: Final = 1_000
_CHUNK_OVERHEAD: Final = 128
_LONGEST_TAIL: Final = 1 << 19
_TRAILER: Final = b"\x0110="
_SHOWN_AS_MESSAGES: Final = ("message rejected", "client rejected a message")

_Chunk = tuple[int, int, Direction, str, str, bytes]  # where it starts, wall time, direction, CompID, peer, bytes


@dataclass(frozen=True)
class Filter:
    participant: str = ""
    direction: Direction | None = None
    types: tuple[str, ...] = ()
    text: str = ""
    only_problems: bool = False
    skips_heartbeats: bool = False

    def may_be_in(self, data: bytes) -> bool:
        return (
            (not self.only_problems or fix_entries.PROBLEM_MARKS.search(data) is not None)
            and not (self.skips_heartbeats and data.count(b"\x0135=0\x01") == data.count(b"\x0135=") > 0)
            and (not self.types or any(f"\x0135={code}\x01".encode() in data for code in self.types))
            and (not self.text or self._has_text(data.replace(b"\x01", b"|").decode("latin-1")))
        )

    def takes(self, entry: Entry) -> bool:
        return (
            self.participant in ("", entry.participant)
            and self.direction in (None, entry.direction)
            and (not self.types or entry.type in self.types)
            and (not self.only_problems or bool(entry.problem))
            and not (self.skips_heartbeats and entry.type in ("0", "1"))
            and self._has_text(entry.raw or f"{entry.name} {entry.problem}")
        )

    def _has_text(self, text: str) -> bool:
        """A client's bytes are held as Latin-1, and may be UTF-8."""
        wanted = self.text.lower()
        return wanted in text.lower() or (
            not text.isascii() and wanted in text.encode("latin-1", "replace").decode(errors="replace").lower()
        )


class FixLog:
    def __init__(self) -> None:
        self.cursor = 0  # no entry so far has a higher id
        self.messages_in = 0
        self.messages_out = 0
        self.notices: Counter[str] = Counter()
        self.resets = 0
        self._chunks: deque[_Chunk] = deque()
        self._size = 0
        # Apart from the traffic, so that a flood of orders does not push a refused logon out.
        self._events: deque[Entry] = deque(maxlen=MAX_EVENTS)
        self._tails: dict[Connection, bytes] = {}  # the beginnings of messages

    def tap(self, connection: Connection, is_inbound: bool, data: bytes) -> None:
        try:
            if not is_inbound:
                self.messages_out += data.count(_TRAILER)
                self._keep("out", connection, data)
            elif not connection.closed:
                if self._tails or data[-8:-4] != _TRAILER:
                    data = self._whole_messages(connection, data)
                if data:
                    self.messages_in += data.count(_TRAILER)
                    self._keep("in", connection, data)
        except Exception as error:
            report_failure("the FIX log", error)

    def note(self, event: str, comp_id: str, reason: str) -> None:
        self.notices[event] += 1
        if event not in _SHOWN_AS_MESSAGES:
            self._keep_abandoned_tails()
            self.cursor += 1
            self._events.append(Entry(self.cursor, wall_time(), "event", comp_id, "", "", event, reason, False, "", []))

    def clear(self) -> None:
        self._chunks.clear()
        self._events.clear()
        self._size = 0
        self.resets += 1

    def earliest(self, wanted: Filter, limit: int, after: int, before: int | None = None) -> list[Entry]:
        return list(islice(self._select(wanted, after, before, 1), limit))

    def latest(self, wanted: Filter, limit: int, after: int = 0, before: int | None = None) -> list[Entry]:
        """Oldest first, too."""
        return list(islice(self._select(wanted, after, before, -1), limit))[::-1]

    def _keep(self, direction: Direction, connection: Connection, data: bytes) -> None:
        chunks, size = self._chunks, len(data)
        chunks.append((self.cursor, wall_time(), direction, connection.comp_id, connection.peer, data))
        self.cursor += size
        self._size += size + _CHUNK_OVERHEAD
        while self._size > MAX_BYTES:
            self._size -= len(chunks.popleft()[5]) + _CHUNK_OVERHEAD

    def _whole_messages(self, connection: Connection, data: bytes) -> bytes:
        """Keep back a message's beginning until its end comes, so that each chunk can be read alone."""
        self._keep_abandoned_tails()
        data = self._tails.pop(connection, b"") + data
        trailer = data.rfind(_TRAILER, 0, max(len(data) - 4, 0))
        end = trailer + 8 if trailer >= 0 else 0
        if tail := data[end:]:
            self._tails[connection] = tail if len(tail) <= _LONGEST_TAIL else tail[:1000] + tail[-1000:]
        return data[:end]

    def _keep_abandoned_tails(self) -> None:
        for connection in [each for each in self._tails if each.closed]:
            self._keep("in", connection, self._tails.pop(connection))

    def _select(self, wanted: Filter, after: int, before: int | None, step: int) -> Iterator[Entry]:
        self._keep_abandoned_tails()
        ids = range(after + 1, self.cursor + 1 if before is None else before)
        events = (event for event in list(self._events)[::step] if event.id in ids)
        entries = merge(events, self._messages(wanted, ids, step), key=attrgetter("id"), reverse=step < 0)
        return filter(wanted.takes, entries)

    def _messages(self, wanted: Filter, ids: range, step: int) -> Iterator[Entry]:
        first = max(bisect_right(self._chunks, ids.start - 1, key=itemgetter(0)) - 1, 0)
        last = bisect_left(self._chunks, ids.stop, key=itemgetter(0))
        for start, wall, direction, comp_id, peer, data in list(islice(self._chunks, first, last))[::step]:
            is_another = wanted.participant and comp_id and wanted.participant != comp_id
            if not is_another and wanted.direction in (None, direction) and wanted.may_be_in(data):
                for end, wire in list(fix_entries.pieces(data))[::step]:
                    if start + end in ids and wanted.may_be_in(wire):
                        yield fix_entries.read(start + end, wall, direction, comp_id, peer, wire)
