"""FIX messages as a test reads and writes them: by field name or tag, and by a value's name or code."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from functools import cache, partial
from typing import Any, Final, NamedTuple

from boxsim.api.fix_words import (
    NAMES,
    TAGS,
    code_elsewhere,
    code_named,
    dialect_of,
    field_name,
    is_numeric,
    series_of,
    value_names,
)
from boxsim.testing.expectations import QUIET_S, Difference, Inbox, Pattern, is_number, same_number
from boxsim.testing.slips import Names
from boxsim.testing.waiting import blocked_loop_hint, must_be_awaited
from boxsim_engine.terms.series import canonical_symbol, parse_symbol
from boxsim_gateway.dialects.messages import DICTIONARIES

Fields = Mapping[Any, Any]  # keyed by name or tag
Pairs = list[tuple[int, str]]

NO_FIELDS: Final[Fields] = {}
_USUAL: Final = "fix42"
_TEXT: Final = 58
_VENUE: Final = 30
_SYMBOLS: Final = (48, 55, 309, 311, 600)
_ON_BEHALF_OF: Final = 115
# Left out where a message is shown: the envelope, and what every report repeats.
_ROUTINE: Final = frozenset((8, 9, 10, 17, 34, 35, 49, 52, 56, 60, 122, 167, 200, 201, 202, 205, 461, 541))


def tag_of(key: int | str) -> int:
    text = str(key)
    if text.isascii() and text.isdigit():
        return int(text)
    tag = TAGS.get(text.lower().replace("_", ""))
    if tag is None:
        close = " or ".join(NAMES[name] for name in get_close_matches(text.lower(), TAGS))
        hint = f"did you mean {close}?" if close else "give its tag instead"
        raise ValueError(f"no FIX field is called {text}; {hint}")
    return tag


def code_of(tag: int, value: object, dialect: str = _USUAL) -> str:
    """A value as it goes on the wire."""
    if isinstance(value, bool):
        return "Y" if value else "N"
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    code, names = code_named(dialect, tag, text) or text, value_names(dialect, tag)
    if len(code) > 4 and any(names.values()) and not any(code in value_names(each, tag) for each in DICTIONARIES):
        raise ValueError(_no_such_value(tag, text, dialect))
    return code


def pairs_of(fields: Fields, dialect: str = _USUAL) -> Pairs:
    """None leaves a field out. A list is a repeating group."""
    pairs: Pairs = []
    for key, value in fields.items():
        tag = tag_of(key)
        if isinstance(value, list | tuple) and all(isinstance(entry, Mapping) for entry in value):
            pairs += [(tag, str(len(value))), *(pair for entry in value for pair in pairs_of(entry, dialect))]
        elif isinstance(value, list | tuple | Mapping):
            raise ValueError(f"{_name(tag)} should be one value, or a list of a group's entries")
        elif value is not None:
            code = code_of(tag, value, dialect)
            if "\x01" in code or max(code, default="") > "\xff":
                raise ValueError(f"{_name(tag)} should be Latin-1 text without the FIX separator, not {code!r}")
            pairs.append((tag, code))
    return pairs


def _name(tag: int, dialect: str = _USUAL) -> str:
    return field_name(dialect, tag) or str(tag)


def _shown(tag: int, code: str | None, dialect: str) -> str:
    return "(absent)" if code is None else value_names(dialect, tag).get(code) or code


def _no_such_value(tag: int, text: str, dialect: str) -> str:
    known = ", ".join(filter(None, value_names(dialect, tag).values()))
    where = f" in the {dialect} dialect" if dialect != _USUAL or code_named(dialect, tag, text) else ""
    return f"{_name(tag, dialect)} has no value {text}{where}; it has {known}"


class FixMessage(Mapping[int | str, str]):
    """`message[31]` or `message["LastPx"]` is the text on the wire. A repeated tag gives its first value."""

    def __init__(self, pairs: Sequence[tuple[int, str]], dialect: str | None = None) -> None:
        self.pairs = list(pairs)
        self.by_tag: dict[int, str] = {}
        for tag, value in pairs:
            self.by_tag.setdefault(tag, value)
        self.dialect = dialect or dialect_of(self.by_tag)

    def __getitem__(self, key: int | str) -> str:
        return self.by_tag[tag_of(key)]

    def __iter__(self) -> Iterator[int]:
        return iter(self.by_tag)

    def __len__(self) -> int:
        return len(self.by_tag)

    def __repr__(self) -> str:
        dialect = self.dialect
        shown = ((tag, value) for tag, value in self.pairs if tag not in _ROUTINE and not self._is_no_fill(tag))
        fields = (f"{_name(tag, dialect)}={_shown(tag, value, dialect)}" for tag, value in shown)
        return " ".join((_shown(35, self.get(35), dialect), *fields))

    def _is_no_fill(self, tag: int) -> bool:
        return tag in (31, 32) and self.by_tag.get(32) == "0"


class _Wanted(NamedTuple):
    """One field of an expectation, in one dialect."""

    code: str | None  # None is a field that is absent
    word: str  # the value's name if it was given by that, which then means the same in every dialect


def _wanted(fields: Fields, dialect: str) -> dict[int, _Wanted]:
    wanted: dict[int, _Wanted] = {}
    for key, value in fields.items():
        tag = tag_of(key)
        if isinstance(value, list | tuple | Mapping):
            raise ValueError(f"{key} should be one value")
        code = None if value in (None, "") else code_of(tag, value, dialect)
        word = value if isinstance(value, str) and value != code else ""
        if wanted.setdefault(tag, _Wanted(code, word)).code != code:
            raise ValueError(f"{_name(tag)} is given twice, with different values")
    return wanted


def fix_pattern(fields: Fields, dialect: str = _USUAL) -> Pattern:
    """Each message is compared in its own dialect. The one that is given here words the description."""
    wanted_in = cache(partial(_wanted, fields))

    def differences(message: FixMessage) -> list[Difference]:
        spoken = message.dialect
        return [
            Difference(_name(tag, spoken), _said(tag, each, spoken), _shown(tag, message.get(tag), spoken))
            for tag, each in wanted_in(spoken).items()
            if not _agrees(tag, each, message)
        ]

    described = (f"{_name(tag, dialect)}={_said(tag, each, dialect)}" for tag, each in wanted_in(dialect).items())
    return Pattern(" ".join(described) or "any message", differences)


def _said(tag: int, wanted: _Wanted, dialect: str) -> str:
    is_foreign = wanted.word and not value_names(dialect, tag).get(wanted.code or "")
    return wanted.word if is_foreign else _shown(tag, wanted.code, dialect)


def _agrees(tag: int, wanted: _Wanted, message: FixMessage) -> bool:
    code, got = wanted.code, message.get(tag)
    if wanted.word and code == code_elsewhere(tag, message.by_tag):
        return True
    if code is None and tag in (31, 32) and message._is_no_fill(tag):
        return True  # a report that is no fill has these as zeros
    if code is None or got is None or code == got:
        return code == got
    if tag == _TEXT:
        return code in got
    if tag == _VENUE:
        return code.lower() == got.lower()
    if tag in _SYMBOLS:
        return canonical_symbol(code) in (canonical_symbol(got), series_of(message.by_tag) if tag == 55 else None)
    return is_numeric(tag) and same_number(code, got)


@cache
def _tags_sent(dialect: str) -> frozenset[int]:
    dictionary = DICTIONARIES[dialect]
    bodies = (each.body for each in dictionary.messages.values() if each.direction != "in")
    return frozenset(tag for layout in (dictionary.header, dictionary.trailer, *bodies) for tag in layout.tags())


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

    def _dialect(self) -> str:
        return self._inbox.messages[-1].dialect if self._inbox.messages else _USUAL

    def _pattern(self, fields: Fields, named: Fields) -> Pattern:
        given = {**fields, **named}
        return fix_pattern(given, self._dialect())._replace(slip=lambda: self._slip(given))

    def _slip(self, fields: Fields) -> str:
        """Why no message could have had these fields. A value that some message here has had is no slip."""
        unseen = (
            self._doubt(tag, each.code) if not each.word or tag == 35 else self._doubt_word(tag, each)
            for tag, each in _wanted(fields, self._dialect()).items()
            if each.code is not None and not any(_agrees(tag, each, message) for message in self._inbox.messages)
        )
        return next(filter(None, unseen), "") or self._doubt_reason(fields)

    def _doubt_word(self, tag: int, wanted: _Wanted) -> str:
        """What one dialect calls by this name, every other says in a way of its own, but for BOX's statuses."""
        dialect = self._dialect()
        if tag in (20, 150) or self._is_from_client:
            return ""
        if wanted.code not in value_names(dialect, tag) and not (tag == 39 and wanted.code in ("5", "C")):
            return _no_such_value(tag, wanted.word, dialect)
        return self._doubt_tag(tag)

    def _doubt_tag(self, tag: int) -> str:
        dialect = self._dialect()
        is_sent = self._is_from_client or tag in _tags_sent(dialect)
        return "" if is_sent else f"the {dialect} dialect never sends {_name(tag, dialect)}"

    def _doubt_reason(self, fields: Fields) -> str:
        wanted = {tag: each.code for tag, each in _wanted(fields, self._dialect()).items()}
        is_ending = wanted.get(150) in ("4", "C") or wanted.get(39) in ("4", "C")
        if self._dialect() != "box" or self._is_from_client or not (text := wanted.get(_TEXT)) or not is_ending:
            return ""
        is_own = any(text in message.get(_TEXT, "") for message in self._inbox.messages)
        return "" if is_own else "the box dialect does not send why an order ended; the order's history has that"

    def _doubt(self, tag: int, code: str) -> str:
        dialect = self._dialect()
        if is_numeric(tag) and not is_number(code):
            return f"{_name(tag, dialect)} is a number, and {code!r} is none"
        if tag == 55 or (tag in _SYMBOLS and parse_symbol(code)):
            return self._names.fix_symbol(code)
        if tag in (49, 56):
            return f"this session has had no message with {_name(tag)} {code!r}"
        values = value_names(dialect, tag)
        # A client may send any code, but not a word.
        if values and code not in values and (len(code) > 2 or not (self._is_from_client or tag == 372)):
            return _no_such_value(tag, code, dialect)
        if self._is_from_client:
            return ""
        if tag == _ON_BEHALF_OF:
            return self._names.participant(code)
        return self._names.cl_ord_id(code) if tag in (11, 41) else self._doubt_tag(tag)
