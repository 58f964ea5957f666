"""What each line says first: the keys, summaries and empty quotes of the listing.

A reset says nearly all of it again, eight messages for each series. So it is kept from one start to the next.
"""

from collections.abc import Callable
from typing import Final, Generic, TypeVar

from boxsim_engine.events import Event
from boxsim_engine.events.market import SeriesListed
from boxsim_engine.terms.series import symbols_of
from boxsim_feed.publishing.instruments import Instrument, Option
from boxsim_feed.publishing.lines import Batch, Line

T = TypeVar("T")

MOST_SERIES: Final = 30_000  # each takes about 2 KB more
_MOST_IN_A_BATCH: Final = 3 * MOST_SERIES + 2_000  # with a status for each class


class Preamble:
    """Messages are found by all that they are made of, the event and the line's number, so none can be out of date."""

    def __init__(self, most_series: int = MOST_SERIES) -> None:
        self._most_series = most_series
        self._room = -1  # for series; negative while nothing is being kept
        self._messages: dict[object, list[str]] = {}
        self._options: dict[SeriesListed, dict[str, Instrument]] = {}
        self._earlier_messages: dict[object, list[str]] = {}
        self._earlier_options: dict[SeriesListed, dict[str, Instrument]] = {}

    def begin(self) -> None:
        self._earlier_messages, self._messages = self._messages, {}
        self._earlier_options, self._options = self._options, {}
        self._room = self._most_series

    def end(self) -> None:
        """A reset forgets what is listed from here on, so that is not kept."""
        if self._room < 0:
            self._messages, self._options = {}, {}
        self._earlier_messages, self._earlier_options, self._room = {}, {}, -1

    def add_options(self, listed: SeriesListed, instruments: dict[str, Instrument]) -> None:
        options = self._earlier_options.get(listed)
        if options is None:
            options = {symbol: instruments.get(symbol) or Option(symbol) for symbol in symbols_of(listed.series)}
        else:
            for option in options.values():
                option.forget_shown()
        instruments.update(options)
        self._room -= len(listed.series)
        if self._room >= 0:
            self._options[listed] = options

    def send(self, lines: tuple[Line, ...], event: Event, write_bodies: Callable[[], list[str]]) -> None:
        bodies: list[str] = []
        for line in lines:
            place: object = (line.name, line.last, event)
            messages = self._earlier_messages.get(place)
            if messages is None:
                bodies = bodies or write_bodies()
                messages = line.numbered(bodies)
            line.send_numbered(messages)
            if self._room >= 0:
                self._messages[place] = messages


class FirstBatches(Generic[T]):
    """What has been made of each line's first batch, such as its datagrams, for when an equal one comes."""

    def __init__(self, make: Callable[[list[str]], T]) -> None:
        self._make = make
        self._earlier: dict[str, tuple[list[str], T]] = {}

    def made_of(self, batch: Batch) -> T:
        """The caller must not change the result."""
        earlier = self._earlier.pop(batch.line, None)
        # Kept messages are the same objects, so this compares hardly any text.
        made = earlier[1] if earlier is not None and earlier[0] == batch.messages else self._make(batch.messages)
        if len(batch.messages) <= _MOST_IN_A_BATCH:
            self._earlier[batch.line] = (batch.messages, made)
        return made
