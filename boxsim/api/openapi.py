"""The OpenAPI document: what FastAPI derives from the routes, completed and tidied for client generators."""

from typing import Any, Final

from fastapi import APIRouter, FastAPI, Request
from fastapi.openapi.utils import get_openapi
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from boxsim.api.common import LARGEST_NUMBER

router = APIRouter(include_in_schema=False)

Json = dict[str, Any]

_DESCRIPTION: Final = (
    "The control API of boxsim, a simulator of the BOX Options Exchange. Prices are decimal strings, times are New "
    "York time in ISO 8601, and a series is its OSI symbol. A call returns once the engine has acted."
)
_PROBLEM: Final = {
    "type": "object",
    "title": "Problem",
    "properties": {"detail": {"type": "string", "description": "The cause, in plain words."}},
    "required": ["detail"],
}
_EVERY_CALL: Final = {
    401: "The token is missing or wrong.",
    403: "The Host or the Origin is not allowed.",
    404: "A name or an id is unknown.",
    413: "The body is too large.",
    422: "The request is malformed.",
    503: "The exchange is stopping, or has too many connections.",
}
_EVERY_CHANGE: Final = {409: "The rules or the state forbid it."}
# Each has the same meaning on every route: a description, and an example that the default listing has.
_PATH_PARAMETERS: Final = {
    "series": ("An OSI symbol, padded or not.", "XYZ301220C00050000"),
    "root": ("The root of a class.", "XYZ"),
    "venue": ("Any name but BOX.", "CBOE"),
    "order_id": ("The OrderID (37).", 1),
    "trade_id": ("As in the list of trades.", 1),
    "review_id": ("As in the list of reviews.", 1),
}
_READING_VERBS: Final = ("get_", "list_", "wait_", "check_")
_INT32: Final = 2**31


def operation_id(route: APIRoute) -> str:
    """The function's name, with a verb if it has none. A generated client's method is named after it."""
    lacks_verb = "GET" in (route.methods or ()) and not route.name.startswith(_READING_VERBS)
    return f"get_{route.name}" if lacks_verb else route.name


@router.get("/openapi.json")
def get_document(request: Request) -> JSONResponse:
    """Not a coroutine, so it runs in a thread: making the document is slow, and needs nothing of the market."""
    app: FastAPI = request.app
    app.openapi_schema = app.openapi_schema or _document(app)
    return JSONResponse(app.openapi_schema)


def _document(app: FastAPI) -> Json:
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=_DESCRIPTION,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    components = document["components"]
    schemas = components["schemas"]
    for name in ("HTTPValidationError", "ValidationError"):  # FastAPI's form of an error, which we never send
        del schemas[name]
    for schema in schemas.values():
        _tidy(schema)
    schemas["Problem"] = _PROBLEM
    components["securitySchemes"] = {
        "token": {"type": "http", "scheme": "bearer", "description": "The setting http.token, if it is set."}
    }
    document["security"] = [{}, {"token": []}]
    for operations in document["paths"].values():
        for method, operation in operations.items():
            _complete(operation, _EVERY_CALL if method == "get" else _EVERY_CALL | _EVERY_CHANGE)
    return document


def _complete(operation: Json, errors: dict[int, str]) -> None:
    for parameter in operation.get("parameters", ()):
        parameter["schema"] = _without_null(parameter["schema"])  # a query cannot say null
        _tidy(parameter["schema"])
        if parameter["in"] == "path" and parameter["name"] in _PATH_PARAMETERS:
            parameter["description"], parameter["example"] = _PATH_PARAMETERS[parameter["name"]]
    answers = operation["responses"]
    if "200" in answers:  # FastAPI says nothing of an answer that is not JSON
        answers["200"].setdefault("content", {"text/plain": {"schema": {"type": "string"}}})
    for part in (operation.get("requestBody", {}), *answers.values()):
        for content in part.get("content", {}).values():
            _tidy(content["schema"])
    answers.update({str(status): {"description": text} for status, text in errors.items()})
    for status, answer in answers.items():
        if int(status) >= 400:
            answer["content"] = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    operation["responses"] = dict(sorted(answers.items()))


def _without_null(schema: Json) -> Json:
    kinds = [each for each in schema.get("anyOf", ()) if each.get("type") != "null"]
    return {name: value for name, value in schema.items() if name != "anyOf"} | kinds[0] if len(kinds) == 1 else schema


def _tidy(schema: Json, name: str = "") -> None:
    """Generators name types after titles, make a class of each choice of types, and take an integer to be 32 bits."""
    schema.pop("title", None)
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    if schema.get("format") == "time":  # that format needs an offset, and ours are times of day in New York
        del schema["format"]
        schema["pattern"] = "^[0-2][0-9]:[0-5][0-9](:[0-5][0-9](\\.[0-9]+)?)?$"
    kinds = schema.get("anyOf", [])
    if {"number", "string"} <= {each.get("type") for each in kinds}:
        # A price may be sent as a number too, but only a string is exact in every language.
        decimal = {"type": "string", "pattern": rf"^-?[0-9]{{1,7}}(\.[0-9]{{1,{3 if name == 'strike' else 2}}})?$"}
        nulls = [each for each in kinds if each.get("type") == "null"]
        del schema["anyOf"]
        schema.update({"anyOf": [decimal, *nulls]} if nulls else decimal)
    if schema.get("type") == "integer":
        for bound in schema.keys() & {"minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"}:
            schema[bound] = int(schema[bound])
            if abs(schema[bound]) >= LARGEST_NUMBER:
                del schema[bound]  # the format says as much
        schema["format"] = "int32" if schema.get("maximum", _INT32) < _INT32 else "int64"
    for key, each in schema.get("properties", {}).items():
        _tidy(each, key)
    for each in (schema.get("items"), schema.get("additionalProperties"), *schema.get("anyOf", ())):
        if isinstance(each, dict):
            _tidy(each)
