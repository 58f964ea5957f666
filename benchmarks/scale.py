"""Many series, many connections and a long run."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from itertools import islice

import psutil

from benchmarks import flows
from benchmarks.client import REPORT, Client, cancel, flood, order, play
from benchmarks.report import table
from benchmarks.servers import REAL_CLOCK, boxsim, option_class, resident_bytes
from boxsim_engine.terms.vocabulary import BUY
from tests.support.live import environment

EXPIRIES = [f"2030-{month:02d}-20" for month in (2, 3, 5, 6, 8)]
STRIKES = range(1, 21)
SERIES_PER_CLASS = 2 * len(EXPIRIES) * len(STRIKES)


def start_once(is_stored, **sections):
    with tempfile.TemporaryDirectory(dir=".") as folder:
        command = [sys.executable, "-m", "boxsim", "serve", *(["--data-dir", folder] if is_stored else [])]
        variables, began = environment(clock=REAL_CLOCK, **sections), time.perf_counter()
        with psutil.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as exchange:
            try:
                assert "ready" in exchange.stdout.readline(), "the exchange did not start"
                return time.perf_counter() - began, sum(exchange.cpu_times()[:2]), exchange.memory_info().rss / 1e6
            finally:
                exchange.kill()


def startup(size):
    cases = {"Default": {}}
    for count in size.tenth_and_full(100_000):
        classes = [option_class(STRIKES, f"C{number}", EXPIRIES) for number in range(count // SERIES_PER_CLASS)]
        cases[f"{len(classes) * SERIES_PER_CLASS:,}"] = {"classes": classes}
    rows = []
    for name, sections in cases.items():
        figures = zip(*(start_once(False, **sections) for _ in range(size.runs)), strict=True)
        rows.append((name, *map(statistics.median, figures), *start_once(True, **sections)))
    yield (
        f"From starting the process until it says that every listener is up: the median of {size.runs} starts "
        "without a store, and one with a new data directory."
    )
    yield table(("Series", "Ready after s", "CPU s", "MB", "With a store: s", "CPU s", "MB"), rows)


def connections(size):
    pairs, rows = 100 if size.is_quick else 500, []
    messages = [each for n in range(pairs) for each in (order(n, BUY, flows.MIDDLE - n % 10, 10), cancel(n, BUY))]
    for count in (20, 200):
        with boxsim() as exchange, ExitStack() as stack:
            clients = [stack.enter_context(Client(exchange, f"C{number}")) for number in range(count)]
            run = flood(dict.fromkeys(clients, messages))
        assert all(client.counts[REPORT] == len(messages) for client in clients), "a client lacks reports"
        rows.append((count, run.rate, run.cpu_micros, run.least_served * 100, run.longest_wait * 1e3))
    yield (
        f"Every client sends {len(messages):,} orders and cancels at once. The spread is the share of its answers that "
        "the worst served client has when the best served has them all. The wait is any client's longest for an answer."
    )
    yield table(("Connections", "Messages/s", "CPU µs each", "Worst served, % of best", "Longest wait ms"), rows)


def memory(size):
    requests, step, rows = flows.endless_flow(), size(500_000), []
    with boxsim() as exchange, Client(exchange) as client:
        at_start = resident_bytes(exchange) / 1e6
        for number in range(1, 11):
            run = play(client, list(islice(requests, step)))
            rows.append((number * step, resident_bytes(exchange) / 1e6, run.cpu_micros, run.longest_wait * 1e3))
    yield f"The plain flow without end, with the default retention. The process began with {at_start:.0f} MB."
    yield table(("Messages so far", "Resident MB", "CPU µs each", "Longest pause ms"), rows)
