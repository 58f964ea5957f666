"""Settings from a TOML file and the environment, with mistakes named by source and key."""

import json
import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from boxsim.errors import UserError
from boxsim.settings.model import Settings
from boxsim.textfile import read_text

_PREFIX = "BOXSIM_"
_SECRETS = ("password", "token", "url")
Location = tuple[str | int, ...]


def load(path: Path | None = None, environment: Mapping[str, str] = os.environ) -> Settings:
    values = {} if path is None else read_toml(path)
    variables = _apply_environment(values, environment)
    return validate(values, str(path or "settings"), variables)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: not valid TOML: {error}") from None


def validate(values: Mapping[str, Any], source: str, variables: Mapping[Location, str] | None = None) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as invalid:
        lines = [f"{_source(each['loc'], variables or {}) or source}: {_explain(each)}" for each in invalid.errors()]
        raise UserError("\n".join(lines)) from None


def _apply_environment(values: dict[str, Any], environment: Mapping[str, str]) -> dict[Location, str]:
    """BOXSIM_FIX__PORT sets fix.port. A list or table is written as JSON, and a list of words also with commas."""
    variables: dict[Location, str] = {}
    for name, text in sorted(environment.items()):
        keys = tuple(name.removeprefix(_PREFIX).lower().split("__"))
        if not name.startswith(_PREFIX) or (len(keys) == 1 and keys[0] not in Settings.model_fields):
            continue
        table = values
        for key in keys[:-1]:
            table = table.setdefault(key, {})
            if not isinstance(table, dict):
                raise UserError(f"{name}: {key} is not a table; set a whole list as JSON in {_PREFIX}{key.upper()}")
        table[keys[-1]] = _from_text(name, keys, text)
        variables[keys] = name
    return variables


def _from_text(name: str, keys: tuple[str, ...], text: str) -> Any:
    section = _section(keys[:-1])
    field = section.model_fields.get(keys[-1]) if section else None
    is_list = field is not None and getattr(field.annotation, "__origin__", None) is list
    if not is_list and len(keys) > 1:
        return text
    if not text.lstrip().startswith(("[", "{")):
        return [word for word in text.split(",") if word.strip()]
    try:
        return json.loads(text)
    except ValueError as error:
        raise UserError(f"{name}: not valid JSON: {error}") from None


def _section(location: Location) -> type[BaseModel] | None:
    section: Any = Settings
    for key in location:
        if isinstance(key, str):
            field = getattr(section, "model_fields", {}).get(key)
            section = field and (get_args(field.annotation) or (field.annotation,))[0]
    return section if isinstance(section, type) and issubclass(section, BaseModel) else None


def _source(location: Location, variables: Mapping[Location, str]) -> str | None:
    return next((name for keys, name in variables.items() if location[: len(keys)] == keys[: len(location)]), None)


def _explain(error: ErrorDetails) -> str:
    location, value = error["loc"], error["input"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if error["type"] == "extra_forbidden":
        section = _section(location[:-1])
        known = list(section.model_fields) if section else []
        close = get_close_matches(str(location[-1]).lower(), known, 1)
        return f"{key} is not a setting; " + (
            f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"
        )
    if error["type"] == "missing":
        return f"{key} is required"
    if error["type"] == "model_type":
        return f"{key}: should be a table, written under [{key}]"
    problem = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    is_shown = not isinstance(value, dict | list) and not str(location[-1]).endswith(_SECRETS)
    return f"{key}: {problem}" + (f" (it is {json.dumps(value, default=str)})" if is_shown else "")
