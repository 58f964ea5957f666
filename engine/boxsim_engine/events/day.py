"""The marks of a trading day."""

from boxsim_engine.events import Event


class TransmissionStarted(Event, frozen=True):
    """A new day on the feed."""


class OpeningScheduled(Event, frozen=True):
    root: str
    time: int


class SalesEnded(Event, frozen=True):
    time: int


class TransmissionEnded(Event, frozen=True):
    time: int
