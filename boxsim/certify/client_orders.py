"""What a client's NewOrderSingle asks for, in any dialect."""

from decimal import Decimal

from boxsim.testing import FixMessage
from boxsim.testing.control import Side
from boxsim.testing.expectations import is_number


def is_usable(message: FixMessage) -> bool:
    """A new limit order for two or more in one series."""
    is_limit = message.get(35) == "D" and message.get(40) == "2" and is_number(message.get(44))
    return is_limit and message.get(167) != "MLEG" and message.get(43) != "Y" and size(message) >= 2


def size(order: FixMessage) -> int:
    return int(Decimal(order[38])) if is_number(order.get(38)) else 0


def other_side(order: FixMessage) -> Side:
    return "sell" if order.get(54) == "1" else "buy"


def is_immediate(order: FixMessage) -> bool:
    """It trades at once or not at all: Fill-and-Kill, Fill-or-Kill or an intermarket sweep."""
    return order.get(59) in ("3", "4") or order.get(7906) == "4" or "f" in order.get(18, "").split()


def can_rest(order: FixMessage) -> bool:
    return not is_immediate(order)


def is_session_order(order: FixMessage) -> bool:
    return order.get(59) == "W" and can_rest(order)


def can_be_exposed(order: FixMessage) -> bool:
    return can_rest(order) and order.get(7906) != "2"


def can_be_routed(order: FixMessage) -> bool:
    return can_rest(order) and order.get(7906) == "1"


def is_directed(order: FixMessage) -> bool:
    return can_rest(order) and 7901 in order
