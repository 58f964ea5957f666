"""boxsim play"""

from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from boxsim.chains import playing
from boxsim.cli import options
from boxsim.cli.listing import reading_from, reading_options
from boxsim.settings.loading import load
from boxsim.testing.transport import ControlError, Transport
from boxsim.user_input.errors import UserError


@click.command("play")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--url", envvar="BOXSIM_URL", help="The control API. By default the settings say where it is.")
@options.config
@click.option(
    "--as",
    "to",
    type=click.Choice(["away", "house"], case_sensitive=False),
    default="away",
    show_default=True,
    help="On an away market, or on BOX's own book as the house's quotes.",
)
@click.option(
    "--speed",
    type=float,
    metavar="X",
    help="Wait for each quote, X times as fast as recorded; inf never waits. Unset: 1, or inf on a manual clock.",
)
@click.option("--venue", help=f"The away market of every quote. Unset: the file's, or else {playing.USUAL_VENUE}.")
@reading_options
def command(
    file: Path, url: str, config: Path | None, to: str, speed: float | None, venue: str | None, **given: Any
) -> None:
    """List the series of a chain file on a running exchange, and play its quotes in time order.

    A manual clock is moved by the gaps between the quotes, and a real one is waited for.
    """
    settings = load(config)
    http, token = settings.http, settings.http.token and settings.http.token.get_secret_value()
    reading = settings.listing.model_copy(update=reading_from(**given).model_dump(exclude_unset=True))
    with closing(Transport(url or options.url_of(http), token or None)) as transport, closing(_Bars()) as bars:
        try:
            played = playing.play(file, transport.request, to, speed, venue, reading, bars.show, bars.say)
        except ControlError as error:
            raise UserError(f"{transport.url} answered {error.status}: {error}") from None
    where = "on BOX's book" if to == "house" else "on the away market"
    span = f", over {timedelta(seconds=played.span_ms // 1000)} of the file's time" if played.span_ms >= 1000 else ""
    click.echo(f"{played.series} series, {played.listed} of them new; played {played.quotes} quotes {where}{span}")


class _Bars:
    """One progress bar after the other, on a terminal only."""

    def __init__(self) -> None:
        self._stage = ""
        self._bar: tqdm[Any] | None = None

    def show(self, stage: str, done: int, total: int) -> None:
        if self._bar is None or stage != self._stage:
            self.close()
            unit = "B" if stage == "reading" else " quotes"
            self._stage, self._bar = stage, tqdm(desc=stage, total=total, unit=unit, unit_scale=True, disable=None)
        self._bar.update(done - self._bar.n)

    @staticmethod
    def say(text: str) -> None:
        with tqdm.external_write_mode():
            click.echo(text, err=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
