"""The client that is examined: how it is run, and what earlier cases have shown about it."""

import ssl
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Final, Literal

from boxsim.certify import client_orders
from boxsim.testing import FixMessage

_MOST_ORDERS: Final = 200


@dataclass(frozen=True)
class Terms:
    """The command line's choices. Times are seconds."""

    command: Sequence[str]  # empty for a client that a person starts
    host: str
    port: int  # 0 takes a free one for each case
    series: str
    timeout: float
    start_timeout: float
    order_timeout: float  # for each order after the first
    reconnect_timeout: float
    longest_heartbeat: int
    say: Callable[[str], None]
    tls: ssl.SSLContext | None = None


@dataclass
class Habits:
    """None means that no case has shown it yet."""

    comp_id: str = ""
    dialect: str = ""
    heartbeat_s: int | None = None
    series: str = ""
    orders: list[FixMessage] = field(default_factory=list)  # usable ones
    amendments: set[str] = field(default_factory=set)  # the MsgTypes of its cancels and replaces
    orders_only_once: bool = False  # a person has started it, and does not start it again
    answers_test_requests: bool | None = None
    # When its position lines can be read. Some clients keep them in a buffer until they end.
    prints: Literal["at once", "at its end", "never"] | None = None
    unread_line: str = ""
    lag_s: float = 0  # the longest that a right position line has taken
    return_s: float = 0.2  # how long it has taken to come back after a cut
    last_exec_id: int = 0
    next_numbers: dict[str, int] = field(default_factory=dict)  # by CompID, what its message store may expect of us

    def note(self, message: FixMessage) -> None:
        """One that the client has sent."""
        if message.get(35) in ("F", "G"):
            self.amendments.add(message[35])
        elif client_orders.is_usable(message) and len(self.orders) < _MOST_ORDERS:
            self.orders.append(message)
