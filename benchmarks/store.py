"""What the store costs: `python -m benchmarks.store commit`, or `restart [--orders N] [--resting]`.

Both drive a Trading Host with real FIX messages. Of every seven orders, five rest and two trade, and three
of those that rest are cancelled. With --resting, every order stays on the book.
"""

import argparse
import resource
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import count, islice
from pathlib import Path

from boxsim.core.clock import wall_time
from boxsim.core.trading_host import TradingHost
from boxsim.process import logs
from boxsim.settings.loading import validate
from boxsim.store.directory import without_collections
from boxsim.store.files import Writer
from boxsim.store.recorder import Recorder
from boxsim.store.store import Store
from boxsim_gateway.server import MESSAGES_PER_TURN
from tests.support import fix
from tests.support.live import environment

LINES = ["top", "auction"]


def mixed_flow():
    for n in count():
        size = n % 20 + 1
        behind = [(f"{n}-{i}", side, 5 + 5 * ((n + i) % 10)) for i, side in enumerate((1, 2, 1))]
        yield "D", fix.order(f"{n}-bid", 1, size, "2.00")
        yield "D", fix.order(f"{n}-ask", 2, size, "2.10")
        for name, side, away in behind:
            yield "D", fix.order(name, side, 10, f"{(200 - away if side == 1 else 210 + away) / 100:.2f}")
        yield "D", fix.order(f"{n}-hit", 2, size, "2.00")
        yield "D", fix.order(f"{n}-lift", 1, size, "2.10")
        yield from (("F", fix.cancel(f"c{name}", name, side)) for name, side, _ in behind)


def resting_flow():
    return (("D", fix.order(f"r{n}", 1, 10, f"{(100 + n % 100) / 100:.2f}")) for n in count())


def new_trading_host():
    return TradingHost(validate({"feed": {"lines": LINES}}, "benchmark"), wall_time())


def drive(trading_host, flow, per_batch):
    """Yields the feed batches of each turn, at the point where the store commits."""
    trading_host.start()
    sender, connection = fix.Sender("A"), trading_host.gateway.connect("benchmark")
    messages = [("A", "98=0|108=0")]
    while messages:
        trading_host.set_time(wall_time())
        connection.receive(b"".join(sender.build(*each) for each in messages))
        connection.process(per_batch)
        yield trading_host.publisher.take()
        trading_host.gateway.take_active()
        connection.take_output(0)
        messages = list(islice(flow, per_batch))


def commit_costs(folder, messages):
    for per_batch in (1, MESSAGES_PER_TURN):
        recorder, records, encoding = Recorder(new_trading_host()), [], []
        for batches in drive(recorder.trading_host, islice(mixed_flow(), messages), per_batch):
            started = time.perf_counter()
            records.append(recorder.take(batches))
            encoding.append(time.perf_counter() - started)
        costs = {"log": [], "SQLite": []}
        for run in range(5):
            log = Writer(folder / f"{per_batch}-{run}.journal")
            database = sqlite3.connect(folder / f"{per_batch}-{run}.db", isolation_level=None)
            database.executescript("PRAGMA locking_mode=EXCLUSIVE; PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF")
            database.execute("CREATE TABLE turn(data)")
            started = time.process_time()
            for record in records:
                log.append(record)
            between = time.process_time()
            for record in records:
                database.execute("INSERT INTO turn VALUES (?)", (record,))
            costs["SQLite"].append((time.process_time() - between) / len(records))
            costs["log"].append((between - started) / len(records))
            log.close()
            database.close()
        figures = {"making the record": encoding, **costs}
        print(
            f"{per_batch} messages a batch, {sum(map(len, records)) // len(records)} bytes; microseconds a batch:",
            ", ".join(f"{name} {statistics.median(each) * 1e6:.1f}" for name, each in figures.items()),
        )


def fill(folder, orders, is_resting):
    trading_host = new_trading_host()
    store = Store(folder, trading_host)
    flow = islice(resting_flow(), orders) if is_resting else islice(mixed_flow(), orders * 10 // 7)
    commits, peaks = [], {}
    for batches in drive(trading_host, flow, MESSAGES_PER_TURN):
        started = time.thread_time()
        store.commit(batches)
        commits.append(time.thread_time() - started)
        peaks[-(-4 * trading_host.market.last_order_id // orders)] = (
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        )
    store.close()
    print("peak memory in MB after each quarter of the orders:", [peaks[quarter] for quarter in (1, 2, 3, 4)])
    print(
        f"{trading_host.market.last_order_id} orders, "
        f"{sum(each.stat().st_size for each in folder.iterdir()) / 1e6:.0f} MB; "
        f"the store's CPU, snapshots included: {sum(commits) / len(commits) / MESSAGES_PER_TURN * 1e6:.1f} "
        f"microseconds a message, {max(commits) * 1e3:.0f} ms for the longest commit",
        flush=True,
    )


def restart(folder):
    variables = environment(feed={"lines": LINES}, clock={"mode": "real", "start": None})
    command = [sys.executable, "-m", "boxsim", "serve", "--data-dir", folder]
    started = time.perf_counter()
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as exchange:
        assert "ready" in exchange.stdout.readline()
        seconds = time.perf_counter() - started
        exchange.kill()
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"ready after {seconds:.1f} s, with {used.ru_utime + used.ru_stime:.1f} s of CPU")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["commit", "restart"])
    parser.add_argument("--orders", type=int, default=1_000_000)
    parser.add_argument("--resting", action="store_true")
    options = parser.parse_args()
    logs.configure("error")
    with tempfile.TemporaryDirectory() as folder, without_collections():
        if options.what == "commit":
            commit_costs(Path(folder), 20_000)
        else:
            fill(Path(folder), options.orders, options.resting)
            restart(folder)


if __name__ == "__main__":
    main()
