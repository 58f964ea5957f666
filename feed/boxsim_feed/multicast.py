"""The UDP sockets of the feed."""

import socket
import sys
from collections.abc import Callable, Iterator

from boxsim_feed.codec import MAX_DATAGRAM_BYTES
from boxsim_feed.lines import LINE_NAMES, Batch
from boxsim_feed.outlet import Outlet

_RECEIVE_BUFFER_BYTES = 8 << 20


def datagrams(messages: list[str]) -> Iterator[bytes]:
    data = "".join(messages).encode("ascii")
    start = 0
    while start < len(data):
        end = data.rindex(b"\x03", start, start + MAX_DATAGRAM_BYTES) + 1
        yield data[start:end]
        start = end


class MulticastSender(Outlet):
    def __init__(self, group: str, port: int, interface: str, ttl: int, on_error: Callable[[OSError], None]) -> None:
        self._addresses = {name: (group, port + offset) for offset, name in enumerate(LINE_NAMES)}
        self._on_error = on_error
        self._is_failing = False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface))
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
        except OSError:
            self._socket.close()
            raise

    def send(self, batch: Batch) -> None:
        address = self._addresses[batch.line]
        try:
            for datagram in datagrams(batch.messages):
                self._socket.sendto(datagram, address)
            self._is_failing = False
        except OSError as error:
            if not self._is_failing:
                self._on_error(error)
            self._is_failing = True

    def close(self) -> None:
        self._socket.close()


def join(group: str, port: int, interface: str) -> socket.socket:
    """A socket that receives one line. Any number of programs can hold one."""
    receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        # Binding to the group keeps other groups on this port out. Windows does not allow it.
        receiver.bind(("" if sys.platform == "win32" else group, port))
        membership = socket.inet_aton(group) + socket.inet_aton(interface)
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    except OSError:
        receiver.close()
        raise
    return receiver
