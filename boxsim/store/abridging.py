"""A command's events as the journal has them: without what the same record already holds."""

from typing import Any, Final

from msgspec import Raw, msgpack
from msgspec.structs import force_setattr, replace

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events import Event
from boxsim_engine.events.listing import EmptyBooks
from boxsim_engine.events.market import Depth, TopOfBook
from boxsim_engine.events.orders import Step, Trade

# Each stand-in decodes as the type that it stands for, so one decoder reads format 1, which has none, and format 2.
# Terms with no participant are those of the command. A Step numbered -1 is the latest one, and -2 the one before.
_NO_TERMS: Final = ("NewOrder", "", "", "", 0, 0)
_THE_COMMAND: Final[Any] = Raw(msgpack.encode(_NO_TERMS))
_LATEST: Final[Any] = Raw(msgpack.encode(("Step", -1, 0, "noted", "", "", 0, _NO_TERMS, "filled", 0, 0, 0, 0)))
_BEFORE_LATEST: Final[Any] = Raw(msgpack.encode(("Step", -2, 0, "noted", "", "", 0, _NO_TERMS, "filled", 0, 0, 0, 0)))
# The compiled build looks a plain global up at each use.
_STEP: Final[type] = Step
_DEPTH: Final[type] = Depth
_TOP_OF_BOOK: Final[type] = TopOfBook
_replace: Final = replace


def abridged(command: object, events: list[Any]) -> list[Event]:
    """Only for encoding. Quotes and depth are left out, since the record has the feed's messages."""
    kept: list[Any] = []
    latest: object = None
    before_latest: object = None
    for event in events:
        kind = type(event)
        if kind is _STEP:
            before_latest = latest
            latest = event
            kept.append(_replace(event, terms=_THE_COMMAND) if event.terms is command else event)
        elif kind is _TOP_OF_BOOK or kind is _DEPTH or kind is EmptyBooks:
            pass
        elif kind is Trade and event.buy is latest and event.sell is before_latest:
            kept.append(replace(event, buy=_LATEST, sell=_BEFORE_LATEST))
        elif kind is Trade and event.sell is latest and event.buy is before_latest:
            kept.append(replace(event, buy=_BEFORE_LATEST, sell=_LATEST))
        else:
            kept.append(event)
    return kept


def fill_in(command: object, events: list[Any]) -> None:
    """Puts back what the stand-ins stand for, in events that have just been decoded."""
    is_order = type(command) is NewOrder
    latest: object = None
    before_latest: object = None
    for event in events:
        kind = type(event)
        if kind is Step:
            before_latest = latest
            latest = event
            if is_order and not event.terms.participant:
                force_setattr(event, "terms", command)
        elif kind is Trade and event.buy.number < 0:
            is_buy_latest = event.buy.number == -1
            force_setattr(event, "buy", latest if is_buy_latest else before_latest)
            force_setattr(event, "sell", before_latest if is_buy_latest else latest)
