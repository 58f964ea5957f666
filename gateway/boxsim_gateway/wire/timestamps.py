"""FIX UTCTimestamps, to and from microseconds since 1970."""

import time
from calendar import timegm
from functools import lru_cache


@lru_cache(maxsize=64)
def _second(seconds: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds))


def stamp(micros: int) -> str:
    return f"{_second(micros // 1_000_000)}.{micros // 1000 % 1000:03d}"


@lru_cache(maxsize=64)
def whole_seconds(text: str) -> int:
    """Read the first 17 characters of a well-formed timestamp."""
    parts = (text[:4], text[4:6], text[6:8], text[9:11], text[12:14], text[15:17])
    year, *rest = map(int, parts)
    return timegm((max(year, 1), *rest))
