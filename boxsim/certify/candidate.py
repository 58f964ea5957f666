"""The client that is examined: how it is run, and what earlier cases have shown about it."""

import ssl
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Final, Literal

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
    cancels: bool = False
    answers_test_requests: bool | None = None
    # When its position lines can be read. Some clients keep them in a buffer until they end.
    prints: Literal["at once", "at its end", "never"] | None = None
    unread_line: str = ""
    lag_s: float = 0  # the longest that a right position line has taken
    next_numbers: dict[str, int] = field(default_factory=dict)  # by CompID, what its message store may expect of us

    def note_order(self, order: FixMessage) -> None:
        if len(self.orders) < _MOST_ORDERS:
            self.orders.append(order)
