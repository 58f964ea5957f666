"""FIX messages as a test reads and writes them: by field name or tag, and by a value's name or code."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, Final

from boxsim.testing.expectations import QUIET_S, Difference, Inbox, Pattern, same_number
from boxsim_gateway.dialects.messages import MESSAGE_TYPES
from boxsim_gateway.wire.fields import FIELDS

Fields = Mapping[Any, Any]  # keyed by name or tag
Pairs = list[tuple[int, str]]

NO_FIELDS: Final[Fields] = {}
_TAGS: Final = {field.name.lower(): tag for tag, field in FIELDS.items()}
_TYPE_NAMES: Final = {code: kind.name for code, kind in MESSAGE_TYPES.items()}
_NUMERIC: Final = ("INT", "LENGTH", "FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT", "DAYOFMONTH")
_TEXT: Final = 58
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
        self._first: dict[int, str] = {}
        for tag, value in pairs:
            self._first.setdefault(tag, value)

    def __getitem__(self, key: int | str) -> str:
        return self._first[tag_of(key)]

    def __iter__(self) -> Iterator[int]:
        return iter(self._first)

    def __len__(self) -> int:
        return len(self._first)

    def __repr__(self) -> str:
        fields = (f"{_name(tag)}={_shown(tag, value)}" for tag, value in self.pairs if tag not in _ROUTINE)
        return " ".join((_shown(35, self.get(35)), *fields))


def fix_pattern(fields: Fields) -> Pattern:
    wanted: dict[int, str | None] = dict.fromkeys(map(tag_of, fields))
    for key, value in fields.items():
        if isinstance(value, list | tuple | Mapping):
            raise ValueError(f"{key} should be one value")
        if value not in (None, ""):
            wanted[tag_of(key)] = code_of(tag_of(key), value)

    def differences(message: FixMessage) -> list[Difference]:
        return [
            Difference(_name(tag), _shown(tag, code), _shown(tag, message.get(tag)))
            for tag, code in wanted.items()
            if not _agrees(tag, code, message.get(tag))
        ]

    described = " ".join(f"{_name(tag)}={_shown(tag, code)}" for tag, code in wanted.items())
    return Pattern(described or "any message", differences)


def _agrees(tag: int, wanted: str | None, got: str | None) -> bool:
    if wanted is None or got is None or wanted == got:
        return wanted == got
    if tag == _TEXT:
        return wanted in got
    return tag in FIELDS and FIELDS[tag].type in _NUMERIC and same_number(wanted, got)


class FixMessages:
    """One direction of one session. Numbers compare by value, `Text` by a part of it, and None means absent."""

    def __init__(self, owner: str, receive: Callable[[float], bool], timeout: float) -> None:
        self._inbox: Inbox[FixMessage] = Inbox(owner, receive, repr)
        self._catch_up = receive
        self._timeout = timeout

    @property
    def messages(self) -> list[FixMessage]:
        """All that have come so far, whether expected or not."""
        self._catch_up(0)
        return list(self._inbox.messages)

    def expect(self, fields: Fields = NO_FIELDS, /, *, timeout: float | None = None, **named: object) -> FixMessage:
        """Wait for a message with these fields, passing over any others before it."""
        __tracebackhide__ = True
        return self._inbox.take(fix_pattern({**fields, **named}), self._timeout if timeout is None else timeout)

    def expect_next(
        self, fields: Fields = NO_FIELDS, /, *, timeout: float | None = None, **named: object
    ) -> FixMessage:
        """The very next message must have these fields."""
        __tracebackhide__ = True
        pattern = fix_pattern({**fields, **named})
        return self._inbox.take(pattern, self._timeout if timeout is None else timeout, must_be_next=True)

    def expect_no(self, fields: Fields = NO_FIELDS, /, *, within: float = QUIET_S, **named: object) -> None:
        """No message with these fields is unread, or comes within so many seconds."""
        __tracebackhide__ = True
        self._inbox.refuse(fix_pattern({**fields, **named}), within)
