"""The engine's entrance."""

import pytest

from boxsim_engine.commands.crash import Crash
from boxsim_engine.commands.market import Start
from boxsim_engine.engine import Engine
from boxsim_engine.rulebook import HANDLERS
from tests.support.pit import Pit


@pytest.mark.parametrize("command", [Start(), Crash()])
def test_a_failure_while_starting_is_not_contained(monkeypatch, command):
    def fail(market, command):
        raise MemoryError

    config = Pit().market.config
    monkeypatch.setitem(HANDLERS, type(command), fail)
    with pytest.raises(MemoryError):
        Engine(config, 0).process(command, 0)
