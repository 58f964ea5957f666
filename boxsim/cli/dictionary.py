"""boxsim dictionary"""

import click

from boxsim_gateway.dialects.dictionary import quickfix_dictionary
from boxsim_gateway.dialects.messages import DICTIONARIES


@click.command("dictionary")
@click.option(
    "--dialect", type=click.Choice(list(DICTIONARIES), case_sensitive=False), default="fix42", show_default=True
)
def command(dialect: str) -> None:
    """Print a QuickFIX data dictionary for a FIX dialect."""
    click.echo(quickfix_dictionary(dialect), nl=False)
