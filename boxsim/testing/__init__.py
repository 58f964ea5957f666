"""Drive an exchange from a test. Public: the names below, and the fields of what their methods return."""

from boxsim.testing.exchange import Exchange
from boxsim.testing.expectations import ExpectationError
from boxsim.testing.feed import Feed
from boxsim.testing.fix_client import FixClient
from boxsim.testing.fix_message import FixMessage, FixMessages
from boxsim.testing.transport import ControlError
from boxsim.user_input.errors import UserError

__all__ = [
    "ControlError",
    "Exchange",
    "ExpectationError",
    "Feed",
    "FixClient",
    "FixMessage",
    "FixMessages",
    "UserError",
]
