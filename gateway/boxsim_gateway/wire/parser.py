"""A framed message as tags and values, whatever its type and however odd its spelling."""

import re
from typing import Final

from boxsim_gateway.wire.fields import FORMS, LENGTH_TAGS, label
from boxsim_gateway.wire.framing import GarbledError

_TAG: Final = re.compile(r"(-?0{0,40}[0-9]{1,9})=")

Pairs = list[tuple[int, str]]


def split(text: str) -> Pairs:
    """Tags and values in wire order. A data field takes as many bytes as the length before it says."""
    pairs: Pairs = []
    at = 0
    while at < len(text):
        match = _TAG.match(text, at)
        if match is None:
            # The text itself is not shown, since it may be a password.
            place = f"the field after {label(pairs[-1][0])}" if pairs else "the first field"
            raise GarbledError(f"{place} does not begin with a tag")
        tag, at = int(match[1]), match.end()
        end = text.find("\x01", at)
        if pairs and pairs[-1][0] == LENGTH_TAGS.get(tag) and FORMS["LENGTH"].fullmatch(pairs[-1][1]):
            end = at + int(pairs[-1][1])
        if end < 0 or text[end : end + 1] != "\x01":
            raise GarbledError(f"{label(tag)} does not end where it should")
        pairs.append((tag, text[at:end]))
        at = end + 1
    return pairs
