"""Keeps whatever only watches the exchange, such as an observer or an outlet, from raising into a trade."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Final, ParamSpec

import structlog

P = ParamSpec("P")

log = structlog.get_logger()

_LOG_EVERY_S: Final = 60

failures: Final = Counter[str]()  # by name, since the process began
_quiet_until: Final[dict[str, float]] = {}


def report_failure(name: str, error: BaseException) -> None:
    """Counts every failure, and logs one a minute for each name, since the same fault may come with every order."""
    failures[name] += 1
    now = time.monotonic()
    if now >= _quiet_until.get(name, now):
        _quiet_until[name] = now + _LOG_EVERY_S
        with suppress(Exception):
            log.error(f"{name} failed, and trading goes on", failures=failures[name], exc_info=error)


def shielded(name: str, watch: Callable[P, object]) -> Callable[P, None]:
    """On the path of every order, write the `try` in place and call `report_failure`, which saves a call."""

    def call(*arguments: P.args, **keywords: P.kwargs) -> None:
        try:
            watch(*arguments, **keywords)
        except Exception as error:
            report_failure(name, error)

    return call
