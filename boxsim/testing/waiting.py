"""Waiting for something to happen, with or without an asyncio loop."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from functools import wraps
from typing import Any, Final, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_SHORTEST_PAUSE_S: Final = 0.0005
_LONGEST_PAUSE_S: Final = 0.02

_unawaited: dict[object, str] = {}


def checked_seconds(name: str, seconds: float) -> float:
    if not seconds >= 0:
        raise ValueError(f"{name} should be a number of seconds, 0 or more, not {seconds}")
    return seconds


def _pauses(timeout: float) -> Iterator[float]:
    """Ever longer pauses, until the time is up."""
    deadline, pause = time.monotonic() + timeout, _SHORTEST_PAUSE_S
    while time.monotonic() < deadline:
        yield pause
        pause = min(2 * pause, _LONGEST_PAUSE_S)


def wait_until(look: Callable[[], T | None], timeout: float) -> T | None:
    """Ask again and again until the answer is not None."""
    pauses = _pauses(timeout)
    while (found := look()) is None and (pause := next(pauses, 0)):
        time.sleep(pause)
    return found


async def wait_until_async(look: Callable[[], T | None], timeout: float) -> T | None:
    pauses = _pauses(timeout)
    while (found := look()) is None and (pause := next(pauses, 0)):
        await asyncio.sleep(pause)
    return found


def blocked_loop_hint(method: str) -> str:
    """What to tell a test that has just waited with this blocking method. Empty unless it runs on an asyncio loop."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return ""
    return (
        "This wait blocked the running asyncio loop, so a client on that loop could not act. "
        f"Use `await` with {method}_async instead."
    )


def must_be_awaited(method: Callable[P, Awaitable[T]]) -> Callable[P, Coroutine[Any, Any, T]]:
    """A check that is never awaited would pass in silence, so the pytest plugin asks `take_unawaited` for them."""

    @wraps(method)
    def call(*arguments: P.args, **named: P.kwargs) -> Coroutine[Any, Any, T]:
        @wraps(method)
        async def run() -> T:
            __tracebackhide__ = True
            _unawaited.pop(token, None)
            return await method(*arguments, **named)

        token = object()
        _unawaited[token] = method.__name__
        return run()

    return call


def take_unawaited() -> list[str]:
    names = list(_unawaited.values())
    _unawaited.clear()
    return names
