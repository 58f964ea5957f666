"""What the operator and the stock market do to the trading day."""

from datetime import time

from boxsim_engine.commands import Command
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import Phase, TickTable, UnderlyingState


class SetClassPhase(Command, frozen=True):
    root: str
    phase: Phase


class SetUnderlyingState(Command, frozen=True):
    underlying: str
    state: UnderlyingState


class SetUnderlyingQuote(Command, frozen=True):
    """The stock's national best bid and offer, and its price bands."""

    underlying: str
    bid: int
    ask: int
    lower_band: int
    upper_band: int


class ListSeries(Command, frozen=True):
    """`underlying`, `ticks` and `close` describe the class, if it is new."""

    series: Series
    reference_price: int | None = None
    underlying: str | None = None
    ticks: TickTable | None = None
    close: time | None = None


class ListInBulk(Command, frozen=True):
    """All of the series or none. Those that are listed already are passed over."""

    series: tuple[Series, ...]
    underlyings: tuple[tuple[str, str], ...] = ()  # root and underlying, for new classes whose two differ


class SetReferencePrice(Command, frozen=True):
    """It stands in for the previous close."""

    symbol: str
    price: int
