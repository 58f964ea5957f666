"""How the control API writes an error: one status for each kind, and the cause in plain words."""

import json
from collections.abc import Mapping
from typing import Any, Final

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.routing import Match

from boxsim.store.files import StoreError
from boxsim_engine.commands import CommandError, NotFoundError

_MOST_PROBLEMS: Final = 10
_LONGEST_DETAIL: Final = 2_000


def add_error_handlers(app: FastAPI) -> None:
    app.add_exception_handler(CommandError, _refused)
    app.add_exception_handler(StoreError, _not_stored)
    app.add_exception_handler(RequestValidationError, _malformed)
    app.add_exception_handler(400, _unreadable)
    app.add_exception_handler(405, _wrong_method)
    app.add_exception_handler(Exception, _failed)


def _answer(status: int, detail: str) -> Response:
    """The detail may quote the request, so it is cut short and escaped: a lone surrogate has no UTF-8."""
    detail = detail if len(detail) <= _LONGEST_DETAIL else f"{detail[:_LONGEST_DETAIL]}..."
    text = json.dumps({"detail": detail}, ensure_ascii=False, separators=(",", ":"))
    return Response(text.encode(errors="replace"), status, media_type="application/json")


async def _refused(request: Request, error: Exception) -> Response:
    return _answer(404 if isinstance(error, NotFoundError) else 409, str(error))


async def _not_stored(request: Request, error: Exception) -> Response:
    return _answer(503, str(error))


async def _unreadable(request: Request, error: Exception) -> Response:
    return _answer(422, "the body is not JSON that can be read: it is not UTF-8, too deep, or has too long a number")


async def _wrong_method(request: Request, error: Exception) -> Response:
    """Starlette would name the methods of only the first route that has this path."""
    allowed = [
        method
        for method in ("GET", "POST", "PUT", "DELETE")
        if any(route.matches({**request.scope, "method": method})[0] is Match.FULL for route in request.app.routes)
    ]
    answer = _answer(405, f"{request.url.path} takes {' or '.join(allowed)}, not {request.method}")
    answer.headers["Allow"] = ", ".join(allowed)
    return answer


async def _failed(request: Request, error: Exception) -> Response:
    return _answer(500, f"a fault in boxsim ({type(error).__name__}); the exchange's log has the traceback")


async def _malformed(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    errors = error.errors()
    if isinstance(error.body, bytes):
        return _answer(422, "send the body as JSON, with the header Content-Type: application/json")
    if (first := errors[0])["type"] == "json_invalid":
        return _answer(422, f"the body is not JSON: {first['ctx']['error']} at character {first['loc'][1] + 1}")
    problems = [_problem(each) for each in errors[:_MOST_PROBLEMS]]
    if len(errors) > _MOST_PROBLEMS:
        problems.append(f"and {len(errors) - _MOST_PROBLEMS} more")
    return _answer(422, "; ".join(problems))


def _problem(error: Mapping[str, Any]) -> str:
    place = ".".join(map(str, error["loc"][1:] or error["loc"]))
    return f"{place}: {error['msg'].removeprefix('Value error, ')}"
