"""Kills a loaded exchange at random moments, and checks that nothing it sent is lost or doubled.

    python -m benchmarks.kill [--kills 200] [--seed 1] [--jobs N]

An order client in each dialect and a market maker keep their sequence numbers across the restarts, and recover by the
FIX protocol alone. After every ten kills all is checked and a new directory is begun, so the time grows only with the
kills.
"""

import argparse
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path
from random import Random

import psutil
from msgspec import msgpack
from tqdm import tqdm

from boxsim.process import logs
from boxsim.process.feed_address import reserve_feed_ports
from boxsim.store.directory import Directory
from boxsim.store.records import Turn
from boxsim.store.replay import Replay
from boxsim_feed.publishing.lines import DEFAULT_GROUP
from boxsim_feed.publishing.multicast import join
from tests.support import fix
from tests.support.live import TIMEOUT_S, LiveExchange, environment, wait_until

KILLS_PER_ROUND = 10
ROUND_DEADLINE_S = 600
WINDOW = 200  # requests of one client that may be unanswered
EVERYTHING = 10_000_000
HEADER = (8, 9, 10, 43, 52, 122)  # the fields that a resend may change
REPORTS = ("8", "9", "b")
CHAIN = [fix.SERIES.replace("202=50", f"202={strike}") for strike in (45, 50, 55)]
SERIES = {"fix42": fix.SERIES, "fix44": "55=XYZ301220C00050000", "box": fix.SERIES}


class Trader(fix.Sender):
    def __init__(self, comp_id, chance, dialect="fix42"):
        super().__init__(comp_id, dialect=dialect)
        self.chance = chance
        self.series = SERIES[dialect]
        self.sent = {}  # by number: type and body
        self.unanswered = set()
        self.reports = {}  # by number
        self.seen = set()
        self.expected = 1
        self.highest = 0
        self.resent = 0  # requests that the exchange had not stored, and asked for again
        self.recovered = 0  # reports that came only by a resend
        self.echo = ""

    def connect(self, address):
        self.socket = socket.create_connection(address, TIMEOUT_S)
        self.buffer, self.is_logged_on = bytearray(), False
        self.socket.sendall(self.build("A", "98=0|108=0"))

    def load(self):
        burst = []
        while len(self.unanswered) < WINDOW and len(burst) < 50:
            name = f"{self.comp_id}{self.next_number}"
            self.sent[self.next_number] = request = self.make_request(name)
            self.unanswered.add(name)
            burst.append(self.build(*request))
        self.socket.sendall(b"".join(burst))

    def make_request(self, name):
        chance = self.chance
        earlier = self.sent.get(self.next_number - chance.randint(1, 30))
        if earlier and earlier[0] == "D" and chance.random() < 0.3:
            fields = dict(each.split("=") for each in earlier[1].split("|"))
            return "F", fix.cancel(name, fields["11"], fields["54"]).replace(fix.SERIES, self.series)
        price, duration = chance.randint(195, 205) / 100, chance.choice(("59=0", "59=1", "59=W"))
        side, size = chance.choice((1, 2)), chance.randint(1, 20)
        return "D", fix.order(name, side, size, f"{price:.2f}", f"{duration}|47=C|77=O", self.series)

    def receive(self):
        """Says whether the connection is still up."""
        try:
            data = self.socket.recv(1 << 20)
            self.buffer += data
            for message in fix.take_messages(self.buffer):
                self._handle(message)
        except ConnectionError:
            return False
        return bool(data)

    def _handle(self, message):
        number, kind, is_resend = int(message[34]), message[35], message.get(43) == "Y"
        assert kind in ("A", "0", "2", "4", *REPORTS), message
        assert is_resend or number > self.highest, f"a sequence number was used twice: {message}"
        self.highest = max(self.highest, number)
        numbers = range(number, int(message[36]) if kind == "4" else number + 1)
        if kind in REPORTS:
            self.recovered += is_resend and number not in self.reports
            content = tuple(pair for pair in message.pairs if pair[0] not in HEADER)
            assert self.reports.setdefault(number, content) == content, f"a resend differs: {message}"
            self.unanswered.discard(message.get(117 if kind == "b" else 11))
        else:
            assert not any(each in self.reports for each in numbers), f"a report was lost: {message}"
        self.seen.update(numbers)
        while self.expected in self.seen:
            self.expected += 1
        self.is_logged_on |= kind == "A"
        if kind == "A" and self.expected < number:
            self.ask_again(self.expected)
        elif kind == "2":
            self._resend(int(message[7]))
        elif kind == "0":
            self.echo = message.get(112)

    def ask_again(self, first):
        self.socket.sendall(self.build("2", f"7={first}|16=0"))

    def _resend(self, first):
        again = f"43=Y|122={self.stamp()}|"
        for number in range(first, self.next_number):
            kind, body = self.sent.get(number, ("4", f"123=Y|36={number + 1}"))
            self.resent += kind != "4"
            self.socket.sendall(self.build(kind, again + body, number))

    def catch_up(self):
        while not self.is_logged_on or self.unanswered or self.expected <= self.highest:
            assert self.receive()
        self.socket.sendall(self.build("1", f"112={(token := str(self.next_number))}"))
        while self.echo != token:
            assert self.receive()


