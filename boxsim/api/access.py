"""Who may call the control API: the Host, Origin and token checks, ahead of every route and WebSocket."""

import re
from hmac import compare_digest
from ipaddress import ip_address
from typing import Final
from urllib.parse import parse_qsl, urlencode

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from boxsim.settings.http import Http, is_loopback

_HOST: Final = re.compile(r"(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d+)?", re.ASCII)
_NO_FRAMES: Final = (b"x-frame-options", b"DENY")  # or a foreign page could borrow the user's clicks


async def refuse(scope: Scope, receive: Receive, send: Send, status: int, detail: str) -> None:
    """Answers a WebSocket's handshake in the same way as a request."""
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    await JSONResponse({"detail": detail}, status, headers)(scope, receive, send)


class Access:
    def __init__(self, app: ASGIApp, settings: Http) -> None:
        self._app = app
        self._settings = settings
        self._names = {"localhost", settings.host.lower(), *settings.allowed_hosts}
        self._is_networked = not is_loopback(settings.host)
        self._token = settings.token.get_secret_value().encode() if settings.token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unframed(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), _NO_FRAMES]
            await send(message)

        refusal = self._check(scope)
        if refusal is None:
            await self._app(scope, receive, send_unframed)
        else:
            await refuse(scope, receive, send, *refusal)

    def _check(self, scope: Scope) -> tuple[int, str] | None:
        headers, token = Headers(scope=scope), _take_token(scope)
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._is_our_name(host):
            return 403, f"the Host {host!r} is not this exchange's; if it is, add the name to http.allowed_hosts"
        # A browser sends Origin with every WebSocket, and with every request that can change anything.
        if origin is not None and origin.lower() not in (
            f"http://{host}",
            f"https://{host}",
            *self._settings.allowed_origins,
        ):
            return 403, f"a page from {origin!r} may not call the exchange; to let it, add it to http.allowed_origins"
        if self._token is None or _is_public(scope):
            return None
        if not token:
            return 401, "send the token of the setting http.token, in the header Authorization: Bearer TOKEN"
        return None if compare_digest(token.encode(), self._token) else (401, "the token is wrong")

    def _is_our_name(self, host: str) -> bool:
        """A foreign page gets past Origin by pointing its own DNS name here, so take only names it cannot own.

        The port is ignored, since Docker or a tunnel may publish ours under another.
        """
        match = _HOST.fullmatch(host)
        if match is None:
            return not host  # no browser leaves it out
        name = match[1] or match[2]
        if name in self._names or name.endswith(".localhost") or name == "host.docker.internal":
            return True
        try:
            ip_address(name)
        except ValueError:
            return self._is_networked and "." not in name  # such as a docker-compose service's
        return True


def _take_token(scope: Scope) -> str:
    """A browser cannot add a header to a WebSocket, so there it may be in the query, which loses it here."""
    scheme, _, token = Headers(scope=scope).get("authorization", "").partition(" ")
    token = token.strip() if scheme.lower() == "bearer" else ""
    if scope["type"] == "websocket":
        query = parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
        scope["query_string"] = urlencode([pair for pair in query if pair[0] != "token"]).encode()
        token = token or dict(query).get("token", "")
    return token


def _is_public(scope: Scope) -> bool:
    """The console's own files hold no data, and a browser must load them before it can ask for the token."""
    path = scope["path"]
    return scope.get("method") in ("GET", "HEAD") and (path in ("/", "/favicon.ico") or path.startswith("/console/"))
