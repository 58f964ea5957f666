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

    def share(connections: int) -> int:
        return max(connections * room // wanted, 1)

    fix = fix.model_copy(update={"max_connections": share(fix.max_connections)})
    http = http.model_copy(update={key: share(getattr(http, key)) for key in ("max_connections", "max_websockets")})
    feed = feed.model_copy(update={"retransmit_max_connections": share(feed.retransmit_max_connections)})
    log.warning(
        f"the limit of {limit} open files is too low for the settings, so fewer connections are taken; {remedy}",
        fix=fix.max_connections,
        http=http.max_connections,
        retransmission=feed.retransmit_max_connections,
    )
    return settings.model_copy(update={"fix": fix, "http": http, "feed": feed})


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