class MarketMaker(Trader):
    def make_request(self, name):
        entries = ""
        for number, series in enumerate(CHAIN, 1):
            bid, size = self.chance.randint(194, 200), self.chance.randint(1, 20)
            entries += f"|299={number}|{series}|132={bid / 100:.2f}|133={(bid + 6) / 100:.2f}|134={size}|135={size}"
        return "i", f"117={name}|296=1|302=1|311=XYZ|304={len(CHAIN)}|295={len(CHAIN)}{entries}"


def load_and_kill(exchange, traders, feed, heard, seconds):
    """The time counts from when every client has recovered, and has an answer to a request of this run."""
    for trader in traders:
        trader.connect(exchange.fix_address)
    first_requests = {trader: f"{trader.comp_id}{trader.next_number}" for trader in traders}
    connected = {trader.socket: trader for trader in traders}
    kill_at = None
    while connected:
        if exchange.process.returncode is None:
            for trader in traders:
                trader.load()
            if kill_at is None and not any(name in each.unanswered for each, name in first_requests.items()):
                kill_at = time.monotonic() + seconds
            if kill_at is not None and time.monotonic() >= kill_at:
                time.sleep(traders[0].chance.random() / 500)  # into the middle of the work just sent
                exchange.process.kill()
                exchange.process.wait()
        for ready in select.select([feed, *connected], [], [], 0.005)[0]:
            if ready is feed:
                heard += feed.recv(2048).decode().split("\x03")[:-1]
            elif not connected[ready].receive():
                assert exchange.process.returncode is not None, exchange.log.read_text()
                connected.pop(ready).socket.close()


def kill_while_starting(data, sections, seconds):
    """The time counts from when the process has the directory, since before that it only imports."""
    command = [sys.executable, "-m", "boxsim", "serve", "--data-dir", data]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment(**sections), **quiet) as process:
        try:
            files = psutil.Process(process.pid).open_files
            wait_until(lambda: process.poll() is not None or any(Path(each.path).name == "lock" for each in files()))
            time.sleep(seconds)
            assert process.poll() is None, "the exchange refused to start"
        finally:
            process.kill()


def check_accounts(exchange, traders):
    """Gives the number of orders and of trades."""
    reports = [dict(report) for trader in traders for _, report in sorted(trader.reports.items())]
    executions = [report for report in reports if report[35] == "8"]
    assert len({report[17] for report in executions}) == len(executions), "an ExecID was used twice"
    names = [body.split("|")[0][3:] for trader in traders for kind, body in trader.sent.values() if kind == "D"]
    of_orders = [report for report in executions if report[56] != "MM"]
    assert Counter(report[11] for report in of_orders if report[150] in "08") == Counter(names), "acknowledgements"
    latest = {int(report[37]): (int(report[14]), int(report[151])) for report in of_orders}
    of_quotes = {int(report[37]) for report in executions if report[56] == "MM"}
    assert len(latest) == len(names) and of_quotes.isdisjoint(latest), "an OrderID was used twice"
    orders = [each for name in "ABC" for each in exchange.call("GET", f"/orders?participant={name}&limit={EVERYTHING}")]
    assert {order["order_id"]: (order["filled"], order["leaves"]) for order in orders} == latest, "orders"
    trades = exchange.call("GET", f"/trades?limit={EVERYTHING}")
    fills = (each for each in executions if each[150] in "12F")
    sides = ((trade, trade[side]) for trade in trades for side in ("buy", "sell"))
    reported = Counter((each[17], int(each[37]), Decimal(each[31]), int(each[32])) for each in fills)
    made = Counter((one["exec_id"], one["order_id"], Decimal(trade["price"]), trade["size"]) for trade, one in sides)
    assert reported == made, "fills"
    return len(orders), len(trades)


