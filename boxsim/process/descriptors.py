"""Shares out the files that the process may open, so that connections can never take those that the store needs."""

import os
import sys
from contextlib import suppress
from typing import Final

import structlog

from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError

log = structlog.get_logger()

# Each port may hold this many sockets beyond its limit, for the moment that it takes to tell them why they are refused.
BEING_REFUSED: Final = 16
_OUR_OWN: Final = 48  # the store, the listeners, the feed, the broker, imports and the console's files
_FEWEST_CONNECTIONS: Final = 24
_GENEROUS: Final = 10_240  # the most that macOS gives by default
_WINDOWS_SELECTOR: Final = 512


def within_limit(settings: Settings) -> Settings:
    """Raises the process's limit where that is allowed. If it is still too low, lowers the limits on connections."""
    fix, http, feed = settings.fix, settings.http, settings.feed
    wanted = fix.max_connections + http.max_connections + feed.retransmit_max_connections
    set_aside = _count_open() + _OUR_OWN + len(feed.unicast) + 3 * BEING_REFUSED
    limit = _raise_limit(set_aside + wanted)
    room = limit - set_aside
    if room >= wanted:
        return settings
    remedy = f"raise it to {set_aside + wanted} with `ulimit -n`"
    if room < _FEWEST_CONNECTIONS:
        raise UserError(f"the process may open only {limit} files, which is too few to run; {remedy}")
    most = _fair_share([fix.max_connections, http.max_connections, feed.retransmit_max_connections], room)
    websockets = http.max_websockets if http.max_connections <= most else min(http.max_websockets, most // 2)
    fix = fix.model_copy(update={"max_connections": min(fix.max_connections, most)})
    http = http.model_copy(update={"max_connections": min(http.max_connections, most), "max_websockets": websockets})
    feed = feed.model_copy(update={"retransmit_max_connections": min(feed.retransmit_max_connections, most)})
    log.warning(
        f"the limit of {limit} open files is too low for the settings, so fewer connections are taken; {remedy}",
        fix=fix.max_connections,
        http=http.max_connections,
        retransmission=feed.retransmit_max_connections,
    )
    return settings.model_copy(update={"fix": fix, "http": http, "feed": feed})


def _fair_share(wishes: list[int], room: int) -> int:
    """The most that any port gets, once those that want less have all that they want."""
    wishes = sorted(wishes)
    while wishes[0] * len(wishes) <= room:
        room -= wishes.pop(0)
    return room // len(wishes)


def _count_open() -> int:
    with suppress(OSError):
        return len(os.listdir("/dev/fd"))
    return 0


def _raise_limit(needed: int) -> int:
    if sys.platform == "win32":
        return _WINDOWS_SELECTOR
    import resource

    soft, hard = (
        sys.maxsize if each == resource.RLIM_INFINITY else each for each in resource.getrlimit(resource.RLIMIT_NOFILE)
    )
    # More than is needed leaves room for other exchanges in the same process, as the test kit has them.
    for wanted in (min(max(needed, _GENEROUS), hard), min(needed, hard)):
        if wanted > soft:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
                return wanted
    return soft
