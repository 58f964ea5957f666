"""All the routes as one application, and how its errors are written."""

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from boxsim import __version__
from boxsim.api import auctions, away, books, configuration, control, day, faults, house, orders, reviews, strategies
from boxsim.batches.runner import BatchRunner
from boxsim.console.wiring import add_console
from boxsim.store.files import StoreError
from boxsim_engine.commands import CommandError, NotFoundError

_TOPICS = (
    control,
    configuration,
    books,
    strategies,
    orders,
    reviews,
    away,
    day,
    faults,
    house,
    auctions,
)


def make_app(runner: BatchRunner) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet, so only the schema is served.
    app = FastAPI(title="boxsim", version=__version__, openapi_url="/api/openapi.json", docs_url=None, redoc_url=None)
    app.state.runner = runner
    for topic in _TOPICS:
        app.include_router(topic.router, prefix="/api")
    add_console(app, runner)
    app.add_exception_handler(CommandError, _refused)
    app.add_exception_handler(StoreError, _not_stored)
    app.add_exception_handler(RequestValidationError, _malformed)
    return app


async def _refused(request: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, 404 if isinstance(error, NotFoundError) else 409)


async def _not_stored(request: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, 503)


async def _malformed(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    problems = [
        f"{'.'.join(map(str, each['loc'][1:] or each['loc']))}: {each['msg'].removeprefix('Value error, ')}"
        for each in error.errors()
    ]
    if isinstance(error.body, bytes):
        problems = ["send the body as JSON, with the header Content-Type: application/json"]
    elif (first := error.errors()[0])["type"] == "json_invalid":
        problems = [f"the body is not JSON: {first['ctx']['error']} at character {first['loc'][1] + 1}"]
    return JSONResponse({"detail": "; ".join(problems)}, 422)