def check_feed(data, heard):
    directory, read = Directory(data), msgpack.Decoder(Turn).decode
    turns = (turn for number in directory.journals for turn in directory.turns(number, read))
    stored = [wire[:-1] for turn in turns for batch in turn.feed if batch.line == "top" for wire in batch.messages]
    assert [int(wire[1:10]) for wire in stored] == list(range(1, len(stored) + 1)), "feed numbers"
    assert heard and set(heard) <= set(stored), "a feed message was sent and not stored"


def run_round(folder, kills, seed, longest_s=0.3):
    """Gives its figures, or raises if anything was lost or doubled."""
    chance, data, heard, figures = Random(seed), folder / "data", [], Counter(kills=kills)
    traders = [Trader("A", chance), Trader("B", chance, "fix44"), Trader("C", chance, "box"), MarketMaker("MM", chance)]
    with ExitStack() as stack:
        sections = {
            "feed": {"port": reserve_feed_ports(stack)},
            "fix": {"resend_history": EVERYTHING, "max_unsent_bytes": 1 << 30},
            "participants": [{"comp_id": "MM", "role": "market_maker"}],
            "retention": {"finished_orders": EVERYTHING, "trades": EVERYTHING},
            "store": {"snapshot_after_mb": 0.2, "keep_mb": 0},
        }
        feed = stack.enter_context(join(DEFAULT_GROUP, sections["feed"]["port"], "127.0.0.1"))
        for kill in range(1, kills + 1):
            with LiveExchange(folder, "serve", "--data-dir", data, **sections) as exchange:
                load_and_kill(exchange, traders, feed, heard, chance.uniform(0, longest_s))
            figures["unanswered"] += any(trader.unanswered for trader in traders)
            figures["in_snapshot"] += any(data.glob("*.snapshot.tmp"))
            if kill % 5 == 3:
                kill_while_starting(data, sections, chance.uniform(0, longest_s))
                figures["while_starting"] += 1
        exchange = stack.enter_context(LiveExchange(folder, "serve", "--data-dir", data, **sections))
        exchange.http.timeout = ROUND_DEADLINE_S
        for trader in traders:
            trader.connect(exchange.fix_address)
            exchange.track(trader.socket)
        for trader in traders * 2:  # twice, since each one's orders fill the others'
            trader.catch_up()
        for trader in traders:
            figures.update(reports=len(trader.reports), recovered=trader.recovered, resent=trader.resent)
            trader.seen, trader.expected = set(), 1
            trader.ask_again(1)
            trader.catch_up()
        figures["orders"], figures["trades"] = check_accounts(exchange, traders)
        figures["quotes"] = len(traders[-1].sent)
    check_feed(data, heard)
    outcome = Replay(Directory(data)).run()
    assert (outcome.difference, outcome.skipped) == (None, 0), outcome
    return figures


def _round_in_time(kills, seed):
    def give_up(*_):
        raise TimeoutError(f"no end after {ROUND_DEADLINE_S} s")

    logs.configure("error")
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(ROUND_DEADLINE_S)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            return run_round(Path(scratch), kills, seed)
    except Exception as error:
        error.add_note(f"in the round with the seed {seed}")
        raise
    finally:
        signal.alarm(0)


def run(kills, seed, jobs):
    sizes = [min(KILLS_PER_ROUND, kills - done) for done in range(0, kills, KILLS_PER_ROUND)]
    figures, began = Counter(), time.monotonic()
    with ProcessPoolExecutor(jobs) as pool, tqdm(total=kills, unit="kill", disable=None) as progress:
        for each in pool.map(_round_in_time, sizes, range(seed, seed + len(sizes))):
            figures.update(each)
            progress.update(each["kills"])
    return (
        "{kills} kills under load ({unanswered} with requests unanswered, {in_snapshot} during a snapshot) and "
        "{while_starting} more during start-up: {orders} orders, {quotes} mass quotes, {trades} trades and {reports} "
        "reports, none lost or doubled. Resends recovered {recovered} reports and {resent} requests. Every replay "
        "gave the same output."
    ).format_map(figures) + f" It took {time.monotonic() - began:.0f} s."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 4), help="rounds that run side by side")
    options = parser.parse_args()
    print(run(options.kills, options.seed, options.jobs))
