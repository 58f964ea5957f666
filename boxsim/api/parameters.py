"""What holds for the path and query parameters of every route."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Final, get_origin
from urllib.parse import parse_qsl, urlencode

from fastapi import HTTPException, Request
from fastapi.dependencies.models import Dependant
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from boxsim.api.spelling import respell_parameter

_MOST_NAMED: Final = 5


class RespelledQueries:
    """Routes get each series and choice in a query as the exchange spells it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("query_string"):
            pairs = parse_qsl(scope["query_string"].decode(errors="replace"), keep_blank_values=True)
            scope["query_string"] = urlencode([(name, respell_parameter(name, each)) for name, each in pairs]).encode()
        await self._app(scope, receive, send)


async def check_parameters(connection: HTTPConnection) -> None:
    """Refuses a parameter that the route would ignore, since a filter that is ignored gives a wrong answer."""
    path = connection.path_params
    path.update({name: respell_parameter(name, value) for name, value in path.items()})
    dependant: Dependant = connection.scope["route"].dependant
    takes_many = dict(_query_parameters(dependant))
    given = Counter(name for name, _ in connection.query_params.multi_items())
    if unknown := [repr(name[:64]) for name in given if name not in takes_many]:
        raise HTTPException(
            422,
            f"this call has no query parameter {' or '.join(unknown[:_MOST_NAMED])}; "
            f"it takes {', '.join(takes_many) or 'none'}",
        )
    if repeated := [name for name, count in given.items() if count > 1 and not takes_many[name]]:
        raise HTTPException(422, f"the query parameter {repeated[0]} is given more than once")
    if isinstance(connection, Request) and takes_many and not dependant.body_params:
        await _refuse_parameters_in_body(connection, set(takes_many))


def _query_parameters(dependant: Dependant) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it may be repeated."""
    for each in dependant.query_params:
        yield each.alias, get_origin(each.field_info.annotation) is list
    for inner in dependant.dependencies:
        yield from _query_parameters(inner)


async def _refuse_parameters_in_body(request: Request, names: set[str]) -> None:
    with suppress(ValueError, RecursionError):
        body = await request.json()
        if isinstance(body, dict) and (misplaced := sorted(names & body.keys())):
            raise HTTPException(422, f"{misplaced[0]} belongs in the query, as in ?{misplaced[0]}=, not in the body")
