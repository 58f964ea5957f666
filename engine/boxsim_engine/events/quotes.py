"""The answer to a Market Maker's quotes. What becomes of each side is told in Steps, or for short in Requoted."""

from typing import Final, Literal

from msgspec import Struct

from boxsim_engine.commands.quotes import CancelScope, QuoteEntry
from boxsim_engine.events import Event
from boxsim_engine.terms.vocabulary import Cause

QuoteCause = Cause | Literal["not_market_maker", "crossed"]

# What an entry does to one side. A side that gets a new price or a larger size is both withdrawn and posted.
WITHDRAWN: Final = 1
RENEWED: Final = 2  # it keeps its priority
POSTED: Final = 4
ASK_MOVE: Final = 8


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


class Requoted(Event, frozen=True):
    """Consecutive entries of the SetQuotes in hand have changed their quotes in place.

    It stands for the Steps that they would have left as orders, and `QuoteSteps` gives those back.
    """

    time: int
    first_entry: int
    moves: bytes  # one for each entry: the bid's move, plus ASK_MOVE times the offer's
    last_order_id: int  # this and the next as they were before
    last_step: int


class QuoteRequestAnswered(Event, frozen=True):
    participant: str
    request_id: str
    cause: Cause = "other"
    rule: str = ""
    text: str = ""  # why the request is refused; empty if it went out on the feed
