"""Options that several subcommands take."""

from pathlib import Path

import click

config = click.option("--config", type=click.Path(path_type=Path), metavar="FILE", help="Settings, in TOML.")
log_level = click.option(
    "--log-level",
    type=click.Choice(["info", "warning", "error"], case_sensitive=False),
    default="info",
    show_default=True,
)
