"""Whether an outgoing FIX message fits the dictionary that we publish."""

import re
from functools import lru_cache

from boxsim_gateway.dialects.messages import HEADER, MESSAGE_TYPES, TRAILER
from boxsim_gateway.wire.fields import FIELDS
from tests.simulation.expectations import expect

CHECK = "FIX fits the dictionary"


def check(message):
    tags = tuple(tag for tag, _ in message.pairs)
    counts = tuple((at, value) for at, (tag, value) in enumerate(message.pairs) if tag in _COUNTS)
    problem = _misfit(message[35], tags, counts)
    expect(not problem, CHECK, problem, message)
    for pair in message.pairs:
        if not _is_allowed(pair):
            expect(False, CHECK, f"the value of {pair[0]} is not allowed", message)


def _counts(layout):
    return {each for tag, group in layout.members.items() if group for each in (tag, *_counts(group))}


_COUNTS = {tag for kind in MESSAGE_TYPES.values() for tag in _counts(kind.body)}


@lru_cache(maxsize=50_000)
def _is_allowed(pair):
    return _form(pair[0])(pair[1]) is not None


@lru_cache(maxsize=1000)
def _form(tag):
    return re.compile(FIELDS[tag].allowed).fullmatch


@lru_cache(maxsize=10_000)
def _misfit(code, tags, counts):
    kind = MESSAGE_TYPES.get(code)
    if kind is None or kind.direction == "in":
        return f"we do not send 35={code}"
    at = 0
    try:
        for layout in (HEADER, kind.body, TRAILER):
            at = _walk(layout, tags, dict(counts), at)
    except ValueError as error:
        return str(error)
    return f"{tags[at]} is out of place" if at < len(tags) else ""


def _walk(layout, tags, counts, at):
    """Gives the position after the fields that belong to this layout."""
    seen = set()
    while at < len(tags) and tags[at] in layout.members and tags[at] not in seen:
        tag, group, count = tags[at], layout.members[tags[at]], counts.get(at)
        seen.add(tag)
        at += 1
        for _ in range(int(count) if group else 0):
            if tags[at] != next(iter(group.members)):
                raise ValueError(f"an entry of {tag} begins with {tags[at]}")
            at = _walk(group, tags, counts, at)
    if missing := set(layout.required) - seen:
        raise ValueError(f"{sorted(missing)} must come before {tags[at:][:1]}")
    return at
