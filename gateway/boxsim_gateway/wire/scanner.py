"""A framed message becomes fields, checked against a dialect's dictionary.

Most messages are ordinary and valid, and a quick reader takes them. What it gives up on is read here, field by field,
which settles every odd case and says what is wrong.
"""

from typing import Final

from boxsim_gateway.wire.byte_reader import ByteReader
from boxsim_gateway.wire.byte_values import IS_COMPILED
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.layouts import Dictionary
from boxsim_gateway.wire.parser import Pairs, split
from boxsim_gateway.wire.pattern_reader import PatternReader
from boxsim_gateway.wire.tables import DATA, LONGEST_WHOLE, MAX_FIELDS, MAX_GROUP_ENTRIES, WHOLE, Member, Table, Tables
from boxsim_gateway.wire.text import excerpt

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

_END: Final = -(10**10)  # no tag has so many digits


class InvalidError(Exception):
    """A message that gets a Reject with this SessionRejectReason."""

    def __init__(self, reason: int, tag: int | None, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag
        self.fields: Fields = {}  # unchecked, for the Reject to refer to


class Scanner:
    """It keeps nothing from one message to the next, so all connections in a dialect share one."""

    def __init__(
        self,
        dictionary: Dictionary,
        ignores_unknown_tags: bool,
        max_field_bytes: int,
        packs_quote_entries: bool = False,
    ) -> None:
        """With `packs_quote_entries`, an entry of a MassQuote may come as a TwoSided instead of as fields."""
        self._dictionary = dictionary
        self._ignores_unknown_tags = ignores_unknown_tags
        self._max_field_bytes = max_field_bytes
        self._tables = Tables(dictionary)
        self._header = self._tables.header
        self.byte_reader = ByteReader(self._tables, max_field_bytes, packs_quote_entries)
        self.pattern_reader = PatternReader(self._tables, max_field_bytes)

    def scan(self, message: bytes) -> Fields:
        """Raises InvalidError or GarbledError."""
        fields = None if IS_COMPILED else self.pattern_reader.read(message)
        if fields is None:
            fields = self.byte_reader.read(message)
        return self.scan_in_full(message) if fields is None else fields

    def scan_in_full(self, message: bytes) -> Fields:
        pairs = split(message.decode("latin-1"))
        try:
            return self._message([*pairs, (_END, "")])
        except InvalidError as error:
            error.fields = dict(reversed(pairs))
            raise

    def _message(self, pairs: Pairs) -> Fields:
        end = len(pairs) - 1
        if end > MAX_FIELDS:
            raise InvalidError(OTHER, None, f"{end} fields are over the limit of {MAX_FIELDS}")
        code, dictionary = pairs[2][1], self._dictionary
        body = self._tables.body(code)  # of a type that FIX defines and the dialect does not take, none is read
        if body is None and code not in dictionary.messages and code not in dictionary.stock_types:
            raise InvalidError(UNDEFINED_TYPE, None, f"MsgType (35) {excerpt(code)} is not defined")
        fields: Fields = {}
        at = self._read(pairs, 0, self._header, fields)
        if body is not None:
            at = self._read(pairs, at, body, fields)
            if at < end:
                raise self._misplaced(pairs[at][0], code, fields)
        _check_required(fields, self._header)
        if body is not None:
            _check_required(fields, body)
        return fields

    def _read(self, pairs: Pairs, at: int, table: Table, fields: Fields) -> int:
        """Take fields until a tag is not the table's or comes again, and say where that is."""
        while True:
            tag, value = pairs[at]
            member = table.members.get(tag)
            if member is None:
                if not self._is_ignored(tag, table):
                    return at
                at += 1
                continue
            if tag in fields:
                return at
            at += 1
            value = self._checked(member, value)
            group = member.group
            if group is None:
                fields[tag] = value
            else:
                entries: list[Fields] = []
                at = self._entries(pairs, at, tag, int(value), group, entries)
                fields[tag] = entries

    def _entries(self, pairs: Pairs, at: int, tag: int, count: int, group: Table, entries: list[Fields]) -> int:
        if count > MAX_GROUP_ENTRIES:
            raise InvalidError(OUT_OF_RANGE, tag, f"{label(tag)} is over the limit of {MAX_GROUP_ENTRIES} entries")
        while pairs[at][0] not in group.members and self._is_ignored(pairs[at][0], group):
            at += 1
        while pairs[at][0] == group.first or (group.may_omit_first and pairs[at][0] in group.members):
            entry: Fields = {}
            at = self._read(pairs, at, group, entry)
            entries.append(entry)
        if len(entries) != count:
            if not entries and pairs[at][0] in group.members:
                text = f"each entry of {label(tag)} begins with {label(group.first)}"
                raise InvalidError(GROUP_OUT_OF_ORDER, tag, text)
            raise InvalidError(WRONG_COUNT, tag, f"{label(tag)} is {count}, but {len(entries)} entries follow")
        for entry in entries:
            _check_required(entry, group)
        return at

    def _is_ignored(self, tag: int, table: Table) -> bool:
        if not self._ignores_unknown_tags or tag <= 0 or table is self._header:
            return False
        if table.is_group:  # a tag that the dialect knows may belong to what follows the group
            return tag not in self._dictionary.fields
        return tag not in self._header.members

    def _checked(self, member: Member, value: str) -> str:
        """The value, without the leading zeros of an unusual integer."""
        if value in member.listed or (member.look == WHOLE and len(value) <= LONGEST_WHOLE and value.isdecimal()):
            return value
        field = member.field
        tag = field.tag
        if not value:
            raise InvalidError(NO_VALUE, tag, f"{label(tag)} has no value")
        if member.look == DATA:
            return value
        if len(value) > self._max_field_bytes:
            text = (
                f"{label(tag)} has {len(value)} bytes, over the limit of {self._max_field_bytes} (fix.max_field_bytes)"
            )
            raise InvalidError(OUT_OF_RANGE, tag, text)
        if member.matches is not None and member.matches(value) is None:
            raise InvalidError(BAD_FORMAT, tag, f"{label(tag)} is not a well-formed {field.type}: {excerpt(value)}")
        if field.type in ("INT", "DAYOFMONTH"):
            value = str(int(value))
        choices = value.split(" ") if field.type == "MULTIPLEVALUESTRING" else [value]
        if field.values and any(choice not in field.values for choice in choices):
            text = f"{label(tag)} cannot be {excerpt(value)}; its values are {' '.join(field.values)}"
            raise InvalidError(OUT_OF_RANGE, tag, text)
        return value

    def _misplaced(self, tag: int, code: str, fields: Fields) -> InvalidError:
        dictionary = self._dictionary
        if tag in fields:
            return InvalidError(REPEATED_TAG, tag, f"{label(tag)} appears more than once")
        if tag in self._header.members:
            return InvalidError(TAG_OUT_OF_ORDER, tag, f"{label(tag)} belongs in the header, before the body")
        remedy = '; the setting fix.unknown_tags = "ignore" lets it through' if tag > 0 else ""
        if tag in dictionary.fields or 0 < tag <= dictionary.last_stock_tag:
            text = f"{label(tag)} is not part of {dictionary.messages[code].name}{remedy}"
            return InvalidError(TAG_NOT_IN_MESSAGE, tag, text)
        return InvalidError(UNDEFINED_TAG, tag, f"{label(tag)} is not defined{remedy}")


def missing(tag: int) -> InvalidError:
    return InvalidError(TAG_MISSING, tag, f"{label(tag)} is required")


def _check_required(fields: Fields, table: Table) -> None:
    if tag := table.lacking(fields):
        raise missing(tag)
