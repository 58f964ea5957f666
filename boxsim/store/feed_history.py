"""The latest feed messages, which a snapshot holds so that they can be retransmitted after a restart."""

from collections import deque
from collections.abc import Iterator
from typing import Final

from boxsim_feed.publishing.lines import Batch

_PER_BLOCK: Final = 500
_ETX: Final = "\x03"


class _Line:
    def __init__(self, first: int) -> None:
        self.blocks: deque[tuple[int, int, str]] = deque()  # the first number, the count, and the messages as one
        self.recent: list[str] = []
        self.first_recent = first

    def seal(self, kept: int) -> None:
        recent, blocks = self.recent, self.blocks
        for start in range(0, len(recent), _PER_BLOCK):
            some = recent[start : start + _PER_BLOCK]
            blocks.append((self.first_recent + start, len(some), "".join(some)))
        self.first_recent += len(recent)
        self.recent = []
        while blocks and self.first_recent - blocks[0][0] - blocks[0][1] >= kept:
            blocks.popleft()


class FeedHistory:
    """At least the latest `kept` messages of each line."""

    def __init__(self, kept: int) -> None:
        self._kept = max(kept, 1)
        self._lines: dict[str, _Line] = {}

    def extend(self, batches: list[Batch]) -> None:
        for batch in batches:
            line = self._lines.get(batch.line)
            if line is None or line.first_recent + len(line.recent) != batch.first:
                line = self._lines[batch.line] = _Line(batch.first)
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
        blocks = [(name, first, text) for name, line in self._lines.items() for first, _, text in line.blocks]
        return map(_unpacked, blocks)


def _unpacked(block: tuple[str, int, str]) -> Batch:
    name, first, text = block
    return Batch(name, first, [message + _ETX for message in text.split(_ETX)[:-1]])
