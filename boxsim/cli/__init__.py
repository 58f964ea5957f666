"""The `boxsim` command. Each subcommand is the `command` of the module with its name."""

from importlib import import_module
from typing import Any

import click

from boxsim import __version__
from boxsim.user_input.errors import UserError

_COMMANDS = ("demo", "serve", "certify", "play", "scenario", "feed", "explain", "dictionary", "replay")


class _Commands(click.Group):
    """Imports only the subcommand that is used, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"boxsim.cli.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UserError as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="boxsim")
def main() -> None:
    """A simulator of the BOX Options Exchange: FIX in, HSVF multicast out."""
