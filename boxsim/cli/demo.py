"""boxsim demo"""

import asyncio
import os
import shlex
import shutil
import sys
import time
from pathlib import Path
from typing import Any, Final

import click

from boxsim.batches.runner import BatchRunner
from boxsim.cli import options, serve
from boxsim.cli.listing import listing_options, with_listing
from boxsim.demo.market import Demo, with_demo_participants
from boxsim.demo.meter import Meter, figure
from boxsim.process import logs
from boxsim.settings.loading import load
from boxsim.store.directory import without_collections

_PAUSE_S: Final = 0.01
_MOST_RATE: Final = 100_000_000
_NEXT: Final = """\
The market trades by itself. In another terminal, try:
  {folder}boxsim feed --line top                  # watch the feed
  {folder}python examples/quickfix_client.py{options:5} # trade over FIX; any SenderCompID can log on"""
_EXAMPLES_SERIES: Final = "XYZ301220C00050000"


def _folder_of_commands() -> str:
    """Empty if the PATH has our environment. After `make run` it has not."""
    folder, found = Path(sys.executable).parent, shutil.which("boxsim")
    if (found is not None and Path(found).parent == folder) or not shutil.which("boxsim", path=folder):
        return ""
    return shlex.quote(f"{folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder}{os.sep}")


def _checked_rate(context: click.Context, option: click.Parameter, rate: float | None) -> float | None:
    if rate is not None and not 0 < rate <= _MOST_RATE:  # click's own range lets nan through
        raise click.BadParameter(f"should be above 0 and at most {_MOST_RATE}")
    return rate


@click.command("demo")
@options.config
@click.option(
    "--rate",
    type=float,
    callback=_checked_rate,
    metavar="N",
    help="Make about N quote changes a second over the whole listing, and say what is achieved. "
    "Unset: a tenth of the number of series, from 50 to 2000.",
)
@click.option("--seed", type=int, default=1, show_default=True, help="Seeds the prices and the order flow.")
@listing_options
@options.data_dir
@options.free_ports
@options.ready_file
@options.log_level
def command(
    config: Path | None,
    rate: float | None,
    seed: int,
    data_dir: Path | None,
    free_ports: bool,
    ready_file: Path | None,
    log_level: str,
    **listing: Any,
) -> None:
    """Run the exchange with a live market of quotes, customers and auctions."""

    def begin(runner: BatchRunner) -> str:
        with without_collections(), runner.batch() as trading_host:
            demo = Demo(trading_host, seed, rate)
        runner.tasks.start("the demo", _trade(runner, demo, is_rate_told=rate is not None))
        when = " of market time, as you move the manual clock" if trading_host.clock.is_manual else ""
        books = trading_host.market.books
        other = None if _EXAMPLES_SERIES in books else demo.most_traded
        advice = _NEXT.format(folder=_folder_of_commands(), options=f" --series {other} --buy 4  " if other else "")
        return f"  Quotes    {figure(demo.rate)} changes a second{when}\n{advice}"

    logs.configure(log_level)
    serve.run(with_demo_participants(with_listing(load(config), **listing)), data_dir, free_ports, ready_file, begin)


async def _trade(runner: BatchRunner, demo: Demo, is_rate_told: bool) -> None:
    meter = Meter(demo, time.monotonic(), logs.say if is_rate_told else None)
    while True:
        with runner.batch() as trading_host:
            is_behind = demo.catch_up()
        if not trading_host.clock.is_manual:
            meter.look(time.monotonic(), is_behind)
        await asyncio.sleep(0 if is_behind else _PAUSE_S)
