"""No log call raises or waits, and lines that were lost are counted."""

import json
import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import structlog

from boxsim.core import shield
from boxsim.process import logs, output
from boxsim.process.output import Output
from tests.support.live import TIMEOUT_S


@pytest.fixture
def pipe():
    reader, writer = os.pipe()
    with open(reader) as reading, open(writer, "w") as writing:
        yield reading, writing


def test_a_reader_that_stops_holds_nobody_up_and_is_told_what_it_missed(pipe, monkeypatch):
    monkeypatch.setattr(output, "MAX_WAITING_BYTES", 100_000)
    (reading, writing), counted = pipe, []
    errors = Output(writing, "lost {}".format, counted.append)
    for number in range(5_000):
        errors.write_line(f"{number:099d}")

    accounted_for = 0
    while accounted_for < 5_000:
        line = reading.readline()
        if line.startswith("lost"):
            accounted_for += int(line.split()[1])
        else:
            assert int(line) == accounted_for
            accounted_for += 1

    assert accounted_for == 5_000
    assert 2_000 < sum(counted) <= 4_000


@pytest.mark.parametrize("is_blocking", [True, False])
def test_up_to_the_limit_nothing_is_lost(pipe, is_blocking):
    (reading, writing), lines = pipe, ["x" * 1023] * (output.MAX_WAITING_BYTES // 1024)
    os.set_blocking(writing.fileno(), is_blocking)
    errors = Output(writing)
    for line in lines:
        errors.write_line(line)

    with ThreadPoolExecutor(1) as thread:
        read = thread.submit(reading.read)
        errors.flush(TIMEOUT_S)
        writing.close()
        assert read.result().splitlines() == lines


def test_a_closed_pipe_raises_nothing(pipe):
    (reading, writing), counted = pipe, []
    reading.close()
    errors = Output(writing, "lost {}".format, counted.append)
    errors.write_line("one")
    errors.write_line("two")
    errors.flush(TIMEOUT_S)
    assert sum(counted) == 2


def test_a_disk_that_was_full_gets_a_fresh_line_and_the_count(tmp_path, monkeypatch):
    room, write = [3], os.write

    def write_to_full_disk(descriptor, data):
        if not room:
            raise OSError(28, "No space left on device")
        return write(descriptor, data[: room.pop()])

    with (tmp_path / "log").open("w") as file:
        errors = Output(file, "lost {}".format)
        with monkeypatch.context() as full:
            full.setattr(os, "write", write_to_full_disk)
            errors.write_line("first")
            errors.write_line("second")
        errors.write_line("third")
    assert (tmp_path / "log").read_text() == "fir\nlost 2\nthird\n"


@pytest.fixture
def logged(tmp_path, monkeypatch):
    """Gives the events that have been written."""
    with ExitStack() as stack:
        stack.callback(structlog.configure, **structlog.get_config())
        stack.callback(logging.captureWarnings, False)
        monkeypatch.setattr(logging.root, "handlers", [])
        monkeypatch.setattr(logging.root, "level", logging.root.level)
        monkeypatch.setattr(logs, "_log", None)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", stack.enter_context((tmp_path / "log").open("w")))
            logs.configure()
        yield lambda: [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]


def test_a_long_value_is_cut_and_one_that_cannot_be_shown_costs_only_its_line(logged):
    class Unprintable:
        def __repr__(self):
            raise RuntimeError

    lost, log = shield.failures["a log line"], structlog.get_logger()
    log.warning("unprintable", value=Unprintable())
    log.warning("long", fits="x" * 2000, over="x" * 2001, half="\ud800")
    logging.getLogger("library").error("from %s", "elsewhere")

    long, library = logged()
    assert (long["fits"], long["over"], long["half"]) == ("x" * 2000, "x" * 2000 + "... (2001 characters)", "\ud800")
    assert (library["event"], library["level"], shield.failures["a log line"]) == ("from elsewhere", "error", lost + 1)
