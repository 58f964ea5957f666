"""A running exchange inside the test's own process."""

import asyncio
import socket
from contextlib import ExitStack
from datetime import datetime

import pytest
from structlog.testing import capture_logs

from boxsim.batches.runner import BatchRunner
from boxsim.core import shield
from boxsim.core.clock import wall_time
from boxsim.core.trading_host import TradingHost
from boxsim.process import descriptors, farewell
from boxsim.process.feed_address import on_free_ports, warn_if_shared
from boxsim.process.ready_file import ReadyFile
from boxsim.process.startup import running_exchange
from boxsim.settings.loading import load, validate
from boxsim.user_input.errors import UserError
from boxsim_engine.commands import CommandError
from boxsim_engine.commands.market import Start
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.rulebook import HANDLERS
from boxsim_feed.publishing.outlet import Outlet
from tests.support import fix
from tests.support.live import environment, free_port
from tests.support.stored import CALL


def exchange(data_dir=None, **sections):
    return running_exchange(load(None, environment(**sections)), data_dir)


def bare_runner(**settings):
    runner = BatchRunner(TradingHost(validate(settings, "test"), wall_time()))
    with runner.batch() as trading_host:
        trading_host.start()
    return runner


def test_an_outlet_or_observer_that_raises_is_reported_once_and_changes_nothing():
    class Faulty(Outlet):
        def send(self, batch=None):
            raise RuntimeError

        reset = send

    class Sound(Outlet):
        def send(self, batch):
            lines.append(batch.line)

    async def trade():
        runner = bare_runner()
        runner.outlets += [Faulty(), Sound()]
        runner.reset_observers.append(Faulty().reset)
        runner.run(NewOrder("A", "a", CALL, 1, 10, 200))
        assert lines == ["top", "depth"]
        runner.reset()
        assert not runner.trading_host.market.orders

    lines = []
    with capture_logs() as logged:
        asyncio.run(trade())
    assert [each["event"] for each in logged].count("the feed's Faulty failed, and trading goes on") == 1
    assert shield.failures["the feed's Faulty"] > 2


def test_a_background_task_that_dies_says_so_and_one_that_is_cancelled_does_not():
    async def die():
        raise RuntimeError("of this")

    async def run():
        tasks = bare_runner().tasks
        sleeper = tasks.start("the sleeper", asyncio.sleep(60))
        await asyncio.wait([tasks.start("the mirror", die())])
        await tasks.cancel()
        assert sleeper.cancelled()

    with capture_logs() as logged:
        asyncio.run(run())
    assert [(each["event"], str(each["exc_info"])) for each in logged] == [
        ("the mirror has stopped, and trading goes on", "of this")
    ]


def test_the_clock_ends_with_2099():
    async def run():
        runner = bare_runner(clock={"mode": "manual", "start": datetime(2099, 12, 31, 23, 59, 59)})
        runner.advance(999_999)
        last = runner.trading_host.now
        with pytest.raises(CommandError, match="the clock ends with the year 2099"):
            runner.advance(1)
        runner.advance(0)
        assert runner.trading_host.now == last

    asyncio.run(run())


def test_a_start_that_fails_half_way_stores_nothing(tmp_path, monkeypatch):
    start = HANDLERS[Start]

    def list_and_fail(market, command):
        start(market, command)
        market.books.popitem()
        raise MemoryError

    async def count_series(data_dir):
        async with exchange(data_dir) as runner:
            return len(runner.trading_host.market.books)

    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setitem(HANDLERS, Start, list_and_fail)
        asyncio.run(count_series(tmp_path))
    assert asyncio.run(count_series(tmp_path)) == 36


async def far_behind(runner):
    """A client with megabytes that it has not read, more than the sockets' buffers hold."""
    link, sender = socket.socket(), fix.Sender("A")
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    link.connect(("127.0.0.1", runner.addresses["fix"]["port"]))
    link.setblocking(False)
    messages = [sender.build("A", "98=0|108=0"), *(sender.build("1", f"112={'x' * 4000}") for _ in range(1500))]
    await asyncio.get_running_loop().sock_sendall(link, b"".join(messages))
    sessions = runner.trading_host.gateway.sessions
    while "A" not in sessions or sessions["A"].next_in < sender.next_number:
        await asyncio.sleep(0.001)
    assert next(iter(runner.fix.links.values())).transport.get_write_buffer_size()
    return link, sender


def test_a_client_that_is_behind_and_still_sending_gets_its_logout():
    async def read_late(link, sender):
        loop, data = asyncio.get_running_loop(), bytearray()
        with link:
            await asyncio.sleep(0.1)
            await loop.sock_sendall(link, sender.build("0"))
            while b"\x0135=5\x01" not in data[-200:]:
                data += (chunk := await loop.sock_recv(link, 1 << 20))
                assert chunk
        return data

    async def run():
        async with exchange() as runner:
            reading = asyncio.create_task(read_late(*await far_behind(runner)))
        return await reading

    assert asyncio.run(run()).count(b"\x0135=0\x01") == 1500


def test_a_client_that_never_reads_does_not_keep_the_exchange_from_stopping(monkeypatch):
    monkeypatch.setattr(farewell, "PATIENCE_S", 0.05)

    async def run():
        async with exchange() as runner:
            link, _ = await far_behind(runner)
        with link:
            return runner.fix.links

    assert asyncio.run(run()) == {}


def warnings_for(stack, **feed):
    with capture_logs() as logged:
        warn_if_shared(validate({"feed": feed}, "test").feed, stack)
    return [each["address"] for each in logged]


def test_exchanges_that_share_a_feed_address_are_warned():
    port, group = free_port(), "239.255.77.7"
    with ExitStack() as first, ExitStack() as others:
        assert warnings_for(first, group=group, port=port) == []
        assert warnings_for(others, group="239.255.77.8", port=port) == []
        assert warnings_for(others, group=group, port=port + 2) == [f"{group}:{port + 2}"]
        first.close()
        assert warnings_for(others, group=group, port=port + 9, b_port=port) == [f"{group}:{port + 2}"]


def test_free_ports_differ_between_exchanges_and_feed_b_moves_too():
    settings = validate({"feed": {"b_port": 30_000}}, "test")
    with ExitStack() as stack:
        feeds = [on_free_ports(settings, stack).feed for _ in range(20)]
    assert len({port + line for feed in feeds for port in (feed.port, feed.b_port) for line in range(3)}) == 120


def test_a_ready_file_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(UserError, match=r"--ready-file: cannot write .*ready: Not a directory"):
        ReadyFile(tmp_path / "file" / "ready")


def test_descriptors_are_shared_out_only_if_there_are_too_few(monkeypatch):
    def connections(short_by):
        monkeypatch.setattr(descriptors, "_raise_limit", lambda needed: needed - short_by)
        with capture_logs() as logged:
            fitted = descriptors.within_limit(validate({}, "test"))
        return fitted.fix.max_connections, fitted.http.max_connections, len(logged)

    assert [connections(0), connections(1), connections(788)] == [(1000, 512, 0), (999, 512, 1), (362, 362, 1)]
    with pytest.raises(UserError, match=r"too few to run; raise it to \d+ with `ulimit -n`"):
        connections(1560)
