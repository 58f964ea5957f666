"""What a restarted exchange is told."""

from boxsim_engine.commands import Command


class Crash(Command, frozen=True):
    """The market has just been rebuilt from the store, and the stop before that is Triggering Event 3."""
