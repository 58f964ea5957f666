"""Option series and their OSI symbols."""

import re
from datetime import date
from typing import Final

from msgspec import Struct

_OSI: Final = re.compile(r"([A-Z0-9]{1,6}) *([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")


class Series(Struct, frozen=True, gc=False, array_like=True):
    root: str
    expiry: date
    is_call: bool
    strike_mills: int  # thousandths of a dollar, as in an OSI symbol

    @property
    def symbol(self) -> str:
        day = (self.expiry.year % 100) * 10_000 + self.expiry.month * 100 + self.expiry.day
        return f"{self.root}{day:06d}{'C' if self.is_call else 'P'}{self.strike_mills:08d}"

    @property
    def strike(self) -> str:
        return f"{self.strike_mills // 1000}.{self.strike_mills % 1000:03d}".rstrip("0").rstrip(".")


def parse_symbol(symbol: str) -> Series | None:
    """Read an OSI symbol, with or without the spaces that pad its root."""
    match = _OSI.fullmatch(symbol)
    if match is None:
        return None
    try:
        expiry = date(2000 + int(match[2]), int(match[3]), int(match[4]))
    except ValueError:
        return None
    return Series(match[1], expiry, match[5] == "C", int(match[6]))
