"""What all sections of the settings have in common."""

import re
from datetime import time
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Final, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationInfo, field_validator

LARGEST_NUMBER: Final = (1 << 63) - 1  # as in TOML

Port = Annotated[int, Field(ge=0, le=65535)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, str_strip_whitespace=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        return _as_meant(cls.model_fields[info.field_name or ""].annotation, value)

    @field_validator("*")
    @classmethod
    def _is_not_too_large(cls, value: Any) -> Any:
        if isinstance(value, int | float) and abs(value) > LARGEST_NUMBER:
            raise ValueError(f"should be at most {LARGEST_NUMBER}")
        return value


def bare(annotation: Any) -> Any:
    """The type without its constraints and without `| None`."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = next(each for each in get_args(annotation) if each is not NoneType)
    return annotation


def _as_meant(annotation: Any, value: Any) -> Any:
    """Take the spellings that can mean only one thing, and refuse those that pydantic would misread."""
    kind = bare(annotation)
    if get_origin(kind) is list and isinstance(value, list):
        return [_as_meant(get_args(kind)[0], each) for each in value]
    if get_origin(kind) is Literal and isinstance(value, str):
        spellings = {re.sub(r"[ _-]", "", choice): choice for choice in get_args(kind) if isinstance(choice, str)}
        return spellings.get(re.sub(r"[\s_-]", "", value).lower(), value)
    if kind in (int, float, Decimal) and isinstance(value, bool):
        raise ValueError("should be a number")
    if type(value) is int and value.bit_length() > 1000:  # a float cannot hold it, and Python may refuse to print it
        raise ValueError("is a number with too many digits")
    if kind in (str, SecretStr) and type(value) is int:
        return str(value)
    if kind is bool and isinstance(value, str):
        return value.strip()
    if kind is time and value is not None:
        return _time_of_day(value)
    return value


def _time_of_day(value: Any) -> time:
    # pydantic would read 1600 as seconds after midnight, and take a zone that nothing could be compared with.
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if match is None:
        raise ValueError("should be a time in New York, written like 16:00:00")
    return time(int(match[1]), int(match[2]), int(match[3] or 0))
