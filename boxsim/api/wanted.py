"""What a waiting call waits for: an order, a FIX message or a feed message. Each remembers how far it has looked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any, ClassVar, Final, get_origin, get_type_hints

import msgspec
from fastapi import HTTPException

from boxsim.api import searches
from boxsim.api.fix_words import TAGS, code_elsewhere, code_named, is_numeric, value_names
from boxsim.api.fix_words import series_of as series_of_message
from boxsim.api.orders import latest_first, series_of
from boxsim.api.sessions import dialect_spoken
from boxsim.api.spelling import readable
from boxsim.core.trading_host import TradingHost
from boxsim.monitoring.fix_entries import Entry
from boxsim.monitoring.fix_log import Filter, FixLog
from boxsim_engine.commands.house import HOUSE
from boxsim_engine.state.order import Order
from boxsim_engine.terms.series import canonical_symbol, parse_symbol, strike_fault
from boxsim_engine.terms.vocabulary import SIDE_NAMES
from boxsim_feed import decode
from boxsim_feed.messages import Message
from boxsim_feed.recovery.history import LineHistory
from boxsim_feed.wire.codec import ETX, MULTICAST_TYPES
from boxsim_feed.wire.encodings import write_series
from boxsim_gateway.dialects.messages import DICTIONARIES
from boxsim_gateway.wire.fields import FIELDS

_TAG_NUMBERS: Final = frozenset(map(str, FIELDS))


@dataclass
class WantedOrder:
    trading_host: TradingHost
    participant: str | None
    cl_ord_id: str | None
    series: str | None
    side: str | None
    state: str | None
    event: str | None
    min_filled: int
    after: int
    _searched: object = None

    def search(self) -> Iterator[Order | None]:
        market = self.trading_host.market
        if self._searched != (market, market.last_step):
            self._searched = (market, market.last_step)
            yield from searches.among(self._candidates()[::-1], self._fits)

    def nearest(self) -> Order | None:
        """The latest order that would fit if it were in another state."""
        return next(filter(self._is_named, self._candidates()[:1_000]), None)

    def _candidates(self) -> list[Order]:
        return list(latest_first(self.trading_host.market, self.participant, self.cl_ord_id, with_quotes=False))

    def _is_named(self, order: Order) -> bool:
        if order.is_quote or order.id <= self.after:
            return False
        terms = order.terms
        return (
            (terms.participant != HOUSE if self.participant is None else terms.participant == self.participant)
            and self.series in (None, series_of(order))
            and self.side in (None, SIDE_NAMES[terms.side])
        )

    def _fits(self, order: Order) -> bool:
        return (
            self._is_named(order)
            and self.state in (None, order.state)
            and order.filled >= self.min_filled
            and (self.event is None or any(step.kind == self.event for step in order.whole_history()))
        )


class WantedFixMessage:
    def __init__(
        self, trading_host: TradingHost, log: FixLog, wanted: Filter, fields: Sequence[str], after: int
    ) -> None:
        self._trading_host = trading_host
        self._log = log
        self._filter = wanted
        self._fields = [_fix_field(*_name_and_value(each)) for each in fields]
        self._searched_to = after
        self.nearest: Entry | None = None  # the latest that differs only in its fields
        self.series = next(
            (each.symbol for tag, value in self._fields if tag == 55 and (each := parse_symbol(value))), None
        )

    def search(self) -> Iterator[Entry | None]:
        after, self._searched_to = self._searched_to, max(self._searched_to, self._log.cursor)
        for entry in searches.in_log(self._log, self._filter, after, self._searched_to):
            self.nearest = entry or self.nearest
            yield entry if entry and all(self._has_field(entry, *each) for each in self._fields) else None

    def _has_field(self, entry: Entry, tag: int, wanted: str) -> bool:
        """A code is what is on the wire. A value's name, or a series, means the same in every dialect."""
        values = [value for each, value in entry.pairs if each == tag]
        if any(
            wanted in (value, readable(value)) or (is_numeric(tag) and _same_number(wanted, value)) for value in values
        ):
            return True
        fields = dict(reversed(entry.pairs))
        if tag == 55:
            return canonical_symbol(wanted) in (*map(canonical_symbol, values), series_of_message(fields))
        code = code_named(dialect_spoken(self._trading_host, entry), tag, wanted)
        return code is not None and code in (*values, code_elsewhere(tag, fields))


