"""What one cell can hold: a symbol, a root, a right or a number."""

import re
import unicodedata
from decimal import Decimal
from typing import Final

from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.series import Series, parse_symbol, strike_fault
from boxsim_engine.terms.vocabulary import MAX_PRICE, MAX_QUANTITY

ANY: Final = ""  # in place of a convention, for a reading that needs none

_BLANKS: Final = frozenset(
    ("", "-", "--", "---", ".", "n/a", "#n/a", "na", "n.a.", "nan", "<na>", "null", "none", "\\n", "<empty>", "*")
)
_RIGHTS: Final = {"c": True, "call": True, "calls": True, "p": False, "put": False, "puts": False}
_VENDOR_SYMBOL: Final = re.compile(r"(?:[A-Z]{1,6}:|[.+-])?(.*?)(?:\.[A-Z]{1,2})?", re.IGNORECASE)
# Brokers' screens write the strike in dollars, and mark the symbol with a dot or a dash.
_BROKER_SYMBOL: Final = re.compile(r"[.-]([A-Z0-9]{1,6}[0-9]{6}[CP])([0-9]{1,5}(?:\.[0-9]{1,3})?)", re.IGNORECASE)
_LIKE_A_SYMBOL: Final = re.compile(r"\W?[A-Z][A-Z0-9.:/]{0,9} *[0-9]{4,8} ?[A-Z] ?[0-9.]{3,}\w?", re.IGNORECASE)
_CURRENCY: Final = re.compile(r"^(?:US\$|USD|\$|€|£) ?| ?(?:USD|\$|€|£)$")
_NUMBERS: Final = {
    name: re.compile(
        rf"([+-]?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)?)(?:[{mark}]([0-9]*))?([eE][+-]?[0-9]{{1,3}})?"  # noqa: RUF001
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_LONGEST_NUMBER: Final = 60
_NOISE: Final = Decimal("2e-7")  # of a number that has been through a 32-bit float, relative to its size


class BadCellError(Exception):
    """The text says what is wrong, and follows the cell's name and contents in a sentence."""


def clean(cell: str) -> str:
    """Without the spaces and quotation marks that people and spreadsheets put round a value."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
        cell = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u200b-\u200f\u202a-\u202e\u2060]", "", cell))
    return cell.strip().removeprefix('="').strip("\"'\x1a\u2018\u2019\u201c\u201d").strip()


def is_blank(text: str) -> bool:
    """A spreadsheet's accounting format writes nothing as a dash after the currency."""
    return text.lower() in _BLANKS or (text[-1] == "-" and not _CURRENCY.sub("", text[:-1].rstrip()))


def read_symbol(text: str) -> Series | None:
    series = parse_symbol(text)
    if series is not None or not 9 < len(text) < 40:
        return series
    if match := _BROKER_SYMBOL.fullmatch(text):
        return parse_symbol(f"{match[1]}{int(Decimal(match[2]) * 1000):08d}")
    match = _VENDOR_SYMBOL.fullmatch(text)
    return parse_symbol(match[1]) if match else None


def is_like_a_symbol(text: str) -> bool:
    """Whether it was meant as one, even if it cannot be read."""
    return len(text) < 60 and (_LIKE_A_SYMBOL.fullmatch(text) is not None or read_symbol(text) is not None)


def read_stock(text: str) -> str | None:
    """An index may be marked with ^ or $, and a class of shares is parted from its stock in several ways."""
    name = re.sub(r"(?<=[A-Z])[/ -](?=[A-Z]$)", ".", text.upper().lstrip("^$._"))
    return name if text.isascii() and re.fullmatch(r"(?=.*[A-Z])[A-Z0-9.]{1,10}", name) else None


def read_root(text: str) -> str:
    root = (read_stock(text) or "").replace(".", "")
    if not 0 < len(root) <= 6:
        raise BadCellError("is not 1 to 6 letters and digits")
    return root


def right_of(text: str) -> bool | None:
    """True for a call."""
    return _RIGHTS.get(text.lower())


def number_readings(text: str) -> dict[str, Decimal]:
    """What the text is worth with each decimal mark that can read it."""
    if len(text) > _LONGEST_NUMBER or not any(map(str.isdigit, text)):
        return {}
    text = _CURRENCY.sub("", text)
    readings = {
        name: Decimal(f"{re.sub(r'[^0-9-]', '', match[1])}.{match[2] or 0}{match[3] or ''}")
        for name, pattern in _NUMBERS.items()
        if (match := pattern.fullmatch(text)) and (match[2] or match[1].lstrip("+-"))
    }
    return readings if "." in text or "," in text or not readings else {ANY: readings["point"]}


def to_cents(number: Decimal) -> int:
    if not 0 <= number * 100 <= MAX_PRICE + Decimal("0.5"):
        raise BadCellError(f"is not from 0 to {dollars(MAX_PRICE)}, which is as far as the feed's prices go")
    return _whole(number * 100, "has a fraction of a cent")


def to_size(number: Decimal) -> int:
    if not 0 <= number <= MAX_QUANTITY:
        raise BadCellError(f"is not from 0 to {MAX_QUANTITY}")
    return _whole(number, "is not a whole number")


def to_mills(number: Decimal) -> int:
    mills = _whole(number * 1000, "has more than three decimals") if 0 < number < 100_000 else 0
    if fault := strike_fault(mills):
        raise BadCellError(f"cannot be listed: {fault}")
    return mills


def _whole(number: Decimal, fault: str) -> int:
    whole = round(number)
    if abs(number - whole) > min(number * _NOISE, Decimal("0.09")):
        raise BadCellError(fault)
    return whole
