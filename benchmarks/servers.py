"""The processes that are measured."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.live import LiveExchange

REAL_CLOCK = {"mode": "real", "start": None}
MARKET_MAKER = [{"comp_id": "MM1", "role": "market_maker"}]
SPAWN = multiprocessing.get_context("spawn")


@contextmanager
def boxsim(is_stored=True, **sections):
    with tempfile.TemporaryDirectory(dir=".") as name:
        folder = Path(name)
        arguments = ["serve", "--data-dir", folder / "data"] if is_stored else ["serve"]
        with LiveExchange(folder, *arguments, clock=REAL_CLOCK, **sections) as exchange:
            exchange.http.timeout = 120
            try:
                yield exchange
            finally:
                exchange.process.kill()  # an orderly exit would spend seconds on freeing a million orders


def option_class(strikes, root="XYZ", expiries=("2030-12-20",)):
    return {"root": root, "expiries": list(expiries), "strikes": list(strikes)}


@cache  # the gateway too gives all orders in a series the same string
def call(strike):
    return f"XYZ301220C{strike * 1000:08d}"


def metrics(exchange):
    """By a name like `orders:resting`: without the prefix, and with the label's value."""
    families = text_string_to_metric_families(exchange.http.get(f"{exchange.url}/metrics").raise_for_status().text)
    return {
        ":".join([sample.name.removeprefix("boxsim_"), *sample.labels.values()]): int(sample.value)
        for family in families
        for sample in family.samples
    }


def cpu_seconds(server):
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def resident_bytes(server=None):
    """Of a server, or else of this process."""
    return psutil.Process(server and server.process.pid).memory_info().rss


def in_new_process(function, *arguments):
    """So that no memory is left over from an earlier measurement."""
    with ProcessPoolExecutor(1, SPAWN) as pool:
        return pool.submit(function, *arguments).result()
