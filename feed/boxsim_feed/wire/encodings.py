"""How HSVF writes one field. Every field is ASCII of a fixed width."""

from collections.abc import Callable
from datetime import date
from decimal import Context, Decimal
from functools import lru_cache
from typing import Any, Final, NamedTuple

_EXPONENTS: Final = "CDEFGHIJ"  # times 100, times 1,000, and so on
_NEGATIVE: Final = "ABCDEFG"  # a negative price with 0, 1, ... decimals
AT_THE_OPENING: Final = "000OUV0"
_EXACT: Final = Context(prec=28)  # the caller's own context may round


class HsvfError(ValueError):
    """Bytes that are not HSVF, or a value that does not fit its field."""


class Encoding(NamedTuple):
    name: str
    width: int
    write: Callable[[Any], str]
    read: Callable[[str], Any]


def read_digits(text: str) -> int:
    if not text.isdigit():
        raise HsvfError(f"{text!r} is not a number")
    return int(text)


def number(width: int) -> Encoding:
    return Encoding("number", width, lambda value: f"{value:0{width}d}", read_digits)


def text(width: int) -> Encoding:
    return Encoding("text", width, lambda value: value.ljust(width), lambda field: field.rstrip(" "))


def code(width: int) -> Encoding:
    """Kept as it stands on the wire, like a time of day or a status letter."""
    return Encoding("code", width, lambda value: value.rjust(width, "0"), str)


def write_quantity(value: int, width: int) -> str:
    """Low digits that do not fit are dropped, and a letter says how many."""
    digits = str(value)
    if len(digits) <= width:
        return digits.zfill(width)
    dropped = min(len(digits) - width + 1, len(_EXPONENTS) + 1)
    return digits[: width - 1] + _EXPONENTS[dropped - 2]


def _read_quantity(field: str) -> int:
    if field[-1] in _EXPONENTS:
        return int(read_digits(field[:-1]) * 10 ** (_EXPONENTS.index(field[-1]) + 2))
    return read_digits(field)


def quantity(width: int) -> Encoding:
    return Encoding("quantity", width, lambda value: write_quantity(value, width), _read_quantity)


def _write_decimal(value: Decimal, width: int) -> str:
    exponent = value.as_tuple().exponent
    places = max(0, -exponent) if isinstance(exponent, int) else 99
    if places > (6 if value.is_signed() else 9):
        raise HsvfError(f"the price {value} cannot be written")
    return (
        f"{int(value.copy_abs().scaleb(places, _EXACT)):0{width}d}{_NEGATIVE[places] if value.is_signed() else places}"
    )


@lru_cache(maxsize=8192)
def _read_decimal(field: str) -> Decimal:
    magnitude = Decimal(read_digits(field[:-1]))
    if field[-1] in _NEGATIVE:
        return magnitude.scaleb(-_NEGATIVE.index(field[-1]), _EXACT).copy_negate()
    return magnitude.scaleb(-read_digits(field[-1]), _EXACT)


def _read_signed_price(field: str) -> Decimal:
    if field[0] not in "+-":
        raise HsvfError(f"{field!r} does not begin with a sign")
    value = _read_decimal(field[1:])
    return value.copy_negate() if field[0] == "-" else value


@lru_cache(maxsize=65_536)
def write_series(symbol: str) -> str:
    root, day, right, mills = symbol[:-15], symbol[-15:-9], symbol[-9:-8], symbol[-8:]
    if not (root and right in ("C", "P") and day.isdigit() and mills.isdigit() and "01" <= day[2:4] <= "12"):
        raise HsvfError(f"{symbol!r} is not an OSI symbol")
    month = chr(ord("A" if right == "C" else "M") + int(day[2:4]) - 1)
    strike = f"{mills[:7]}2" if mills[7] == "0" else f"{int(mills):07d}3"
    return f"{root:<6}{month} {strike}{day[:2]}{day[4:]}"


@lru_cache(maxsize=65_536)
def _read_series(field: str) -> str:
    right, month = divmod(ord(field[6]) - ord("A"), 12)
    mills = _read_decimal(field[8:16]).scaleb(3, _EXACT)
    try:
        expiry = date(2000 + read_digits(field[16:18]), month + 1, read_digits(field[18:20]))
    except ValueError:
        expiry = None
    if expiry is None or right not in (0, 1) or mills != int(mills) or not 0 <= mills < 10**8 or field[0] == " ":
        raise HsvfError(f"{field!r} names no series")
    return f"{field[:6].rstrip(' ')}{expiry:%y%m%d}{'CP'[right]}{int(mills):08d}"


PRICE: Final = Encoding(
    "price",
    7,
    lambda value: AT_THE_OPENING if value is None else _write_decimal(value, 6),
    lambda field: None if field[:6] == AT_THE_OPENING[:6] else _read_decimal(field),
)
SIGNED_PRICE: Final = Encoding(
    "signed price",
    8,
    lambda value: ("-" if value.is_signed() else "+") + _write_decimal(value.copy_abs(), 6),
    _read_signed_price,
)
SERIES: Final = Encoding("series", 20, write_series, _read_series)
