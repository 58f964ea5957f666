"""Each check fails when it should. The faults are planted in data, so they work on a compiled engine too."""

import pytest

from tests.simulation import handler
from tests.simulation.expectations import BrokenError
from tests.simulation.world import SimulationError, World

SEED = 0


def garble_the_feed(simulation):
    for instrument in simulation.trading_host.publisher.instruments.values():
        instrument.key += " "


FAULTS = {garble_the_feed: handler.DECODES}


@pytest.mark.parametrize("plant", FAULTS)
def test_a_planted_fault_fails_its_check(plant):
    simulation = World(SEED).run(20)

    with pytest.raises((BrokenError, SimulationError)) as failure:
        for _ in range(1000):
            plant(simulation)
            simulation.check()
            simulation.run(1)

    assert (failure.value.__cause__ or failure.value).check == FAULTS[plant]
