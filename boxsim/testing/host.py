"""The process that holds a test's exchange. Its settings come on standard input, and it ends when that does.

So it cannot outlive the tests, however they end.
"""

import asyncio
import json
import signal
import sys

from boxsim import logs
from boxsim.errors import UserError
from boxsim.exchange import run_event_loop, running_exchange
from boxsim.settings.loading import validate


async def _serve() -> None:
    async with running_exchange(validate(json.loads(sys.stdin.readline()), "settings")) as runtime:
        print(json.dumps(runtime.addresses["http"]), flush=True)
        await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the tests or their debugger
    logs.configure("error")
    try:
        run_event_loop(_serve())
    except UserError as error:
        sys.exit(str(error))
