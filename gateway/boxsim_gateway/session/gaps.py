"""The client's messages that came beyond a gap, and wait for it to be filled."""

from typing import Final

MAX_EARLY_BYTES: Final = 4_194_304
_OVERHEAD: Final = 64


class EarlyMessages:
    """By number. An empty one was acted on at once and only holds its number."""

    def __init__(self) -> None:
        self.waiting: dict[int, bytes] = {}
        self.gap_ends = 0  # the last number that we have asked for
        self._size = 0

    def keep(self, number: int, message: bytes) -> None:
        # What does not fit is not lost: the open-ended ResendRequest brings it again.
        if self._size < MAX_EARLY_BYTES and number not in self.waiting:
            self.waiting[number] = message
            self._size += len(message) + _OVERHEAD

    def take(self, number: int) -> bytes | None:
        message = self.waiting.pop(number, None)
        if message is not None:
            self._size -= len(message) + _OVERHEAD
        return message

    def discard(self, numbers: range) -> None:
        for number in numbers if len(numbers) < len(self.waiting) else [n for n in self.waiting if n < numbers.stop]:
            self.take(number)
