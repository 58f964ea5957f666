"""The WebSocket: the decoded feed for any program, or with `?page` the console's views."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

from fastapi import APIRouter, WebSocket, WebSocketDisconnect, status
from pydantic import ValidationError

from boxsim.api.common import Exchange
from boxsim.api.sessions import Log
from boxsim.batches.runner import BatchRunner
from boxsim.console.page import Page
from boxsim.monitoring.decoded_feed import DecodedFeed

router = APIRouter()


@router.websocket("/api/ws")
async def connect(socket: WebSocket, exchange: Exchange, log: Log, feed: str = "all", page: str | None = None) -> None:
    with suppress(WebSocketDisconnect):
        if page is None:
            await _serve_feed(socket, exchange, feed)
        else:
            await _serve_page(socket, Page(exchange, log, socket.app.state.open_pages))


async def _serve_feed(socket: WebSocket, exchange: BatchRunner, names: str) -> None:
    published = exchange.trading_host.settings.feed.lines
    lines = set(published) if names == "all" else {name.strip() for name in names.split(",")}
    if not lines.issubset(published):
        await socket.accept()
        await socket.close(status.WS_1008_POLICY_VIOLATION, f"feed is all, or some of {','.join(published)}")
        return
    feed: DecodedFeed = socket.app.state.metrics.decoded_feed
    with feed.reading(lines) as reader:  # before the handshake ends, so that a client misses nothing after it
        await socket.accept()
        await _converse(socket, partial(feed.forward, reader), lambda text: None)


async def _serve_page(socket: WebSocket, page: Page) -> None:
    await socket.accept()
    try:
        await _converse(socket, page.answer, page.ask)
    except ValidationError as error:
        problem = error.errors()[0]
        reason = f"{'.'.join(map(str, problem['loc']))} {problem['msg']}".encode("ascii", "replace")
        await socket.close(status.WS_1008_POLICY_VIOLATION, reason[:120].decode().strip())


async def _converse(
    socket: WebSocket, speak: Callable[[Any], Coroutine[Any, Any, None]], hear: Callable[[str], None]
) -> None:
    """Until the client leaves or either half fails."""

    async def listen() -> None:
        while (message := await socket.receive())["type"] != "websocket.disconnect":
            hear(message.get("text") or "")

    halves = [asyncio.create_task(listen()), asyncio.create_task(speak(socket.send_text))]
    try:
        done, _ = await asyncio.wait(halves, return_when=asyncio.FIRST_COMPLETED)
        for half in done:
            half.result()
    finally:
        for half in halves:
            half.cancel()
