"""Prices as text, and the increments of Rule 7050."""

import re
from typing import Final

from boxsim_engine.terms.vocabulary import MAX_PRICE, TickTable

_DECIMAL: Final = re.compile(r"([+-]?)([0-9]{0,20})(?:\.([0-9]{0,40}))?")
_TICK_BREAK: Final = 300


def parse_scaled(text: str, places: int) -> int | None:
    """A decimal number times 10**places, or None if that is no whole number."""
    match = _DECIMAL.fullmatch(text)
    if match is None or not (match[2] or match[3]):
        return None
    fraction = (match[3] or "").rstrip("0")
    if len(fraction) > places:
        return None
    return int(match[1] + (match[2] or "0") + fraction.ljust(places, "0"))


def dollars(cents: int) -> str:
    whole, part = divmod(abs(cents), 100)
    return f"{'-' if cents < 0 else ''}{whole}.{part:02d}"


def is_price(cents: int) -> bool:
    """False for the markers of an unpriced order and of an empty side."""
    return -MAX_PRICE <= cents <= MAX_PRICE


def tick_size(table: TickTable, cents: int) -> int:
    if table == "penny":
        return 1 if cents < _TICK_BREAK else 5
    if table == "standard":
        return 5 if cents < _TICK_BREAK else 10
    return 1
