"""The names of FIX fields and values in each dialect, and what a message means however its dialect spells it."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Final, Literal

from boxsim_engine.terms.prices import parse_scaled
from boxsim_engine.terms.series import Series, parse_symbol
from boxsim_gateway.dialects.box.dialect import COMP_ID
from boxsim_gateway.dialects.messages import DICTIONARIES, MESSAGE_TYPES
from boxsim_gateway.wire.fields import FIELDS

Dialect = Literal["fix42", "fix44", "box"]

BOX_COMP_ID: Final = COMP_ID
_ALL_FIELDS: Final = [*FIELDS.values(), *(field for each in DICTIONARIES.values() for field in each.fields.values())]
TAGS: Final = {field.name.lower(): field.tag for field in reversed(_ALL_FIELDS)}  # by any dialect's name
NAMES: Final = {field.name.lower(): field.name for field in _ALL_FIELDS}

_NUMERIC: Final = ("INT", "LENGTH", "FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT", "DAYOFMONTH")
# FIX 4.4 has an ExecType for each of the values that FIX 4.2 gives in ExecTransType.
_EXEC_TYPES_OF_TRANSACTIONS: Final = {"1": "H", "2": "G", "3": "I"}
_TRANSACTIONS_OF_EXEC_TYPES: Final = {new: old for old, new in _EXEC_TYPES_OF_TRANSACTIONS.items()}
_BOX_CANCELLED: Final = frozenset("IMFTU")


def dialect_of(fields: Mapping[int, str], is_box1_stock: bool = False) -> Dialect:
    """By a message's header. BOX1 is a stock CompID where `fix.comp_id` says so."""
    if fields.get(8) == "FIX.4.4":
        return "fix44"
    return "box" if BOX_COMP_ID in (fields.get(49), fields.get(56)) and not is_box1_stock else "fix42"


def field_name(dialect: str, tag: int) -> str | None:
    field = DICTIONARIES[dialect].fields.get(tag) or FIELDS.get(tag)
    return field.name if field else None


def is_numeric(tag: int) -> bool:
    return tag in FIELDS and FIELDS[tag].type in _NUMERIC


@cache
def _value_names(dialect: str, tag: int) -> dict[str, str]:
    dictionary = DICTIONARIES[dialect]
    if tag in (35, 372):
        return {code: kind.name for code, kind in (MESSAGE_TYPES | dictionary.messages).items()}
    return dictionary.fields.get(tag, FIELDS[tag]).values


def value_names(dialect: str, tag: int) -> dict[str, str]:
    """Each code that the dialect has for a field, with its name, which may be empty."""
    return _value_names(dialect, tag) if tag in FIELDS else {}


def code_named(dialect: str, tag: int, word: str) -> str | None:
    """The dialect's code for a value's name, or else that of another dialect which has the name."""
    folded = word.lower().replace("_", "").replace("canceled", "cancelled")
    for each in (dialect, *DICTIONARIES):
        for code, name in value_names(each, tag).items():
            if name and name.lower() == folded:
                return code
    return None


def series_of(fields: Mapping[int, str]) -> str | None:
    """The OSI symbol of the series that a message names, if it names one in full."""
    if series := parse_symbol(fields.get(55, "")) or parse_symbol(fields.get(48, "")):
        return series.symbol
    day = fields.get(541) or fields.get(200, "") + fields.get(205, "").lstrip("0").zfill(2 if 205 in fields else 0)
    right = fields.get(201) or {"OC": "1", "OP": "0"}.get(fields.get(461, "")[:2])
    mills = parse_scaled(fields[202], 3) if 202 in fields else None
    if 55 not in fields or right is None or mills is None:
        return None
    try:
        expiry = date(int(day[:4]), int(day[4:6]), int(day[6:8]))
    except ValueError:
        return None
    return Series(fields[55].upper(), expiry, right == "1", mills).symbol


def code_elsewhere(tag: int, fields: Mapping[int, str]) -> str | None:
    """What another dialect would have in this field of the same message, if that differs."""
    exec_type, status = fields.get(150, ""), fields.get(39, "")
    if tag == 150 and exec_type == "F":
        return "2" if fields.get(151) == "0" else "1"
    if tag == 150 and 20 in fields:
        return _EXEC_TYPES_OF_TRANSACTIONS.get(fields[20], "F" if exec_type in ("1", "2") else None)
    if tag == 20 and exec_type and 20 not in fields:
        return _TRANSACTIONS_OF_EXEC_TYPES.get(exec_type, "0")
    if tag == 39 and exec_type == "C":
        return "C"
    if tag == 39 and exec_type == "5" and status == "0":
        return "5"
    if tag == 39 and status in _BOX_CANCELLED:
        return "4"
    return None
