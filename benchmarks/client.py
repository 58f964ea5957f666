"""A FIX client that costs little beside the venue: messages are encoded beforehand, and answers are only counted."""

import selectors
import socket
import time
from collections import Counter
from contextlib import ExitStack
from typing import NamedTuple

from benchmarks.servers import cpu_seconds
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL

TIMEOUT_S = 120
SERIES = "55=XYZ|167=OPT|200=203012|205=20|201=1|202=50"
TIME = "60=20300603-14:00:00"
SIDES = {BUY: 1, SELL: 2}
REPORT = b"\x0135=8\x01"
_HEARTBEAT = b"\x0135=0\x01"
# A reject of any kind, or a refused entry of a MassQuote.
_REFUSALS = [b"\x01%b" % each for each in (b"35=3\x01", b"35=9\x01", b"35=j\x01", b"39=8\x01", b"297=5\x01", b"368=")]
_TRAILER = b"\x0110="
_TRAILER_BYTES = 8


def order(name, side, price, size, series=SERIES):
    return "D", f"11={name}|21=1|{series}|54={SIDES[side]}|38={size}|40=2|44={dollars(price)}|59=0|{TIME}"


def cancel(name, side, series=SERIES):
    return "F", f"11=c{name}|41={name}|{series}|54={SIDES[side]}|{TIME}"


def as_fix(request, series=SERIES):
    if request.is_cancel:
        return cancel(request.number, request.side, series)
    return order(request.number, request.side, request.price, request.size, series)


class Client:
    """Logs on. Any refusal by the venue raises, so that no figure is the speed of rejecting."""

    def __init__(self, server, comp_id="A", counted=()):
        self.server = server
        self.counts = Counter(dict.fromkeys((REPORT, _HEARTBEAT, *counted), 0))
        self.socket = socket.create_connection(server.fix_address, TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.unsent = memoryview(b"")
        self._comp_id = comp_id
        self._number = 0
        self._rest = b""
        self.socket.sendall(*self.encode([("A", "98=0|108=600")]))
        while b"\x0135=A\x01" not in self.receive():
            pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def encode(self, messages):
        header = f"49={self._comp_id}|56=BOX|52={time.strftime('%Y%m%d-%H:%M:%S', time.gmtime())}"
        encoded = []
        for kind, fields in messages:
            self._number += 1
            body = f"35={kind}|34={self._number}|{header}|{fields}|"
            data = f"8=FIX.4.2|9={len(body)}|{body}".replace("|", "\x01").encode()
            encoded.append(b"%b10=%03d\x01" % (data, sum(data) & 255))
        return encoded

    def receive(self):
        """Gives the whole messages that one read completes."""
        data = self.socket.recv(1 << 18)
        if not data:
            raise ConnectionError(f"the venue closed the connection of {self._comp_id}")
        data = self._rest + data
        trailer = data.rfind(_TRAILER, 0, max(len(data) - _TRAILER_BYTES + len(_TRAILER), 0))
        end = 0 if trailer < 0 else trailer + _TRAILER_BYTES
        data, self._rest = data[:end], data[end:]
        if (at := max(map(data.find, _REFUSALS))) >= 0:
            message = data[data.rfind(b"8=FIX", 0, at) : data.find(_TRAILER, at)]
            raise RuntimeError(f"the venue refused: {message.decode().replace(chr(1), '|')}")
        for mark in self.counts:
            self.counts[mark] += data.count(mark)
        return data

    def wait_for_reports(self, total):
        while self.counts[REPORT] < total:
            self.receive()


class Run(NamedTuple):
    messages: int
    seconds: float
    cpu_seconds: float
    longest_wait: float  # of any client, between two reads
    least_served: float  # the share of the reports that the last client had when the first had all of its own

    @property
    def rate(self):
        return self.messages / self.seconds

    @property
    def cpu_micros(self):
        return self.cpu_seconds / self.messages * 1e6


def flood(loads):
    """Each client sends its messages as fast as the venue reads them. A TestRequest marks the end."""
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        for client, messages in loads.items():
            client.unsent = memoryview(b"".join(client.encode([*messages, ("1", "112=end")])))
            client.counts[_HEARTBEAT] = 0
            client.socket.setblocking(False)
            stack.callback(client.socket.settimeout, TIMEOUT_S)
            selector.register(client.socket, selectors.EVENT_READ | selectors.EVENT_WRITE, client)
        cpu, began = cpu_seconds(client.server), time.perf_counter()
        heard, longest, least = dict.fromkeys(loads, began), 0, None
        while selector.get_map():
            ready = selector.select(TIMEOUT_S)
            if not ready:
                raise TimeoutError(f"the venue was silent for {TIMEOUT_S} s")
            for key, events in ready:
                client = key.data
                if events & selectors.EVENT_WRITE:
                    client.unsent = client.unsent[client.socket.send(client.unsent[: 1 << 18]) :]
                    if not client.unsent:
                        selector.modify(client.socket, selectors.EVENT_READ, client)
                if events & selectors.EVENT_READ:
                    client.receive()
                    now = time.perf_counter()
                    longest, heard[client] = max(longest, now - heard[client]), now
                    if client.counts[_HEARTBEAT]:
                        selector.unregister(client.socket)
                        if least is None:
                            least = min(each.counts[REPORT] for each in loads) / max(client.counts[REPORT], 1)
        seconds = time.perf_counter() - began
    return Run(sum(map(len, loads.values())), seconds, cpu_seconds(client.server) - cpu, longest, least)


def play(client, requests):
    """Floods the venue with a plain flow, and checks the number of reports."""
    expected = client.counts[REPORT] + sum(request.reports for request in requests)
    run = flood({client: [as_fix(request) for request in requests]})
    assert client.counts[REPORT] == expected, f"{client.counts[REPORT]} reports came, not {expected}"
    return run


def median_run(runs):
    return sorted(runs, key=lambda run: run.rate)[len(runs) // 2]
