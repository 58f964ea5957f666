"""The wall clock as sessions read it. SendingTime and heartbeats follow it, whatever the market's clock does."""

from typing import Final

from boxsim_gateway.wire.timestamps import Stamper, second

MAX_CLOCK_DRIFT_S: Final = 120


class WallClock:
    def __init__(self) -> None:
        self.wall = 0  # microseconds
        self.sending_time = self.sending_second = ""
        self._stamper = Stamper()
        self._earliest = self._too_late = ""  # timestamps sort as text
        self._read(0)

    def set_wall_clock(self, wall: int) -> None:
        if wall // 1000 != self.wall // 1000:
            self._read(wall)
        self.wall = wall

    def _read(self, wall: int) -> None:
        self.sending_time = self._stamper.exact(wall)
        this_second = self._stamper.whole(wall)
        if this_second != self.sending_second:
            self.sending_second = this_second
            self._earliest = second(max(wall // 1_000_000 - MAX_CLOCK_DRIFT_S, 0))
            self._too_late = second(wall // 1_000_000 + MAX_CLOCK_DRIFT_S + 1)

    def clock_problem(self, sending_time: str) -> str:
        if self._earliest <= sending_time < self._too_late:
            return ""
        return f"SendingTime (52) is over {MAX_CLOCK_DRIFT_S} s from our clock, which reads {self.sending_time} UTC"
