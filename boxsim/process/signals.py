"""SIGTERM, SIGINT and SIGHUP end the exchange with status 0, whenever they come.

The command line imports this before anything slow, so it uses the standard library only.
"""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress


def end_at_once() -> None:
    """For start-up. No client has been answered, and the store survives a stop at any moment, so nothing is owed.

    An exception would be less sure: an import or a destructor that it fell into could swallow it.
    """
    _set_handler(lambda *_: os._exit(0))
    _fill_standard_descriptors()


def call(stop: Callable[[], object]) -> None:
    """`stop` runs between any two bytecodes, so it may only ask the event loop to do something."""
    _set_handler(lambda *_: stop())


def ignore() -> None:
    """For the end. Python would put the default handlers back while it frees its memory."""
    _set_handler(signal.SIG_IGN)


def _set_handler(handler: Callable[..., object] | signal.Handlers) -> None:
    numbers = [signal.SIGTERM, signal.SIGINT]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    with suppress(ValueError):  # only the main thread has signals
        for number in numbers:
            signal.signal(number, handler)


def _fill_standard_descriptors() -> None:
    """If a process starts with one of them closed, the next file or socket takes its number, and gets its output."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
