"""The process that holds the exchanges of a run of tests. Imports take a second, and one more exchange far less.

Requests and answers are lines of JSON. It ends with its standard input, so it cannot outlive the tests.
"""

import asyncio
import gc
import json
import signal
import sys
from contextlib import AsyncExitStack

from boxsim.process import logs
from boxsim.process.startup import run_event_loop, running_exchange
from boxsim.settings.loading import validate
from boxsim.user_input.errors import UserError


async def _serve() -> None:
    running: dict[int, AsyncExitStack] = {}
    while line := await asyncio.to_thread(sys.stdin.buffer.readline):
        request = json.loads(line)
        answer: dict[str, object] = {}
        if "settings" in request:
            stack = AsyncExitStack()
            try:
                runner = await stack.enter_async_context(running_exchange(validate(request["settings"], "settings")))
                running[request["id"]], answer = stack, runner.addresses["http"]
            except UserError as error:
                answer = {"error": str(error)}
        else:
            await running.pop(request["id"]).aclose()
        print(json.dumps(answer), flush=True)
    await asyncio.gather(*(stack.aclose() for stack in running.values()))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the tests or their debugger
    logs.configure("error")
    gc.freeze()  # or each full collection would walk the imported modules, in the middle of somebody's test
    run_event_loop(_serve())
