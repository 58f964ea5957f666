"""Reads an ordinary, valid message byte by byte, and gives up on any other. It is quick only when it is compiled."""

from typing import Any, Final

from mypy_extensions import i64

from boxsim_gateway.wire.byte_values import EQUALS, NINE, POINT, SOH, ZERO, is_timestamp
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.quote_entries import QUOTE_ENTRY_ID, read_two_sided
from boxsim_gateway.wire.tables import (
    DECIMAL,
    LISTED,
    LONGEST_DECIMAL,
    LONGEST_WHOLE,
    MAX_FIELDS,
    MAX_GROUP_ENTRIES,
    TEXT,
    TIMESTAMP,
    WHOLE,
    Table,
    Tables,
)

_GIVEN_UP: Final = -1  # in place of a position
_NO_SUCH_TAG: Final = 1_000_000
_SHORTEST_FIELD: Final = 4


class ByteReader:
    def __init__(self, tables: Tables, max_field_bytes: int, packs_quote_entries: bool) -> None:
        self._tables = tables
        self._max_field_bytes: i64 = min(max_field_bytes, 1 << 31)
        self._packs_quote_entries = packs_quote_entries

    def read(self, data: bytes) -> Fields | None:
        # Every loop below stops at a separator, so none runs over the end.
        if not data.endswith(b"\x01") or (len(data) > _SHORTEST_FIELD * MAX_FIELDS and data.count(SOH) > MAX_FIELDS):
            return None
        text, header = data.decode("latin-1"), self._tables.header
        fields: Fields = {}
        at = self._fields(data, text, 0, header, fields)
        if at == _GIVEN_UP or header.lacking(fields):
            return None
        body = self._tables.body(fields[35])
        if body is None or self._fields(data, text, at, body, fields) != len(data) or body.lacking(fields):
            return None
        return fields

    def _fields(self, data: bytes, text: str, at: i64, table: Table, fields: Fields) -> i64:
        """Take fields until a tag is not the table's or comes again, and say where that is."""
        members = table.by_tag
        end: i64 = len(data)
        while at < end:
            start = at
            tag: i64 = 0
            byte: i64 = data[start]
            while ZERO <= byte <= NINE and start - at < 6:
                tag = tag * 10 + byte - ZERO
                start += 1
                byte = data[start]
            if byte != EQUALS:
                return _GIVEN_UP
            member = members[tag] if tag < len(members) else None
            if member is None or member.tag in fields:
                return at

            at = start = start + 1
            others: i64 = 0  # bytes that are no digits
            last_other: i64 = 0
            byte = data[at]
            while byte != SOH:
                if not ZERO <= byte <= NINE:
                    others += 1
                    last_other = byte
                at += 1
                byte = data[at]
            size, value, look = at - start, text[start:at], member.look
            at += 1
            if not 0 < size <= self._max_field_bytes:
                return _GIVEN_UP

            if look == TEXT:
                is_good = True
            elif look == LISTED:
                is_good = value in member.listed
            elif look == DECIMAL:
                is_good = size <= LONGEST_DECIMAL and (not others or (others == 1 < size and last_other == POINT))
            elif look == WHOLE:
                is_good = size <= LONGEST_WHOLE and not others
            else:
                is_good = look == TIMESTAMP and is_timestamp(data, start, start + size)
            if not is_good and not (member.goes_by_form and member.matches(value) is not None):
                return _GIVEN_UP

            group = member.group
            if group is None:
                fields[member.tag] = value
            else:
                entries: list[Any] = []
                at = self._entries(data, text, at, group, entries)
                if at == _GIVEN_UP or len(entries) != int(value) or len(entries) > MAX_GROUP_ENTRIES:
                    return _GIVEN_UP
                fields[member.tag] = entries
        return at

    def _entries(self, data: bytes, text: str, at: i64, group: Table, entries: list[Any]) -> i64:
        packs = self._packs_quote_entries and group.first == QUOTE_ENTRY_ID
        while at < len(data):
            if packs:
                packed = read_two_sided(data, text, at, group, self._max_field_bytes)
                if packed is not None:
                    entries.append(packed)
                    at = packed.end
                    continue
            tag = _tag_at(data, at)
            if tag != group.first and not (group.may_omit_first and group.has(tag)):
                break
            entry: Fields = {}
            at = self._fields(data, text, at, group, entry)
            if at == _GIVEN_UP or group.lacking(entry):
                return _GIVEN_UP
            entries.append(entry)
        return at


def _tag_at(data: bytes, at: i64) -> i64:
    tag: i64 = 0
    byte: i64 = data[at]
    while ZERO <= byte <= NINE and tag < _NO_SUCH_TAG:
        tag = tag * 10 + byte - ZERO
        at += 1
        byte = data[at]
    return tag
