"""What the records hold, as MessagePack arrays.

Every later release must read these. Add fields at the end, with a default, and never rename a command or an event.
"""

from collections.abc import Iterable
from typing import Any, Final, Generic, TypeVar, Union

from msgspec import Raw, Struct, defstruct, msgpack, to_builtins

from boxsim.settings.model import Settings
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Step, Trade
from boxsim_feed.publishing.lines import Batch

C = TypeVar("C")
E = TypeVar("E")


class Opening(Struct, array_like=True):
    """The first record of each journal file."""

    release: str
    settings: dict[str, Any]
    is_start: bool  # a process began here; otherwise only a snapshot did
    previous_length: int  # of the whole records in the journal file before; what follows them there is torn


class SessionChange(Struct, array_like=True, gc=False):
    comp_id: str
    next_in: int
    first: int  # the number of the first message here; after the last comes the session's next number out
    messages: list[bytes | None]  # None for one that is never resent
    forgets: bool  # the messages stored so far are gone
    first_undelivered: int
    dialect: str = "fix42"
    last_heard: int | None = None  # the market time of the client's last message; format 1 has none


class Turn(Struct, Generic[C, E], array_like=True, gc=False):
    """Every other record of a journal: one batch, which is stored whole or not at all."""

    wall: int
    now: int
    entries: list[tuple[int, C, E]]  # market time, command, and its events as abridging.py leaves them
    sessions: list[SessionChange]
    feed: list[Batch]


class Totals(Struct, array_like=True):
    wall: int
    now: int
    last_order_id: int
    last_step: int
    last_trade_id: int


class Part(Struct, array_like=True):
    """A record of a snapshot. The last one, and no other, has the totals."""

    histories: list[list[Step]] = []
    trades: list[Trade] = []
    facts: list[Fact] = []
    statistics: list[tuple[str, int, int, int, int, int, int]] = []
    sessions: list[SessionChange] = []
    feed: list[Batch] = []
    totals: Totals | None = None


_encode: Final = msgpack.Encoder().encode


def encode(record: object) -> bytes:
    try:
        return _encode(record)
    except (OverflowError, UnicodeEncodeError):
        return _encode(_storable(to_builtins(record, builtin_types=(bytes, Raw))))


def _storable(value: Any) -> Any:
    """A request can carry half a surrogate pair or a number beyond 64 bits. Neither may stop the exchange."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if type(value) is int:
        return max(-(1 << 63), min(value, (1 << 63) - 1))
    if isinstance(value, dict):
        return {_storable(key): _storable(each) for key, each in value.items()}
    return [_storable(each) for each in value] if isinstance(value, list | tuple) else value


def any_of(base: type, read: Iterable[type] | None = None) -> Any:
    """The type of any stored command or event. Given `read`, the fields of every other kind are skipped."""
    kinds = {kind.__name__: kind for kind in _descendants(base)}
    if read is not None:
        kinds = {name: defstruct(name, (), tag=True, array_like=True, gc=False) for name in kinds}
        kinds.update((kind.__name__, kind) for kind in read)
    return Union[tuple(kinds.values())]  # noqa: UP007


def _descendants(base: type) -> list[type]:
    children: list[type] = base.__subclasses__()
    return [kind for child in children for kind in (child, *_descendants(child))]


def stored_settings(settings: Settings) -> dict[str, Any]:
    """What decides the exchange's output. Passwords, tokens and URLs are left out."""
    values = settings.model_dump(mode="json", exclude={"fix", "feed", "http", "mqtt", "store"})
    for participant in values["participants"]:
        del participant["password"]
    fix = settings.fix.model_dump(include={"comp_id", "allow_unlisted", "resend_history"})
    feed = settings.feed.model_dump(mode="json", include={"lines", "group", "interface", "port"})
    return {**values, "fix": fix, "feed": feed}
