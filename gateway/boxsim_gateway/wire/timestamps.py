"""FIX UTCTimestamps, to and from microseconds since 1970."""

import time
from datetime import UTC, datetime, timedelta
from typing import Final

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECONDS: Final = [f".{number:03d}" for number in range(1000)]


def second(seconds: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds))


def stamp(micros: int) -> str:
    return second(micros // 1_000_000) + _MILLISECONDS[micros // 1000 % 1000]


def read_stamp(text: str) -> int:
    """Takes a well-formed timestamp. Raises ValueError if its day does not exist."""
    day = datetime(int(text[:4]), int(text[4:6]), int(text[6:8]), int(text[9:11]), int(text[12:14]), tzinfo=UTC)
    return (day - _EPOCH) // timedelta(microseconds=1) + int(text[15:17] + text[18:24].ljust(6, "0"))


class Stamper:
    """Writes the times of one clock, and works out the calendar only when the second changes."""

    def __init__(self) -> None:
        self._seconds = 0
        self._second = second(0)
        self._millis = 0
        self._milli = stamp(0)

    def whole(self, micros: int) -> str:
        seconds = micros // 1_000_000
        if seconds != self._seconds:
            self._seconds, self._second = seconds, second(seconds)
        return self._second

    def exact(self, micros: int) -> str:
        millis = micros // 1000
        if millis != self._millis:
            self._millis, self._milli = millis, self.whole(micros) + _MILLISECONDS[millis % 1000]
        return self._milli
