"""Keeps Python's cycle collector from pausing a busy exchange.

A full collection walks every resting order. So whatever survives one young collection is set aside, and is searched
only when the exchange has grown and has a quiet moment. Finished orders are in no cycle and are freed regardless.
"""

import asyncio
import gc
import sys
from typing import Final

from boxsim.batches.runner import BatchRunner
from boxsim_engine.terms.vocabulary import SECOND

_YOUNG_OBJECTS: Final = 5_000  # about half a millisecond to search
_GROWTH: Final = 1.5
_QUIET: Final = 5 * SECOND


class Collector:
    def __init__(self, runner: BatchRunner) -> None:
        self._runner = runner
        self._was_reset = False
        self._blocks = sys.getallocatedblocks()

    def start(self) -> None:
        gc.freeze()
        gc.set_threshold(_YOUNG_OBJECTS)
        gc.callbacks.append(_set_survivors_aside)
        self._runner.reset_observers.append(self._pause_for_reset)
        self._tick()

    def _pause_for_reset(self) -> None:
        """A reset fills lists and tables as long as the listing, and none of them is garbage."""
        self._was_reset = True
        gc.disable()
        asyncio.get_running_loop().call_soon(_resume)

    def _tick(self) -> None:
        asyncio.get_running_loop().call_later(1, self._tick)
        trading_host = self._runner.trading_host
        was_reset, self._was_reset = self._was_reset, False
        is_quiet = trading_host.gateway.wall - self._runner.fix.last_turn > _QUIET
        if (was_reset or is_quiet) and sys.getallocatedblocks() > _GROWTH * self._blocks:
            gc.unfreeze()
            gc.collect()
            self._blocks = sys.getallocatedblocks()


def _resume() -> None:
    gc.freeze()
    gc.enable()


def _set_survivors_aside(phase: str, info: dict[str, int]) -> None:
    if phase == "stop":
        gc.freeze()
