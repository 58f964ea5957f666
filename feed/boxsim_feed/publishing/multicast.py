"""The UDP sockets of the feed."""

import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from ipaddress import IPv4Address
from typing import Any

from boxsim_feed.publishing.faults import CallLater, FaultyPath
from boxsim_feed.publishing.lines import LINE_NAMES, Batch
from boxsim_feed.publishing.outlet import Outlet
from boxsim_feed.publishing.preamble import FirstBatches
from boxsim_feed.wire.codec import MAX_DATAGRAM_BYTES

_RECEIVE_BUFFER_BYTES = 8 << 20
_COMPLAIN_EVERY_S = 60


def datagrams(messages: list[str]) -> list[bytes]:
    text = "".join(messages)
    if len(text) <= MAX_DATAGRAM_BYTES:
        return [text.encode("ascii")] if text else []
    packed: list[bytes] = []
    start = 0
    while start < len(text):
        end = text.rindex("\x03", start, start + MAX_DATAGRAM_BYTES) + 1
        packed.append(text[start:end].encode("ascii"))
        start = end
    return packed


class Target:
    """Where a feed goes: a multicast group or one host. A line's port is `port` plus the line's position."""

    def __init__(self, sender: socket.socket, host: str, port: int, on_error: Callable[[str, OSError], None]) -> None:
        self._send_to = sender.sendto
        # Not typed as tuples, which the compiled build would take apart and make again.
        self._addresses: dict[str, Any] = {name: (host, port + offset) for offset, name in enumerate(LINE_NAMES)}
        self._on_error = on_error
        self._next_complaint = 0.0
        self._connected: dict[str, Any] = {}  # each line's `send`

    def connect(self, make_socket: Callable[[], socket.socket]) -> None:
        """Give each line its own socket, so that the kernel need not find a group's route anew for each datagram."""
        for line, address in self._addresses.items():
            with suppress(OSError):  # there is no route now, which `send` reports
                sender = make_socket()
                sender.connect(address)
                self._connected[line] = sender.send

    def send(self, line: str, datagram: bytes) -> None:
        connected = self._connected.get(line)
        try:
            if connected is None:
                self._send_to(datagram, self._addresses[line])
            else:
                connected(datagram)
        except OSError as error:
            if time.monotonic() >= self._next_complaint:
                self._next_complaint = time.monotonic() + _COMPLAIN_EVERY_S
                self._on_error("{}:{}".format(*self._addresses[line]), error)


class Sender(Outlet):
    """Packs each batch into datagrams, and sends them to the targets of feed A and of feed B."""

    def __init__(self, feeds: dict[str, list[Target]], call_later: CallLater) -> None:
        self.feeds = feeds
        self._targets = [target for targets in feeds.values() for target in targets]
        self._call_later = call_later
        self._faulty: dict[tuple[str, str], FaultyPath] = {}
        self._first_batches = FirstBatches(datagrams)

    def send(self, batch: Batch) -> None:
        line = batch.line
        if self._faulty:
            self._send_with_faults(batch)
            return
        for datagram in self._first_batches.made_of(batch) if batch.first == 1 else datagrams(batch.messages):
            for target in self._targets:
                target.send(line, datagram)

    def _send_with_faults(self, batch: Batch) -> None:
        # Only message 1 tells a receiver that a new day has begun, so nothing may hide, repeat or overtake it.
        begins_day = batch.first == 1 and not batch.is_heartbeat
        for datagram in datagrams(batch.messages):
            for feed in self.feeds:
                path = self._faulty.get((feed, batch.line))
                if path is not None and not begins_day:
                    path.send(datagram)
                    continue
                if path is not None:
                    path.flush(sends_what_waits=True)
                self._send_on(feed, batch.line, datagram)
            begins_day = False

    def _send_on(self, feed: str, line: str, datagram: bytes) -> None:
        for target in self.feeds[feed]:
            target.send(line, datagram)

    def faulty_path(self, feed: str, line: str) -> FaultyPath:
        if (feed, line) not in self._faulty:
            self._faulty[feed, line] = FaultyPath(partial(self._send_on, feed, line), self._call_later)
        return self._faulty[feed, line]

    def clear_faults(self, sends_what_waits: bool = True) -> None:
        while self._faulty:
            self._faulty.popitem()[1].flush(sends_what_waits)

    def reset(self) -> None:
        self.clear_faults(sends_what_waits=False)


def multicast_socket(interface: str, ttl: int) -> socket.socket:
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface))
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
    except OSError:
        sender.close()
        raise
    return sender


def unicast_socket() -> socket.socket:
    """It never blocks, since datagrams for a host that is gone pile up while the kernel looks for it."""
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sender.setblocking(False)
    return sender


def join(group: str, port: int, interface: str) -> socket.socket:
    """A socket that receives one line, from a group or, given an address of this machine, by unicast."""
    is_multicast = IPv4Address(socket.gethostbyname(group)).is_multicast
    receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        with suppress(OSError):  # macOS refuses a size above its limit, where Linux takes the limit
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        if not is_multicast:
            receiver.bind((group, port))
            return receiver
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # Binding to the group keeps other groups on this port out. Windows does not allow it.
        receiver.bind(("" if sys.platform == "win32" else group, port))
        membership = socket.inet_aton(group) + socket.inet_aton(interface)
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    except OSError:
        receiver.close()
        raise
    return receiver
