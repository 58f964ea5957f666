"""The latest feed messages, which a snapshot holds so that they can be retransmitted after a restart."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Final

from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.preamble import FirstBatches
from boxsim_feed.recovery.history import Block, in_blocks

_PER_BLOCK: Final = 500
_ETX: Final = "\x03"


class _Line:
    def __init__(self, first: int) -> None:
        self.blocks: deque[Block] = deque()
        self.recent: list[str] = []
        self.first_recent = first

    def seal(self, kept: int) -> None:
        if self.recent:
            self.keep(in_blocks(self.recent, _PER_BLOCK, self.first_recent), kept)
            self.recent = []

    def keep(self, new: list[Block], kept: int) -> None:
        blocks = self.blocks
        blocks.extend(new)
        self.first_recent = blocks[-1].last + 1
        while blocks[-1].last - blocks[0].last >= kept:
            blocks.popleft()


class FeedHistory:
    """At least the latest `kept` messages of each line."""

    def __init__(self, kept: int) -> None:
        self._kept = max(kept, 1)
        self._lines: dict[str, _Line] = {}
        self._first_batches = FirstBatches(partial(in_blocks, size=_PER_BLOCK))

    def extend(self, batches: list[Batch]) -> None:
        for batch in batches:
            line = self._lines.get(batch.line)
            if line is None or line.first_recent + len(line.recent) != batch.first:
                line = self._lines[batch.line] = _Line(batch.first)
            if batch.first == 1 and len(batch.messages) >= _PER_BLOCK:
                line.keep(self._first_batches.made_of(batch), self._kept)
                continue
            line.recent.extend(batch.messages)
            if len(line.recent) >= min(_PER_BLOCK, self._kept):
                line.seal(self._kept)

    def clear(self) -> None:
        self._lines.clear()

    def last_numbers(self) -> dict[str, int]:
        return {name: line.first_recent + len(line.recent) - 1 for name, line in self._lines.items()}

    def batches(self) -> Iterator[Batch]:
        """As they are at this call, however much later they are asked for."""
        for line in self._lines.values():
            line.seal(self._kept)
        blocks = [(name, block.first, block.text) for name, line in self._lines.items() for block in line.blocks]
        return map(_unpacked, blocks)


def _unpacked(block: tuple[str, int, str]) -> Batch:
    name, first, text = block
    return Batch(name, first, [message + _ETX for message in text.split(_ETX)[:-1]])
