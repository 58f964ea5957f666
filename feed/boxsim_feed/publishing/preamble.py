"""What each line says first: the keys, summaries and empty quotes of the listing."""

from collections.abc import Callable
from typing import Final

from boxsim_engine.events import Event
from boxsim_feed.publishing.lines import Line

MOST_MESSAGES: Final = 400_000  # those of 50,000 series, in about 60 MB


class Preamble:
    """Keeps those messages from one start to the next, since a reset says nearly all of them again.

    They are found by all that they are made of, the event and the line's number, so none can be out of date.
    """

    def __init__(self, most_messages: int = MOST_MESSAGES) -> None:
        self._most_messages = most_messages
        self._room = 0
        self._kept: dict[object, list[str]] = {}
        self._earlier: dict[object, list[str]] = {}

    def begin(self) -> None:
        self._earlier, self._kept, self._room = self._kept, {}, self._most_messages

    def end(self) -> None:
        """A reset forgets what is listed from here on, so that is not kept."""
        self._earlier, self._room = {}, 0

    def send(self, lines: tuple[Line, ...], event: Event, write_bodies: Callable[[], list[str]]) -> None:
        bodies: list[str] = []
        for line in lines:
            place: object = (line.name, line.last, event)
            messages = self._earlier.get(place)
            if messages is None:
                bodies = bodies or write_bodies()
                messages = line.numbered(bodies)
            line.send_numbered(messages)
            if len(messages) <= self._room:
                self._room -= len(messages)
                self._kept[place] = messages
