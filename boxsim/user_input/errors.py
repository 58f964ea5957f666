"""The one kind of failure that is shown to the user as a message, without a traceback."""


class UserError(Exception):
    """Its text names the cause and, where there is one, the remedy."""
