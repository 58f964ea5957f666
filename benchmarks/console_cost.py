"""What a page or a feed WebSocket costs the exchange, in CPU time for each FIX message.

Run `python -m benchmarks.console_cost` from a checkout, on Linux. A program stands in for the browser, and asks again
the moment that it has an answer, which no browser can beat.
"""

import json
import random
import statistics
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import click
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from tests.support import fix
from tests.support.live import LiveExchange

# The query of the WebSocket, the view that it asks for, and whether anybody reads it.
WATCHERS = {
    "nobody": None,
    "Market open": ("page", "market", True),
    "Connections open": ("page", "connections", True),
    "Why open": ("page", "why", True),
    "page stalled": ("page", "market", False),
    "feed read": ("feed=top", None, True),
    "feed stalled": ("feed=top", None, False),
}


def cpu_seconds(exchange):
    lines = exchange.http.get(f"{exchange.url}/metrics").text.splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith("process_cpu_seconds_total"))


def watch(stack, exchange, query, view, is_read):
    socket = stack.enter_context(connect(f"ws{exchange.url[4:]}/api/ws?{query}", proxy=None, close_timeout=0.1))

    def ask():
        if view:
            socket.send(json.dumps({"view": view}))

    def read():
        with suppress(ConnectionClosed):
            for _ in socket:
                ask()

    ask()
    if is_read:
        threading.Thread(target=read).start()


def measure(exchange, watcher, messages):
    """Of every four messages two rest, one trades and one cancels."""
    exchange.call("POST", "/reset")
    client, flow = exchange.log_on("A"), []
    for n in range(messages // 4):
        flow += [
            client.build("D", fix.order(f"{n}a", 1, 5, "2.00")),
            client.build("D", fix.order(f"{n}b", 1, 5, "1.90")),
        ]
        flow += [client.build("D", fix.order(f"{n}c", 2, 5, "2.00")), client.build("F", fix.cancel(f"{n}d", f"{n}b"))]
    flow.append(client.build("5"))
    with ExitStack() as stack:
        if watcher:
            watch(stack, exchange, *watcher)
        before = cpu_seconds(exchange)
        threading.Thread(target=client.socket.sendall, args=(b"".join(flow),)).start()
        while client.socket.recv(1 << 20):
            pass
        return (cpu_seconds(exchange) - before) / messages * 1e6


@click.command(help=__doc__)
@click.option("--messages", default=30_000, show_default=True)
@click.option("--rounds", default=15, show_default=True)
def main(messages, rounds):
    with tempfile.TemporaryDirectory() as folder, LiveExchange(Path(folder), clock={"mode": "real"}) as exchange:
        measure(exchange, None, messages)
        turns = (random.Random(seed).sample(list(WATCHERS), len(WATCHERS)) for seed in range(rounds))
        runs = [{name: measure(exchange, WATCHERS[name], messages) for name in turn} for turn in turns]
    for name in WATCHERS:
        changes = [run[name] / run["nobody"] - 1 for run in runs]
        micros = statistics.median(run[name] for run in runs)
        spread = f"rounds from {min(changes):+.0%} to {max(changes):+.0%}"
        click.echo(f"{name:<17} {micros:5.1f} µs  {statistics.median(changes):+4.0%}  ({spread})")


if __name__ == "__main__":
    main()
