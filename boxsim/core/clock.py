"""Market time, in microseconds since 1970."""

import time
from datetime import datetime
from typing import Final

from boxsim.settings.for_engine import NEW_YORK
from boxsim.settings.market import Clock as ClockSettings
from boxsim_engine.terms.calendar import to_market_time

# A series' symbol and the feed have two digits for the year, and the settings take no later date either.
END_OF_TIME: Final = to_market_time(datetime(2100, 1, 1, tzinfo=NEW_YORK.zone))
_time_ns: Final = time.time_ns


def wall_time() -> int:
    return _time_ns() // 1000


class MarketClock:
    """A real clock runs with the wall clock, at a distance if it has a start. Either kind can be moved forward."""

    def __init__(self, settings: ClockSettings, wall: int) -> None:
        self.is_manual = settings.mode == "manual"
        start = settings.start
        if start is not None:
            self._start = to_market_time(start if start.tzinfo else start.replace(tzinfo=NEW_YORK.zone))
        else:
            self._start = wall - wall % 1_000_000 if self.is_manual else 0
        self.offset = 0
        self.reset(wall)

    def reset(self, wall: int) -> None:
        self.set(self._start or wall, wall)

    def set(self, now: int, wall: int) -> None:
        self.offset = now if self.is_manual else now - wall

    def now(self, wall: int) -> int:
        return self.offset if self.is_manual else self.offset + wall
