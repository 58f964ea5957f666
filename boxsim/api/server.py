"""Serves the application on the exchange's own event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from boxsim.api.access import Access
from boxsim.api.app import make_app
from boxsim.api.bodies import Bodies
from boxsim.batches.runner import BatchRunner
from boxsim.settings.http import Http


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the exchange decides when to stop


def _guarded(app: ASGIApp, settings: Http) -> ASGIApp:
    app = Access(Bodies(app, settings.max_body_bytes), settings)
    if settings.allowed_origins:
        app = CORSMiddleware(app, allow_origins=settings.allowed_origins, allow_methods=["*"], allow_headers=["*"])
    return app


@asynccontextmanager
async def serving(runner: BatchRunner, listener: socket.socket) -> AsyncIterator[None]:
    config = uvicorn.Config(
        _guarded(make_app(runner), runner.trading_host.settings.http),
        http="h11",  # httptools, which uvicorn prefers, drops the body of a request that offers an upgrade to HTTP/2
        log_config=None,
        log_level="warning",  # below this, the libraries log URLs and headers, and so the token
        access_log=False,
        lifespan="off",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
        ws_max_size=1 << 16,
        ws_per_message_deflate=False,
    )
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await task
