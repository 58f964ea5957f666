"""What the public is told about many series at once. A chain has thousands, and most have nothing to show."""

from boxsim_engine.events import Event
from boxsim_engine.terms.vocabulary import Phase


class EmptySummaries(Event, frozen=True):
    """Stands for a Summary of each series, none of which has a quote, a trade or a reference price."""

    underlying: str
    symbols: tuple[str, ...]


class EmptyBooks(Event, frozen=True):
    """Stands for a TopOfBook and a Depth of each series, none of which has an order."""

    phase: Phase
    symbols: tuple[str, ...]


class Delisted(Event, frozen=True):
    """These series or strategies are gone. HSVF has no message for that, but MQTT must not retain them."""

    symbols: tuple[str, ...]
