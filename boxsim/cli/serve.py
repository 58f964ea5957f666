"""boxsim serve"""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from boxsim.batches.runner import BatchRunner
from boxsim.cli import options
from boxsim.cli.listing import listing_options, with_listing
from boxsim.process import logs, signals
from boxsim.process.feed_address import on_free_ports
from boxsim.process.ready_file import ReadyFile
from boxsim.process.startup import run_event_loop, running_exchange, take_over_process
from boxsim.settings.loading import load
from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError
from boxsim_engine.state import lifecycle
from boxsim_gateway.dialects.box.dialect import COMP_ID as BOX_COMP_ID

_HOW_TO_COMPILE = "plain Python. Compiled is faster: `make run-compiled`, or `pip install .` with a C compiler"


@click.command("serve")
@options.config
@listing_options
@options.data_dir
@options.free_ports
@options.ready_file
@options.log_level
def command(
    config: Path | None,
    data_dir: Path | None,
    free_ports: bool,
    ready_file: Path | None,
    log_level: str,
    **listing: Any,
) -> None:
    """Run the exchange. Its books start empty, unless the data directory holds an earlier run."""
    logs.configure(log_level)
    run(with_listing(load(config), **listing), data_dir, free_ports, ready_file)


def run(
    settings: Settings,
    data_dir: Path | None,
    free_ports: bool,
    ready_file: Path | None,
    prepare: Callable[[BatchRunner], str] | None = None,
) -> None:
    """Be the exchange until a signal comes. `prepare` runs before it is announced, and gives text for the banner."""

    async def serve(settings: Settings, ready: ReadyFile | None) -> None:
        async with running_exchange(settings, data_dir) as runner:
            more = "" if prepare is None else "\n" + prepare(runner)
            take_over_process(runner)
            if ready is not None:
                stack.callback(ready.remove)
                await ready.write(runner)
            logs.say(banner(runner) + more)
            await runner.stopping.wait()

    signals.end_at_once()
    try:
        with ExitStack() as stack:
            stack.callback(signals.ignore)
            ready = None if ready_file is None else ReadyFile(ready_file)
            run_event_loop(serve(on_free_ports(settings, stack) if free_ports else settings, ready))
        return
    except UserError as error:
        problem = str(error)
    except MemoryError:
        problem = "there is not enough memory; list fewer series, or keep less with the [retention] settings"
    logs.complain(f"Error: {problem}")  # click would wait for ever on a standard error that nobody reads
    sys.exit(1)


def banner(runner: BatchRunner) -> str:
    fix, http, feed = (runner.addresses[name] for name in ("fix", "http", "feed"))
    market = runner.trading_host.market
    roots = ", ".join(list(market.classes)[:8]) + (" and more" if len(market.classes) > 8 else "")
    box = "" if fix["comp_id"] == BOX_COMP_ID else f", or BOX's own dialect with TargetCompID {BOX_COMP_ID}"
    tls = "" if runner.fix.tls is None else "; only over TLS"
    data = "" if runner.store is None else f"  Data      {runner.store.path}\n"
    speed = f"\n  Speed     {_HOW_TO_COMPILE}" if lifecycle.__file__.endswith(".py") else ""
    return (
        f"boxsim is ready, with {len(market.books)} series in {roots}\n"
        f"  FIX 4.2   {fix['host']}:{fix['port']}, TargetCompID {fix['comp_id']}\n"
        f"            or FIX 4.4{box}{tls}\n"
        f"  HSVF      {feed['group']}:{feed['port']} on {feed['interface']}\n"
        f"{data}"
        f"  Console   http://{http['host']}:{http['port']}/\n"
        f"  Control   http://{http['host']}:{http['port']}/api/status{speed}"
    )
