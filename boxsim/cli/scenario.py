"""boxsim scenario"""

from __future__ import annotations

import sys
from collections import Counter
from contextlib import closing
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING

import click

from boxsim.cli import options
from boxsim.user_input.errors import UserError

if TYPE_CHECKING:
    from boxsim.scenario.running import Result

_COLOURS = {"passed": "green", "skipped": "yellow", "failed": "red", "error": "red"}


@click.command("scenario")
@click.argument("names", metavar="FILE...", nargs=-1)
@click.option("--list", "only_lists", is_flag=True, help="List the shipped scenarios and where their files are.")
@options.config
@click.option("--fix-port", type=click.IntRange(1, 65535), help="Where your own client connects. Default: a free port.")
@click.option("--url", envvar="BOXSIM_URL", help="Use this running exchange, and reset it before each scenario.")
@click.option("--no-reset", is_flag=True, help="Take the exchange as it is.")
@click.option("--junit", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE", help="Write JUnit XML.")
@click.option(
    "--timeout", type=click.FloatRange(0, 86_400, min_open=True), default=5, help="Seconds that a step waits."
)
def command(
    names: tuple[str, ...],
    only_lists: bool,
    config: Path | None,
    fix_port: int | None,
    url: str | None,
    no_reset: bool,
    junit: Path | None,
    timeout: float,
) -> None:
    """Run scenarios: YAML files, folders of them, or shipped ones by name."""
    # Not at the top, since `boxsim --help` imports this module.
    from boxsim.scenario.junit import junit_xml
    from boxsim.scenario.reading import find_files, shipped
    from boxsim.scenario.running import Runner
    from boxsim.testing.pool import Pool

    if only_lists:
        click.echo("\n".join(f"{name:<22}{path}" for name, path in shipped().items()))
        return
    if not names:
        raise click.UsageError(f"name a file, or one of {', '.join(shipped())}, or filings for all of those")
    if url and (config or fix_port):
        raise click.UsageError("--config and --fix-port do not go with --url or BOXSIM_URL")
    paths = [path for name in names for path in find_files(name)]
    results = []
    with closing(Pool(url, config, timeout, {"fix": {"port": fix_port}} if fix_port else {})) as pool:
        runner = Runner(pool, not no_reset, lambda text: click.echo(text, err=True))
        for path in paths:
            for result in runner.run_file(path):
                results.append(result)
                _print(result)
    counts: Counter[str] = Counter(result.outcome for result in results)
    click.echo(", ".join(f"{counts[outcome]} {outcome}" for outcome in _COLOURS if counts[outcome]))
    if junit is not None:
        write_report(junit, junit_xml(results, "boxsim scenario"))
    if counts["failed"] or counts["error"] or not counts["passed"]:
        sys.exit(1)


def _print(result: Result) -> None:
    click.echo(f"{click.style(f'{result.outcome:<7}', _COLOURS[result.outcome])} {result.name}")
    for text in filter(None, (result.problem, result.histories)):
        click.echo(indent(text, "  "))


def write_report(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
