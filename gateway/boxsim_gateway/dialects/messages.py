"""The dictionary of each dialect, read from the tables beside this file."""

from importlib.resources import files
from typing import Final

from boxsim_gateway.wire.layouts import ADMIN_TYPES as ADMIN_TYPES
from boxsim_gateway.wire.layouts import Dictionary


def _read(name: str, begin_string: str, last_stock_tag: int) -> Dictionary:
    folder = files("boxsim_gateway.dialects")
    text = "".join(folder.joinpath(f"{table}.txt").read_text("ascii") for table in ("common", name))
    return Dictionary(name, begin_string, last_stock_tag, text)


DICTIONARIES: Final = {
    "fix42": _read("fix42", "FIX.4.2", 446),
    "fix44": _read("fix44", "FIX.4.4", 956),
    "box": _read("box", "FIX.4.2", 446),
}
# Every type of every dialect, as fix42 has it where it does.
MESSAGE_TYPES: Final = {**DICTIONARIES["fix44"].messages, **DICTIONARIES["fix42"].messages}
