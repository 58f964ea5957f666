"""The fields of the dialect, read from fields.txt, and the form that each type's values take."""

import re
from importlib.resources import files
from typing import Any, Final, NamedTuple

# A parsed message or group entry. A value is a string, or for a group's count the list of its entries.
Fields = dict[int, Any]

LAST_STOCK_TAG: Final = 446

_DATE: Final = "[0-9]{4}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
_TIME: Final = r"(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)(?:\.[0-9]{1,9})?"
_NUMBER: Final = r"-?(?:[0-9]{1,20}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})"
_ANYTHING: Final = "[^\x01]+"
_FORMS: Final = {
    "INT": "-?[0-9]{1,18}",
    "LENGTH": "[0-9]{1,9}",
    "CHAR": "[^\x01]",
    "BOOLEAN": "[YN]",
    "UTCTIMESTAMP": f"{_DATE}-{_TIME}",
    "LOCALMKTDATE": _DATE,
    "MONTHYEAR": "[0-9]{4}(?:0[1-9]|1[0-2])",
    "DAYOFMONTH": "0?[1-9]|[12][0-9]|3[01]",
    "DATA": "(?s:.+)",
    **dict.fromkeys(("FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT"), _NUMBER),
}


class Field(NamedTuple):
    tag: int
    name: str
    type: str
    values: dict[str, str]  # each allowed value and its name, which may be empty

    @property
    def form(self) -> str:
        """A regular expression for a well-formed value."""
        return _FORMS.get(self.type, _ANYTHING)

    @property
    def allowed(self) -> str:
        """A regular expression for a well-formed value that is also in range."""
        if not self.values:
            return self.form
        one = "|".join(map(re.escape, self.values))
        return f"(?:{one})(?: (?:{one}))*" if self.type == "MULTIPLEVALUESTRING" else one


def _read() -> dict[int, Field]:
    table = {}
    for line in files("boxsim_gateway.wire").joinpath("fields.txt").read_text("ascii").splitlines():
        if not line.startswith("#"):
            tag, name, kind, *values = line.split()
            table[int(tag)] = Field(int(tag), name, kind, {v.partition("=")[0]: v.partition("=")[2] for v in values})
    return table


FIELDS: Final = _read()
# The length field that comes just before each data field.
LENGTH_TAGS: Final = {tag: 93 if tag == 89 else tag - 1 for tag, field in FIELDS.items() if field.type == "DATA"}


def label(tag: int) -> str:
    return f"{FIELDS[tag].name} ({tag})" if tag in FIELDS else f"tag {tag}"
