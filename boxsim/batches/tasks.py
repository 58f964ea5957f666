"""Work that runs beside the exchange on its event loop."""

import asyncio
from collections.abc import Coroutine
from typing import Any

import structlog

from boxsim.core import shield
from boxsim.store.files import StoreError

log = structlog.get_logger()


class BackgroundTasks:
    """A task that dies is logged and counted. The others, and trading, go on."""

    def __init__(self) -> None:
        self._running: set[asyncio.Task[Any]] = set()

    def start(self, name: str, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        task = asyncio.create_task(work, name=name)
        self._running.add(task)
        task.add_done_callback(self._ended)
        return task

    async def cancel(self) -> None:
        for task in self._running:
            task.cancel()
        if self._running:
            await asyncio.wait(self._running, timeout=1)

    def _ended(self, task: asyncio.Task[Any]) -> None:
        self._running.discard(task)
        error = None if task.cancelled() else task.exception()
        # A failure of the store ends the whole exchange, which then gives the reason once.
        if error is not None and not isinstance(error, StoreError):
            shield.failures[task.get_name()] += 1
            log.error(f"{task.get_name()} has stopped, and trading goes on", exc_info=error)
