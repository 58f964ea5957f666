"""What the MQTT broker has yet to be sent, and what goes when that is too much. No sockets."""

from collections import OrderedDict
from collections.abc import Iterable
from typing import Final, NamedTuple

from boxsim_feed.publishing.lines import LINE_NAMES, Batch
from boxsim_feed.publishing.standing import STATUS_TYPES, subject_of, subjects_about

MAX_WAITING: Final = 100_000

Subject = tuple[str, str]  # the line, and the subject within it


class Item(NamedTuple):
    line: str
    wire: str
    subject: str  # empty for a message that is not retained
    clears: bool = False  # the message's topic is to be emptied


class Backlog:
    """Past the limit, superseded quotes go first, and then the oldest trades. The latest of a subject never goes."""

    def __init__(self, limit: int = MAX_WAITING) -> None:
        self._limit = limit
        self.merged = 0
        self.dropped = 0
        self.standing: dict[Subject, Item] = {}  # what the broker should retain
        self._last_number = 0
        self._items: OrderedDict[int, Item] = OrderedDict()
        # Each waiting item's number is in one of these three.
        self._latest: dict[Subject, int] = {}
        self._superseded: OrderedDict[int, None] = OrderedDict()
        self._passing: OrderedDict[int, None] = OrderedDict()
        self._owed: list[Subject] = []  # sent before, and perhaps lost

    def __len__(self) -> int:
        return len(self._items) + len(self._owed)

    def add(self, batch: Batch) -> None:
        for wire in batch.messages:
            self._append(Item(batch.line, wire, subject_of(wire)))
        while len(self._items) > self._limit and self._superseded:
            del self._items[self._superseded.popitem(last=False)[0]]
            self.merged += 1
        while len(self._passing) > self._limit:
            del self._items[self._passing.popitem(last=False)[0]]
            self.dropped += 1

    def delist(self, symbols: Iterable[str]) -> None:
        for subject in (each for symbol in symbols for each in subjects_about(symbol)):
            for line in LINE_NAMES:
                if item := self.standing.get((line, subject)):
                    self._append(item._replace(clears=True))

    def _append(self, item: Item) -> None:
        self._last_number += 1
        self._items[self._last_number] = item
        if not item.subject:
            self._passing[self._last_number] = None
            return
        subject = (item.line, item.subject)
        if earlier := self._latest.get(subject):
            # A halt that is over is still news, like a trade.
            (self._passing if item.subject.startswith(STATUS_TYPES) else self._superseded)[earlier] = None
        self._latest[subject] = self._last_number
        if item.clears:
            del self.standing[subject]
        else:
            self.standing[subject] = item

    def restate(self) -> None:
        """The broker may have lost everything."""
        self._owed = [subject for subject in reversed(self.standing) if subject not in self._latest]

    def take(self, most: int) -> list[Item]:
        taken: list[Item] = []
        while self._owed and len(taken) < most:
            subject = self._owed.pop()
            if subject in self.standing and subject not in self._latest:
                taken.append(self.standing[subject])
        while self._items and len(taken) < most:
            number, item = self._items.popitem(last=False)
            self._passing.pop(number, None)
            self._superseded.pop(number, None)
            if self._latest.get((item.line, item.subject)) == number:
                del self._latest[item.line, item.subject]
            taken.append(item)
        return taken

    def clear(self) -> None:
        for each in (self.standing, self._items, self._latest, self._superseded, self._passing, self._owed):
            each.clear()
