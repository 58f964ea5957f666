"""A step's text as the arguments of one of the kit's methods, by that method's own annotations."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, Final, Literal, get_args, get_origin, get_type_hints

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from boxsim.settings.market import Day
from boxsim.testing.control import Leg, Price

REFERENCE: Final = re.compile(r"\$([A-Za-z_]\w*)((?:\.\w+)*)")
Seconds = Annotated[float, Field(ge=0, le=86_400)]

_MOST_DIGITS: Final = 18  # every number that a step can use has fewer, and arithmetic on more can overflow
_UNITS: Final = {"": 1, "ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000, "d": 86_400_000}


def unknown(word: str, what: str, known: Iterable[str]) -> ValueError:
    close = get_close_matches(word.lower(), known := list(known), 1)
    hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}" if known else "there are none"
    return ValueError(f"{word} is not {what}; {hint}")


def has_reference(value: Any) -> bool:
    if isinstance(value, str):
        return REFERENCE.fullmatch(value) is not None
    return any(map(has_reference, value.values() if isinstance(value, Mapping) else value))


@cache
def parameters(method: Callable[..., Any]) -> dict[str, tuple[Any, bool]]:
    """The type of each, and whether it is required."""
    hints = get_type_hints(method)
    found: dict[str, tuple[Any, bool]] = {}
    for name, parameter in list(inspect.signature(method).parameters.items())[1:]:
        if parameter.kind is parameter.VAR_KEYWORD:
            found |= {key: (hint, False) for key, hint in get_type_hints(get_args(hints[name])[0]).items()}
        else:
            found[name] = hints[name], parameter.default is parameter.empty
    return found


def bind(method: Callable[..., Any], step: str, given: Mapping[str, Any], is_final: bool) -> dict[str, Any]:
    """Until `is_final`, references to earlier results are let through."""
    known = parameters(method)
    values = {key.lower(): value for key, value in given.items() if value != ""}
    for name in (key for key in given if key.lower() not in known):
        raise unknown(name, f"a key of {step}", known)
    if missing := [name for name, (_, is_required) in known.items() if is_required and name not in values]:
        raise ValueError(f"{step} needs {' and '.join(missing)}")
    return {
        name: value if value is None or (not is_final and has_reference(value)) else typed(name, known[name][0], value)
        for name, value in values.items()
    }


def typed(name: str, hint: Any, value: Any) -> Any:
    if isinstance(value, str) and (hint in (Price, Price | None) or int in (hint, *get_args(hint))):
        _refuse_huge(name, value)
    if name == "legs" and isinstance(value, list):
        value = [_in_lower_case(leg) if isinstance(leg, Mapping) else leg for leg in value]
    if name == "ms" or name.endswith("_ms"):
        return _milliseconds(name, value)
    try:
        return _adapter(Seconds if name in ("timeout", "within") else hint).validate_python(value)
    except ValidationError as invalid:
        error = invalid.errors()[-1]
        where = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
        problem = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
        shown = f" (it is {error['input'][:80]})" if isinstance(error["input"], str) else ""
        raise ValueError(f"{name}{where}: {problem}{shown}") from None


@cache
def _adapter(hint: Any) -> TypeAdapter[Any]:
    options = (hint, *get_args(hint))
    if hint in (Price, Price | None):
        hint = Annotated[Decimal, BeforeValidator(_written_like(r"[+-]?(\d+\.?\d*|\.\d+)", "a price like 2.10"))]
    elif int in options:
        hint = Annotated[int, BeforeValidator(_written_like(r"[+-]?\d+", "a whole number"))]
    elif date in options:
        hint = Day
    elif words := [word for each in options if get_origin(each) is Literal for word in get_args(each)]:
        spellings = {word.lower(): word for word in words}
        hint = Annotated[hint, BeforeValidator(lambda value: spellings.get(str(value).lower(), value))]
    return TypeAdapter(hint)


def _in_lower_case(leg: Mapping[str, Any]) -> dict[str, Any]:
    """Its keys and its side. A misspelt `ratio` is refused here, since it could be left out."""
    for key in (key for key in leg if key.lower() not in Leg.__annotations__):
        raise unknown(key, "a key of a leg", Leg.__annotations__)
    return {key.lower(): str(value).lower() if key.lower() == "side" else value for key, value in leg.items()}


def _refuse_huge(name: str, text: str) -> None:
    if len(text) > _MOST_DIGITS and (digits := sum(map(str.isdigit, text))) > _MOST_DIGITS:
        raise ValueError(f"{name}: a number can have {_MOST_DIGITS} digits at most, and this has {digits}")


def _written_like(form: str, description: str) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not re.fullmatch(form, str(value), re.ASCII):
            raise ValueError(f"should be {description}")
        return value

    return check


def _milliseconds(name: str, value: Any) -> int:
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+(?= *[a-z]))?) *(ms|s|min|h|d|)", str(value).lower())
    if found is None or (ms := Fraction(found[1]) * _UNITS[found[2]]) % 1:
        raise ValueError(f"{name}: should be whole milliseconds, or like 500ms, 1.5s, 20min, 2h or 1d (it is {value})")
    return int(ms)
