"""What a FIX message means, however its dialect spells it."""

from collections.abc import Mapping
from datetime import date
from typing import Final

from boxsim_engine.terms.prices import parse_scaled
from boxsim_engine.terms.series import Series, parse_symbol

# FIX 4.4 has an ExecType for each of the values that FIX 4.2 gives in ExecTransType.
_EXEC_TYPES_OF_TRANSACTIONS: Final = {"1": "H", "2": "G", "3": "I"}
_TRANSACTIONS_OF_EXEC_TYPES: Final = {new: old for old, new in _EXEC_TYPES_OF_TRANSACTIONS.items()}
_BOX_CANCELLED: Final = frozenset("IMFTU")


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
    if tag == 40 and fields.get(40) == "V":
        return "1"
    return None
