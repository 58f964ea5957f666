"""The options about chain files, which `serve`, `demo` and `play` share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
from pydantic import ValidationError

from boxsim.settings.listing import Reading
from boxsim.settings.market import DEFAULT_CLASSES
from boxsim.settings.mistakes import explain
from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError

F = TypeVar("F", bound=Callable[..., Any])


def reading_options(command: F) -> F:
    """The command gets them under the names of the settings."""
    for option in (
        click.option("--skip-bad-rows", is_flag=True, help="Report a chain file's bad rows, and go on without them."),
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="MEANING=TITLE",
            help="A column that is not found by itself, by title or number, like strike=Basispreis. Repeatable.",
        ),
        click.option("--expiry", metavar="YYYY-MM-DD", help="The expiry, for a chain file that has none."),
        click.option("--root", metavar="ROOT", help="The root, for a chain file that has none."),
        click.option(
            "--strike-unit",
            type=click.Choice(["dollars", "thousandths"], case_sensitive=False),
            help="For a chain file that leaves open what the strike 12500 is.",
        ),
        click.option(
            "--decimal-mark",
            type=click.Choice(["point", "comma"], case_sensitive=False),
            help="For a chain file that leaves open what 1,250 is.",
        ),
        click.option(
            "--date-order",
            type=click.Choice(["mdy", "dmy", "ymd"], case_sensitive=False),
            help="For a chain file that leaves open what 03/04/2031 is.",
        ),
    ):
        command = option(command)
    return command


def listing_options(command: F) -> F:
    return click.option(
        "--listing",
        "files",
        multiple=True,
        type=click.Path(path_type=Path, readable=False),
        metavar="FILE",
        help="List the series of this chain file, in place of the default classes. Repeatable.",
    )(reading_options(command))


def reading_from(**given: Any) -> Reading:
    values = {name: list(value) if isinstance(value, tuple) else value for name, value in given.items() if value}
    try:
        return Reading.model_validate(values)
    except ValidationError as invalid:
        lines = ("--" + explain(each).replace("columns", "column", 1) for each in invalid.errors())
        raise UserError("\n".join(lines)) from None


def with_listing(settings: Settings, files: tuple[Path, ...], **given: Any) -> Settings:
    """The settings with the values of `listing_options` added."""
    changes = reading_from(**given).model_dump(exclude_unset=True)
    all_files = [*settings.listing.files, *(str(path.absolute()) for path in files)]
    if changes and not all_files:
        raise UserError("the options for reading a chain file need one: give --listing FILE")
    has_own_classes = "classes" in settings.model_fields_set or settings.classes != DEFAULT_CLASSES
    return settings.model_copy(
        update={
            "listing": settings.listing.model_copy(update={**changes, "files": all_files}),
            "classes": settings.classes if has_own_classes or not files else [],
        }
    )
