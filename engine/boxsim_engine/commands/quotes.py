"""What a Market Maker asks about its quotes, and a request for one."""

from typing import Literal

from msgspec import Struct

from boxsim_engine.commands import Command

Acknowledge = Literal["always", "refusals", "never"]
CancelScope = Literal["series", "underlying", "all"]


class QuoteEntry(Struct, frozen=True, gc=False, array_like=True):
    """The whole quote in one series. A side with size 0 is not quoted."""

    symbol: str
    bid: int = 0
    bid_size: int = 0
    ask: int = 0
    ask_size: int = 0
    fault: str = ""  # why the sender could not put the quote into these terms
    set_id: str = ""  # this and the next are the sender's own; the engine never reads them
    entry_id: str = ""


class SetQuotes(Command, frozen=True):
    """Each entry replaces the participant's quote in its series."""

    participant: str
    quote_id: str
    entries: tuple[QuoteEntry, ...]
    acknowledge: Acknowledge = "always"


class CancelQuotes(Command, frozen=True):
    participant: str
    quote_id: str
    scope: CancelScope = "all"
    names: tuple[str, ...] = ()  # series, classes or underlyings
    acknowledge: Acknowledge = "always"


class RequestQuote(Command, frozen=True):
    """Any participant asks the Market Makers, over the feed, to quote a series."""

    participant: str
    request_id: str
    symbol: str
    size: int = 0  # 0 if the sender names none
    fault: str = ""  # why the sender could not put the request into these terms
