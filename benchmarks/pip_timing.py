"""How late PIPs end while other orders keep the exchange busy."""

import re
import select
import time
from datetime import datetime

from benchmarks import flows
from benchmarks.client import TIME, TIMEOUT_S, Client, as_fix, play
from benchmarks.report import percentile, table
from benchmarks.servers import boxsim, call, option_class

PIP_MS = 100
EVERY_S = 0.0103  # so that the starts drift across the exchange's own ticks
STRIKES = range(100, 300)
CLASSES = [option_class([50, *STRIKES])]
AGENCY_REPORT = re.compile(rb"\x0152=([^\x01]+)(?:\x01(?!10=)[^\x01]+)*?\x0111=p(\d+)\x01.*?\x01150=([02])\x01")


def pip_request(number):
    pair = f"7904=2|11=p{number}|47=C|77=O|11=k{number}|47=F|77=O"
    return "PI", f"55={call(STRIKES[number % len(STRIKES)])}|54=1|38=10|44=2.05|{TIME}|9383=G|{pair}"


def lateness(rate, count):
    """Gives the load that was carried, and each PIP's milliseconds beyond its time, by two clocks."""
    requests = flows.flow(int(rate * (count * EVERY_S + PIP_MS / 1e3)))
    with boxsim(classes=CLASSES) as exchange, Client(exchange) as loader, Client(exchange, "B") as initiator:
        load, pips = loader.encode(map(as_fix, requests)), initiator.encode(map(pip_request, range(count)))
        started, ended, stamps = [], {}, {}
        loader.socket.setblocking(False)
        began, loaded, unsent = time.perf_counter(), 0, bytearray()
        while len(ended) < count or unsent or loaded < len(load):
            elapsed = time.perf_counter() - began
            if elapsed > TIMEOUT_S:
                raise TimeoutError(f"only {len(ended)} of {count} PIPs ended")
            unsent += b"".join(load[loaded : (loaded := int(elapsed * rate))])
            if len(started) < min(count, elapsed / EVERY_S):
                started.append(time.perf_counter())
                initiator.socket.sendall(pips[len(started) - 1])
            if unsent and select.select([], [loader.socket], [], 0)[1]:
                del unsent[: loader.socket.send(unsent)]
            if select.select([initiator.socket], [], [], 0.001)[0]:
                now = time.perf_counter()
                for stamp, number, status in AGENCY_REPORT.findall(initiator.receive()):
                    stamps[int(number), status] = stamp
                    if status == b"2":
                        ended[int(number)] = now
            if select.select([loader.socket], [], [], 0)[0]:
                loader.receive()
        loader.socket.settimeout(TIMEOUT_S)
        loader.wait_for_reports(sum(request.reports for request in requests))
        carried = len(requests) / (time.perf_counter() - began)
    times = {key: datetime.strptime(stamp.decode(), "%Y%m%d-%H:%M:%S.%f") for key, stamp in stamps.items()}
    by_stamps = [round((times[n, b"2"] - times[n, b"0"]).total_seconds() * 1e3) - PIP_MS for n in range(count)]
    return carried, by_stamps, [(ended[n] - started[n]) * 1e3 - PIP_MS for n in range(count)]


def pip(size):
    with boxsim(classes=CLASSES) as exchange, Client(exchange) as client:
        peak = play(client, flows.flow(size(100_000))).rate
    count, rows = size(1_000), []
    for percent in (5, 50):
        carried, *by_clock = lateness(peak * percent / 100, count)
        for clock, late in zip(("exchange", "client"), by_clock, strict=True):
            spread = [float(percentile(late, each)) for each in (50, 99, 100)]
            within, early = sum(each <= 5 for each in late), sum(each < 0 for each in late)
            rows.append((f"{percent}%", carried, clock, *spread, 100 * within / count, early))
    yield (
        f"{count:,} PIPs of {PIP_MS} ms run beside the plain flow, whose peak was {peak:,.0f} messages/s. By the "
        "exchange, a PIP lasts from the SendingTime of its acknowledgement to that of its fill, in whole milliseconds. "
        "By the client, it lasts from sending the request to reading the fill, so both ways are counted as lateness."
    )
    head = ("Load", "Messages/s", "By the", "Median ms late", "99% ms", "Worst ms", "% within 5 ms", "Early")
    yield table(head, rows)
