"""Starts and stops everything that makes a running exchange."""

import asyncio
import os
import signal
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
from boxsim.process import feed_service
from boxsim.process.feed_address import warn_if_shared
from boxsim.process.listening import address_of, listen
from boxsim.settings.model import Settings
from boxsim.store.directory import without_collections
from boxsim.store.store import Store

T = TypeVar("T")


@asynccontextmanager
async def running_exchange(settings: Settings, data_dir: Path | str | None = None) -> AsyncIterator[BatchRunner]:
    """Inside, every listener is up. A failure of the store sets `runner.stopping`, and is raised on leaving."""
    async with AsyncExitStack() as stack:
        trading_host = TradingHost(settings, wall_time())
        # First, so that a second process hears about the directory, and a client meets no port that does not answer.
        store = None if data_dir is None else stack.enter_context(closing(Store(Path(data_dir), trading_host)))
        fix_socket = stack.enter_context(listen(settings.fix.host, settings.fix.port, "fix.host", "fix.port"))
        http_socket = stack.enter_context(listen(settings.http.host, settings.http.port, "http.host", "http.port"))
        runner = BatchRunner(trading_host, store)
        runner.addresses["fix"] = {**address_of(fix_socket), "comp_id": settings.fix.comp_id}
        runner.addresses["http"] = address_of(http_socket)
        stack.push_async_callback(runner.tasks.cancel)
        await feed_service.start(runner, stack)
        warn_if_shared(settings.feed, stack.enter_context(ExitStack()))
        if store is not None:
            feed_service.refill(runner, store.recorder.feed.batches())
        with without_collections(), runner.batch():
            trading_host.start()
        runner.start_ticking()
        await stack.enter_async_context(http_server.serving(runner, http_socket))
        stack.callback(runner.stop)
        fix_server = await asyncio.get_running_loop().create_server(runner.fix.make_link, sock=fix_socket, backlog=1024)
        stack.callback(fix_server.close)
        stack.push_async_callback(runner.tasks.cancel)  # first, since a task may trade
        yield runner
    if runner.failure is not None:
        raise runner.failure


async def until_signalled(runner: BatchRunner) -> None:
    """Wait for Ctrl-C, SIGTERM or a failure of the store, in a process that is the exchange's own."""
    Collector(runner).start()
    if (os.cpu_count() or 1) > 1:  # with one core, the client could not run meanwhile
        runner.fix.busy_poll_us = runner.trading_host.settings.fix.busy_poll_us
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(runner.stopping.set))
    await runner.stopping.wait()


def run_event_loop(main: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":
        # aiomqtt needs the selector loop.
        asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())
        return asyncio.run(main)
    import uvloop

    return uvloop.run(main)
