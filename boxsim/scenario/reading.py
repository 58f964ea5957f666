"""A file as checked scenarios, one for each YAML document."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Final, NamedTuple

from boxsim.scenario.arguments import REFERENCE, unknown
from boxsim.scenario.documents import Items, LineError, Table, read_documents
from boxsim.scenario.steps import STEPS, Call, prepare
from boxsim.settings.listing import anchor_files
from boxsim.settings.loading import validate
from boxsim.user_input.errors import UserError

SHIPPED: Final = Path(__file__).with_name("filings")
DEFAULT_SERIES: Final = "XYZ301220C00050000"
_SUFFIXES: Final = (".yaml", ".yml")
_KEYS: Final = ("name", "settings", "series", "steps")
_MODIFIERS: Final = ("as", "returns", "refused")


class Step(NamedTuple):
    line: int
    call: Call
    modifiers: dict[str, Any]


class Scenario(NamedTuple):
    name: str
    line: int
    settings: dict[str, Any]
    steps: list[Step]


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in find_files(str(SHIPPED))}


def find_files(name: str) -> list[Path]:
    """A file, the YAML files in a folder, or a shipped scenario."""
    path = Path(name)
    if path.is_dir():
        files = sorted(each for each in path.iterdir() if each.suffix.lower() in _SUFFIXES and each.name[0] != ".")
        if files:
            return files
    if path.exists() and not path.is_dir():
        return [path]
    known = shipped()
    if name == SHIPPED.name or name in known:
        return [known[name]] if name in known else list(known.values())
    problem = "the folder has no .yaml file" if path.is_dir() else "no such file"
    raise UserError(f"{name}: {problem}; the shipped scenarios are {', '.join(known)}, or {SHIPPED.name} for all")


def read_scenarios(path: Path, own_steps: Collection[str] = (), given_names: Collection[str] = ()) -> list[Scenario]:
    """The caller may have steps of its own, which take no arguments, and names that no `as` has to give."""
    try:
        documents = [document for document in read_documents(path) if document]
        if not documents:
            raise LineError(1, "the file has no steps")
        names = [path.stem] if len(documents) == 1 else [f"{path.stem} {n + 1}" for n in range(len(documents))]
        return [_scenario(path, *pair, own_steps, set(given_names)) for pair in zip(documents, names, strict=True)]
    except LineError as error:
        raise UserError(f"{path}:{error.line}: {error}") from None


def _scenario(path: Path, document: Any, name: str, own_steps: Collection[str], names: set[str]) -> Scenario:
    if not isinstance(document, Table):
        raise LineError(getattr(document, "lines", [1])[0], "a scenario begins with `steps:`, and then lists them")
    values = {key.lower(): value for key, value in document.items() if value != ""}
    lines = {key.lower(): line for key, line in document.lines.items()}
    for key, line in lines.items():
        if key not in _KEYS:
            raise LineError(line, str(unknown(key, "a key of a scenario", _KEYS)))
    for key, kind, form in (("name", str, "text"), ("series", str, "an OSI symbol"), ("settings", Table, "sections")):
        if key in values and not isinstance(values[key], kind):
            raise LineError(lines[key], f"{key} should be {form}")
    items = values.get("steps")
    if not isinstance(items, Items) or not items:
        raise LineError(lines.get("steps", document.line), "a scenario needs `steps`, a list with a dash before each")
    settings = values.get("settings", {})
    anchor_files(settings, path.parent)
    validate(settings, f"{path}:{lines.get('settings')}: settings")
    series = values.get("series", DEFAULT_SERIES)
    steps = [
        _step(item, line, series, path.parent, own_steps, names) for item, line in zip(items, items.lines, strict=True)
    ]
    return Scenario(values.get("name", name), document.line, settings, steps)


def _step(item: Any, line: int, series: str, folder: Path, own_steps: Collection[str], names: set[str]) -> Step:
    try:
        if not isinstance(item, Mapping | str) or not item:
            raise ValueError("a step is written like `- advance: 1s`")
        if isinstance(item, str) and ":" in item:
            raise ValueError(f"put a space after the colon in {item}")
        keys = {key.lower(): value for key, value in ({item: ""} if isinstance(item, str) else item).items()}
        modifiers = {key: keys.pop(key) for key in _MODIFIERS if key in keys}
        if len(keys) != 1:
            raise ValueError(_not_one_action(list(keys)))
        call = Call(*keys.popitem(), series, is_final=False, folder=folder)
        if call.name not in own_steps:
            prepare(call)
        elif call.given or modifiers:
            raise ValueError(f"{call.name} stands alone")
        _check_modifiers(modifiers)
        for name in _references([call.given, modifiers.get("returns", "")]):
            if name not in names:
                raise unknown(name, "the `as` of an earlier step", sorted(names))
    except ValueError as error:
        raise LineError(line, str(error)) from None
    if "as" in modifiers:
        names.add(modifiers["as"])
    return Step(line, call, modifiers)


def _not_one_action(keys: list[str]) -> str:
    if not keys:
        return "the step has no action"
    remedy = "give it a dash of its own" if keys[1] in STEPS else f"indent it further if it belongs to {keys[0]}"
    return f"a step has one action, and may have {', '.join(_MODIFIERS)}, but this also has {keys[1]}; {remedy}"


def _check_modifiers(modifiers: dict[str, Any]) -> None:
    if not isinstance(name := modifiers.get("as", "_"), str) or not (name.isidentifier() and name.isascii()):
        raise ValueError("`as` should be a name of letters, digits and underscores")
    if modifiers.get("returns") == {}:
        raise ValueError("`returns` names no key, so it would check nothing")
    if "refused" in modifiers and (len(modifiers) > 1 or not isinstance(modifiers["refused"], str)):
        raise ValueError("`refused` is a part of the reason, and goes with neither `as` nor `returns`")


def _references(value: Any) -> Iterator[str]:
    if not isinstance(value, str):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _references(each)
    elif found := REFERENCE.fullmatch(value):
        yield found[1]
