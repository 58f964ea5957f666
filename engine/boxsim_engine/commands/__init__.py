"""Everything that the engine can be asked to do, one module per topic."""

from msgspec import Struct


class Command(Struct, frozen=True, gc=False, array_like=True, tag=True):
    """Stored by class name and field position: add fields at the end, with a default."""


class CommandError(Exception):
    """An operator's command cannot be carried out. Raised before anything has changed."""


class NotFoundError(CommandError):
    """An operator's command names something that does not exist."""
