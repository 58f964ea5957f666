"""The `boxsim` command in a process of its own, forked from one that has done the imports.

They take two seconds, and the command's own start a tenth of one. Tests of start-up itself use a fresh interpreter.
"""

import atexit
import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress

_CONTEXT = multiprocessing.get_context("forkserver")
# multiprocessing runs the parent's script again in each child, and that imports pytest.
_CONTEXT.set_forkserver_preload(["pytest", "uvloop", "boxsim.cli.serve", "boxsim.cli.demo"])


def _run(arguments, environment, output, log):
    from boxsim.__main__ import main

    os.dup2(output.fileno(), 1)
    output.close()
    with open(log, "ab") as errors:
        os.dup2(errors.fileno(), 2)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["boxsim", *arguments]
    try:
        main()
    finally:
        atexit._run_exitfuncs()  # a forked child leaves without them, and the log's last lines would be lost


class ForkedCommand:
    """As much of `subprocess.Popen` as the tests use. Standard error is added to the file `log`."""

    def __init__(self, arguments, environment, log):
        self.args = list(map(str, arguments))
        self.returncode = None
        reader, writer = _CONTEXT.Pipe(duplex=False)
        with reader, writer:
            self._child = _CONTEXT.Process(target=_run, args=(self.args, environment, writer, log), daemon=True)
            self._child.start()
            self.stdout = os.fdopen(os.dup(reader.fileno()))
        self.pid = self._child.pid

    def poll(self):
        self.returncode = self._child.exitcode
        return self.returncode

    def wait(self, timeout=None):
        self._child.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):  # it has just ended
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)
