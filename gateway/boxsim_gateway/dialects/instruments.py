"""A series, to and from its FIX fields."""

from datetime import date
from typing import Final

from boxsim_engine.terms.prices import parse_scaled
from boxsim_engine.terms.series import Series, parse_symbol
from boxsim_gateway.wire.fields import Fields, label

SERIES_TAGS: Final = (55, 167, 200, 205, 201, 202)


class TermsError(Exception):
    """Well-formed fields that make no order, quote or series that we could take."""


def read_symbol(fields: Fields) -> str:
    """The OSI symbol of the series that a message names."""
    root = fields.get(55, "")
    if fields.get(167, "OPT") != "OPT":
        raise TermsError(f"{label(167)} must be OPT, not {fields[167]}")
    if series := parse_symbol(root):
        return series.symbol
    missing = [label(tag) for tag in (55, 200, 205, 201, 202) if tag not in fields]
    if missing:
        raise TermsError(f"no such series: {root} is no OSI symbol, and the message lacks {', '.join(missing)}")
    return series_symbol(root, f"{fields[200]}{int(fields[205]):02d}", fields[201] == "1", fields[202])


def series_symbol(root: str, expiry: str, is_call: bool, strike: str) -> str:
    mills = parse_scaled(strike, 3)
    day = read_date(expiry)
    if mills is None or not 2000 <= day.year < 2100:
        raise TermsError(f"no series of {root} expires on {day} with the strike {strike}")
    return Series(root, day, is_call, mills).symbol


def read_date(text: str) -> date:
    try:
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    except ValueError:
        raise TermsError(f"{text} is not a date") from None


def series_fields(symbol: str) -> str:
    series = parse_symbol(symbol)
    if series is None:
        return f"55={symbol}\x01"
    return (
        f"55={series.root}\x01167=OPT\x01200={series.expiry:%Y%m}\x01205={series.expiry.day:02d}\x01"
        f"201={int(series.is_call)}\x01202={series.strike}\x01"
    )
