"""Every directory that a release has written still opens. See make_fixture.py."""

import json
import shutil

import pytest
from msgspec import msgpack

from boxsim.store.directory import Directory
from boxsim.store.records import Turn, any_of
from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events import Event
from tests.boxsim.store.make_fixture import FIXTURES, layouts, summary
from tests.support.stored import CALL, StoredWire


@pytest.fixture(params=sorted(path.name for path in FIXTURES.iterdir()))
def release(request):
    return FIXTURES / request.param


def expected(release, part):
    return json.loads((release / "expected.json").read_text())[part]


def test_it_opens_with_the_state_that_it_had_and_trading_goes_on(release, tmp_path):
    directory = Directory(shutil.copytree(release / "directory", tmp_path / "data"))
    with StoredWire(directory.path, starts=False, **directory.opening(directory.last).settings) as wire:
        assert summary(wire.trading_host) == expected(release, "state")
        last_id = wire.trading_host.market.last_order_id

        wire.start()
        wire.run(NewOrder("DESK1", "later", CALL, 1, 1, 1))
        wire.restart()

        assert (wire.order("later").id, wire.queue()[-1]) == (last_id + 1, ("later", 1))


def test_all_of_its_commands_and_events_can_be_read(release):
    directory, read = Directory(release / "directory"), msgpack.Decoder(Turn[any_of(Command), list[any_of(Event)]])
    turns = [turn for number in directory.journals for turn in directory.turns(number, read.decode)]
    assert turns[-1].now == expected(release, "state")["time"][0]


def test_stored_structs_keep_their_names_and_gain_only_fields_at_the_end_with_defaults(release):
    today = layouts()
    for name, (required, fields) in expected(release, "layouts").items():
        assert name in today
        assert f"{today[name][1]} ".startswith(f"{fields} ".lstrip()), name
        assert today[name][0] <= required, name
