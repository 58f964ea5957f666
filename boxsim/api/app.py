"""All the routes as one application."""

from functools import cache

from fastapi import Depends, FastAPI
from starlette.routing import BaseRoute

from boxsim import __version__
from boxsim.api import (
    auctions,
    away,
    books,
    configuration,
    control,
    day,
    faults,
    house,
    known,
    listings,
    metrics,
    openapi,
    orders,
    reviews,
    sessions,
    strategies,
    waits,
)
from boxsim.api.errors import add_error_handlers
from boxsim.api.parameters import RespelledQueries, check_parameters
from boxsim.api.searches import Searcher
from boxsim.batches.runner import BatchRunner
from boxsim.console import files, websocket
from boxsim.console.wiring import add_console

_TOPICS = (
    control,
    configuration,
    books,
    known,
    strategies,
    orders,
    waits,
    reviews,
    away,
    day,
    listings,
    faults,
    house,
    auctions,
    sessions,
    openapi,
)


def _bare_app() -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet, so only the OpenAPI document is served.
    return FastAPI(
        title="boxsim", version=__version__, openapi_url=None, generate_unique_id_function=openapi.operation_id
    )


@cache
def _routes() -> tuple[BaseRoute, ...]:
    """They are slow to build and hold no state, so the exchanges of one process share them."""
    app = _bare_app()
    checked = [Depends(check_parameters)]
    for topic in _TOPICS:
        app.include_router(topic.router, prefix="/api", dependencies=checked)
    for part in (metrics, websocket):
        app.include_router(part.router, dependencies=checked)
    app.include_router(files.router)
    return tuple(app.routes)


def make_app(runner: BatchRunner) -> FastAPI:
    app = _bare_app()
    app.state.runner = runner
    app.state.searcher = Searcher()
    app.state.waiters = set()
    add_console(app, runner)
    app.router.routes.extend(_routes())
    app.add_middleware(RespelledQueries)
    add_error_handlers(app)
    return app
