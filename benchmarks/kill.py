"""Kills a loaded exchange at random moments, and checks that nothing it sent is lost or doubled.

    python -m benchmarks.kill [--kills 50] [--seed 1]

Two clients keep their sequence numbers across the restarts and recover by the FIX protocol alone.
"""

import argparse
import select
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from random import Random

from msgspec import msgpack

from boxsim.process import logs
from boxsim.store.directory import Directory
from boxsim.store.records import Turn
from boxsim.store.replay import Replay
from boxsim_feed.publishing.lines import DEFAULT_GROUP
from boxsim_feed.publishing.multicast import join
from tests.support import fix
from tests.support.live import TIMEOUT_S, LiveExchange, environment, free_port

WINDOW = 200  # requests of one client that may be unanswered
EVERYTHING = 10_000_000
HEADER = (8, 9, 10, 43, 52, 122)  # the fields that a resend may change


class Trader(fix.Sender):
    def __init__(self, comp_id, chance):
        super().__init__(comp_id)
        self.chance = chance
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
            number, side = self.next_number, self.chance.choice((1, 2))
            name = f"{self.comp_id}{number}"
            earlier = self.sent.get(number - self.chance.randint(1, 30))
            if earlier and earlier[0] == "D" and self.chance.random() < 0.3:
                fields = dict(each.split("=") for each in earlier[1].split("|"))
                self.sent[number] = "F", fix.cancel(name, fields["11"], fields["54"])
            else:
                price, duration = self.chance.randint(195, 205) / 100, self.chance.choice(("59=0", "59=1", "59=W"))
                self.sent[number] = "D", fix.order(name, side, self.chance.randint(1, 20), f"{price:.2f}", duration)
            self.unanswered.add(name)
            burst.append(self.build(*self.sent[number]))
        self.socket.sendall(b"".join(burst))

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
        assert kind in ("A", "0", "2", "4", "8", "9"), message
        assert is_resend or number > self.highest, f"a sequence number was used twice: {message}"
        self.highest = max(self.highest, number)
        numbers = range(number, int(message[36]) if kind == "4" else number + 1)
        if kind in "89":
            self.recovered += is_resend and number not in self.reports
            content = tuple(pair for pair in message.pairs if pair[0] not in HEADER)
            assert self.reports.setdefault(number, content) == content, f"a resend differs: {message}"
            self.unanswered.discard(message[11])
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


def load_and_kill(exchange, traders, feed, heard, seconds):
    for trader in traders:
        trader.connect(exchange.fix_address)
    connected = {trader.socket: trader for trader in traders}
    kill_at = time.monotonic() + seconds
    while connected:
        if exchange.process.returncode is None:
            for trader in traders:
                trader.load()
            if time.monotonic() >= kill_at:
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
    command = [sys.executable, "-m", "boxsim", "serve", "--data-dir", data]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment(**sections), **quiet) as process:
        time.sleep(seconds)
        assert process.poll() is None, "the exchange refused to start"
        process.kill()


def check_accounts(exchange, traders):
    """Gives the number of orders and of trades."""
    reports = [dict(report) for trader in traders for _, report in sorted(trader.reports.items())]
    executions = [report for report in reports if report[35] == "8"]
    assert len({report[17] for report in executions}) == len(executions), "an ExecID was used twice"
    names = [body.split("|")[0][3:] for trader in traders for kind, body in trader.sent.values() if kind == "D"]
    assert Counter(report[11] for report in executions if report[150] in "08") == Counter(names), "acknowledgements"
    latest = {int(report[37]): (int(report[14]), int(report[151])) for report in executions}
    assert len(latest) == len(names), "an OrderID was used twice"
    orders = exchange.call("GET", f"/orders?limit={EVERYTHING}")
    assert {order["order_id"]: (order["filled"], order["leaves"]) for order in orders} == latest, "orders"
    trades = exchange.call("GET", f"/trades?limit={EVERYTHING}")
    fills = Counter((report[17], int(report[37]), report[31], int(report[32])) for report in executions if 32 in report)
    sides = ((trade, trade[side]) for trade in trades for side in ("buy", "sell"))
    assert fills == Counter((one["exec_id"], one["order_id"], trade["price"], trade["size"]) for trade, one in sides)
    return len(orders), len(trades)


def check_feed(data, heard):
    directory, read = Directory(data), msgpack.Decoder(Turn).decode
    turns = (turn for number in directory.journals for turn in directory.turns(number, read))
    stored = [wire[:-1] for turn in turns for batch in turn.feed if batch.line == "top" for wire in batch.messages]
    assert [int(wire[1:10]) for wire in stored] == list(range(1, len(stored) + 1)), "feed numbers"
    assert heard and set(heard) <= set(stored), "a feed message was sent and not stored"


def run(folder, kills, seed, longest_s=1.0):
    chance, data, heard = Random(seed), folder / "data", []
    traders = [Trader("A", chance), Trader("B", chance)]
    sections = {
        "feed": {"port": free_port()},
        "fix": {"resend_history": EVERYTHING, "max_unsent_bytes": 1 << 30},
        "retention": {"finished_orders": EVERYTHING, "trades": EVERYTHING},
        "store": {"snapshot_after_mb": 0.5, "keep_mb": 0},
    }
    in_snapshot = while_starting = 0
    with join(DEFAULT_GROUP, sections["feed"]["port"], "127.0.0.1") as feed:
        for kill in range(1, kills + 1):
            began = time.monotonic()
            with LiveExchange(folder, "serve", "--data-dir", data, **sections) as exchange:
                start_up = time.monotonic() - began
                load_and_kill(exchange, traders, feed, heard, chance.uniform(longest_s / 10, longest_s))
            in_snapshot += any(data.glob("*.snapshot.tmp"))
            if kill % 5 == 0:
                kill_while_starting(data, sections, start_up * chance.uniform(0.5, 1))
                while_starting += 1
    with LiveExchange(folder, "serve", "--data-dir", data, **sections) as exchange:
        exchange.http.timeout = 600
        for trader in traders:
            trader.connect(exchange.fix_address)
            exchange.track(trader.socket)
        for trader in traders * 2:  # twice, since each one's orders fill the other's
            trader.catch_up()
        for trader in traders:
            trader.seen, trader.expected = set(), 1
            trader.ask_again(1)
            trader.catch_up()
        orders, trades = check_accounts(exchange, traders)
    check_feed(data, heard)
    assert Replay(Directory(data)).run().difference is None
    return (
        f"{kills} kills under load ({in_snapshot} during a snapshot) and {while_starting} more around start-up: "
        f"{orders} orders, {trades} trades and {sum(len(each.reports) for each in traders)} reports, "
        f"none lost or doubled. Resends recovered {sum(each.recovered for each in traders)} reports and "
        f"{sum(each.resent for each in traders)} requests. The replay gave the same output."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logs.configure("error")
    with tempfile.TemporaryDirectory() as scratch:
        print(run(Path(scratch), options.kills, options.seed))
