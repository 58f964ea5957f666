"""The WebSocket: the decoded feed for any program."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, WebSocket, WebSocketDisconnect, status

from boxsim.api.common import Exchange
from boxsim.monitoring.feed_listener import FeedListener
from boxsim.runtime import Runtime

router = APIRouter()


@router.websocket("/api/ws")
async def connect(socket: WebSocket, exchange: Exchange, feed: str = "all") -> None:
    with suppress(WebSocketDisconnect):
        await _serve_feed(socket, exchange, feed)


async def _serve_feed(socket: WebSocket, exchange: Runtime, names: str) -> None:
    published = exchange.venue.settings.feed.lines
    lines = set(published) if names == "all" else {name.strip() for name in names.split(",")}
    if not lines.issubset(published):
        await socket.accept()
        await socket.close(status.WS_1008_POLICY_VIOLATION, f"feed is all, or some of {','.join(published)}")
        return
    listener = FeedListener(lines)
    exchange.outlets.append(listener)  # before the handshake ends, so that a client misses nothing after it
    try:
        await socket.accept()
        forwarding = asyncio.create_task(_forward(listener, socket))
        try:
            while (await socket.receive())["type"] != "websocket.disconnect":
                pass
        finally:
            forwarding.cancel()
    finally:
        exchange.outlets.remove(listener)


async def _forward(listener: FeedListener, socket: WebSocket) -> None:
    with suppress(WebSocketDisconnect):
        await listener.forward(socket.send_text)
