"""A dialect's dictionary: the layout of each message, and the fields that it uses.

The scanner, the writers, the QuickFIX dictionary and the manual's tables are all made from it. In its text, a line
that begins with a space goes on with the one before, and the others are:

    field TAG NAME TYPE VALUES...        restates a row of fields.txt
    part NAME LAYOUT                     names a layout, so that later ones can include it
    message CODE NAME DIRECTION LAYOUT   the direction is in, out or both, as the exchange sees it
    types CODES...                       the MsgTypes that the FIX version defines

A layout lists tags and parts. `*` marks a required tag, and brackets hold the members of a repeating group. Each
entry begins with the group's first member, unless the bracket opens with `~`. The parts Header and Trailer must exist.
"""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple

from boxsim_gateway.wire.fields import FIELDS, Field, read_field

ADMIN_TYPES: Final = frozenset("012345A")


class Layout(NamedTuple):
    members: dict[int, "Layout | None"]  # in wire order; a group's count maps to its entries' layout
    required: tuple[int, ...]
    may_omit_first: bool = False

    def tags(self) -> Iterator[int]:
        for tag, group in self.members.items():
            yield tag
            if group is not None:
                yield from group.tags()


class MessageType(NamedTuple):
    code: str
    name: str
    direction: str
    body: Layout


class Dictionary:
    def __init__(self, name: str, begin_string: str, last_stock_tag: int, text: str) -> None:
        """Where the text gives a field, part or message twice, the later one stands."""
        self.name = name
        self.begin_string = begin_string
        self.last_stock_tag = last_stock_tag
        self.messages: dict[str, MessageType] = {}
        self.stock_types: set[str] = set()
        fields = dict(FIELDS)
        parts: dict[str, Layout] = {}
        for line in re.sub(r"\n +", " ", re.sub(r"(?m)^#.*\n", "", text)).splitlines():
            kind, *words = line.split() or [""]
            if kind == "field":
                fields[int(words[0])] = read_field(words)
            elif kind == "part":
                parts[words[0]] = _layout(words[1:], parts)
            elif kind == "message":
                self.messages[words[0]] = MessageType(words[0], words[1], words[2], _layout(words[3:], parts))
            elif kind == "types":
                self.stock_types.update(words)
            elif kind:
                raise ValueError(f"the dictionary {name} has a line that begins with {kind}")
        self.header, self.trailer = parts["Header"], parts["Trailer"]
        layouts = (self.header, self.trailer, *(each.body for each in self.messages.values()))
        used = {tag for layout in layouts for tag in layout.tags()}
        self.fields: dict[int, Field] = {tag: fields[tag] for tag in sorted(used)}


def _layout(words: list[str], parts: dict[str, Layout]) -> Layout:
    return _read(iter(re.findall(r"\w+|[*()~]", " ".join(words))), parts)


def _read(tokens: Iterator[str], parts: dict[str, Layout]) -> Layout:
    members: dict[int, Layout | None] = {}
    required: list[int] = []
    tag, may_omit_first = 0, False
    for token in tokens:
        if token == ")":
            break
        if token == "(":
            members[tag] = _read(tokens, parts)
        elif token == "*":
            required.append(tag)
        elif token == "~":
            may_omit_first = True
        elif token.isdigit():
            tag = int(token)
            members.setdefault(tag)
        else:
            members.update(parts[token].members)
            required += parts[token].required
    return Layout(members, tuple(required), may_omit_first)
