"""The asyncio shell around the connections."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from time import perf_counter
from typing import Final, cast

from boxsim_gateway.gateway import Gateway
from boxsim_gateway.session.connection import Connection
from boxsim_gateway.wire.tls import TlsError, TlsLayer, is_handshake

# One turn of the event loop takes this many messages from a client, or resends this many, so that none starves.
MESSAGES_PER_TURN: Final = 96
_LONGEST_TURN_S: Final = 0.0015  # some messages cost far more than others, and timers wait for a turn to end
_CLOSE_GRACE_S: Final = 5
_TRUST: Final = "the client must trust the certificate in fix.tls_certificate, and connect to a host name that is in it"


class FixServer:
    """`begin` sets the clocks before a batch. `finish` stores its results and then calls `flush`."""

    def __init__(self, gateway: Gateway, begin: Callable[[], None], finish: Callable[[], None]) -> None:
        self.gateway = gateway
        self.begin = begin
        self.finish = finish
        self._loop = asyncio.get_running_loop()
        self.links: dict[Connection, Link] = {}
        self.tls: ssl.SSLContext | None = None
        # It sees all FIX bytes, with True for those that come in, and must not raise.
        self.tap: Callable[[Connection, bool, bytes], None] | None = None
        self.last_turn = 0  # wall time
        self.busy_poll_us = 0
        self._polls_until = 0.0

    def keep_awake(self) -> None:
        """Poll the sockets for a moment instead of sleeping: waking takes longer than handling an order."""
        if not self._polls_until:
            self._loop.call_soon(self._poll)
        self._polls_until = perf_counter() + self.busy_poll_us / 1_000_000

    def _poll(self) -> None:
        if perf_counter() < self._polls_until:
            self._loop.call_soon(self._poll)
        else:
            self._polls_until = 0.0

    def make_link(self) -> "Link":
        return Link(self)

    def flush(self) -> None:
        for connection in self.gateway.take_active():
            link = self.links.get(cast(Connection, connection))
            if link is not None:
                link.write()


class Link(asyncio.Protocol):
    """One socket."""

    def __init__(self, server: FixServer) -> None:
        self._server = server
        self._loop = asyncio.get_running_loop()
        self._has_turn = False
        self._turn_ends = 0.0
        self._is_reading = True
        self._is_congested = False
        self._is_parting = False  # all is written, and the client has yet to close its end
        self._fault = ""
        self._awaits_handshake = server.tls is not None
        self._tls: TlsLayer | None = None
        self._has_decrypted = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        server, config = self._server, self._server.gateway.config
        self.transport = cast(asyncio.Transport, transport)
        host, port, *_ = transport.get_extra_info("peername") or ("unknown", 0)
        # uvloop does this by itself, but plain asyncio does not for a socket that it is handed.
        transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        server.begin()
        self.connection = server.gateway.connect(f"{host}:{port}")
        server.links[self.connection] = self
        if len(server.links) > config.max_connections:
            self.connection.end(f"the limit of {config.max_connections} connections is reached (fix.max_connections)")
        server.finish()

    def data_received(self, data: bytes) -> None:
        if self.connection.closed:
            return
        if self._awaits_handshake or self._tls is not None:
            data = self._decrypt(data)
        if data and self._server.tap is not None:
            self._server.tap(self.connection, True, data)
        self.connection.receive(data)
        if not self._has_turn:
            self._turn()
        else:
            self._set_reading(False)

    def _decrypt(self, data: bytes) -> bytes:
        context = self._server.tls
        if self._awaits_handshake and context is not None and is_handshake(data):
            self._tls = TlsLayer(context)
        self._awaits_handshake = False
        if self._tls is None:
            self.connection.receive(data)  # so that the Logout is addressed to its sender
            self._refuse("this port takes only TLS (fix.tls_certificate), and the client sent plain text")
            return b""
        try:
            data = self._tls.decrypt(data)
        except TlsError as error:
            self._refuse(f"TLS failed: {error}; {_TRUST}")
            return b""
        self._has_decrypted = self._has_decrypted or bool(data)
        self.transport.write(self._tls.encrypt(b""))
        return data

    def _refuse(self, reason: str) -> None:
        self._server.begin()
        self.connection.end(reason)
        self._server.finish()

    def connection_lost(self, exc: Exception | None) -> None:
        server = self._server
        del server.links[self.connection]
        if self._tls is not None and not self._has_decrypted and not self._fault:
            self._fault = f"the client closed the connection during TLS or straight after it; {_TRUST}"
        server.begin()
        self.connection.drop(self._fault or "the connection closed", is_fault=bool(self._fault))
        server.finish()

    def pause_writing(self) -> None:
        self._is_congested = True

    def resume_writing(self) -> None:
        self._is_congested = False
        self._ask_for_turn()

    def write(self) -> None:
        connection, transport = self.connection, self.transport
        if self._is_parting or transport.is_closing():
            return
        if connection.closed and self._is_congested:
            connection.abandon_resends()  # or the Logout would wait behind them for a client that may never read
        data = connection.take_output(0 if self._is_congested else MESSAGES_PER_TURN)
        if data:
            transport.write(data if self._tls is None else self._tls.encrypt(data))
            if self._server.tap is not None:
                self._server.tap(connection, False, data)
        if self._is_congested or connection.held.size:
            self._check_backlog()
        if connection.is_resending and (connection.closed or not self._is_congested):
            self._ask_for_turn()
        elif connection.closed and not transport.is_closing():
            self._part()

    def _part(self) -> None:
        """To close a socket that has unread input resets it, and the client loses what it has not read yet."""
        transport = self.transport
        self._is_parting = True
        if self._tls is not None:
            transport.write(self._tls.encrypt(b"", is_last=True))
        try:
            if self.connection.has_logged_on:
                transport.write_eof()
                self._set_reading(True)
            else:
                transport.close()
        except OSError:  # the client has just gone
            transport.abort()
        self._loop.call_later(_CLOSE_GRACE_S, transport.abort)

    def _check_backlog(self) -> None:
        limit = self._server.gateway.config.max_unsent_bytes
        # Reports that wait behind a stalled resend are reckoned at a usual size, not added up each time.
        unsent = self.transport.get_write_buffer_size() + self.connection.held.size + 256 * len(self.connection.outbox)
        if unsent > limit:
            self._fault = f"the client stopped reading, with over {limit} bytes unsent (fix.max_unsent_bytes)"
            self.transport.abort()

    def _ask_for_turn(self) -> None:
        if not self._has_turn:
            self._has_turn = True
            self._loop.call_soon(self._turn)

    def _turn(self) -> None:
        self._has_turn = False
        server = self._server
        self._turn_ends = perf_counter() + _LONGEST_TURN_S
        server.begin()
        has_more = self.connection.process(MESSAGES_PER_TURN, self._is_turn_over)
        server.finish()
        server.last_turn = server.gateway.wall
        if has_more:
            self._ask_for_turn()
        elif server.busy_poll_us:
            server.keep_awake()
        self._set_reading(not has_more or self._is_parting)
        if not has_more and self._tls is not None and self._tls.is_ended:
            self.transport.close()

    def _is_turn_over(self) -> bool:
        return perf_counter() > self._turn_ends

    def _set_reading(self, is_wanted: bool) -> None:
        if is_wanted != self._is_reading and not self.transport.is_closing():
            self._is_reading = is_wanted
            if is_wanted:
                self.transport.resume_reading()
            else:
                self.transport.pause_reading()
