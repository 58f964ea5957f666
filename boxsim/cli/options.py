"""Options that several subcommands take."""

from pathlib import Path

import click

from boxsim.settings.http import Http
from boxsim.user_input.errors import UserError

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


def url_of(http: Http) -> str:
    if not http.port:
        raise UserError("http.port is 0, so the settings do not say where the exchange is; give --url")
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(http.host, http.host)
    return f"http://[{host}]:{http.port}" if ":" in host else f"http://{host}:{http.port}"
