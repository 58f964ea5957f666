"""The short run, and the tools around it. `python -m tests.simulation.run` is the long one."""

import ast
from collections import Counter
from pathlib import Path

import pytest
from msgspec.structs import replace

from tests.simulation import run, scenery, steps
from tests.simulation.auditor.expectations import BrokenError
from tests.simulation.shrink import shrink
from tests.simulation.world import World

SEEDS = range(4, 9)
STEPS = 900

# Should a change to the actions leave one of these out, raise the seeds rather than shorten the list.
RARE_STATES = {
    *(f"{request} in {dialect}" for request in ("Order", "Cancel", "Quote", "Auction") for dialect in scenery.DIALECTS),
    *(f"print: {indicator!r}" for indicator in " OCWPI"),
    *(f"exposure: {kind}" for kind in ("filter", "directed", "complex")),
    *(
        f"Session Order at a trigger: {place}"
        for place in ("resting", "filter exposure", "with_ep", "a PIP's own pair")
    ),
    *(f"{correction} {part}" for correction in ("busted", "adjusted") for part in ("fill", "leg")),
    "guarantee at the hand-over",
    "through an away quote: an ISO",
    "away markets locked or crossed",
    "expired at its ExpireTime",
    "market data: W",
    "market data: X",
    "report resent",
    "client asked to resend",
    "restart from the journal",
    "restart from a snapshot",
}


def test_every_check_holds_after_every_step_and_the_rare_states_are_reached():
    reached = sum((World(seed).run(STEPS).reached for seed in SEEDS), Counter())

    assert RARE_STATES - reached.keys() == set()


def test_a_seed_gives_the_same_run_again_and_so_do_its_steps():
    one, other = (World(1).run(100) for _ in range(2))
    replayed = World(1).play(one.story)

    assert one.story == other.story
    assert one.reached == other.reached == replayed.reached


def test_the_auditor_imports_nothing_of_the_engine_or_the_gateway():
    sources = [*Path(__file__).with_name("auditor").glob("*.py"), Path(steps.__file__), Path(scenery.__file__)]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source.read_text()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}

    assert {each for each in modules if each.startswith("boxsim")} == {"boxsim_feed"}


class Forgetful(World):
    """Its exchange takes every Session Order for a Day order."""

    def as_heard(self, step):
        is_session = type(step) is steps.Order and step.duration == "session"
        return replace(step, duration="day") if is_session else step


def test_a_failure_is_cut_down_to_the_steps_that_cause_it():
    world = World(1).run(30)
    order = steps.Order("A", "kept", "XYZ301220C00050000", steps.BUY, 1, 1, duration="session")
    story = [*world.story[:15], order, *world.story[15:], steps.Disconnect("A")]
    check = "session: an order outlives a Triggering Event"
    with pytest.raises(BrokenError, match=check):
        Forgetful(1).play(story)

    assert shrink(lambda: Forgetful(1), story, check) == [order, steps.Disconnect("A")]


def test_the_long_run_shares_seeds_among_processes(capsys):
    assert run.main(["--seeds", "2", "--steps", "20", "--jobs", "2"]) == 0
    assert capsys.readouterr().out.startswith("40 steps in ")


def test_the_long_run_tells_a_failure_and_its_seed(capsys, monkeypatch):
    monkeypatch.setattr(run, "World", Forgetful)

    assert run.main(["--first", "1", "--seeds", "1", "--steps", "2000"]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert any(line.startswith("FAILS: ") for line in lines)
    assert lines[0].startswith("Seed 1 fails at step ")
