"""A framed message becomes fields, checked against the tables of the dialect."""

import re
from functools import cache
from typing import Final

from boxsim_gateway.dialects.messages import HEADER, MESSAGE_TYPES, STOCK_TYPES, TRAILER, Layout
from boxsim_gateway.wire.fields import FIELDS, LAST_STOCK_TAG, LENGTH_TAGS, Fields, label
from boxsim_gateway.wire.framing import GarbledError
from boxsim_gateway.wire.shapes import Shape, Shapes

MAX_FIELDS: Final = 20_000
MAX_GROUP_ENTRIES: Final = 1_000

_TAG: Final = re.compile(r"(-?[0-9]{1,9})=")
_SHAPES_TRIED: Final = 6

Pairs = list[tuple[int, str]]


class InvalidError(Exception):
    """A message that gets a Reject. `reason` is SessionRejectReason, where FIX 4.2 has one."""

    def __init__(self, reason: int | None, tag: int | None, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag
        self.fields: Fields = {}


class Parser:
    """One per connection. A client repeats a few shapes of message, and those skip the field-by-field walk."""

    def __init__(self, ignores_unknown_tags: bool, shapes: Shapes) -> None:
        self._ignores_unknown_tags = ignores_unknown_tags
        self._shapes = shapes
        self._recent: list[Shape] = []

    def parse(self, text: str) -> Fields:
        for shape in self._recent:
            known = shape.read(text)
            if known is not None:
                if shape is not self._recent[0]:
                    self._recent.remove(shape)
                    self._recent.insert(0, shape)
                return known
        pairs = split(text)
        try:
            fields = _Walk(pairs, self._ignores_unknown_tags).message()
        except InvalidError as error:
            error.fields = dict(reversed(pairs))
            raise
        if _is_flat(fields, pairs) and (learnt := self._shapes.learn(fields[35], tuple(fields))):
            self._recent = [learnt] + [each for each in self._recent[: _SHAPES_TRIED - 1] if each is not learnt]
        return fields


def _is_flat(fields: Fields, pairs: Pairs) -> bool:
    return len(fields) == len(pairs) and all(type(v) is str and tag not in LENGTH_TAGS for tag, v in fields.items())


def split(text: str) -> Pairs:
    """Tags and values in wire order. A data field takes as many bytes as the length before it says."""
    pairs: Pairs = []
    at = 0
    while at < len(text):
        match = _TAG.match(text, at)
        if match is None:
            raise GarbledError(f"a field does not begin with a tag: {text[at : at + 20]!r}")
        tag, at = int(match[1]), match.end()
        end = text.find("\x01", at)
        if pairs and pairs[-1][0] == LENGTH_TAGS.get(tag) and _form(pairs[-1][0]).fullmatch(pairs[-1][1]):
            end = at + int(pairs[-1][1])
        if end < 0 or text[end : end + 1] != "\x01":
            raise GarbledError(f"{label(tag)} does not end where it should")
        pairs.append((tag, text[at:end]))
        at = end + 1
    return pairs


@cache
def _form(tag: int) -> re.Pattern[str]:
    return re.compile(FIELDS[tag].form)


@cache
def _allowed(tag: int) -> re.Pattern[str]:
    return re.compile(FIELDS[tag].allowed)


def _check_value(tag: int, value: str) -> None:
    if not value:
        raise InvalidError(4, tag, f"{label(tag)} has no value")
    if tag in FIELDS and not _allowed(tag).fullmatch(value):
        field = FIELDS[tag]
        if not _form(tag).fullmatch(value):
            raise InvalidError(6, tag, f"{label(tag)} is not a well-formed {field.type}: {value[:40]}")
        raise InvalidError(5, tag, f"{label(tag)} cannot be {value[:40]}; its values are {' '.join(field.values)}")


def _check_required(fields: Fields, layout: Layout) -> None:
    for tag in layout.required:
        if tag not in fields:
            raise InvalidError(1, tag, f"{label(tag)} is required")


class _Walk:
    def __init__(self, pairs: Pairs, ignores_unknown_tags: bool) -> None:
        self._pairs = pairs
        self._ignores_unknown_tags = ignores_unknown_tags
        self._at = 0

    def message(self) -> Fields:
        pairs = self._pairs
        if len(pairs) > MAX_FIELDS:
            raise InvalidError(None, None, f"{len(pairs)} fields are over the limit of {MAX_FIELDS}")
        code = pairs[2][1]
        if code not in MESSAGE_TYPES and code not in STOCK_TYPES:
            raise InvalidError(11, None, f"MsgType (35) {code[:40]} is not defined")
        fields: Fields = {}
        while self._at < len(pairs) and pairs[self._at][0] in HEADER.members:
            self._take(fields, HEADER)
        kind = MESSAGE_TYPES.get(code)
        if kind is not None and kind.direction != "out":
            self._body(fields, kind.body, kind.name)
            _check_required(fields, HEADER)
            _check_required(fields, kind.body)
        else:
            _check_required(fields, HEADER)
        return fields

    def _body(self, fields: Fields, body: Layout, name: str) -> None:
        while self._at < len(self._pairs):
            tag = self._pairs[self._at][0]
            if tag in HEADER.members:
                raise InvalidError(None, tag, f"{label(tag)} belongs in the header, before the body")
            if tag in body.members or tag in TRAILER.members or (self._ignores_unknown_tags and tag > 0):
                self._take(fields, body)
                continue
            is_defined = tag in FIELDS or 0 < tag <= LAST_STOCK_TAG
            problem = f"is not part of {name}" if is_defined else "is not defined"
            remedy = '; the setting fix.unknown_tags = "ignore" lets it through' if tag > 0 else ""
            raise InvalidError(2 if is_defined else 0, tag, f"{label(tag)} {problem}{remedy}")

    def _take(self, fields: Fields, layout: Layout) -> None:
        tag, value = self._pairs[self._at]
        self._at += 1
        if tag not in layout.members and tag not in TRAILER.members:
            return
        if tag in fields:
            raise InvalidError(None, tag, f"{label(tag)} appears more than once")
        _check_value(tag, value)
        group = layout.members.get(tag)
        fields[tag] = value if group is None else self._entries(tag, int(value), group)

    def _entries(self, count_tag: int, count: int, group: Layout) -> list[Fields]:
        if count > MAX_GROUP_ENTRIES:
            raise InvalidError(5, count_tag, f"{label(count_tag)} is over the limit of {MAX_GROUP_ENTRIES} entries")
        first = next(iter(group.members))
        entries: list[Fields] = []
        while self._at < len(self._pairs):
            tag = self._pairs[self._at][0]
            if tag not in group.members and not (self._ignores_unknown_tags and tag > 0 and tag not in FIELDS):
                break
            if tag == first:
                entries.append({})
            elif not entries and tag in group.members:
                raise InvalidError(None, count_tag, f"each entry of {label(count_tag)} begins with {label(first)}")
            elif entries and tag in entries[-1]:
                break  # the same tag in the enclosing message
            self._take(entries[-1] if entries else {}, group)
        if len(entries) != count:
            raise InvalidError(None, count_tag, f"{label(count_tag)} is {count}, but {len(entries)} entries follow")
        for entry in entries:
            _check_required(entry, group)
        return entries
