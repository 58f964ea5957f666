"""boxsim replay"""

import sys
from pathlib import Path

import click

from boxsim.process import logs
from boxsim.settings.for_engine import NEW_YORK
from boxsim.store import exports, locks
from boxsim.store.directory import Directory
from boxsim.store.replay import OtherReleases, Outcome, Replay
from boxsim.user_input.errors import UserError

_FILE = click.Path(path_type=Path, dir_okay=False)


@click.command("replay")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, exists=True, file_okay=False))
@click.option("--pcap", type=_FILE, metavar="FILE", help="Write the stored feed as a packet capture.")
@click.option("--trades", type=_FILE, metavar="FILE", help="Write the stored trades as CSV.")
def command(folder: Path, pcap: Path | None, trades: Path | None) -> None:
    """Run a data directory's inputs again, and compare the output with what was stored.

    The exit status is 0 if it is the same. Of what another release wrote, only the trades are compared, and a
    difference is shown but is no failure. DIR is only read.
    """
    logs.configure("error")
    try:
        with locks.reading(folder):
            directory = Directory(folder)
            if not directory.journals:
                directory.check_newest()
                raise UserError(f"{folder} holds no journal; give the directory that was `boxsim serve --data-dir`")
            _export(directory, pcap, trades)
            directory.check_newest()
            outcome = Replay(directory).run()
    except OSError as error:
        raise UserError(f"{error.filename or 'cannot write'}: {error.strerror}") from None
    if outcome.others.releases:
        click.echo(_report_on_others(outcome.others))
    if outcome.skipped:
        click.echo(f"Skipped {outcome.skipped} inputs: store.keep_mb has removed the start that led to them.")
        if not outcome.inputs:
            raise UserError("no restart or reset is left to replay from; store.keep_mb = 0 keeps everything")
    if outcome.difference is not None:
        click.echo(f"The first difference is {_place_and_difference(outcome)}")
        sys.exit(1)
    for loss in directory.losses():
        click.echo(f"Note: {loss}.")
    if outcome.inputs or not outcome.others.releases:
        click.echo(
            f"The output is the same: {outcome.inputs} inputs gave {outcome.events} events, "
            f"{outcome.fix_messages} FIX messages and {outcome.feed_messages} feed messages "
            f"(restarts: {outcome.restarts}, resets: {outcome.resets})."
        )


def _export(directory: Directory, pcap: Path | None, trades: Path | None) -> None:
    for output in filter(None, (pcap, trades)):
        if directory.owns(output):
            raise UserError(f"{output} is one of the data directory's own names; write to another file")
    if pcap is not None:
        with pcap.open("wb") as capture:
            click.echo(f"Wrote {exports.write_pcap(directory, capture)} packets to {pcap}")
    if trades is not None:
        with trades.open("w", encoding="utf-8", newline="") as table:
            click.echo(f"Wrote {exports.write_trades(directory, table)} trades to {trades}")


def _report_on_others(others: OtherReleases) -> str:
    lines = [
        f"boxsim {' and '.join(others.releases)} stored {others.inputs} inputs, and their records are whole. Messages "
        f"differ between releases, so only the trades were compared: {others.same_trades} came out the same."
    ]
    if others.first_change is not None:
        lines.append(
            "This release's rules give another result, and what was stored stands. The first is "
            + _place_and_difference(others.first_change)
        )
    if others.not_compared:
        lines.append(f"{others.not_compared} of those inputs were not run, since the state before them is not known.")
    return "\n".join(lines)


def _place_and_difference(outcome: Outcome) -> str:
    assert outcome.difference is not None
    what, stored, replayed = outcome.difference
    time = NEW_YORK.local(outcome.time).isoformat(timespec="microseconds")
    return (
        f"at input {outcome.inputs}, in {outcome.file}, at {time}\n"
        f"  input     {outcome.command!r}\n  differs   {what}\n  stored    {stored}\n  replayed  {replayed}"
    )
