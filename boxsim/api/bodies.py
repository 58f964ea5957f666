"""Request bodies: bounded in size, and JSON unless they say that they are something else."""

from typing import Final

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from boxsim.api.access import refuse

# What curl -d and a bare fetch() send. Any web page can send these too, which the Origin check has dealt with.
_UNDECLARED: Final = ("", "application/x-www-form-urlencoded", "text/plain")


class Bodies:
    def __init__(self, app: ASGIApp, limit: int) -> None:
        self._app = app
        self._limit = limit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = MutableHeaders(scope=scope)
        declared, body, has_more = int(headers.get("content-length", 0)), bytearray(), True
        while has_more and max(declared, len(body)) <= self._limit:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            has_more = message.get("more_body", False)
        if max(declared, len(body)) > self._limit:
            detail = f"the body is over {self._limit} bytes, the setting http.max_body_bytes"
            return await refuse(scope, receive, send, 413, detail)
        if headers.get("content-type", "").partition(";")[0].strip().lower() in _UNDECLARED:
            headers["content-type"] = "application/json"
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, replay, send)
