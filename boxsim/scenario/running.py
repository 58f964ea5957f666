"""Runs scenarios and says how each came out."""

import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Final, Literal, NamedTuple

import msgspec
from pydantic_core import to_jsonable_python

from boxsim.scenario.arguments import REFERENCE
from boxsim.scenario.reading import Scenario, Step, read_scenarios
from boxsim.scenario.steps import prepare
from boxsim.testing import ControlError, Exchange, ExpectationError, FixMessage
from boxsim.testing.expectations import compare, diff, plain, printable
from boxsim.testing.fix_client import LogonRefusedError
from boxsim.testing.fix_message import fix_pattern
from boxsim.testing.pool import Pool, UnsuitableError
from boxsim.user_input.errors import UserError

STEP_FAILURES: Final = (ExpectationError, ControlError, UserError, ValueError)


class Result(NamedTuple):
    path: Path
    name: str
    outcome: Literal["passed", "failed", "skipped", "error"]
    line: int = 1
    seconds: float = 0
    problem: str = ""
    histories: str = ""


class Runner:
    def __init__(self, pool: Pool, resets: bool, say: Callable[[str], None]) -> None:
        self._pool = pool
        self._resets = resets
        self._say = say

    def run_file(self, path: Path) -> Iterator[Result]:
        try:
            scenarios = read_scenarios(path)
        except UserError as error:
            yield Result(path, path.stem, "error", problem=printable(str(error)))
            return
        for scenario in scenarios:
            began = time.monotonic()
            result = Result(path, printable(scenario.name), "passed", scenario.line)
            try:
                with self._pool.lend(scenario.settings, self._resets) as exchange:
                    result = self._run(exchange, scenario, result)
            except UnsuitableError as error:
                result = result._replace(outcome="skipped", problem=str(error))
            except (UserError, ControlError) as error:
                if result.outcome == "passed":
                    result = result._replace(outcome="error", problem=str(error))
            yield result._replace(seconds=time.monotonic() - began, problem=printable(result.problem))

    def _run(self, exchange: Exchange, scenario: Scenario, result: Result) -> Result:
        named: dict[str, Any] = {}
        for step in scenario.steps:
            if step.call.name == "wait_for_logon":
                host, port = exchange.fix_address
                self._say(f"waiting for a Logon to {exchange.comp_id} at {host}:{port}")
            try:
                run_step(exchange, step, named)
            except STEP_FAILURES as error:
                problem = f"{result.path}:{step.line}: {step.call.name}: {error}"
                return result._replace(
                    outcome="failed", line=step.line, problem=problem, histories=exchange._post_mortem()
                )
        return result


def run_step(exchange: Exchange, step: Step, named: dict[str, Any]) -> None:
    action = prepare(step.call._replace(given=_resolved(step.call.given, named), is_final=True))
    refusal = step.modifiers.get("refused")
    try:
        answer = action(exchange)
    except (ControlError, LogonRefusedError) as error:
        if refusal is None:
            raise
        _check({"reason": refusal or str(error)}, {"reason": str(error)})
        return
    if refusal is not None:
        raise ExpectationError(f"expected to be refused, but it was carried out\n  - refused: {refusal}")
    if not isinstance(answer, FixMessage):
        answer = to_jsonable_python(answer, fallback=msgspec.to_builtins)
    if "returns" in step.modifiers:
        _check(_resolved(step.modifiers["returns"], named), answer)
    if "as" in step.modifiers:
        named[step.modifiers["as"]] = answer


def _check(wanted: Any, got: Any) -> None:
    is_fix = isinstance(got, FixMessage) and isinstance(wanted, Mapping)
    if differences := fix_pattern(wanted, got.dialect).differences(got) if is_fix else list(compare(wanted, got)):
        raise ExpectationError(f"the answer differs (- expected, + received):\n{diff(differences)}")


def _resolved(value: Any, named: Mapping[str, Any]) -> Any:
    if isinstance(value, Mapping):
        return {key: _resolved(each, named) for key, each in value.items()}
    if isinstance(value, list):
        return [_resolved(each, named) for each in value]
    reference = REFERENCE.fullmatch(value)
    if reference is None:
        return value[1:] if value.startswith("$$") else value
    found = named[reference[1]]
    for key in reference[2].split(".")[1:]:
        members = found if isinstance(found, Mapping) else {}
        if isinstance(found, list) and found:
            members = {str(number): each for number, each in enumerate(found, 1)} | {"last": found[-1]}
        if key not in members:
            raise ValueError(
                f"{value}: there is no {key} in {found if isinstance(found, FixMessage) else plain(found)}"
            )
        found = members[key]
    if isinstance(found, Mapping | list):
        raise ValueError(f"{value} is more than one value; name a part of it, like {value}.order_id or {value}.1")
    return "" if found is None else str(found)
