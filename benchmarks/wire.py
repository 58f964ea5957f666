"""boxsim and a QuickFIX acceptor on the same flow, in turn."""

import time
from functools import partial

from benchmarks import flows
from benchmarks.client import REPORT, Client, as_fix, median_run, play
from benchmarks.quickfix_acceptor import acceptor
from benchmarks.report import micros, table
from benchmarks.servers import boxsim

PEER = "QuickFIX, Python package"
VENUES = {PEER: acceptor, "boxsim": boxsim, "boxsim, no store": partial(boxsim, is_stored=False)}


def acknowledgement_times(client, requests):
    seconds = []
    for request, data in zip(requests, client.encode(map(as_fix, requests)), strict=True):
        before, began = client.counts[REPORT], time.perf_counter()
        client.socket.sendall(data)
        client.wait_for_reports(before + 1)
        if not request.is_cancel:
            seconds.append(time.perf_counter() - began)
        client.wait_for_reports(before + request.reports)
    return seconds


def quickfix(size):
    flooded = size(30_000)
    requests = flows.flow(flooded + size(3_000))
    runs, times = {name: [] for name in VENUES}, {name: [] for name in VENUES}
    for _ in range(size.runs):
        for name, start in VENUES.items():
            with start() as server, Client(server) as client:
                runs[name].append(play(client, requests[:flooded]))
                times[name] += acknowledgement_times(client, requests[flooded:])
    yield (
        f"{flows.ABOUT} Throughput is the median of {size.runs} runs of {flooded:,} messages, pipelined on one "
        "connection. Latency is from an order to its acknowledgement, one at a time. Both venues validate, and store "
        "without fsync. The peer is QuickFIX's C++ engine with a bare book in Python, which has no rules and no feed; "
        "an acceptor written wholly in C++ is faster."
    )
    peer_rate, [peer_latency] = median_run(runs[PEER]).rate, micros(times[PEER], 50)
    rows = []
    for name in VENUES:
        run, (median, tail) = median_run(runs[name]), micros(times[name], 50, 99)
        rows.append((name, run.rate, run.rate / peer_rate, run.cpu_micros, median, median / peer_latency, tail))
    yield table(("Venue", "Messages/s", "To peer", "CPU µs each", "Median µs", "To peer", "99% µs"), rows)
