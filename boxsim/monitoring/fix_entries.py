"""Bytes from a FIX socket as entries that people can read. Nothing here trusts them to be well-formed."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Final, Literal

from msgspec import Struct

from boxsim_gateway.dialects.messages import MESSAGE_TYPES
from boxsim_gateway.wire.fields import LENGTH_TAGS
from boxsim_gateway.wire.framing import GarbledError, checksum
from boxsim_gateway.wire.parser import Pairs, split

Direction = Literal["in", "out", "event"]

HIDDEN: Final = "***"
_SECRET_TAGS: Final = (554, 96, 925)  # Password, RawData, and NewPassword of later FIX versions
_ANY_SECRET_TAG: Final = "|".join(map(str, _SECRET_TAGS))
_SECRET_FIELD: Final = re.compile(f"(?:^|\x01)0*(?:{_ANY_SECRET_TAG})=")
# A secret whose field has lost the separator before it, or its own `=`.
_STRAY_SECRET: Final = re.compile(
    f"(?:^|\x01)(?:[0-9]*+[^\x01]+?(?:{_ANY_SECRET_TAG})=|0*+(?:{_ANY_SECRET_TAG})(?![0-9]*+=))"
)
_HEAD: Final = re.compile(rb"8=[^\x01]{1,16}\x019=([0-9]{1,9})\x01")
_DATA_FIELD: Final = re.compile(f"\x01(?:{'|'.join(map(str, LENGTH_TAGS))})=")
_GARBLED_SHOWN: Final = 2_000
_REJECTS: Final = ("3", "9", "j", "Y")
# What a message must hold to have a problem. Looking for these is much quicker than parsing.
PROBLEM_MARKS: Final = re.compile(rb"\x01(?:35=[359jY]|150=8|297=5|323=5)\x01|\x01368=")


class Entry(Struct, gc=False):
    id: int
    wall: int
    direction: Direction
    participant: str
    peer: str
    type: str  # MsgType
    name: str
    problem: str
    is_garbled: bool
    raw: str  # with | for the separator
    pairs: Pairs


def pieces(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each message, or run of bytes that is none, with where it ends."""
    start = 0
    while start < len(data):
        head = _HEAD.match(data, start)
        end = head.end() + int(head[1]) + 7 if head else 0
        if not head or end > len(data) or not data.startswith(b"\x0110=", end - 8):
            end = data.find(b"8=FIX", start + 1)
            end = len(data) if end < 0 else end
        yield end, data[start:end]
        start = end


def read(entry_id: int, wall: int, direction: Direction, comp_id: str, peer: str, wire: bytes) -> Entry:
    text = wire.decode("latin-1")
    pairs = _pairs(text)
    is_garbled = not pairs or not _is_framed(wire)
    field, stray = _SECRET_FIELD.search(text), _STRAY_SECRET.search(text)
    if field or stray:
        if is_garbled or stray:
            # Where the secret ends cannot be known.
            text = text[: min(each.end() for each in (field, stray) if each)] + HIDDEN
            pairs = _pairs(text + "\x01")
        else:
            pairs = [(tag, HIDDEN if tag in _SECRET_TAGS else value) for tag, value in pairs]
            text = "".join(f"{tag}={value}\x01" for tag, value in pairs)
    if not pairs:
        text = text[:_GARBLED_SHOWN]
    fields = dict(reversed(pairs))
    code = fields.get(35, "")
    name = MESSAGE_TYPES[code].name if code in MESSAGE_TYPES else "Garbled" if is_garbled else "Unsupported"
    participant = comp_id or fields.get(49, "")[:64]
    problem = _problem(direction, fields)
    return Entry(
        entry_id, wall, direction, participant, peer, code, name, problem, is_garbled, text.replace("\x01", "|"), pairs
    )


def _is_framed(wire: bytes) -> bool:
    head = _HEAD.match(wire)
    return bool(head and head.end() + int(head[1]) + 7 == len(wire)) and wire[-7:] == b"10=%03d\x01" % checksum(
        wire[:-7]
    )


def _pairs(text: str) -> Pairs:
    with suppress(GarbledError, ValueError):
        if _DATA_FIELD.search(text) or not text.endswith("\x01"):
            return split(text)
        return [(int(tag), value) for tag, value in (field.split("=", 1) for field in text[:-1].split("\x01"))]
    return []


def _problem(direction: Direction, fields: dict[int, str]) -> str:
    code = fields.get(35)
    if code in _REJECTS or (code == "8" and fields.get(150) == "8") or "5" in (fields.get(297), fields.get(323)):
        return fields.get(58) or "rejected, with no reason given"
    if code == "b" and 368 in fields:
        return fields.get(58) or "some entries were rejected"
    # The exchange gives a Logout a text only when it ends the session itself.
    return fields.get(58, "") if code == "5" and direction == "out" else ""
