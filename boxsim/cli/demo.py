"""boxsim demo"""

import asyncio
from pathlib import Path

import click

from boxsim.batches.runner import BatchRunner
from boxsim.cli import options
from boxsim.cli.serve import banner
from boxsim.demo.market import STEP, Demo, with_demo_participants
from boxsim.process import logs
from boxsim.process.startup import run_event_loop, running_exchange, until_signalled
from boxsim.settings.loading import load
from boxsim.settings.model import Settings
from boxsim_engine.terms.vocabulary import SECOND

_NEXT = """\
The market trades by itself. In another terminal, try:
  boxsim feed --line top                  watch the feed
  python examples/quickfix_client.py      trade over FIX; any SenderCompID can log on"""


@click.command("demo")
@options.config
@click.option("--seed", type=int, default=1, show_default=True, help="Seeds the prices and the order flow.")
@options.log_level
def command(config: Path | None, seed: int, log_level: str) -> None:
    """Run the exchange with a live market of quotes, customers and auctions."""
    logs.configure(log_level)
    run_event_loop(_serve(with_demo_participants(load(config)), seed))


async def _serve(settings: Settings, seed: int) -> None:
    async with running_exchange(settings) as runner, asyncio.TaskGroup() as tasks:
        with runner.batch() as trading_host:
            demo = Demo(trading_host, seed)
        trading = tasks.create_task(_trade(runner, demo))
        click.echo(f"{banner(runner)}\n{_NEXT}")
        await until_signalled(runner)
        trading.cancel()


async def _trade(runner: BatchRunner, demo: Demo) -> None:
    while True:
        await asyncio.sleep(STEP / SECOND / 2)
        with runner.batch():
            demo.catch_up()
