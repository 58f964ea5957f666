"""What happens around the exchange: time, away markets and Triggering Events."""

from boxsim_engine.commands import Command


class Start(Command, frozen=True):
    """List the series and begin the day. The first command of a new market."""


class PassTime(Command, frozen=True):
    """Nothing but the timers that are due."""


class SetAwayQuote(Command, frozen=True):
    """A side with size 0 is not quoted."""

    venue: str
    symbol: str
    bid: int = 0
    bid_size: int = 0
    ask: int = 0
    ask_size: int = 0


class SetAwayQuotes(Command, frozen=True):
    """All are set, in order, or none is."""

    quotes: tuple[SetAwayQuote, ...]


class SetAwayLatency(Command, frozen=True):
    venue: str
    latency_ms: int


class ConnectionLost(Command, frozen=True):
    """Triggering Event 1."""

    participant: str
    reason: str = "the connection closed"


class LinkDown(Command, frozen=True):
    """Triggering Event 2."""

    ms: int = 0


class HostError(Command, frozen=True):
    """Triggering Event 3, in one class or, with no root, in all."""

    root: str = ""
    ms: int = 0
