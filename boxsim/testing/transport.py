"""HTTP to the control API, and the decorator that makes a typed method of a route."""

import http.client
import inspect
import json
import re
import threading
import time
from collections.abc import Callable, Mapping
from functools import cache, wraps
from typing import Any, Final, TypeVar, cast, get_type_hints
from urllib.parse import quote, urlencode, urlsplit

from pydantic import TypeAdapter
from pydantic_core import to_json

from boxsim.user_input.errors import UserError

Method = TypeVar("Method", bound=Callable[..., Any])

TIMEOUT_S: Final = 30
_REUSED_WITHIN_S: Final = 2  # the server closes a connection that is idle for 5 s


class ControlError(Exception):
    """The exchange refused a control call. The text is its reason."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Transport:
    def __init__(self, url: str, token: str | None) -> None:
        try:
            parts = urlsplit(url.strip() if "://" in url else f"http://{url.strip()}")
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.username:
                raise ValueError
            kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
            self._connection = kind(parts.hostname, parts.port, timeout=TIMEOUT_S)
        except (ValueError, http.client.InvalidURL):
            raise UserError("the exchange's URL should be like http://127.0.0.1:9880") from None
        if token and not re.fullmatch(r"[ -~]+", token):
            raise UserError("the token should be printable ASCII, on one line")
        self._prefix = re.sub(r"(/api(/status)?)?/*$", "", parts.path)  # `boxsim serve` prints the status URL
        self.url = f"{parts.scheme}://{parts.netloc}{self._prefix}"
        self.host, self.port = self._connection.host, self._connection.port
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._lock = threading.Lock()
        self._last_used = 0.0

    def request(self, method: str, path: str, values: Mapping[str, Any] | None = None) -> Any:
        """The values are the query of a GET or DELETE, and otherwise the JSON body."""
        __tracebackhide__ = True
        target, body, headers = f"{self._prefix}/api{path}", None, self.headers
        if method in ("GET", "DELETE"):
            target += f"?{urlencode(values)}" if values else ""
        else:
            body, headers = to_json(values or {}), {**headers, "Content-Type": "application/json"}
        status, data = self._exchange(method, target, body, headers)
        try:
            answer = json.loads(data or "null")
        except ValueError:
            raise ControlError(status, f"{self.url} answered {status}, without JSON: {data[:100]!r}") from None
        if status >= 300:
            raise ControlError(status, str(answer.get("detail", answer) if isinstance(answer, dict) else answer))
        return answer

    def _exchange(self, method: str, target: str, body: bytes | None, headers: dict[str, str]) -> tuple[int, bytes]:
        with self._lock:
            if time.monotonic() - self._last_used > _REUSED_WITHIN_S:
                self._connection.close()
            self._last_used = 0  # stays so if the call is interrupted
            try:
                self._connection.request(method, target, body, headers)
                response = self._connection.getresponse()
                data = response.read()
            except (OSError, UnicodeError, http.client.HTTPException) as error:
                reason = getattr(error, "strerror", None) or repr(error)
                raise UserError(f"no control API answers at {self.url}: {reason}") from None
            self._last_used = time.monotonic()
            return response.status, data

    def close(self) -> None:
        self._connection.close()


def route(method: str, path: str, **fixed: str) -> Callable[[Method], Method]:
    """The method's arguments fill the path, and the others are sent unless they are None."""

    def decorate(declared: Method) -> Method:
        signature = inspect.signature(declared)
        in_path = re.findall(r"{(\w+)}", path)
        gathered = [name for name, each in signature.parameters.items() if each.kind is each.VAR_KEYWORD]
        adapter = cache(lambda: TypeAdapter(get_type_hints(declared)["return"]))

        @wraps(declared)
        def call(*arguments: Any, **named: Any) -> Any:
            __tracebackhide__ = True
            bound = signature.bind(*arguments, **named)
            bound.apply_defaults()
            given = {name: value for name, value in bound.arguments.items() if name not in gathered} | named
            values = {name: value for name, value in given.items() if value is not None}
            transport: Transport = values.pop("self")._transport
            target = path.format_map({name: quote(str(values.pop(name, None)), safe="") for name in in_path})
            answer = transport.request(method, target, values | fixed)
            return None if signature.return_annotation is None else adapter().validate_python(answer)

        vars(call)["route"] = (method, path, fixed)
        return cast(Method, call)

    return decorate
