"""What each line has sent, for retransmission. No sockets."""

import secrets
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Final

from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.outlet import Outlet
from boxsim_feed.publishing.preamble import FirstBatches
from boxsim_feed.publishing.standing import subject_of
from boxsim_feed.wire.codec import ETX

_BLOCK_MESSAGES: Final = 512

# By type and subject, the latest message and its number. Messages here lack their ETX.
Standing = dict[str, tuple[int, str]]


class Block:
    """Consecutive messages as one string, which takes half the memory of many."""

    __slots__ = ("first", "last", "text")

    def __init__(self, first: int, last: int, text: str) -> None:
        self.first = first
        self.last = last
        self.text = text

    def messages(self) -> list[str]:
        return self.text.split(ETX)[:-1]

    def between(self, first: int, last: int) -> str:
        if first <= self.first and self.last <= last:
            return self.text
        return joined(self.messages()[max(0, first - self.first) : last + 1 - self.first])

    def standing(self) -> Standing:
        latest = {subject_of(wire): (number, wire) for number, wire in enumerate(self.messages(), self.first)}
        latest.pop("", None)
        return latest


def in_blocks(messages: list[str], size: int, first: int = 1) -> list[Block]:
    return [
        Block(first + at, first + min(at + size, len(messages)) - 1, "".join(messages[at : at + size]))
        for at in range(0, len(messages), size)
    ]


def joined(messages: Iterable[str]) -> str:
    return "".join([message + ETX for message in messages])


class LineHistory:
    """At least the last `limit` messages, and of older ones those that still stood when they were trimmed."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._block_messages = min(limit, _BLOCK_MESSAGES)
        self._blocks: deque[Block] = deque()
        self._recent: list[str] = []
        self._first_batches = FirstBatches(partial(in_blocks, size=self._block_messages))
        self.begin(1)

    def begin(self, first: int) -> None:
        self.run = secrets.token_hex(8)  # tells one counting from the next, however alike their messages are
        self.is_resumed = False
        self.oldest = first
        self.last = first - 1
        self.trimmed: Standing = {}
        self._blocks.clear()
        self._recent.clear()

    def add(self, batch: Batch) -> None:
        if batch.first != self.last + 1:
            self.begin(batch.first)
        self.last += len(batch.messages)
        if batch.first == 1 and len(batch.messages) >= self._block_messages:
            self._keep(self._first_batches.made_of(batch))
            return
        recent, size = self._recent, self._block_messages
        recent += batch.messages
        if len(recent) >= size:
            first, whole = self.last + 1 - len(recent), len(recent) - len(recent) % size
            self._keep(in_blocks(recent[:whole], size, first))
            del recent[:whole]

    def _keep(self, new: list[Block]) -> None:
        blocks = self._blocks
        blocks.extend(new)
        while self.last - blocks[0].last >= self._limit:
            self.trimmed.update(blocks.popleft().standing())
            self.oldest = blocks[0].first

    def blocks(self, first: int, last: int) -> list[Block]:
        """Those that hold any of these messages. Later sending and trimming leave the list as it is."""
        recent = Block(self.last + 1 - len(self._recent), self.last, "".join(self._recent))
        if first >= recent.first:
            return [recent]
        return [block for block in (*self._blocks, recent) if block.last >= first and block.first <= last]


def fold(blocks: list[Block], standing: Standing) -> Iterator[str]:
    """Bring `standing` up to date, giving an empty string after each block so that the caller can pause."""
    for block in blocks:
        standing.update(block.standing())
        yield ""


def in_order(numbered: Iterable[tuple[int, str]]) -> Iterator[str]:
    messages = [wire for _, wire in sorted(numbered)]
    for at in range(0, len(messages), _BLOCK_MESSAGES):
        yield joined(messages[at : at + _BLOCK_MESSAGES])


class History(Outlet):
    def __init__(self, line_names: Iterable[str], limit: int) -> None:
        self.lines = {name: LineHistory(limit) for name in line_names}

    def send(self, batch: Batch) -> None:
        if not batch.is_heartbeat:
            self.lines[batch.line].add(batch)

    def reset(self) -> None:
        for line in self.lines.values():
            line.begin(1)
