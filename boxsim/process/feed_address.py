"""Any number of programs can send to one multicast address, so exchanges must keep clear of each other themselves."""

import random
import socket
import sys
from contextlib import ExitStack, suppress
from typing import Final

import structlog

from boxsim.settings.feed import Feed
from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError
from boxsim_feed.publishing.lines import LINE_NAMES

log = structlog.get_logger()

_PORTS_PER_EXCHANGE: Final = 8  # feed A has the first half, and feed B the second
# Above the default feed's ports, and below those that systems hand out to clients.
_FIRST_PORTS: Final = range(22_000, 32_000, _PORTS_PER_EXCHANGE)
_CLAIMS_PER_ADDRESS: Final = 8


def on_free_ports(settings: Settings, stack: ExitStack) -> Settings:
    """The same settings with every port replaced. The feed's are reserved until the stack closes."""
    port = reserve_feed_ports(stack)
    b_port = settings.feed.b_port and port + _PORTS_PER_EXCHANGE // 2
    return settings.model_copy(
        update={
            "fix": settings.fix.model_copy(update={"port": 0}),
            "http": settings.http.model_copy(update={"port": 0}),
            "feed": settings.feed.model_copy(update={"port": port, "b_port": b_port, "retransmit_port": 0}),
        }
    )


def reserve_feed_ports(stack: ExitStack) -> int:
    """Gives the first of eight UDP ports that nobody listens on. The TCP port of that number serves as their lock."""
    for port in random.SystemRandom().sample(_FIRST_PORTS, 100):
        with ExitStack() as attempt, suppress(OSError):
            attempt.enter_context(socket.socket()).bind(("127.0.0.1", port))
            for each in range(port, port + _PORTS_PER_EXCHANGE):
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("", each))
            stack.push(attempt.pop_all())
            return port
    raise UserError("no free port was found for the feed; set feed.port")


def warn_if_shared(feed: Feed, stack: ExitStack) -> None:
    """Claims the feed's addresses until the stack closes. Only Linux has the names that the claims use."""
    if sys.platform != "linux" or not feed.multicast:
        return
    addresses = [
        f"{group}:{first_port + LINE_NAMES.index(line)}"
        for group, first_port in filter(None, [(str(feed.group), feed.port), feed.b])
        for line in dict.fromkeys(feed.lines)
    ]
    if shared := [address for address in addresses if not _claim(address, stack)]:
        log.warning(
            "another exchange sends its feed to the same address, so a feed handler hears both as one; "
            "start with --free-ports, or set feed.port or feed.group",
            address=", ".join(shared),
        )


def _claim(address: str, stack: ExitStack) -> bool:
    """True if no other exchange claims it.

    A claim is an abstract socket name. Like loopback multicast it belongs to one network namespace, and it goes with
    its process. An address has several, so that an exchange that was second is still found once the first has ended.
    """
    names = [f"\0boxsim feed {address} {number}" for number in range(_CLAIMS_PER_ADDRESS)]
    ours = None
    with suppress(OSError):  # a sandbox may forbid such sockets, and the exchange can do without the warning
        claim = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        for name in names:
            with suppress(OSError):
                claim.bind(name)
                ours = name
                break
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
            return all(probe.connect_ex(name) for name in names if name != ours)
    return True
