"""The fields of all dialects, read from fields.txt, and the form that each type's values take."""

import re
from importlib.resources import files
from typing import Any, Final, NamedTuple

# A message or group entry. A value is a string, or for a group's count the list of its entries.
Fields = dict[int, Any]

_DATE: Final = "[0-9]{4}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
_TIME: Final = r"(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)(?:\.[0-9]{1,9})?"
_NUMBER: Final = r"-?(?:0{0,40}[0-9]{1,20}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})"
_FORMS: Final = {
    "INT": "-?0{0,40}[0-9]{1,18}",
    "LENGTH": "0{0,40}[0-9]{1,9}",
    "CHAR": "[^\x01]",
    "BOOLEAN": "[YN]",
    "UTCTIMESTAMP": f"{_DATE}-{_TIME}",
    "UTCTIMEONLY": _TIME,
    "UTCDATE": _DATE,
    "LOCALMKTDATE": _DATE,
    "MONTHYEAR": f"{_DATE}|[0-9]{{4}}(?:0[1-9]|1[0-2])(?:w[1-5])?",
    "DAYOFMONTH": "0{0,40}(?:[1-9]|[12][0-9]|3[01])",
    "DATA": "(?s:.+)",
    **dict.fromkeys(("FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT"), _NUMBER),
}
FORMS: Final = {name: re.compile(form) for name, form in _FORMS.items()}  # a type that is not here is any text


class Field(NamedTuple):
    tag: int
    name: str
    type: str
    values: dict[str, str]  # each allowed value and its name, which may be empty


def read_field(words: list[str]) -> Field:
    tag, name, kind, *values = words
    return Field(int(tag), name, kind, {value.partition("=")[0]: value.partition("=")[2] for value in values})


def _read() -> dict[int, Field]:
    lines = files("boxsim_gateway.wire").joinpath("fields.txt").read_text("ascii").splitlines()
    return {field.tag: field for field in (read_field(line.split()) for line in lines if not line.startswith("#"))}


FIELDS: Final = _read()
# The length field that comes just before each data field.
LENGTH_TAGS: Final = {tag: 93 if tag == 89 else tag - 1 for tag, field in FIELDS.items() if field.type == "DATA"}


def label(tag: int) -> str:
    return f"{FIELDS[tag].name} ({tag})" if tag in FIELDS else f"tag {tag}"
