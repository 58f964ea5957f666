"""What a column's title says that the column holds."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Final, NamedTuple

from boxsim.chains.cells import clean

_PRICE: Final = "(?:price|px|prc)?"
_SIZE: Final = "(?:size|sz|qty|quantity|volume|amount|contracts)"
_BEST: Final = "(?:best|nbbo|national|option|quote|close|closing)?"
_STOCK: Final = "(?:underlying|underlier|undl|und|ul|stock|stk|spot|activeunderlying)"
_ZONE: Final = "(?:utc|gmt|et|est|edt|ny|ms|us|ns)?"
# Titles are compared in lower case, with only their letters and digits. Of a meaning's patterns, the first is best.
_PATTERNS: Final = {
    "series": ("(?:osi|occ|opra|option|contract)(?:symbol|name|code|ticker|key)|osi|occ|series",),
    "root": (
        "(?:option|osi|occ|trading)?(?:root|class)(?:symbol|ticker)?",
        "(?:act|product)?(?:symbol|sym|ticker)(?:symbol)?",
    ),
    "underlying": (f"{_STOCK}(?:symbol|sym|ticker|security)?|basesymbol",),
    "underlying_price": (f"{_STOCK}(?:last|close|mid|mark)?{_PRICE}", f"{_STOCK}(?:bid|ask){_PRICE}"),
    "expiry": (
        "(?:option|contract)?(?:expiration|expiry|expires?|expir|exp|ex|maturity)(?:date|dt|on)?"
        "|lasttradedateorcontractmonth",
        "(?:expiration|expiry|exp)day",
    ),
    "right": (
        "(?:option|opt|contract)(?:type|right|side)|right|(?:callput|putcall|cp|pc)(?:flag|ind|indicator|type|code)?"
        "|callorput|putorcall|type|side|kind|flag|instrumentclass",
    ),
    "strike": (f"(?:option)?(?:strikes?|strk){_PRICE}|exerciseprice|k",),
    "bid": (f"{_BEST}bid{_PRICE}",),
    "ask": (f"{_BEST}(?:ask|offer){_PRICE}",),
    "bid_size": (f"{_BEST}(?:bid{_SIZE}|{_SIZE}bid|bsize|bsz)",),
    "ask_size": (f"{_BEST}(?:(?:ask|offer){_SIZE}|{_SIZE}ask|asize|asz)",),
    "sizes": ("(?:bidx?ask)?sizes?",),
    "venue": ("venue|exchange|exch|mic",),
    "date": ("(?:quote|data|asof|snapshot|business)(?:date|day)", "date|day|asof", "(?:trade|trading|t)date"),
    "time": (
        f"(?:quote|lastquote)(?:read|unix|date)?(?:time|timestamp|ts){_ZONE}|quotetimeinlong",
        f"(?:date)?time{_ZONE}|(?:sip|exchange|event|unix)?timestamp{_ZONE}|ts(?:recv)?|msofday|timeofday"
        "|timebarstart|bartime",
        f"(?:recv|received?|capture|snapshot|snapshotest|local|update|asof|event)(?:date)?(?:time|timestamp){_ZONE}"
        "|tsevent|(?:last)?updated?(?:at)?",
    ),
}
# A suffix tells snapshots or repeated titles apart: bid_1545, bid_eod, Bid.1.
_COMPILED: Final = [
    (meaning, rank, re.compile(rf"(?:{pattern})(?P<suffix>[0-9]{{1,4}}|eod)?"))
    for meaning, patterns in _PATTERNS.items()
    for rank, pattern in enumerate(patterns)
]
_SIDED: Final = ("series", "root", "bid", "ask", "bid_size", "ask_size", "sizes", "strike", "expiry")
_UNIT: Final = re.compile(r"[(\[] *(?:in +)?(?:usd|us\$|\$|€|[ymd./ -]{6,}) *[)\]]|[ _]usd$")


class Title(NamedTuple):
    meaning: str = ""  # empty if it is not known
    rank: int = 0
    is_call: bool | None = None  # in a table with calls and puts side by side
    suffix: str = ""


def key_of(title: str) -> str:
    return "".join(filter(str.isalnum, _UNIT.sub("", clean(title).lower())))


@lru_cache(maxsize=4096)
def read_title(title: str) -> Title:
    key = key_of(title)
    if not 0 < len(key) < 40:
        return Title()
    readings: list[tuple[str, bool | None]] = [(key, None)]
    for pattern in (r"(?P<right>calls?|puts?|c|p)(?P<rest>.+)", r"(?P<rest>.+?)(?P<right>calls?|puts?|c|p)"):
        if parts := re.fullmatch(pattern, key):
            readings.append((parts["rest"], parts["right"][0] == "c"))
    for rest, is_call in readings:
        for meaning, rank, compiled in _COMPILED:
            if (is_call is None or (meaning in _SIDED and rest != "k")) and (match := compiled.fullmatch(rest)):
                return Title(meaning, rank, is_call, match["suffix"] or "")
    return Title()


def meanings(cells: Sequence[str]) -> set[str]:
    return {read_title(cell).meaning for cell in cells} - {""}
