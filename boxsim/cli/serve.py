"""boxsim serve"""

from pathlib import Path

import click

from boxsim.batches.runner import BatchRunner
from boxsim.cli import options
from boxsim.process import logs
from boxsim.process.startup import run_event_loop, running_exchange, until_signalled
from boxsim.settings.loading import load
from boxsim.settings.model import Settings


@click.command("serve")
@options.config
@click.option(
    "--data-dir",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Store everything here before it is sent, and go on from what is here. Unset: nothing is stored.",
)
@options.log_level
def command(config: Path | None, data_dir: Path | None, log_level: str) -> None:
    """Run the exchange. Its books start empty, unless the data directory holds an earlier run."""
    logs.configure(log_level)
    run_event_loop(_serve(load(config), data_dir))


async def _serve(settings: Settings, data_dir: Path | None) -> None:
    async with running_exchange(settings, data_dir) as runner:
        click.echo(banner(runner))
        await until_signalled(runner)


def banner(runner: BatchRunner) -> str:
    fix, http, feed = (runner.addresses[name] for name in ("fix", "http", "feed"))
    market = runner.trading_host.market
    roots = ", ".join(list(market.classes)[:8]) + (" and more" if len(market.classes) > 8 else "")
    data = "" if runner.store is None else f"  Data      {runner.store.path}\n"
    return (
        f"boxsim is ready, with {len(market.books)} series in {roots}\n"
        f"  FIX 4.2   {fix['host']}:{fix['port']}, TargetCompID {fix['comp_id']}\n"
        f"  HSVF      {feed['group']}:{feed['port']} on {feed['interface']}\n"
        f"{data}"
        f"  Console   http://{http['host']}:{http['port']}/\n"
        f"  Control   http://{http['host']}:{http['port']}/api/status"
    )
