"""Starts and stops everything that makes a running exchange."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, closing
from pathlib import Path
from typing import Any, TypeVar

from boxsim.api import server as http_server
from boxsim.batches.collector import Collector
from boxsim.batches.runner import BatchRunner
from boxsim.core.clock import wall_time
from boxsim.core.trading_host import TradingHost
from boxsim.process import descriptors, feed_service, signals
from boxsim.process.acceptor import Acceptor
from boxsim.process.farewell import log_everyone_out
from boxsim.process.feed_address import warn_if_shared
from boxsim.process.listening import address_of, listen
from boxsim.settings.for_gateway import tls_context
from boxsim.settings.model import Settings
from boxsim.store.directory import without_collections
from boxsim.store.fit import with_files_read
from boxsim.store.store import Store

T = TypeVar("T")


@asynccontextmanager
async def running_exchange(settings: Settings, data_dir: Path | str | None = None) -> AsyncIterator[BatchRunner]:
    """Inside, every listener is up. A failure of the store sets `runner.stopping`, and is raised on leaving."""
    settings = descriptors.within_limit(with_files_read(settings, data_dir))
    fix, http = settings.fix, settings.http
    tls = tls_context(settings)
    async with AsyncExitStack() as stack:
        trading_host = TradingHost(settings, wall_time())
        # First, so that a second process hears about the directory, and a client meets no port that does not answer.
        store = None if data_dir is None else stack.enter_context(closing(Store(Path(data_dir), trading_host)))
        fix_socket = stack.enter_context(listen(fix.host, fix.port, "fix.host", "fix.port"))
        http_socket = stack.enter_context(listen(http.host, http.port, "http.host", "http.port"))
        runner = BatchRunner(trading_host, store)
        runner.fix.tls = tls
        runner.addresses["fix"] = {**address_of(fix_socket), "comp_id": fix.comp_id}
        runner.addresses["http"] = address_of(http_socket)
        stack.push_async_callback(runner.tasks.cancel)
        await feed_service.start(runner, stack)
        warn_if_shared(settings.feed, stack.enter_context(ExitStack()))
        if store is not None:
            feed_service.refill(runner, store.recorder.feed.batches())
        _open_market(runner)
        make_http = await stack.enter_async_context(http_server.serving(runner))
        stack.push_async_callback(log_everyone_out, runner)
        runner.start_ticking()
        for acceptor in (
            Acceptor(http_socket, make_http, http.max_connections, "http.max_connections"),
            Acceptor(fix_socket, runner.fix.make_link, fix.max_connections, "fix.max_connections"),
        ):
            stack.push_async_callback(acceptor.close)
        stack.push_async_callback(runner.tasks.cancel)  # first, since a task may trade
        stack.callback(runner.stopping.set)
        yield runner
    if runner.failure is not None and not runner.has_crashed:
        raise runner.failure


def _open_market(runner: BatchRunner) -> None:
    """Not in `runner.batch()`, which would store and publish half a market if the start failed."""
    with without_collections():
        runner.begin()
        runner.trading_host.start()
        runner.finish()
    if runner.failure is not None:
        raise runner.failure


def take_over_process(runner: BatchRunner) -> None:
    """For a process that is the exchange's own. From here on, a signal sets `runner.stopping`."""
    Collector(runner).start()
    if (os.cpu_count() or 1) > 1:  # with one core, the client could not run meanwhile
        runner.fix.busy_poll_us = runner.trading_host.settings.fix.busy_poll_us
    loop = asyncio.get_running_loop()
    signals.call(lambda: loop.is_closed() or loop.call_soon_threadsafe(runner.stopping.set))


def run_event_loop(main: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":
        # aiomqtt needs the selector loop.
        asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())
        return asyncio.run(main)
    import uvloop

    return uvloop.run(main)
