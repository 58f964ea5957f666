"""How many HTTP connections and WebSockets there may be, and how long a client may keep one waiting."""

import asyncio
import json
from http import HTTPStatus
from typing import Any

import h11
from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

from boxsim.api.access import refuse
from boxsim.settings.http import Http


class HttpConnection(H11Protocol):
    """uvicorn would prefer httptools, which drops the body of a request that offers HTTP/2, as Java's client does.

    `idle` is shared by all connections. It holds those on which the client has the next move, longest wait first.
    """

    def __init__(self, settings: Http, idle: dict["HttpConnection", asyncio.TimerHandle], **uvicorn: Any) -> None:
        super().__init__(**uvicorn)
        self._settings = settings
        self._idle = idle
        self._is_ours = True  # until it is closed, or has become a WebSocket

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._note_whose_move()
        limit = self._settings.max_connections
        if len(self.connections) > limit:
            # The longest idle one goes, so that idle connections cannot lock an operator out. That may be this one.
            next(iter(self._idle))._turn_away(
                503, f"the limit of {limit} connections is reached (http.max_connections)"
            )

    def connection_lost(self, exc: Exception | None) -> None:
        self._let_go()
        super().connection_lost(exc)

    def handle_websocket_upgrade(self, event: h11.Request) -> None:
        self._let_go()
        super().handle_websocket_upgrade(event)

    def handle_events(self) -> None:
        super().handle_events()
        self._note_whose_move()

    def on_response_complete(self) -> None:
        self._stop_waiting()
        super().on_response_complete()
        self._note_whose_move()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._note_whose_move()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._note_whose_move()

    def _note_whose_move(self) -> None:
        has_whole_request = self.conn.their_state not in (h11.IDLE, h11.SEND_BODY)
        if has_whole_request and self.cycle and not self.cycle.response_complete and not self.flow.write_paused:
            self._stop_waiting()
        elif self._is_ours and self not in self._idle:
            self._wait()

    def _wait(self) -> None:
        unread = self.transport.get_write_buffer_size()
        self._idle[self] = self.loop.call_later(self._settings.request_timeout_s, self._time_out, unread)

    def _stop_waiting(self) -> None:
        if (timer := self._idle.pop(self, None)) is not None:
            timer.cancel()

    def _let_go(self) -> None:
        self._is_ours = False
        self._stop_waiting()

    def _time_out(self, unread_before: int) -> None:
        self._stop_waiting()
        if self.transport.get_write_buffer_size() < unread_before:
            self._wait()  # the client is reading a long answer
        else:
            seconds = self._settings.request_timeout_s
            self._turn_away(408, f"no whole request came within {seconds:g} s (http.request_timeout_s)")

    def _turn_away(self, status: int, detail: str) -> None:
        self._let_go()
        self.connections.discard(self)
        if self.transport.is_closing() or self.transport.get_write_buffer_size():
            self.transport.abort()
            return
        if self.conn.our_state in (h11.IDLE, h11.SEND_RESPONSE):
            body = json.dumps({"detail": detail})
            self.transport.write(
                f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\nconnection: close\r\n"
                f"content-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n{body}".encode()
            )
        self.transport.close()


class WebSocketLimit:
    def __init__(self, app: ASGIApp, limit: int) -> None:
        self._app = app
        self._limit = limit
        self._open = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "websocket":
            return await self._app(scope, receive, send)
        if self._open >= self._limit:
            detail = f"the limit of {self._limit} WebSockets is reached (http.max_websockets)"
            return await refuse(scope, receive, send, 503, detail)
        self._open += 1
        try:
            await self._app(scope, receive, send)
        finally:
            self._open -= 1
