"""The short run. `python -m tests.simulation.run` is the long one."""

from collections import Counter

import pytest

from tests.simulation.world import SimulationError, World

SEEDS = range(8)
STEPS = 800

# Should a change to the actions leave one of these out, raise the seeds rather than shorten the list.
RARE_STATES = {
    *(f"trade: {kind}" for kind in ("regular", "iso", "opening", "pip", "facilitation", "solicitation", "leg")),
    "report resent",
    "client asked to resend",
    "restart from the journal",
    "restart from a snapshot",
}


def test_every_check_holds_after_every_step_and_the_rare_states_are_reached():
    reached = sum((World(seed).run(STEPS).reached for seed in SEEDS), Counter())

    assert RARE_STATES - reached.keys() == set()


def test_a_seed_gives_the_same_run_again():
    one, other = (World(1).run(100) for _ in range(2))

    assert (one.audit.live, one.reached) == (other.audit.live, other.reached)


def test_a_failure_names_its_seed_and_its_last_steps():
    world = World(3).run(30)
    world.audit.tape["XYZ301220C00050000"] = (1, 1)

    with pytest.raises(SimulationError) as failure:
        world.run(100)

    lines = str(failure.value).splitlines()
    assert lines[0].startswith(f"seed 3 fails at step {world.steps}, ")
    assert {"29", "30", str(world.steps)} <= {line.split()[0] for line in lines}
    assert lines[-1].endswith(f"--first 3 --seeds 1 --steps {world.steps}")
