"""Option series, their OSI symbols, and the terms on which they are listed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from sys import intern
from typing import Final

from msgspec import Struct

from boxsim_engine.terms.vocabulary import TickTable

MAX_CLASSES: Final = 36**2 - 1  # the feed names a class in two characters

_OSI: Final = re.compile(r"\s*([A-Za-z0-9]{1,6}) *([0-9]{2})([0-9]{2})([0-9]{2})([CPcp])([0-9]{8})\s*")


class Series(Struct, frozen=True, gc=False, array_like=True, cache_hash=True):
    root: str
    expiry: date
    is_call: bool
    strike_mills: int  # thousandths of a dollar, as in an OSI symbol

    @property
    def symbol(self) -> str:
        return _symbol(self)

    @property
    def strike(self) -> str:
        return f"{self.strike_mills // 1000}.{self.strike_mills % 1000:03d}".rstrip("0").rstrip(".")


@lru_cache(maxsize=65_536)  # listing a series asks for it several times
def _symbol(series: Series) -> str:
    """Interned, so that a book and the feed hold the same string, which is found without comparing."""
    day = (series.expiry.year % 100) * 10_000 + series.expiry.month * 100 + series.expiry.day
    return intern(f"{series.root}{day:06d}{'C' if series.is_call else 'P'}{series.strike_mills:08d}")


def symbols_of(series: Iterable[Series]) -> list[str]:
    return list(map(_symbol, series))


@dataclass(frozen=True)
class ListingRules:
    series: tuple[Series, ...] = ()  # listed at the start, beside the classes' expiries times strikes
    on_demand: bool = False
    ticks: TickTable = "penny_all"  # of a class that is made for a series in bulk or on demand
    max_series: int = 250_000


def parse_symbol(symbol: str) -> Series | None:
    """Read an OSI symbol in either case, with or without the spaces that pad its root. Every door uses this."""
    match = _OSI.fullmatch(symbol)
    if match is None:
        return None
    try:
        expiry = date(2000 + int(match[2]), int(match[3]), int(match[4]))
    except ValueError:
        return None
    return Series(match[1].upper(), expiry, match[5] in "Cc", int(match[6]))


def canonical_symbol(name: str) -> str:
    """The exchange's own spelling of a series, strategy, class or underlying: in capitals, and with no padding."""
    series = parse_symbol(name)
    if series is not None:
        return series.symbol
    return name.strip().upper() if name.isascii() else name


def strike_fault(strike_mills: int) -> str:
    """Why no series can have this strike, or nothing if one can."""
    if not 0 < strike_mills < 100_000_000:
        return "a strike is above 0 and below 100000"
    if strike_mills >= 10_000_000 and strike_mills % 10:
        return "the feed has room for two decimals at most in a strike from 10000 up"
    return ""
