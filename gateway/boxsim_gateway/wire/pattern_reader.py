"""Reads an ordinary, valid message that has no group, and gives up on any other.

Plain Python is slow in any loop of its own, so one regular expression, made from a type's table, does all the checking.
"""

import re
from collections import defaultdict
from typing import Any, Final

from boxsim_gateway.wire.fields import FORMS, Fields
from boxsim_gateway.wire.tables import DATA, DECIMAL, LONGEST_WHOLE, TEXT, WHOLE, Member, Table, Tables

_LONGEST_MESSAGE: Final = 4_000
_USUAL_FORMS: Final = {"CHAR": "[^\x01=]", "DAYOFMONTH": "[12][0-9]|3[01]|0?[1-9]"}


class _Kind:
    def __init__(self, header: Table, body: Table, max_field_bytes: int) -> None:
        fields = [f"(?:{_any_of(_fields(table, max_field_bytes))}\x01)*" for table in (header, body)]
        self.matches: Any = re.compile("".join(fields)).fullmatch
        self.tag_of: Any = {str(tag): tag for tag in (*header.members, *body.members)}.get
        self.required = {*header.required, *body.required}


class PatternReader:
    def __init__(self, tables: Tables, max_field_bytes: int) -> None:
        self._tables = tables
        self._max_field_bytes = min(max_field_bytes, _LONGEST_MESSAGE)
        self._kinds: dict[str, _Kind] = {}

    def read(self, data: bytes) -> Fields | None:
        if len(data) > _LONGEST_MESSAGE:
            return None
        text = data.decode("latin-1")
        tokens = text.replace("=", "\x01").split("\x01")
        if len(tokens) < 7 or tokens[4] != "35":
            return None
        kind = self._kinds.get(tokens[5]) or self._kind(tokens[5])
        if kind is None or not kind.matches(text):
            return None
        each = iter(tokens)
        fields = dict(zip(map(kind.tag_of, each), each))  # noqa: B905 (the last token is empty, and has no partner)
        return fields if 2 * len(fields) + 1 == len(tokens) and fields.keys() >= kind.required else None

    def _kind(self, code: str) -> _Kind | None:
        body = self._tables.body(code)
        if body is None:
            return None
        kind = self._kinds[code] = _Kind(self._tables.header, body, self._max_field_bytes)
        return kind


def _fields(table: Table, max_field_bytes: int) -> dict[str, str]:
    members = [each for each in table.members.values() if each.group is None and each.look != DATA]
    return {f"{each.tag}=": f"(?:{_value(each, max_field_bytes)})" for each in members}


def _value(member: Member, max_field_bytes: int) -> str:
    """No value may hold `=`, since the message is cut at each."""
    if member.field.values:
        return "|".join([re.escape(value) for value in member.field.values])
    if member.look == TEXT:
        return f"[^\x01=]{{1,{max_field_bytes}}}"
    if member.look == DECIMAL:
        return r"-?[0-9]{1,12}\.?[0-9]{0,8}"
    if member.look == WHOLE:
        return f"[0-9]{{1,{LONGEST_WHOLE}}}"
    return _USUAL_FORMS.get(member.field.type) or FORMS[member.field.type].pattern


def _any_of(patterns: dict[str, str]) -> str:
    """Each key followed by its pattern. Keys are told apart digit by digit, which is quicker than to try each."""
    if "" in patterns:
        return patterns[""]
    by_first: dict[str, dict[str, str]] = defaultdict(dict)
    for key, pattern in patterns.items():
        by_first[key[0]][key[1:]] = pattern
    return "(?:" + "|".join([first + _any_of(rest) for first, rest in by_first.items()]) + ")"
