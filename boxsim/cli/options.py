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
data_dir = click.option(
    "--data-dir",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Store everything here before it is sent, and go on from what is here. Unset: nothing is stored.",
)
free_ports = click.option(
    "--free-ports", is_flag=True, help="Take any free ports, the feed's too, in place of those in the settings."
)
ready_file = click.option(
    "--ready-file",
    type=click.Path(path_type=Path, dir_okay=False, readable=False),
    metavar="FILE",
    help="Once everything is up, write the status here as JSON, with every address. It is removed at the end.",
)
