"""Prices and quantities, to and from the text of a well-formed FIX decimal."""

from typing import Final

# Anything larger is refused as over the limit, and need not be stored exactly.
_LARGEST: Final = 10**15
_TWO_DIGITS: Final = [f"{number:02d}" for number in range(100)]
_LISTED_PRICES: Final = 10_000
_PRICE_TEXTS: Final = [f"{whole}.{part}" for whole in range(_LISTED_PRICES // 100) for part in _TWO_DIGITS]


def scaled(text: str, places: int) -> int | None:
    """The number times 10**places, or None if that is no whole number."""
    whole, _, fraction = text.partition(".")
    if len(fraction) != places:
        fraction = fraction.rstrip("0").ljust(places, "0")
        if len(fraction) > places:
            return None
    digits = whole + fraction
    if len(digits) <= 15:
        return int(digits) if digits and digits != "-" else 0
    return max(-_LARGEST, min(int(digits), _LARGEST))


def cents(text: str) -> int | None:
    if 3 <= len(text) <= 16 and text[-3] == ".":
        return int(text.replace(".", ""))
    return scaled(text, 2)


def contracts(text: str) -> int | None:
    return int(text) if len(text) <= 15 and "." not in text else scaled(text, 0)


def whole_number(text: str) -> int:
    """The number in a field that may hold any text, such as OrderID, or 0."""
    return int(text) if len(text) <= 40 and text.isdecimal() and int(text) <= _LARGEST else 0


def price_text(price: int) -> str:
    if 0 <= price < _LISTED_PRICES:
        return _PRICE_TEXTS[price]
    if price < 0:
        return "-" + price_text(-price)
    return f"{price // 100}.{_TWO_DIGITS[price % 100]}"


def quotient_text(total: int, count: int, places: int) -> str:
    """Cents divided by a count, in dollars with this many decimals, rounded half away from zero."""
    unit: int = 10**places
    whole, part = divmod((abs(total) * unit // 50 + count) // (2 * count), unit)
    return f"{'-' if total < 0 else ''}{whole}.{part:0{places}d}"
