"""The quick way to read a message whose sequence of tags has been seen, and found valid, before."""

import re
from itertools import groupby
from operator import itemgetter
from typing import Final

from boxsim_gateway.wire.fields import FIELDS, Fields

_SHAPES_KEPT: Final = 256
_SEEN_BEFORE_COMPILING: Final = 3
_MOST_TAGS: Final = 100
_READINGS_KEPT: Final = 8192
_LONGEST_KEPT: Final = 1024
# Numbers, times, ids, sizes and prices differ in every message. The other fields come back in the same combinations.
_CHANGING_TAGS: Final = frozenset((9, 34, 52, 122, 60, 11, 41, 37, 117, 38, 44, 132, 133, 134, 135))
_VALUES: Final = re.compile("=([^\x01]*)\x01")


class Shape:
    """One expression checks every value. It captures each changing field, and each run of the others whole."""

    def __init__(self, code: str, tags: tuple[int, ...], readings: dict[object, Fields]) -> None:
        self._tags = tags
        self._readings = readings
        self._changing: list[tuple[int, int]] = []  # tag and group
        parts: list[str] = []
        runs: list[int] = []
        for is_changing, run in groupby(tags, _CHANGING_TAGS.__contains__):
            if is_changing:
                for tag in run:
                    self._changing.append((tag, len(parts)))
                    parts.append(f"{tag}=({_allowed(code, tag)})\x01")
            else:
                runs.append(len(parts))
                parts.append("(" + "".join([f"{tag}=(?:{_allowed(code, tag)})\x01" for tag in run]) + ")")
        self._match = re.compile("".join(parts)).fullmatch
        self._runs = itemgetter(*runs)

    def read(self, text: str) -> Fields | None:
        """None if the message has another shape, or a bad value."""
        match = self._match(text)
        if match is None:
            return None
        groups = match.groups()
        key = (self, self._runs(groups))
        earlier = self._readings.get(key)
        if earlier is None:
            earlier = dict(zip(self._tags, _VALUES.findall(text), strict=True))
            if len(self._readings) >= _READINGS_KEPT:
                self._readings.clear()
            if len(text) <= _LONGEST_KEPT:
                self._readings[key] = earlier
        fields = earlier.copy()
        for tag, group in self._changing:
            fields[tag] = groups[group]
        return fields


def _allowed(code: str, tag: int) -> str:
    return re.escape(code) if tag == 35 else FIELDS[tag].allowed


class Shapes:
    """Shared by all connections and bounded, since compiling one takes milliseconds."""

    def __init__(self) -> None:
        self._seen: dict[tuple[str, tuple[int, ...]], int] = {}
        self._compiled: dict[tuple[str, tuple[int, ...]], Shape] = {}
        self._readings: dict[object, Fields] = {}

    def learn(self, code: str, tags: tuple[int, ...]) -> Shape | None:
        key = (code, tags)
        if key not in self._compiled and len(self._compiled) < _SHAPES_KEPT and len(tags) < _MOST_TAGS:
            if len(self._seen) > 16 * _SHAPES_KEPT:
                self._seen.clear()
            self._seen[key] = self._seen.get(key, 0) + 1
            if self._seen[key] >= _SEEN_BEFORE_COMPILING:
                self._compiled[key] = Shape(code, tags, self._readings)
        return self._compiled.get(key)
