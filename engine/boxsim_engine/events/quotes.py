"""The answer to a Market Maker's quotes. What becomes of each side is told in Steps, as for any order."""

from typing import Literal

from msgspec import Struct

from boxsim_engine.commands.quotes import CancelScope, QuoteEntry
from boxsim_engine.events import Event
from boxsim_engine.terms.vocabulary import Cause

QuoteCause = Cause | Literal["not_market_maker", "crossed"]


class QuoteRefusal(Struct, frozen=True, gc=False, array_like=True):
    text: str
    rule: str
    cause: QuoteCause
    entry: QuoteEntry | None = None  # None if the whole request is refused


class QuotesAnswered(Event, frozen=True):
    """Comes before anything that the request causes."""

    participant: str
    quote_id: str
    outcome: Literal["accepted", "refused"] | CancelScope  # accepted if any entry is; a scope if it was cancelled
    refusals: tuple[QuoteRefusal, ...] = ()
    is_shelved: bool = False  # Rule 8040(d): some of it waits for a Guaranteed Directed Order to end


class QuoteRequestAnswered(Event, frozen=True):
    participant: str
    request_id: str
    cause: Cause = "other"
    rule: str = ""
    text: str = ""  # why the request is refused; empty if it went out on the feed
