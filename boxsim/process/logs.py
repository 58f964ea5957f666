"""Logs go to standard error: readable on a terminal, JSON lines otherwise. No log call raises or waits."""

import atexit
import logging
import sys
from contextlib import suppress
from typing import Any, Final

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from boxsim.core import shield
from boxsim.process.output import Output

MAX_VALUE_CHARACTERS: Final = 2_000
_FLUSH_S: Final = 1
_COMMON: Final[list[Processor]] = [structlog.processors.add_log_level, structlog.processors.TimeStamper(fmt="iso")]


class _Log:
    """The one processor that structlog is given. It renders and writes each event itself."""

    def __init__(self) -> None:
        is_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._processors: list[Processor] = (
            # Values are quoted, so that a client's text cannot drive the terminal. A plain traceback is quick to make,
            # and shows no variables, one of which could be a password.
            [structlog.dev.ConsoleRenderer(repr_native_str=True, exception_formatter=structlog.dev.plain_traceback)]
            if is_terminal
            else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
        )
        self.errors = Output(sys.stderr, self._tell_of_loss, _count_loss)
        self.output = Output(sys.stdout)

    def __call__(self, logger: WrappedLogger, level: str, event: EventDict) -> EventDict:
        self.write(level, event)
        raise structlog.DropEvent

    def write(self, level: str, event: EventDict) -> None:
        try:
            self.errors.write_line(self._render(level, event))
        except Exception:
            _count_loss(1)

    def _render(self, level: str, event: EventDict) -> str:
        result: Any = {key: value if key == "exception" else _shortened(value) for key, value in event.items()}
        for process in _COMMON + self._processors:
            result = process(None, level, result)
        return str(result)

    def _tell_of_loss(self, lines: int) -> str:
        return self._render("warning", {"lines": lines, "event": "log lines were lost: nothing took them in time"})


class _LibraryHandler(logging.Handler):
    """The libraries' own logs, in the same form."""

    def __init__(self, log: _Log) -> None:
        super().__init__()
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(Exception):
            event = {"event": record.getMessage(), **({"exc_info": record.exc_info} if record.exc_info else {})}
            self._log.write(record.levelname.lower(), event)


_log: _Log | None = None


def configure(level: str = "info") -> None:
    global _log
    flush()
    _log = _Log()
    structlog.configure(processors=[_log], wrapper_class=structlog.make_filtering_bound_logger(level))
    # Below this level the libraries log URLs and headers, and so the token.
    logging.basicConfig(level=logging.ERROR, handlers=[_LibraryHandler(_log)], force=True)
    logging.captureWarnings(True)  # or Python would write them to standard error itself


def say(text: str) -> None:
    """Print a line on standard output, with no risk to a running exchange."""
    assert _log is not None, "call configure first"
    _log.output.write_line(text)


def complain(text: str) -> None:
    """The same, on standard error."""
    assert _log is not None, "call configure first"
    _log.errors.write_line(text)


@atexit.register
def flush() -> None:
    """Give the readers a moment to take what still waits."""
    if _log is not None:
        _log.output.flush(_FLUSH_S)
        _log.errors.flush(_FLUSH_S)


def _count_loss(lines: int) -> None:
    shield.failures["a log line"] += lines


def _shortened(value: object) -> object:
    if isinstance(value, str) and len(value) > MAX_VALUE_CHARACTERS:
        return f"{value[:MAX_VALUE_CHARACTERS]}... ({len(value)} characters)"
    return value
