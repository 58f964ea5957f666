"""A framed message becomes fields, checked against a dialect's dictionary."""

from typing import Any, Final

from boxsim_gateway.wire.fields import FORMS, Field, Fields, label
from boxsim_gateway.wire.layouts import Dictionary, Layout
from boxsim_gateway.wire.parser import split
from boxsim_gateway.wire.text import excerpt

MAX_FIELDS: Final = 20_000
MAX_GROUP_ENTRIES: Final = 1_000

# SessionRejectReason. Those above 11 came with FIX 4.3.
UNDEFINED_TAG: Final = 0
TAG_MISSING: Final = 1
TAG_NOT_IN_MESSAGE: Final = 2
NO_VALUE: Final = 4
OUT_OF_RANGE: Final = 5
BAD_FORMAT: Final = 6
COMP_ID_PROBLEM: Final = 9
SENDING_TIME_PROBLEM: Final = 10
UNDEFINED_TYPE: Final = 11
REPEATED_TAG: Final = 13
TAG_OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
WRONG_COUNT: Final = 16
OTHER: Final = 99

# How a value can be seen at once to be good. One that fails this look gets the whole check.
_TEXT: Final = 0
_LISTED: Final = 1
_DECIMAL: Final = 2
_WHOLE: Final = 3
_PATTERN: Final = 4
_DATA: Final = 5
_USUAL_VALUES: Final = {
    "BOOLEAN": frozenset("YN"),
    "MONTHYEAR": frozenset(f"{year}{month:02d}" for year in range(2000, 2100) for month in range(1, 13)),
    "DAYOFMONTH": frozenset(f"{day:0{width}d}" for day in range(1, 32) for width in (1, 2)),
}
_ALL_BUT_SEPARATORS: Final = bytes(byte for byte in range(256) if byte not in b"=\x01")


