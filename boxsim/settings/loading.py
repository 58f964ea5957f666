"""Settings from a TOML file and the environment, with mistakes named by source and key."""

import json
import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from boxsim.settings.fix import anchor_tls_files
from boxsim.settings.listing import anchor_files
from boxsim.settings.mistakes import Location, explain, explain_syntax, field_at, is_list, section_at
from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError
from boxsim.user_input.textfile import read_text

_PREFIX = "BOXSIM_"


def load(path: Path | None = None, environment: Mapping[str, str] = os.environ) -> Settings:
    values = {} if path is None else read_toml(path)
    variables = _apply_environment(values, environment)
    return validate(values, str(path or "settings"), variables)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: not valid TOML: {explain_syntax(error, text)}") from None
    except (ValueError, RecursionError):
        raise UserError(f"{path}: a number is too long, or a value is nested too deeply, to be read") from None
    anchor_files(values, path.parent)
    anchor_tls_files(values, path.parent)
    return values


def validate(values: Mapping[str, Any], source: str, variables: Mapping[Location, str] | None = None) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as invalid:
        lines = [
            f"{_source(each['loc'], each['input'], source, variables or {})}: {explain(each)}"
            for each in invalid.errors()
        ]
        raise UserError("\n".join(lines)) from None


def _source(location: Location, value: Any, file: str, variables: Mapping[Location, str]) -> str:
    """Where a value came from. A mistake in a table as a whole can come from the file and several variables."""
    if whole := [name for keys, name in variables.items() if location[: len(keys)] == keys]:
        return whole[-1]
    parts = {keys[len(location)]: name for keys, name in variables.items() if keys[: len(location)] == location}
    has_more = not parts or not isinstance(value, dict) or not value.keys() <= parts.keys()
    return ", ".join(dict.fromkeys([file] * has_more + list(parts.values())))


def _apply_environment(values: dict[str, Any], environment: Mapping[str, str]) -> dict[Location, str]:
    """BOXSIM_FIX__PORT sets fix.port. A list or table is written as JSON, and a list of words also with commas."""
    variables: dict[Location, str] = {}
    for name, text in sorted(environment.items()):
        if not name.startswith(_PREFIX):
            continue
        keys = tuple(name.removeprefix(_PREFIX).lower().split("__"))
        if len(keys) == 1 and keys[0] not in Settings.model_fields:
            _refuse_near_miss(name, keys[0], text)
            continue
        if len(keys) > 1 and is_list(keys[:1]):
            raise UserError(f"{name}: {keys[0]} is a list; set all of it as JSON in {_PREFIX}{keys[0].upper()}")
        value = _from_text(name, keys, text)
        # A table in a variable changes the keys that it has, and leaves the file's others.
        changes = {(*keys, key): each for key, each in value.items()} if isinstance(value, dict) else {keys: value}
        for location, each in changes.items():
            _put(values, location, each, name)
            variables[location] = name
    return variables


def _refuse_near_miss(name: str, key: str, text: str) -> None:
    """Other BOXSIM_ variables are not ours, but one that is a slip for a setting must not pass in silence."""
    known = {
        f"{table}_{field}": f"{_PREFIX}{table}__{field}".upper()
        for table in Settings.model_fields
        if (section := section_at((table,))) and not is_list((table,))
        for field in section.model_fields
    } | {table: f"{_PREFIX}{table}".upper() for table in Settings.model_fields}
    close = get_close_matches(key, known, 1, 0.9)
    # Kubernetes sets BOXSIM_FIX_PORT=tcp://... for a service that is named boxsim-fix.
    if close and not text.startswith(("tcp://", "udp://")):
        raise UserError(f"{name} is not a setting; did you mean {known[close[0]]}?")


def _put(table: dict[str, Any], keys: tuple[str, ...], value: Any, name: str) -> None:
    for key in keys[:-1]:
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise UserError(f"{name}: {key} is not a table, so it has no {keys[-1]}")
    table[keys[-1]] = value


def _from_text(name: str, keys: tuple[str, ...], text: str) -> Any:
    if not is_list(keys) and not section_at(keys):
        field = field_at(keys)
        return None if not text and field is not None and field.default is None else text
    if not text.lstrip().startswith(("[", "{")):
        if section_at(keys):
            raise UserError(f"{name}: should be JSON, " + ("a list of objects" if is_list(keys) else "an object"))
        return [word for word in text.split(",") if word.strip()]
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{name}: not valid JSON: {error}") from None
