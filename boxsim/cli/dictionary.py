"""boxsim dictionary"""

import click

from boxsim_gateway.dialects.dictionary import quickfix_dictionary


@click.command("dictionary")
def command() -> None:
    """Print a QuickFIX data dictionary for the dialect."""
    click.echo(quickfix_dictionary(), nl=False)
