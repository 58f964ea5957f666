"""One name has one meaning on every route, however it is padded and whatever its case."""

from functools import cache
from typing import Any, Final, Literal, get_args, get_origin

from pydantic import BaseModel

from boxsim_engine.terms.series import canonical_symbol

# A parameter or field with one of these names holds a series, a strategy, a class or an underlying.
SYMBOLS: Final = frozenset(("series", "symbol", "root"))
# A query parameter with one of these names holds one of a few words, which are all in lower case.
CHOICES: Final = frozenset(("cause", "direction", "event", "line", "side", "state"))


def respell_parameter(name: str, value: str) -> str:
    if name in SYMBOLS:
        return canonical_symbol(value)
    return value.lower() if name in CHOICES else value


def respell_body(model: type[BaseModel], body: dict[str, Any]) -> dict[str, Any]:
    """What cannot be respelled is left for the model to refuse."""
    respelled = dict(body)
    for name, value in body.items():
        if name in SYMBOLS and isinstance(value, list):
            respelled[name] = [canonical_symbol(each) if isinstance(each, str) else each for each in value]
        elif name in SYMBOLS and isinstance(value, str):
            respelled[name] = canonical_symbol(value)
        elif isinstance(value, str) and name in _choices(model):
            respelled[name] = _choices(model)[name].get(value.lower(), value)
    return respelled


@cache
def _choices(model: type[BaseModel]) -> dict[str, dict[str, str]]:
    """For each field that takes one of a few words, those words by their lower case."""
    found = {name: _words(field.annotation) for name, field in model.model_fields.items()}
    return {name: {word.lower(): word for word in words} for name, words in found.items() if words}


def _words(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [each for each in get_args(annotation) if isinstance(each, str)]
    return [word for part in get_args(annotation) for word in _words(part)]


def readable(text: str) -> str:
    """The engine holds a client's bytes as Latin-1. If they are UTF-8, this gives what the client meant."""
    try:
        return text if text.isascii() else text.encode("latin-1").decode()
    except UnicodeError:
        return text


def on_the_wire(text: str) -> str:
    """How the engine holds this text when a client has sent it as UTF-8."""
    return text.encode(errors="replace").decode("latin-1")


def wire_spellings(text: str) -> tuple[str, ...]:
    """Each way in which the engine may hold an id: a client may write it in UTF-8 or in Latin-1."""
    return (text,) if text.isascii() else (on_the_wire(text), text)
