"""Things to do at a later market time, fired in order of time and then of scheduling."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING, Final

from boxsim_engine.terms.vocabulary import NEVER

if TYPE_CHECKING:
    from boxsim_engine.state.market import Market

_FEW: Final = 1024


class Timer:
    __slots__ = ("action", "root", "time")

    def __init__(self, time: int, root: str, action: Callable[[Market], None]) -> None:
        self.time = time
        self.root = root  # the class that suffers if the action fails
        self.action: Callable[[Market], None] | None = action

    def cancel(self) -> None:
        self.action = None


class Timers:
    def __init__(self) -> None:
        self.next_time = NEVER
        self._heap: list[tuple[int, int, Timer]] = []
        self._count = 0
        self._sweep_at = _FEW

    def at(self, time: int, root: str, action: Callable[[Market], None]) -> Timer:
        timer = Timer(time, root, action)
        self._count += 1
        if len(self._heap) >= self._sweep_at:
            self._sweep()
        heappush(self._heap, (time, self._count, timer))
        self.next_time = self._heap[0][0]
        return timer

    def pop(self) -> Timer:
        timer = heappop(self._heap)[2]
        self.next_time = self._heap[0][0] if self._heap else NEVER
        return timer

    def _sweep(self) -> None:
        """Drop the cancelled timers, which would otherwise be held until their time, however far off."""
        self._heap = [entry for entry in self._heap if entry[2].action is not None]
        heapify(self._heap)
        self._sweep_at = _FEW + 2 * len(self._heap)
