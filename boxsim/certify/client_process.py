"""The client's command as a process: starting it, reading what it prints, and ending all that it has started."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Final

import psutil

_LONGEST_LINE: Final = 65_536
_LINE_END: Final = re.compile(rb"\r\n|\r|\n")
_ESCAPES: Final = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
_PR_SET_CHILD_SUBREAPER: Final = 36
_QUICK_GRACE_S: Final = 0.2
_GENTLE_GRACE_S: Final = 2.0


class ClientProcess:
    """It is made before it is started, so that it can be stopped even if a signal interrupts the start."""

    def __init__(self) -> None:
        self._others = set(psutil.Process().children())
        self._child: subprocess.Popen[bytes] | None = None
        self._readers: list[threading.Thread] = []
        self._is_stopped = False

    def start(self, command: Sequence[str], values: Mapping[str, str], hear: Callable[[str], None]) -> None:
        """Raises OSError if the command cannot be started.

        Each of the values fills its `{name}` in the command, and is in the environment as BOXSIM_NAME.
        """
        words = [re.sub(r"{(\w+)}", lambda found: values.get(found[1], found[0]), word) for word in command]
        environment = {"PYTHONUNBUFFERED": "1", **os.environ, "TERM": "dumb"}
        environment |= {f"BOXSIM_{name.upper()}": value for name, value in values.items()}
        outputs = [_terminal(), os.pipe()]
        _adopt_orphans(True)
        try:
            # Its input stays open, since many a client runs until Enter is pressed.
            self._child = subprocess.Popen(
                words,
                stdin=subprocess.PIPE,
                stdout=outputs[0][1],
                stderr=outputs[1][1],
                env=environment,
                start_new_session=True,
            )
        except OSError:
            _adopt_orphans(False)
            for ours, _ in outputs:
                os.close(ours)
            raise
        finally:
            for _, theirs in outputs:
                os.close(theirs)
        for ours, _ in outputs:
            reader = threading.Thread(target=_read, args=(ours, hear), daemon=True)
            reader.start()
            self._readers.append(reader)

    def ending(self) -> str:
        """How it has ended, or nothing while it runs. A launcher may end and leave the client running."""
        status = None if self._child is None else self._child.poll()
        if status is None or (status == 0 and any(map(_is_running, self._family()))):
            return ""
        if status >= 0:
            return f"exited with status {status}"
        return f"was ended by a signal ({signal.strsignal(-status)})"

    def let_work(self, cpu_s: float, timeout: float) -> None:
        """Returns once it has nothing left to do, or has had this much of a processor, since some never sleep.

        On a busy machine, time that has passed says nothing about how far the client has got.
        """
        family, deadline, idle_looks = list(self._family()), time.monotonic() + timeout, 0
        enough = _cpu_seconds(family) + cpu_s
        # A message on its way from one thread to another can leave both asleep for a moment.
        while idle_looks < 2 and _cpu_seconds(family) < enough and time.monotonic() < deadline:
            time.sleep(0.005)
            threads = [*_threads(family), *(reader.native_id for reader in self._readers)]
            idle_looks = 0 if any(map(_wants_to_run, threads)) else idle_looks + 1

    def stop(self, *, gently: bool = False) -> None:
        """Gently, it gets Ctrl-C first, and time to write what is in its buffers."""
        if self._is_stopped:
            return
        try:
            if gently and sys.platform != "win32":
                self._signal(signal.SIGINT, _GENTLE_GRACE_S / 2)
            self._signal(signal.SIGTERM, _GENTLE_GRACE_S if gently else _QUICK_GRACE_S)
        finally:
            for _ in range(10):  # one may start another while it is being ended
                if not self._signal(getattr(signal, "SIGKILL", signal.SIGTERM), _GENTLE_GRACE_S):
                    break
            self._reap()
            self._is_stopped = True

    def _signal(self, number: int, grace: float) -> bool:
        """Says whether any of its processes was running."""
        running = list(filter(_is_running, self._family()))
        for process in running:
            with suppress(psutil.Error):
                process.send_signal(number)
        deadline = time.monotonic() + grace
        while any(map(_is_running, running)) and time.monotonic() < deadline:
            time.sleep(0.005)
        return bool(running)

    def _reap(self) -> None:
        if self._child is not None:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(_QUICK_GRACE_S)
        for orphan in self._family():
            with suppress(psutil.Error):
                orphan.wait(0)
        _adopt_orphans(False)
        if self._child is None:
            return
        if sys.platform != "win32" and sys.platform != "linux":  # orphans are found there by their group alone
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        assert self._child.stdin is not None
        self._child.stdin.close()
        for reader in self._readers:
            reader.join(_GENTLE_GRACE_S)

    def _family(self) -> Iterator[psutil.Process]:
        """Our children that came after its start are the client or its orphans."""
        for child in set(psutil.Process().children()) - self._others:
            descendants = []
            with suppress(psutil.Error):
                descendants = child.children(recursive=True)
            yield from (child, *descendants)


def _is_running(process: psutil.Process) -> bool:
    try:
        # A process whose first thread has ended shows as a zombie while its other threads still run.
        return process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)
    except psutil.Error:
        return False


def _cpu_seconds(processes: Sequence[psutil.Process]) -> float:
    total = 0.0
    for process in processes:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def _threads(processes: Sequence[psutil.Process]) -> Iterator[int]:
    for process in processes:
        with suppress(psutil.Error):
            yield from (thread.id for thread in process.threads())


def _wants_to_run(thread: int | None) -> bool:
    """Only Linux tells this of a thread. psutil gives the state of a process's first thread alone."""
    try:
        return Path(f"/proc/{thread}/task/{thread}/stat").read_bytes().rpartition(b") ")[2][:1] in (b"R", b"D")
    except OSError:
        return False


def _adopt_orphans(is_on: bool) -> None:
    """On Linux, a process whose parent has ended becomes our child, so that even a daemon can be found."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, int(is_on), 0, 0, 0)


def _terminal() -> tuple[int, int]:
    """Our end and the client's. Most languages write to a terminal line by line, and to a pipe only in blocks."""
    if sys.platform != "win32":
        import tty

        with suppress(OSError):
            ours, theirs = os.openpty()
            tty.setraw(theirs)
            return ours, theirs
    return os.pipe()


def _read(descriptor: int, hear: Callable[[str], None]) -> None:
    def hear_all(lines: list[bytes]) -> None:
        for line in filter(None, lines):
            hear(_ESCAPES.sub("", line.decode(errors="replace")))

    rest = b""
    # A terminal ends with an error, and a pipe with no bytes.
    with open(descriptor, "rb", buffering=0) as output, suppress(OSError):
        while data := output.read(_LONGEST_LINE):
            *lines, rest = _LINE_END.split(rest + data)
            rest = rest[-_LONGEST_LINE:]
            hear_all(lines)
    hear_all([rest])