class InvalidError(Exception):
    """A message that gets a Reject with this SessionRejectReason."""

    def __init__(self, reason: int, tag: int | None, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag
        self.fields: Fields = {}  # unchecked, for the Reject to refer to


class _Member:
    def __init__(self, field: Field, group: "_Table | None") -> None:
        self.field = field
        self.tag: Any = field.tag  # not typed as int, which the compiled build would box anew for every message
        self.group = group
        self.listed = set(field.values) or set(_USUAL_VALUES.get(field.type, ()))
        form = FORMS.get(field.type)
        self.matches: Any = None if form is None else form.fullmatch
        if self.listed:
            self.look = _LISTED
        elif form is None:
            self.look = _TEXT
        elif form is FORMS["PRICE"]:
            self.look = _DECIMAL
        else:
            self.look = {"INT": _WHOLE, "LENGTH": _WHOLE, "DATA": _DATA}.get(field.type, _PATTERN)


class _Table:
    """A layout, arranged for looking up a tag as it is written."""

    def __init__(self, layout: Layout, fields: dict[int, Field], is_group: bool = False) -> None:
        self.members = {
            str(tag): _Member(fields[tag], None if group is None else _Table(group, fields, True))
            for tag, group in layout.members.items()
        }
        self.required: list[Any] = list(layout.required)
        self.first = next(iter(self.members), "")
        self.may_omit_first = layout.may_omit_first
        self.is_group = is_group


class Scanner:
    """It keeps nothing from one message to the next, so all connections in a dialect share one."""

    def __init__(self, dictionary: Dictionary, ignores_unknown_tags: bool, max_field_bytes: int) -> None:
        self._dictionary = dictionary
        self._ignores_unknown_tags = ignores_unknown_tags
        self._max_field_bytes = max_field_bytes
        self._header = _Table(dictionary.header, dictionary.fields)
        self._bodies: dict[str, _Table] = {}  # each is made when its type first comes
        self._is_exact = False

    def scan(self, message: bytes) -> Fields:
        """Raises InvalidError or GarbledError.

        Most messages have one `=` in each field, and are cut into tags and values in one call. Any other, and any
        that turns out to be invalid or to hold a data field, is cut exactly and read again.
        """
        text = message.decode("latin-1")
        tokens = text.replace("=", "\x01").split("\x01")
        if message.translate(None, _ALL_BUT_SEPARATORS) == b"=\x01" * (len(tokens) // 2):
            self._is_exact = False
            try:
                return self._message(tokens)
            except InvalidError:
                pass
        pairs = split(text)
        tokens = [token for tag, value in pairs for token in (str(tag), value)]
        tokens.append("")
        self._is_exact = True
        try:
            return self._message(tokens)
        except InvalidError as error:
            error.fields = dict(reversed(pairs))
            raise

    def _message(self, tokens: list[str]) -> Fields:
        """The tokens are tags and values in turn, and then an empty one."""
        end = len(tokens) - 1
        if end > 2 * MAX_FIELDS:
            raise InvalidError(OTHER, None, f"{end // 2} fields are over the limit of {MAX_FIELDS}")
        code = tokens[5]
        body = self._bodies.get(code) or self._body(code)
        fields: Fields = {}
        at = self._read(tokens, 0, self._header, fields)
        if body is not None:
            at = self._read(tokens, at, body, fields)
            if at < end:
                raise self._misplaced(tokens[at], code, fields)
        _check_required(fields, self._header)
        if body is not None:
            _check_required(fields, body)
        return fields

    def _body(self, code: str) -> _Table | None:
        """None for a type that FIX defines and the dialect does not take, of which only the header is read."""
        dictionary = self._dictionary
        kind = dictionary.messages.get(code)
        if kind is not None and kind.direction != "out":
            layout = Layout({**kind.body.members, **dictionary.trailer.members}, kind.body.required)
            body = self._bodies[code] = _Table(layout, dictionary.fields)
            return body
        if not self._is_exact or (kind is None and code not in dictionary.stock_types):
            raise InvalidError(UNDEFINED_TYPE, None, f"MsgType (35) {excerpt(code)} is not defined")
        return None

    def _read(self, tokens: list[str], at: int, table: _Table, fields: Fields) -> int:
        """Take fields until a tag is not the table's or comes again, and say where that is."""
        members, longest = table.members, self._max_field_bytes
        while True:
            member = members.get(tokens[at])
            if member is None:
                if not (self._is_exact and self._is_ignored(tokens[at], table)):
                    return at
                at += 2
                continue
            tag = member.tag
            if tag in fields:
                return at
            value = tokens[at + 1]
            at += 2
            look = member.look
            if look == _TEXT:
                is_good = 0 < len(value) <= longest
            elif look == _LISTED:
                is_good = value in member.listed
            elif look == _DECIMAL:
                is_good = len(value) <= 20 and value.replace(".", "", 1).isdecimal()
            elif look == _WHOLE:
                is_good = len(value) <= 9 and value.isdecimal()
            else:
                is_good = look == _PATTERN and member.matches(value) is not None
            if not is_good:
                value = self._checked(member, value)
            group = member.group
            if group is None:
                fields[tag] = value
            else:
                entries: list[Fields] = []
                at = self._entries(tokens, at, tag, int(value), group, entries)
                fields[tag] = entries

    def _entries(self, tokens: list[str], at: int, tag: int, count: int, group: _Table, entries: list[Fields]) -> int:
        if count > MAX_GROUP_ENTRIES:
            raise InvalidError(OUT_OF_RANGE, tag, f"{label(tag)} is over the limit of {MAX_GROUP_ENTRIES} entries")
        while self._is_exact and tokens[at] not in group.members and self._is_ignored(tokens[at], group):
            at += 2
        while tokens[at] == group.first or (group.may_omit_first and tokens[at] in group.members):
            entry: Fields = {}
            at = self._read(tokens, at, group, entry)
            entries.append(entry)
        if len(entries) != count:
            if not entries and tokens[at] in group.members:
                text = f"each entry of {label(tag)} begins with {label(int(group.first))}"
                raise InvalidError(GROUP_OUT_OF_ORDER, tag, text)
            raise InvalidError(WRONG_COUNT, tag, f"{label(tag)} is {count}, but {len(entries)} entries follow")
        for entry in entries:
            _check_required(entry, group)
        return at

    def _is_ignored(self, token: str, table: _Table) -> bool:
        if not self._ignores_unknown_tags or not token or int(token) <= 0 or table is self._header:
            return False
        if table.is_group:  # a tag that the dialect knows may belong to what follows the group
            return int(token) not in self._dictionary.fields
        return token not in self._header.members

    def _checked(self, member: _Member, value: str) -> str:
        """The value, without any leading zeros of an integer."""
        field = member.field
        tag, name = field.tag, label(field.tag)
        if not value:
            raise InvalidError(NO_VALUE, tag, f"{name} has no value")
        if member.look == _DATA:
            if not self._is_exact:
                raise InvalidError(BAD_FORMAT, tag, f"{name} is a data field")
            return value
        if len(value) > self._max_field_bytes:
            text = f"{name} has {len(value)} bytes, over the limit of {self._max_field_bytes} (fix.max_field_bytes)"
            raise InvalidError(OUT_OF_RANGE, tag, text)
        if member.matches is not None and member.matches(value) is None:
            raise InvalidError(BAD_FORMAT, tag, f"{name} is not a well-formed {field.type}: {excerpt(value)}")
        if field.type in ("INT", "DAYOFMONTH"):
            value = str(int(value))
        choices = value.split(" ") if field.type == "MULTIPLEVALUESTRING" else [value]
        if field.values and any(choice not in field.values for choice in choices):
            text = f"{name} cannot be {excerpt(value)}; its values are {' '.join(field.values)}"
            raise InvalidError(OUT_OF_RANGE, tag, text)
        return value

    def _misplaced(self, token: str, code: str, fields: Fields) -> InvalidError:
        if not self._is_exact:
            return InvalidError(UNDEFINED_TAG, None, "a tag is out of place")
        tag, dictionary = int(token), self._dictionary
        if tag in fields:
            return InvalidError(REPEATED_TAG, tag, f"{label(tag)} appears more than once")
        if token in self._header.members:
            return InvalidError(TAG_OUT_OF_ORDER, tag, f"{label(tag)} belongs in the header, before the body")
        remedy = '; the setting fix.unknown_tags = "ignore" lets it through' if tag > 0 else ""
        if tag in dictionary.fields or 0 < tag <= dictionary.last_stock_tag:
            text = f"{label(tag)} is not part of {dictionary.messages[code].name}{remedy}"
            return InvalidError(TAG_NOT_IN_MESSAGE, tag, text)
        return InvalidError(UNDEFINED_TAG, tag, f"{label(tag)} is not defined{remedy}")


def missing(tag: int) -> InvalidError:
    return InvalidError(TAG_MISSING, tag, f"{label(tag)} is required")


def _check_required(fields: Fields, table: _Table) -> None:
    for tag in table.required:
        if tag not in fields:
            raise missing(tag)
