"""The engine's values as encoded HSVF fields."""

from datetime import datetime, tzinfo
from functools import lru_cache
from typing import Final

from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, SECOND, SELL
from boxsim_feed.wire.encodings import AT_THE_OPENING, write_quantity

STATUSES: Final = {"pre_opening": "Y", "trading": "T", "halted": "H", "closed": "C"}
SIDES: Final = {BUY: "B", SELL: "S"}
ACCOUNT_TYPES: Final = {"customer": "6", "broker_dealer": "7", "market_maker": "8", "professional": "T"}
PRICE_INDICATORS: Final = {
    "regular": " ",
    "opening": "O",
    "pip": "C",
    "facilitation": " ",
    "solicitation": " ",
    "iso": "W",
    "leg": "I",
    "complex": "P",
}
_BASE_36: Final = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"


@lru_cache(maxsize=8192)
def price(cents: int) -> str:
    """No price is written as zeros, the fraction code included."""
    if not 0 <= cents <= MAX_PRICE:
        return AT_THE_OPENING
    return f"{cents:06d}2" if cents else "0000000"


@lru_cache(maxsize=8192)
def signed_price(cents: int) -> str:
    return ("-" if cents < 0 else "+") + price(min(abs(cents), MAX_PRICE))


@lru_cache(maxsize=8192)
def size(contracts: int) -> str:
    return write_quantity(contracts, 5)


@lru_cache(maxsize=8192)
def depth_side(level: tuple[int, int, int]) -> str:
    """The price, size and orders on one side of an option's level. From one message to the next, most are the same."""
    return price(level[0]) + size(level[1]) + write_quantity(level[2], 2)


def volume(contracts: int) -> str:
    return write_quantity(contracts, 8)


def serial(number: int) -> str:
    """An order or auction number. The field has six digits, so it wraps."""
    return f"{number % 1_000_000:06d}"


def identifier(number: int, width: int) -> str:
    return "".join(_BASE_36[number // 36**place % 36] for place in reversed(range(width)))


def time_of_day(micros: int, zone: tzinfo, decimals: int = 0) -> str:
    seconds = _second_of_day(micros // SECOND, zone)
    return seconds + f"{micros % SECOND:06d}"[:decimals] if decimals else seconds


@lru_cache(maxsize=16)
def _second_of_day(seconds: int, zone: tzinfo) -> str:
    return datetime.fromtimestamp(seconds, zone).strftime("%H%M%S")
