"""Serves the application on the exchange's own event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from functools import partial

import uvicorn
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from boxsim.api.access import Access
from boxsim.api.app import make_app
from boxsim.api.bodies import Bodies
from boxsim.api.connections import HttpConnection, WebSocketLimit
from boxsim.batches.runner import BatchRunner
from boxsim.batches.tasks import BackgroundTasks
from boxsim.settings.http import Http


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the exchange decides when to stop

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        if self.server_state.connections or self.server_state.tasks:  # uvicorn would wait even for nobody
            await super().shutdown(sockets)


def _guarded(app: ASGIApp, settings: Http) -> ASGIApp:
    app = Access(WebSocketLimit(Bodies(app, settings.max_body_bytes), settings.max_websockets), settings)
    if settings.allowed_origins:
        app = CORSMiddleware(app, allow_origins=settings.allowed_origins, allow_methods=["*"], allow_headers=["*"])
    return app


@asynccontextmanager
async def serving(runner: BatchRunner) -> AsyncIterator[Callable[[], asyncio.Protocol]]:
    """Gives what makes the protocol for each accepted connection."""
    settings = runner.trading_host.settings.http
    config = uvicorn.Config(
        _guarded(make_app(runner), settings),
        http=HttpConnection,
        h11_max_incomplete_event_size=1 << 16,
        log_config=None,
        log_level="error",  # its warnings are about clients, and below them it logs URLs and headers, and so the token
        access_log=False,
        lifespan="off",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
        ws_max_size=1 << 16,
        ws_per_message_deflate=False,
    )
    config.load()
    server = _Server(config)
    task = BackgroundTasks().start("the HTTP server", server.serve(sockets=[]))
    try:
        yield partial(HttpConnection, settings, {}, config=config, server_state=server.server_state, app_state={})
    finally:
        server.should_exit = True
        await asyncio.wait([task])
