"""A user's scenario as a case."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, Final

from boxsim.certify.cases.case import Case
from boxsim.certify.sitting import Sitting
from boxsim.certify.trading import Trading
from boxsim.certify.verdicts import FlawError, NotJudgedError
from boxsim.scenario.reading import DEFAULT_SERIES, Scenario, Step, find_files, read_scenarios
from boxsim.scenario.running import STEP_FAILURES, run_step
from boxsim.testing.expectations import printable

_START: Final = "start_client"
_POSITION: Final = "expect_position"
_NAMES: Final = ("client", "order")
_SHOULD: Final = "It keeps its position equal to the contracts that it has bought less those that it has sold."


def own_cases(names: Iterable[str]) -> Iterator[Case]:
    for path in (path for name in names for path in find_files(name)):
        for scenario in read_scenarios(path, own_steps=(_START, _POSITION), given_names=_NAMES):
            run, settings = partial(_run, path, scenario), partial(_settings, scenario)
            summary = printable(f"The scenario at {path}:{scenario.line}.")
            yield Case(printable(scenario.name), "Your own", summary, run, settings=settings, needs_habits=True)


def _settings(scenario: Scenario, *exams_own: object) -> dict[str, Any]:
    return scenario.settings


def _run(path: Path, scenario: Scenario, sitting: Sitting) -> str:
    trading, steps = Trading(sitting), scenario.steps
    actions = [step.call.name for step in steps]
    start = actions.index(_START) if _START in actions else 0
    named: dict[str, Any] = {}
    for step in steps[:start]:
        _take(path, step, sitting, named)
    order = trading.start(may_be_rejected=start > 0)
    named |= {"client": sitting.comp_id, "order": order.model_dump(mode="json")}
    sitting.may_disconnect = True  # the scenario says what it expects of the connection
    for step in steps[start:]:
        if step.call.name == _POSITION:
            trading.hold_position(_SHOULD)
        elif step.call.name != _START:
            series = order.series if step.call.series == DEFAULT_SERIES else step.call.series
            _take(path, step._replace(call=step.call._replace(series=series)), sitting, named)
    sitting.watch()
    # Whatever the scenario has checked, a client whose position is wrong at its end must not pass.
    if not sitting.link.ended_by:
        trading.hold_position(_SHOULD)
        try:
            return trading.judge()
        except NotJudgedError:
            if _POSITION in actions or not any(map(_is_a_check, steps)):
                raise
    elif _POSITION in actions:
        return trading.judge()
    elif not any(map(_is_a_check, steps)):
        raise NotJudgedError("the scenario expects nothing, and it ends while the client is not logged on")
    return "every step held; its position was not judged"


def _is_a_check(step: Step) -> bool:
    return step.call.name.startswith(("expect", "wait_for_")) or "returns" in step.modifiers


def _take(path: Path, step: Step, sitting: Sitting, named: dict[str, Any]) -> None:
    where = f"{path}:{step.line}"
    if not step.call.name.startswith(("expect", "wait_for_")):
        sitting.announce(f"The scenario ran the step {step.call.name}, at {where}.")
    try:
        run_step(sitting.exchange, step, named)
    except STEP_FAILURES as error:
        sitting.watch()
        did = printable(f"The step {step.call.name} failed: {error}")
        raise FlawError(sitting.event, did, f"It does what the scenario expects at {where}.") from None