def _fix_field(name: str, value: str) -> tuple[int, str]:
    """A value that the field cannot hold is a slip, which must not pass for a miss."""
    tag = int(name) if name in _TAG_NUMBERS else TAGS.get(name.lower())
    if tag is None:
        raise HTTPException(422, f"field: no FIX field here has the tag or name {name!r}")
    known, code = FIELDS[tag], code_named("fix42", tag, value) or value
    if is_numeric(tag) and not _same_number(code, code):
        raise HTTPException(422, f"field: {known.name} is a number, not {value!r}")
    if known.type in ("CHAR", "BOOLEAN") and len(code) != 1:
        raise HTTPException(422, f"field: {known.name} is one character, not {value!r}")
    codes = {each for dialect in DICTIONARIES for each in value_names(dialect, tag)}
    if codes and len(code) > 2 and " " not in code and code not in codes:
        raise HTTPException(422, f"field: {known.name} has no value {value!r}")
    return tag, value


@dataclass
class WantedFeedMessage:
    history: LineHistory
    types: dict[str, type[Message]]
    fields: list[tuple[str, str]]
    after: int
    nearest: Message | None = None  # the latest that differs only in fields other than its symbol
    _run: str = field(init=False)

    def __post_init__(self) -> None:
        self._run = self.history.run

    def search(self) -> Iterator[Message | None]:
        if self._run != self.history.run:  # a reset or a new day has started the numbers again
            self._run, self.after = self.history.run, 0
        first, last = self.after + 1, self.history.last
        if first > last:
            return
        self.after, mark = last, _on_the_feed(dict(self.fields).get("symbol", ""))
        for block in self.history.blocks(first, last):
            for number, wire in enumerate(block.messages() if mark in block.text else (), block.first):
                if number >= first and wire[10:12].rstrip() in self.types and mark in wire:
                    message = self.nearest = decode(f"{wire}{ETX}".encode())
                    yield message if all(_has_value(message, *each) for each in self.fields) else None
            yield None


def feed_types(kind: str) -> dict[str, type[Message]]:
    """A heartbeat only repeats a number, so the history holds none."""
    kept = {code: each for code, each in MULTICAST_TYPES.items() if each.kind != "heartbeat"}
    types = {code: each for code, each in kept.items() if kind.lower() in (each.kind, code.lower())}
    if not types:
        kinds = ", ".join(dict.fromkeys(each.kind for each in kept.values()))
        raise HTTPException(422, f"kind: {kind!r} is neither an HSVF type such as C, nor one of {kinds}")
    return types


def feed_fields(types: dict[str, type[Message]], series: str | None, fields: Sequence[str]) -> list[tuple[str, str]]:
    pairs = [*map(_name_and_value, fields), *([] if series is None else [("symbol", series)])]
    hints = {name: hint for each in types.values() for name, hint in get_type_hints(each).items()}
    known = [name for name, hint in hints.items() if get_origin(hint) not in (tuple, ClassVar)]
    for name, value in pairs:
        if name not in known:
            raise HTTPException(422, f"field: these messages cannot be told by {name!r}, only by {', '.join(known)}")
        if hints[name] is not str and value and not _same_number(value, value):
            raise HTTPException(422, f"field: {name} is a number, not {value!r}")
    return [(name, canonical_symbol(value) if name in ("symbol", "root") else value) for name, value in pairs]


def _on_the_feed(symbol: str) -> str:
    """Looking for this is much quicker than decoding each message."""
    series = parse_symbol(symbol)
    return symbol if series is None or strike_fault(series.strike_mills) else write_series(symbol)


def _has_value(message: Message, name: str, wanted: str) -> bool:
    value: Any = getattr(message, name, msgspec.UNSET)
    if isinstance(value, int | Decimal):
        return _same_number(wanted, str(value))
    return wanted == "" if value is None else bool(wanted == value)


def _name_and_value(text: str) -> tuple[str, str]:
    name, has_sign, value = text.partition("=")
    if not has_sign:
        raise HTTPException(422, f"field: write a name, an equals sign and a value, not {text!r}")
    return name.strip(), value


def _same_number(one: str, other: str) -> bool:
    try:
        return Decimal(one) == Decimal(other)
    except InvalidOperation:
        return False
