"""boxsim and a QuickFIX C++ acceptor on the same traffic, in turn."""

import time
from functools import partial
from statistics import median

from benchmarks import traffic
from benchmarks.client import Client, flood
from benchmarks.peer import peer
from benchmarks.report import micros, table
from benchmarks.servers import boxsim

FLOWS = {
    "One series": traffic.one_series,
    "4,000 series, varied accounts and texts": traffic.whole_listing,
    "Mass quotes over 4,000 series": traffic.mass_quotes,
}


def measure(start, flow):
    """Units a second, and the median and 99th percentile of latency."""
    with start() as server, Client(server, counted=flow.answers) as client:
        seconds = flood({client: flow.flood}).seconds
        answers = {mark: client.counts[mark] for mark in flow.answers}
        assert answers == flow.answers, f"the answers were {answers}, not {flow.answers}"
        waits = []
        for data in client.encode(flow.probes):
            began = time.perf_counter()
            client.socket.sendall(data)
            while flow.probe_answer not in client.receive():
                pass
            waits.append(time.perf_counter() - began)
    return flow.units / seconds, *micros(waits, 50, 99)


def quickfix(size):
    runs, rows = 1 if size.is_quick else 5, []
    for name, make in FLOWS.items():
        flow = make(size(50_000), size(2_000))
        ours = partial(boxsim, classes=traffic.CLASSES, participants=[{"comp_id": "A", "role": flow.role}])
        pairs = [(measure(ours, flow), measure(peer, flow)) for _ in range(runs)]
        row = [name]
        for at in (0, 1):
            row += [median(pair[side][at] for pair in pairs) for side in (0, 1)]
            row.append(median(mine[at] / theirs[at] for mine, theirs in pairs))
        rows.append([*row, median(mine[2] / theirs[2] for mine, theirs in pairs)])
    yield (
        f"Each figure is the median of {runs} runs, and each ratio the median of those runs' ratios. The rate counts "
        "messages, or the entries of mass quotes, pipelined on one connection. Latency is from a message to its "
        "acknowledgement, one at a time."
    )
    yield table(("Flow", "A second", "Peer's", "Ratio", "Median µs", "Peer's", "Ratio", "99% ratio"), rows)
