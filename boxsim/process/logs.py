"""Logs go to standard error: readable on a terminal, JSON lines otherwise."""

import logging
import sys

import structlog
from structlog.typing import Processor


def configure(level: str = "info") -> None:
    renderer: list[Processor] = (
        [structlog.dev.ConsoleRenderer(repr_native_str=True)]  # quoted, so a client's text cannot drive the terminal
        if sys.stderr.isatty()
        else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    )
    common: list[Processor] = [structlog.processors.add_log_level, structlog.processors.TimeStamper(fmt="iso")]
    structlog.configure(
        processors=common + renderer,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.PrintLoggerFactory(sys.stderr),
    )
    # The libraries' own logs, in the same form.
    handler = logging.StreamHandler(sys.stderr)
    formatter = structlog.stdlib.ProcessorFormatter
    handler.setFormatter(formatter(foreign_pre_chain=common, processors=[formatter.remove_processors_meta, *renderer]))
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
