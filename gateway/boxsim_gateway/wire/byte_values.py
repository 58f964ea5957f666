"""Plainly written values, read straight from a message's bytes. Each function gives up on anything unusual."""

from typing import Final

from mypy_extensions import i64

SOH: Final = 1
POINT: Final = 46
ZERO: Final = 48
NINE: Final = 57
EQUALS: Final = 61
NONE: Final = -1  # in place of a number

_MINUS: Final = 45
_COLON: Final = 58
_CAPITAL_A: Final = 65
_CAPITAL_Z: Final = 90
_LONGEST_NUMBER: Final = 12
_LONGEST_ROOT: Final = 6
_FOUR_DIGITS: Final = [str(number).zfill(4) for number in range(10_000)]
_DAY_AND_RIGHT: Final = [f"{day:02d}{right}" for day in range(32) for right in "PC"]


def whole(data: bytes, at: i64, stop: i64) -> i64:
    if not 0 < stop - at <= _LONGEST_NUMBER:
        return NONE
    number: i64 = 0
    while at < stop:
        byte: i64 = data[at]
        if not ZERO <= byte <= NINE:
            return NONE
        number = number * 10 + byte - ZERO
        at += 1
    return number


# A loop over bytes is the quickest way to read when it is compiled, and the slowest when it is not.
IS_COMPILED: Final[bool] = not hasattr(whole, "__code__")


def thousandths(data: bytes, at: i64, stop: i64) -> i64:
    """Of a number that begins with a digit and has no finer part."""
    if not 0 < stop - at <= _LONGEST_NUMBER or data[at] == POINT:
        return NONE
    number: i64 = 0
    unit: i64 = NONE  # what the next digit is worth, once the point has come
    while at < stop:
        byte: i64 = data[at]
        at += 1
        if byte == POINT and unit == NONE:
            unit = 100
        elif not ZERO <= byte <= NINE or (unit == 0 and byte != ZERO):
            return NONE
        elif unit == NONE:
            number = number * 10 + (byte - ZERO) * 1000
        else:
            number += (byte - ZERO) * unit
            unit //= 10
    return number


def is_timestamp(data: bytes, at: i64, stop: i64) -> bool:
    size = stop - at
    if size != 17 and not (19 <= size <= 27 and data[at + 17] == POINT and whole(data, at + 18, stop) != NONE):
        return False
    date = whole(data, at, at + 8)
    return (
        date != NONE
        and 1 <= date // 100 % 100 <= 12
        and 1 <= date % 100 <= 31
        and data[at + 8] == _MINUS
        and 0 <= whole(data, at + 9, at + 11) <= 23
        and data[at + 11] == _COLON
        and 0 <= whole(data, at + 12, at + 14) <= 59
        and data[at + 14] == _COLON
        and 0 <= whole(data, at + 15, at + 17) <= 60
    )


def is_root(data: bytes, at: i64, stop: i64) -> bool:
    if not 0 < stop - at <= _LONGEST_ROOT:
        return False
    while at < stop:
        byte: i64 = data[at]
        if not (_CAPITAL_A <= byte <= _CAPITAL_Z or ZERO <= byte <= NINE):
            return False
        at += 1
    return True


def is_option(data: bytes, at: i64, stop: i64) -> bool:
    return stop - at == 3 and data[at] == ord("O") and data[at + 1] == ord("P") and data[at + 2] == ord("T")


def osi_symbol(root: str, month: i64, day: i64, date: i64, right: i64, strike_mills: i64) -> str:
    """From the values of 55, 200, 205, 541, 201 and 202. Empty if they are too few or do not agree."""
    if date != NONE:
        if (month != NONE and month != date // 100) or (day != NONE and day != date % 100):
            return ""
        month = date // 100
        day = date % 100
    if not (len(root) > 0 and _is_expiry(month, day) and 0 <= right <= 1 and 0 <= strike_mills < 100_000_000):
        return ""
    return (
        f"{root}{_FOUR_DIGITS[month % 10_000]}{_DAY_AND_RIGHT[2 * day + right]}"
        f"{_FOUR_DIGITS[strike_mills // 10_000]}{_FOUR_DIGITS[strike_mills % 10_000]}"
    )


def _is_expiry(year_and_month: i64, day: i64) -> bool:
    """February 29 is left to the full reading."""
    month = year_and_month % 100
    days = 28 if month == 2 else 30 if month == 4 or month == 6 or month == 9 or month == 11 else 31
    return 200_000 < year_and_month < 210_000 and 1 <= month <= 12 and 1 <= day <= days
