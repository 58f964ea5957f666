"""FIX messages as a test reads and writes them: by field name or tag, and by a value's name or code."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, Final

from boxsim.testing.expectations import QUIET_S, Difference, Inbox, Pattern, is_number, same_number
from boxsim.testing.fix_meaning import code_elsewhere, series_of
from boxsim.testing.slips import Names
from boxsim.testing.waiting import blocked_loop_hint, must_be_awaited
from boxsim_engine.terms.series import canonical_symbol, parse_symbol
from boxsim_gateway.dialects.messages import MESSAGE_TYPES
from boxsim_gateway.wire.fields import FIELDS

Fields = Mapping[Any, Any]  # keyed by name or tag
Pairs = list[tuple[int, str]]

NO_FIELDS: Final[Fields] = {}
_TAGS: Final = {field.name.lower(): tag for tag, field in FIELDS.items()}
_TYPE_NAMES: Final = {code: kind.name for code, kind in MESSAGE_TYPES.items()}
_NUMERIC: Final = ("INT", "LENGTH", "FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT", "DAYOFMONTH")
_TEXT: Final = 58
_VENUE: Final = 30
_SYMBOLS: Final = (48, 55, 309, 311, 600)
_ON_BEHALF_OF: Final = 115
# Left out where a message is shown: the envelope, and what every report repeats.
_ROUTINE: Final = frozenset((8, 9, 10, 17, 34, 35, 49, 52, 56, 60, 122, 167, 200, 201, 202, 205))


def tag_of(key: int | str) -> int:
    text = str(key)
    if text.isascii() and text.isdigit():
        return int(text)
    tag = _TAGS.get(text.lower().replace("_", ""))
    if tag is None:
        close = " or ".join(FIELDS[_TAGS[name]].name for name in get_close_matches(text.lower(), _TAGS))
        hint = f"did you mean {close}?" if close else "give its tag instead"
        raise ValueError(f"no FIX field is called {text}; {hint}")
    return tag


def _value_names(tag: int) -> dict[str, str]:
    return _TYPE_NAMES if tag in (35, 372) else FIELDS[tag].values if tag in FIELDS else {}


def code_of(tag: int, value: object) -> str:
    """A value as it goes on the wire."""
    if isinstance(value, bool):
        return "Y" if value else "N"
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    folded = text.lower().replace("_", "").replace("canceled", "cancelled")
    names = _value_names(tag)
    code = next((code for code, name in names.items() if name and name.lower() == folded), text)
    if len(code) > 4 and any(names.values()) and code not in names:
        raise ValueError(f"{_name(tag)} has no value {text}; it has {', '.join(filter(None, names.values()))}")
    return code


def pairs_of(fields: Fields) -> Pairs:
    """None leaves a field out. A list is a repeating group."""
    pairs: Pairs = []
    for key, value in fields.items():
        tag = tag_of(key)
        if isinstance(value, list | tuple) and all(isinstance(entry, Mapping) for entry in value):
            pairs += [(tag, str(len(value))), *(pair for entry in value for pair in pairs_of(entry))]
        elif isinstance(value, list | tuple | Mapping):
            raise ValueError(f"{_name(tag)} should be one value, or a list of a group's entries")
        elif value is not None:
            code = code_of(tag, value)
            if "\x01" in code or max(code, default="") > "\xff":
                raise ValueError(f"{_name(tag)} should be Latin-1 text without the FIX separator, not {code!r}")
            pairs.append((tag, code))
    return pairs


def _name(tag: int) -> str:
    return FIELDS[tag].name if tag in FIELDS else str(tag)


def _shown(tag: int, code: str | None) -> str:
    return "(absent)" if code is None else _value_names(tag).get(code) or code


class FixMessage(Mapping[int | str, str]):
    """`message[31]` or `message["LastPx"]` is the text on the wire. A repeated tag gives its first value."""

    def __init__(self, pairs: Sequence[tuple[int, str]]) -> None:
        self.pairs = list(pairs)
        self.by_tag: dict[int, str] = {}
        for tag, value in pairs:
            self.by_tag.setdefault(tag, value)

    def __getitem__(self, key: int | str) -> str:
        return self.by_tag[tag_of(key)]

    def __iter__(self) -> Iterator[int]:
        return iter(self.by_tag)

    def __len__(self) -> int:
        return len(self.by_tag)

    def __repr__(self) -> str:
        fields = (f"{_name(tag)}={_shown(tag, value)}" for tag, value in self.pairs if tag not in _ROUTINE)
        return " ".join((_shown(35, self.get(35)), *fields))


def _wanted_codes(fields: Fields) -> dict[int, str | None]:
    wanted: dict[int, str | None] = {}
    for key, value in fields.items():
        tag = tag_of(key)
        if isinstance(value, list | tuple | Mapping):
            raise ValueError(f"{key} should be one value")
        code = None if value in (None, "") else code_of(tag, value)
        if wanted.setdefault(tag, code) != code:
            raise ValueError(f"{_name(tag)} is given twice, with different values")
    return wanted


def fix_pattern(fields: Fields) -> Pattern:
    wanted = _wanted_codes(fields)
    # A value that is given by its name has the same meaning in every dialect. A code is what is on the wire.
    named = {tag_of(key) for key, value in fields.items() if isinstance(value, str) and wanted[tag_of(key)] != value}

    def differences(message: FixMessage) -> list[Difference]:
        return [
            Difference(_name(tag), _shown(tag, code), _shown(tag, message.get(tag)))
            for tag, code in wanted.items()
            if not _agrees(tag, code, message)
            and not (code and tag in named and code == code_elsewhere(tag, message.by_tag))
        ]

    described = " ".join(f"{_name(tag)}={_shown(tag, code)}" for tag, code in wanted.items())
    return Pattern(described or "any message", differences)


def _agrees(tag: int, wanted: str | None, message: FixMessage) -> bool:
    got = message.get(tag)
    if wanted is None or got is None or wanted == got:
        return wanted == got
    if tag == _TEXT:
        return wanted in got
    if tag == _VENUE:
        return wanted.lower() == got.lower()
    if tag in _SYMBOLS:
        return canonical_symbol(wanted) in (canonical_symbol(got), series_of(message.by_tag) if tag == 55 else None)
    return _is_numeric(tag) and same_number(wanted, got)


def _is_numeric(tag: int) -> bool:
    return tag in FIELDS and FIELDS[tag].type in _NUMERIC


class FixMessages:
    """One direction of one session. Numbers compare by value, `Text` by a part of it, and None means absent."""

    def __init__(self, owner: str, receive: Callable[[float], bool], timeout: float, names: Names) -> None:
        self._inbox: Inbox[FixMessage] = Inbox(owner, receive, repr)
        self._catch_up = receive
        self._timeout = timeout
        self._names = names
        self._is_from_client = False

    @property
    def messages(self) -> list[FixMessage]:
        """All that have come so far, whether expected or not."""
        self._catch_up(0)
        return list(self._inbox.messages)

    def expect(self, fields: Fields = NO_FIELDS, /, *, timeout: float | None = None, **named: object) -> FixMessage:
        """Wait for a message with these fields, passing over any others before it."""
        __tracebackhide__ = True
        return self._inbox.take(self._pattern(fields, named), self._patience(timeout))

    def expect_next(
        self, fields: Fields = NO_FIELDS, /, *, timeout: float | None = None, **named: object
    ) -> FixMessage:
        """The very next message must have these fields."""
        __tracebackhide__ = True
        return self._inbox.take(self._pattern(fields, named), self._patience(timeout), must_be_next=True)

    def expect_no(self, fields: Fields = NO_FIELDS, /, *, within: float = QUIET_S, **named: object) -> None:
        """No message with these fields is unread, or comes within so many seconds."""
        __tracebackhide__ = True
        self._inbox.refuse(self._pattern(fields, named), within)
        if within and self._is_from_client and (hint := blocked_loop_hint("expect_no")):
            warnings.warn(hint, stacklevel=2)

    @must_be_awaited
    async def expect_async(
        self, fields: Fields = NO_FIELDS, /, *, timeout: float | None = None, **named: object
    ) -> FixMessage:
        __tracebackhide__ = True
        return await self._inbox.take_async(self._pattern(fields, named), self._patience(timeout))

    @must_be_awaited
    async def expect_next_async(
        self, fields: Fields = NO_FIELDS, /, *, timeout: float | None = None, **named: object
    ) -> FixMessage:
        __tracebackhide__ = True
        return await self._inbox.take_async(self._pattern(fields, named), self._patience(timeout), must_be_next=True)

    @must_be_awaited
    async def expect_no_async(self, fields: Fields = NO_FIELDS, /, *, within: float = QUIET_S, **named: object) -> None:
        __tracebackhide__ = True
        await self._inbox.refuse_async(self._pattern(fields, named), within)

    def _patience(self, timeout: float | None) -> float:
        return self._timeout if timeout is None else timeout

    def _pattern(self, fields: Fields, named: Fields) -> Pattern:
        given = {**fields, **named}
        return fix_pattern(given)._replace(slip=lambda: self._slip(_wanted_codes(given)))

    def _slip(self, wanted: Mapping[int, str | None]) -> str:
        """Why no message could have had these fields. A value that some message here has had is no slip."""
        unseen = (
            self._doubt(tag, code)
            for tag, code in wanted.items()
            if code is not None and not any(_agrees(tag, code, message) for message in self._inbox.messages)
        )
        return next(filter(None, unseen), "")

    def _doubt(self, tag: int, code: str) -> str:
        if _is_numeric(tag) and not is_number(code):
            return f"{_name(tag)} is a number, and {code!r} is none"
        if tag == 55 or (tag in _SYMBOLS and parse_symbol(code)):
            return self._names.fix_symbol(code)
        if tag in (49, 56):
            return f"this session has had no message with {_name(tag)} {code!r}"
        values = _value_names(tag)
        # A client may send any code, but not a word.
        if values and code not in values and (len(code) > 2 or not (self._is_from_client or tag == 372)):
            return f"{_name(tag)} has no value {code}; it has {', '.join(filter(None, values.values()))}"
        if self._is_from_client:
            return ""
        if tag == _ON_BEHALF_OF:
            return self._names.participant(code)
        return self._names.cl_ord_id(code) if tag in (11, 41) else ""
