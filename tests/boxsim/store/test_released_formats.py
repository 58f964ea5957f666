"""Every directory that a release has written still opens. See make_fixture.py."""

import json
import shutil

import pytest
from msgspec import msgpack

from boxsim import __version__
from boxsim.store.directory import Directory
from boxsim.store.records import Turn, any_of
from boxsim_engine.commands import Command
from boxsim_engine.commands.house import CancelByHouse
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events import Event
from tests.boxsim.store.make_fixture import FIXTURES, layouts, make, summary
from tests.support import fix
from tests.support.stored import CALL, StoredWire


@pytest.fixture(scope="module")
def next_release(tmp_path_factory):
    make(folder := tmp_path_factory.mktemp("fixture") / "next")
    return folder


@pytest.fixture(params=[*sorted(path.name for path in FIXTURES.iterdir()), "next"])
def release(request):
    return request.getfixturevalue("next_release") if request.param == "next" else FIXTURES / request.param


def expected(release, part):
    return json.loads((release / "expected.json").read_text()).get(part, {})


def opened(release, folder):
    directory = Directory(shutil.copytree(release / "directory", folder / "data"))
    return StoredWire(directory.path, starts=False, **directory.opening(directory.last).settings)


def test_this_release_has_its_directory():
    assert (FIXTURES / __version__).is_dir(), "run python -m tests.boxsim.store.make_fixture"


def test_the_next_one_holds_every_dialect_and_orders_in_every_state(next_release, tmp_path):
    with opened(next_release, tmp_path) as wire:
        orders = wire.trading_host.market.live_orders()
        assert {each.state for each in orders} == {"resting", "routed", "exposed", "with_ep", "in_auction"}
        assert {each.terms.echo[0] for each in orders if each.terms.echo} == {"fix42", "fix44", "box"}


def test_its_clients_get_their_old_messages_again_and_new_reports_in_their_dialects(release, tmp_path):
    def content(message):
        return [pair for pair in message.pairs if pair[0] not in (9, 10, 43, 52, 122)]

    with opened(release, tmp_path) as wire:
        sessions = wire.trading_host.gateway.sessions
        stored = {name: list(map(fix.Message, each.history.values())) for name, each in sessions.items()}
        wire.start()
        cancelled = []
        for name, messages in stored.items():
            dialect = expected(release, "dialects").get(name, "fix42")
            client = wire.log_on(name, next_number=sessions[name].next_in, dialect=dialect)
            resent = [each for each in client.send("2", "7=1|16=0") if each[35] != "4"]
            assert list(map(content, resent[: len(messages)])) == list(map(content, messages))
            for order in wire.trading_host.market.live_orders():
                if (terms := order.terms).participant == name and (terms.echo or terms.memo):
                    wire.run(CancelByHouse(order.id))
                    (report,) = client.read()
                    assert (report[8], report[49]) == fix.DIALECTS[dialect]
                    assert (int(report[37]), report.pick(150, 200, 38)) == (order.id, "150=4|200=203012|38=5")
                    assert (1 in report) == ("1=ACCOUNT" in "".join(terms.echo))
                    cancelled.append(order.id)
        assert cancelled


def test_it_opens_with_the_state_that_it_had_and_trading_goes_on(release, tmp_path):
    with opened(release, tmp_path) as wire:
        for part, lines in summary(wire.trading_host).items():
            wanted = expected(release, "state")[part]
            assert sorted(lines) == sorted(wanted) if part == "books" else lines == wanted, part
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
