"""What all sections of the settings have in common."""

from datetime import time
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

Port = Annotated[int, Field(ge=0, le=65535)]
TimeOfDay = time


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, hide_input_in_errors=True)

    @field_validator("*", mode="before")
    @classmethod
    def _ignore_case_of_choices(cls, value: Any, info: ValidationInfo) -> Any:
        return _fold(cls.model_fields[info.field_name or ""].annotation, value)


def _fold(annotation: Any, value: Any) -> Any:
    if get_origin(annotation) is Literal and isinstance(value, str):
        return value.strip().lower()
    if get_origin(annotation) is list and isinstance(value, list):
        return [_fold(get_args(annotation)[0], each) for each in value]
    return value
