"""The process that holds the exchanges of a run of tests. Imports take a second, and one more exchange far less.

Requests and answers are lines of JSON. It ends with its standard input, so it cannot outlive the tests.
"""

import asyncio
import gc
import json
import signal
import sys
from contextlib import AsyncExitStack
from tempfile import TemporaryDirectory
from typing import Any

from boxsim.batches.runner import BatchRunner
from boxsim.process import logs
from boxsim.process.startup import run_event_loop, running_exchange
from boxsim.settings.loading import validate
from boxsim.user_input.errors import UserError
from boxsim_feed.recovery.history import History


class _Hosted:
    """One exchange, with a data directory that lasts through its restarts."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values
        self._data_dir = TemporaryDirectory(prefix="boxsim-data-")
        self._stack = AsyncExitStack()
        self._runner: BatchRunner

    async def start(self) -> dict[str, object]:
        settings = validate(self._values, "settings")
        self._runner = await self._stack.enter_async_context(running_exchange(settings, self._data_dir.name))
        return self._runner.addresses["http"]

    async def restart(self, is_crash: bool) -> dict[str, object]:
        """Gives what each line of the feed has sent meanwhile, since no WebSocket was there to hear it."""
        addresses = self._runner.addresses
        self._values["fix"]["port"] = addresses["fix"]["port"]
        self._values["http"]["port"] = addresses["http"]["port"]
        self._values["feed"]["retransmit_port"] = addresses["retransmit"]["port"]
        heard = {name: line.last for name, line in self._runner.outlet(History).lines.items()}
        if is_crash:
            self._runner.crash()
        await self._stack.aclose()
        await self.start()
        missed = {
            name: "".join(
                block.between(heard[name] + 1, line.last) for block in line.blocks(heard[name] + 1, line.last)
            )
            for name, line in self._runner.outlet(History).lines.items()
        }
        return {"feed": missed}

    async def stop(self) -> None:
        with self._data_dir:
            await self._stack.aclose()


async def _answer(request: dict[str, Any], running: dict[int, _Hosted]) -> dict[str, object]:
    number, answer = request["id"], dict[str, object]()
    try:
        if "settings" in request:
            running[number] = _Hosted(request["settings"])
            return await running[number].start()
        if "crash" in request:
            return await running[number].restart(request["crash"])
    except UserError as error:
        answer = {"error": str(error)}
    if number in running:
        await running.pop(number).stop()
    return answer


async def _serve() -> None:
    running: dict[int, _Hosted] = {}
    try:
        while line := await asyncio.to_thread(sys.stdin.buffer.readline):
            print(json.dumps(await _answer(json.loads(line), running)), flush=True)
    finally:
        await asyncio.gather(*(exchange.stop() for exchange in running.values()))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the tests or their debugger
    logs.configure("error")
    gc.freeze()  # or each full collection would walk the imported modules, in the middle of somebody's test
    run_event_loop(_serve())
