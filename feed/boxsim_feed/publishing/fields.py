"""The engine's values as encoded HSVF fields."""

from datetime import datetime, tzinfo
from functools import lru_cache
from typing import Final

from boxsim_engine.events.market import DepthLevel
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, SECOND, SELL
from boxsim_feed.wire.encodings import AT_THE_OPENING, write_quantity

STATUSES: Final = {"pre_opening": "Y", "trading": "T", "halted": "H", "closed": "C"}
SIDES: Final = {BUY: "B", SELL: "S"}
ACCOUNT_TYPES: Final = {"customer": "6", "broker_dealer": "7", "market_maker": "8", "professional": "T"}
_CONTINGENT: Final = "G"
_PRICE_INDICATORS: Final = {
    "regular": " ",
    "opening": "O",
    "pip": "C",
    "facilitation": " ",
    "solicitation": " ",
    "customer_cross": " ",
    "iso": "W",
    "leg": "I",
    "complex": "P",
}
_BASE_36: Final = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_BASE_36_PAIRS: Final = [high + low for high in _BASE_36 for low in _BASE_36]

# To look a number up is several times quicker than to format it, so all those below this one are written in advance.
TABLE_END: Final = 10_000
FOUR_DIGITS: Final = [str(number).zfill(4) for number in range(TABLE_END)]
_PRICES: Final = ["0000000", *[f"00{digits}2" for digits in FOUR_DIGITS[1:]]]  # no price is zeros, its code too
_SIZES: Final = ["0" + digits for digits in FOUR_DIGITS]
_ORDER_COUNTS: Final = [digits[2:] for digits in FOUR_DIGITS[:100]]


def price(cents: int) -> str:
    if 0 <= cents < TABLE_END:
        return _PRICES[cents]
    return f"{cents:06d}2" if 0 < cents <= MAX_PRICE else AT_THE_OPENING


def signed_price(cents: int) -> str:
    return ("-" if cents < 0 else "+") + price(min(abs(cents), MAX_PRICE))


def size(contracts: int) -> str:
    return _SIZES[contracts] if contracts < TABLE_END else write_quantity(contracts, 5)


def depth_side(level: DepthLevel) -> str:
    """The price, size and orders of one level on one side of an option's book."""
    cents, contracts, orders = level
    if 0 <= cents < TABLE_END and contracts < TABLE_END and orders < 100:
        return f"{_PRICES[cents]}{_SIZES[contracts]}{_ORDER_COUNTS[orders]}"
    return price(cents) + size(contracts) + write_quantity(orders, 2)


def volume(contracts: int) -> str:
    return "0000" + FOUR_DIGITS[contracts] if contracts < TABLE_END else write_quantity(contracts, 8)


def price_indicator(trade: Trade) -> str:
    fill = trade.buy.fill
    return _CONTINGENT if fill is not None and fill.is_contingent else _PRICE_INDICATORS[trade.kind]


def serial(number: int) -> str:
    """An order or auction number. The field has six digits, so it wraps."""
    return f"{number % 1_000_000:06d}"


def identifier(number: int, width: int) -> str:
    """A group in two base-36 digits, or an instrument in four."""
    pairs = len(_BASE_36_PAIRS)
    low = _BASE_36_PAIRS[number % pairs]
    return low if width == 2 else _BASE_36_PAIRS[number // pairs % pairs] + low


def time_of_day(micros: int, zone: tzinfo, decimals: int = 0) -> str:
    seconds = _second_of_day(micros // SECOND, zone)
    return seconds + f"{micros % SECOND:06d}"[:decimals] if decimals else seconds


@lru_cache(maxsize=16)
def _second_of_day(seconds: int, zone: tzinfo) -> str:
    return datetime.fromtimestamp(seconds, zone).strftime("%H%M%S")
