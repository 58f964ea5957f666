"""A mistake in the settings, in words: which key, what is allowed, and what was probably meant."""

import json
import re
import unicodedata
from datetime import date, time
from difflib import get_close_matches
from typing import Any, Final, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from boxsim.settings.base import bare
from boxsim.settings.model import Settings

Location = tuple[str | int, ...]

_SECRETS: Final = ("password", "token", "url")
_LONGEST_SHOWN: Final = 80
_COMP_ID: Final = "1 to 64 printable ASCII characters"
# By key, for those that are checked with a regular expression.
_PATTERNS: Final = {
    "comp_id": _COMP_ID,
    "firm": _COMP_ID,
    "root": "1 to 6 letters and digits",
    "underlying": "1 to 10 letters, digits and dots",
    "prefix": "letters, digits, _ . and -, with / between levels",
}
# By the first word of pydantic's name for the error.
_TYPES: Final = {
    "bool": "true or false",
    "date": "a date, written like 2030-12-20",
    "datetime": "a date and time, written like 2030-06-03T10:00:00",
    "ip": "an IPv4 address, like 127.0.0.1",
    "list": "a list, in [square brackets]",
}
_BOUNDS: Final = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


def section_at(location: Location) -> type[BaseModel] | None:
    kind: Any = Settings
    for key in location:
        if isinstance(key, str):
            field = getattr(kind, "model_fields", {}).get(key)
            kind = field and bare(field.annotation)
            kind = bare(get_args(kind)[0]) if get_origin(kind) is list else kind
    return kind if isinstance(kind, type) and issubclass(kind, BaseModel) else None


def field_at(location: Location) -> FieldInfo | None:
    section = section_at(location[:-1])
    return section.model_fields.get(str(location[-1])) if section and location else None


def is_list(location: Location) -> bool:
    field = field_at(location)
    return field is not None and get_origin(bare(field.annotation)) is list


def explain(error: ErrorDetails) -> str:
    location, value = error["loc"], error["input"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{_printable(part)}" for part in location)[1:]
    if error["type"] == "extra_forbidden":
        return f"{key} is not a setting; {_suggest(location)}"
    if error["type"] == "missing":
        return f"{key} is required"
    problem = f"{key or 'the settings'}: {_problem(error)}"
    # Whatever stands in place of a table may hold a secret too.
    if isinstance(value, dict | list) or section_at(location) or str(location[-1]).endswith(_SECRETS):
        return problem
    if isinstance(value, int) and abs(value) >= 10**_LONGEST_SHOWN:
        return problem
    shown = value.isoformat() if isinstance(value, date | time) else json.dumps(value, default=str, ensure_ascii=False)
    return f"{problem} (it is {_printable(shown[:_LONGEST_SHOWN])}{'...' * (len(shown) > _LONGEST_SHOWN)})"


def explain_syntax(error: Exception, text: str) -> str:
    """The line itself is not shown, since it may hold a secret."""
    found = re.search(r"at line (\d+), column (\d+)", str(error))
    lines = text.split("\n")
    line = lines[int(found[1]) - 1] if found else lines[-1]
    rest = line[int(found[2]) - 1 :] if found else ""
    if rest and not " " <= rest[0] <= "~":
        name = unicodedata.name(rest[0], f"U+{ord(rest[0]):04X}").lower()
        return f"{error}; the character there is a {name}, so type it again in plain ASCII"
    if line.startswith("```"):
        return f"{error}; remove the Markdown fence"
    if "\\" in line:
        return f"{error}; put text with a backslash in 'single quotes'"
    if re.match(r"\s*[\w.-]+\s*=\s*(True|False|TRUE|FALSE)\b", line):
        return f"{error}; write true and false in lower case"
    if "Cannot" in str(error):
        return f"{error}; a key or [table] can be given only once"
    if re.match(r"\s*[\w.-]+\s*=\s*[^\s\"'\[{]", line):
        return f'{error}; text and addresses go in "quotes", a date is like 2030-12-20 and a time like 16:00:00'
    return f"{error}; a line is [table] or key = value"


def _problem(error: ErrorDetails) -> str:
    kind, location, field = error["type"], error["loc"], field_at(error["loc"])
    if kind in ("model_type", "list_type") and location and section_at(location):
        name = ".".join(part for part in location if isinstance(part, str))
        if kind == "list_type" or isinstance(location[-1], int):
            return f"should be a list of tables, each written under [[{name}]]"
        return f"should be a table, written under [{name}]"
    if kind == "string_pattern_mismatch" and location[-1] in _PATTERNS:
        return f"should be {_PATTERNS[str(location[-1])]}"
    if kind == "string_type":
        return 'should be text, in "quotes"'
    if kind == "string_too_short":
        return "should not be empty"
    if kind.startswith(("int_", "greater_than", "less_than")) and field is not None:
        bounds = [
            f"{words} {getattr(rule, name)}"
            for name, words in _BOUNDS.items()
            for rule in field.metadata
            if hasattr(rule, name)
        ]
        parts = ["a whole number"] * (bare(field.annotation) is int) + [" and ".join(bounds)] * bool(bounds)
        if parts:
            return f"should be {', '.join(parts)}"
    if kind.partition("_")[0] in _TYPES:
        return f"should be {_TYPES[kind.partition('_')[0]]}"
    return re.sub(r"^(Value error, |(Decimal input|Input|List|String) (?=should))", "", error["msg"])


def _suggest(location: Location) -> str:
    section, word = section_at(location[:-1]), str(location[-1]).lower()
    known = list(section.model_fields) if section else []
    homes = [
        f"[[{name}]]" if is_list((name,)) else f"[{name}]"
        for name in Settings.model_fields
        if field_at((name, word)) and name != location[0]
    ]
    close = get_close_matches(word, known, 1, 0.8 if homes else 0.6)
    if close:
        return f"did you mean {close[0]}?"
    return f"it belongs under {' or '.join(homes)}" if homes else f"the keys here are {', '.join(known)}"


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
