"""Assertions about the HSVF feed.

They read its WebSocket form, which reaches wherever the control API does, and which faults in the datagrams spare.
"""

import json
import socket
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, Final

import msgspec
from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.sync.client import connect
from websockets.sync.connection import Connection

from boxsim.testing.expectations import QUIET_S, Difference, Inbox, Pattern, compare, plain
from boxsim.testing.transport import TIMEOUT_S, Transport
from boxsim.user_input.errors import UserError
from boxsim_feed.messages import Message, OptionDepth, OptionKeys, OptionQuote
from boxsim_feed.wire.codec import MULTICAST_TYPES

_MOST_AT_ONCE: Final = 10_000  # so that a busy market cannot keep a test from its deadline
_USUAL_LINES: Final = {"depth": "depth", "auction": "auction", "order": "auction", "deletion": "auction"}


class Feed:
    """What has been published since the test began. Each line is read on its own, in its order.

    `kind` is a word such as "trade", or a type such as "CS". The fields are those in `boxsim_feed.messages`.
    """

    def __init__(self, lines: Sequence[str], transport: Transport, timeout: float) -> None:
        self._inboxes = {line: Inbox(f"the feed's {line} line", self._receive, _show) for line in lines}
        self._transport = transport
        self._timeout = timeout
        self._socket: Connection | None = None
        self._stack = ExitStack()
        self._unquoted: set[tuple[str, str]] = set()  # a line, and a series that has had keys there but no quote

    def expect(self, kind: str, *, line: str | None = None, timeout: float | None = None, **fields: object) -> Any:
        """Wait for a message with these fields, passing over any others before it."""
        __tracebackhide__ = True
        pattern = feed_pattern(kind, fields)
        return self._inbox(kind, line).take(pattern, self._timeout if timeout is None else timeout)

    def expect_no(self, kind: str, *, line: str | None = None, within: float = QUIET_S, **fields: object) -> None:
        """No message with these fields is unread, or comes within so many seconds."""
        __tracebackhide__ = True
        self._inbox(kind, line).refuse(feed_pattern(kind, fields), within)

    def messages(self, line: str = "top") -> list[Message]:
        """All that have come so far, whether expected or not."""
        self._receive(0)
        return list(self._inbox("", line).messages)

    def _inbox(self, kind: str, line: str | None) -> Inbox[Message]:
        if line is None:
            usual = _USUAL_LINES.get(_classes(kind)[0].kind, "top")
            line = usual if usual in self._inboxes else next(iter(self._inboxes), usual)
        if line not in self._inboxes:
            raise ValueError(f"the feed has no line called {line}; it has {', '.join(self._inboxes) or 'none'}")
        return self._inboxes[line]

    def _receive(self, timeout: float) -> bool:
        if self._socket is None:
            return False
        try:
            for count in range(_MOST_AT_ONCE):
                fields = json.loads(self._socket.recv(0 if count else timeout))
                line, message = fields["line"], msgspec.convert(fields, MULTICAST_TYPES[fields["type"]])
                self._inboxes[line].add(message, is_ignored=self._only_ends_keys(line, message))
        except TimeoutError:
            pass
        except ConnectionClosed:
            return False
        return True

    def _only_ends_keys(self, line: str, message: Message) -> bool:
        """A series' keys are followed by its quote, even an empty one, which tells a handler that the keys are over."""
        if isinstance(message, OptionKeys):
            self._unquoted.add((line, message.symbol))
        elif isinstance(message, OptionQuote | OptionDepth) and (line, message.symbol) in self._unquoted:
            self._unquoted.remove((line, message.symbol))
            levels = message.levels if isinstance(message, OptionDepth) else (message,)
            return not any(level.bid_size or level.ask_size for level in levels)
        return False

    def _listen(self) -> None:
        transport = self._transport
        self._unquoted.clear()
        for inbox in self._inboxes.values():
            inbox.clear()
        url = f"ws{transport.url.removeprefix('http')}/api/ws?feed=all"
        try:
            # A socket of our own keeps the library from using a proxy, which the control calls do not.
            link = socket.create_connection((transport.host, transport.port), TIMEOUT_S)
            link.settimeout(None)
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket = self._stack.enter_context(
                connect(url, sock=link, additional_headers=transport.headers, max_queue=None, compression=None)
            )
        except (OSError, WebSocketException) as error:
            raise UserError(f"cannot get the feed from {url}: {error}") from None

    def _close(self) -> None:
        self._socket = None
        self._stack.close()


def _classes(kind: str) -> list[type[Message]]:
    classes = [each for each in MULTICAST_TYPES.values() if kind.lower() in (each.kind, each.type.lower())]
    if not classes:
        kinds = ", ".join(dict.fromkeys(each.kind for each in MULTICAST_TYPES.values()))
        raise ValueError(f"the feed has no message of the kind {kind}; it has {kinds}")
    return classes


def feed_pattern(kind: str, fields: Mapping[str, object]) -> Pattern:
    classes = _classes(kind)
    known = dict.fromkeys(name for each in classes for name in each.__struct_fields__)
    for name in fields.keys() - known:
        raise ValueError(f"a {kind} message has no field {name}; it has {', '.join(known)}")
    description = " ".join((kind, *(f"{name}={plain(value)}" for name, value in fields.items())))
    return Pattern(description, partial(_differences, kind, classes, fields), lambda message: type(message) in classes)


def _differences(kind: str, classes: list[type[Message]], fields: object, message: Message) -> list[Difference]:
    if type(message) not in classes:
        return [Difference("kind", kind, message.kind)]
    return list(compare(fields, msgspec.to_builtins(message)))


def _show(message: Message) -> str:
    fields = msgspec.to_builtins(message)
    head = f"{fields.pop('sequence')} {message.type} {message.kind}"
    return " ".join((head, *(f"{name}={plain(value)}" for name, value in fields.items() if value != "")))
