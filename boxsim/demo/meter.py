"""Says what rate the demo achieves on a real clock."""

from collections.abc import Callable
from typing import Final

import structlog

from boxsim.demo.market import Demo

log = structlog.get_logger()

_FIRST_PERIOD_S: Final = 2
_PERIOD_S: Final = 5
_TOLERANCE: Final = 0.95
_SLACK: Final = 10  # quote changes; one order can cause several, so a low rate is uneven


class Meter:
    """Times are in seconds, from any clock that does not jump."""

    def __init__(self, demo: Demo, now: float, say: Callable[[str], None] | None) -> None:
        """With no `say`, only a shortfall is told."""
        self._demo = demo
        self._say = say
        self._began, self._ends, self._changes = now, now + _FIRST_PERIOD_S, demo.changes
        self._was_closed = False

    def look(self, now: float, is_behind: bool) -> None:
        demo = self._demo
        self._was_closed |= not demo.is_open
        if now < self._ends:
            return
        seconds, changes = now - self._began, demo.changes - self._changes
        achieved = f"{figure(changes / seconds)} quote changes a second over {demo.series_count:,} series"
        if self._was_closed:
            achieved += ", which were not open all the time"
        elif changes + _SLACK < _TOLERANCE * demo.rate * seconds:
            achieved += f", short of the {figure(demo.rate)} asked for"
            cause = (
                "the exchange has no time for more; the compiled build, fewer feed.lines or no --data-dir would help"
                if is_behind
                else "the exchange was held up, or other orders than the demo's are at the best prices"
            )
            log.warning(f"the demo falls short: {achieved}", cause=cause)
        if self._say is not None:
            self._say(achieved)
        self._began, self._ends, self._changes, self._was_closed = now, now + _PERIOD_S, demo.changes, False


def figure(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 100 else f"{rate:.3g}"
