"""Everything that the engine can report, one module per topic."""

from msgspec import Struct


class Event(Struct, frozen=True, gc=False, array_like=True, tag=True):
    """Stored by class name and field position: add fields at the end, with a default."""
