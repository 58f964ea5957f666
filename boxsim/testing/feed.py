"""Assertions about the HSVF feed.

They read its WebSocket form, which reaches wherever the control API does, and which faults in the datagrams spare.
"""

import json
import socket
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from decimal import Decimal
from functools import partial
from typing import Any, Final, get_args, get_type_hints

import msgspec
from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.sync.client import connect
from websockets.sync.connection import Connection

from boxsim.testing.expectations import QUIET_S, Difference, Inbox, Pattern, compare, is_number, plain
from boxsim.testing.slips import Names
from boxsim.testing.transport import TIMEOUT_S, Transport
from boxsim.testing.waiting import must_be_awaited, wait_until
from boxsim.user_input.errors import UserError
from boxsim_engine.terms.series import canonical_symbol
from boxsim_feed.messages import ComplexDepth, ComplexKeys, ComplexQuote, Message, OptionDepth, OptionKeys, OptionQuote
from boxsim_feed.wire.codec import MULTICAST_TYPES, decode_datagram

_Quote = OptionQuote | ComplexQuote
_Depth = OptionDepth | ComplexDepth

_MOST_AT_ONCE: Final = 10_000  # so that a busy market cannot keep a test from its deadline
_USUAL_LINES: Final = {"depth": "depth", "auction": "auction", "order": "auction", "deletion": "auction"}
_ONE_LETTER: Final = ("side", "status", "price_indicator")
# The other kinds are sent on every line.
_ONLY_LINES: Final = {"quote": ("top",), "depth": ("depth",)} | dict.fromkeys(
    ("trade", "trade_cancel", "bulletin"), ("top", "depth")
)


class Feed:
    """What has been published since the test began. Each line is read on its own, in its order.

    `kind` is a word such as "trade", or a type such as "CS". The fields are those in `boxsim_feed.messages`.
    """

    def __init__(self, lines: Sequence[str], transport: Transport, timeout: float, names: Names) -> None:
        self._inboxes = {line: Inbox(f"the feed's {line} line", self._receive, _show) for line in lines}
        self._transport = transport
        self._timeout = timeout
        self._names = names
        self._socket: Connection | None = None
        self._stack = ExitStack()
        self._unquoted: set[tuple[str, str]] = set()  # a line, and a series that has had keys there but no quote

    def expect(self, kind: str, *, line: str | None = None, timeout: float | None = None, **fields: object) -> Any:
        """Wait for a message with these fields, passing over any others before it."""
        __tracebackhide__ = True
        inbox, pattern = self._search(kind, line, fields)
        return inbox.take(pattern, self._timeout if timeout is None else timeout)

    def expect_no(self, kind: str, *, line: str | None = None, within: float = QUIET_S, **fields: object) -> None:
        """No message with these fields is unread, or comes within so many seconds."""
        __tracebackhide__ = True
        inbox, pattern = self._search(kind, line, fields)
        inbox.refuse(pattern, within)

    @must_be_awaited
    async def expect_async(
        self, kind: str, *, line: str | None = None, timeout: float | None = None, **fields: object
    ) -> Any:
        __tracebackhide__ = True
        inbox, pattern = self._search(kind, line, fields)
        return await inbox.take_async(pattern, self._timeout if timeout is None else timeout)

    @must_be_awaited
    async def expect_no_async(
        self, kind: str, *, line: str | None = None, within: float = QUIET_S, **fields: object
    ) -> None:
        __tracebackhide__ = True
        inbox, pattern = self._search(kind, line, fields)
        await inbox.refuse_async(pattern, within)

    def messages(self, line: str = "top") -> list[Message]:
        """All that have come so far, whether expected or not."""
        self._receive(0)
        return list(self._inbox(line.lower()).messages)

    def _inbox(self, line: str) -> Inbox[Message]:
        if line not in self._inboxes:
            raise ValueError(f"the feed has no line called {line}; it has {', '.join(self._inboxes) or 'none'}")
        return self._inboxes[line]

    def _search(self, kind: str, line: str | None, fields: Mapping[str, object]) -> tuple[Inbox[Message], Pattern]:
        pattern = feed_pattern(kind, fields)
        if line is None:
            usual = _USUAL_LINES.get(_classes(kind)[0].kind, "top")
            line = usual if usual in self._inboxes else next(iter(self._inboxes), usual)
        return self._inbox(line.lower()), pattern._replace(slip=partial(self._slip, kind, line.lower(), fields))

    def _slip(self, kind: str, line: str, fields: Mapping[str, object]) -> str:
        """Why no such message could have been heard."""
        classes = _classes(kind)
        if line not in (carriers := _ONLY_LINES.get(classes[0].kind, (line,))):
            return f"these messages are sent only on the {' and '.join(carriers)} line"
        if not self._receive(0):
            return "the connection to the feed has ended"
        doubts = (
            self._doubt(classes, line, name, str(value)) for name, value in fields.items() if value not in (None, "")
        )
        return next(filter(None, doubts), "")

    def _doubt(self, classes: list[type[Message]], line: str, name: str, value: str) -> str:
        look_up = {"symbol": self._names.series, "root": self._names.root, "underlying": self._names.underlying}
        if name in look_up:
            # A series that has expired is no longer listed, but the feed has named it.
            heard = (getattr(message, name, None) for message in self._inboxes[line].messages)
            return "" if canonical_symbol(value) in heard else look_up[name](value)
        hint = next(hints[name] for hints in map(get_type_hints, classes) if name in hints)
        if {int, Decimal} & {hint, *get_args(hint)} and not is_number(value):
            return f"{name} is a number, and {value!r} is none"
        if name in _ONE_LETTER and len(value) > 1:
            return f"{name} is one letter on the feed, not {value!r}"
        return ""

    def _receive(self, timeout: float) -> bool:
        if self._socket is None:
            return False
        try:
            for count in range(_MOST_AT_ONCE):
                fields = json.loads(self._socket.recv(0 if count else timeout))
                self._add(fields["line"], msgspec.convert(fields, MULTICAST_TYPES[fields["type"]]))
        except TimeoutError:
            pass
        except ConnectionClosed:
            return False
        return True

    def _add(self, line: str, message: Message) -> None:
        self._inboxes[line].add(message, is_ignored=self._only_ends_keys(line, message))

    def _only_ends_keys(self, line: str, message: Message) -> bool:
        """A series' keys are followed by its quote, even an empty one, which tells a handler that the keys are over."""
        if isinstance(message, OptionKeys | ComplexKeys):
            self._unquoted.add((line, message.symbol))
        elif isinstance(message, _Quote | _Depth) and (line, message.symbol) in self._unquoted:
            self._unquoted.remove((line, message.symbol))
            levels = message.levels if isinstance(message, _Depth) else (message,)
            return not any(level.bid_size or level.ask_size for level in levels)
        return False

    def _listen(self) -> None:
        self._unquoted.clear()
        for inbox in self._inboxes.values():
            inbox.clear()
        self._connect()

    def _resume(self, missed: Mapping[str, str]) -> None:
        """After a restart, with what each line has sent since the old exchange began to stop."""
        wait_until(lambda: not self._receive(0) or None, TIMEOUT_S)
        self._close()
        for line, wires in missed.items():
            heard = self._inboxes[line].messages
            last = heard[-1].sequence if heard else 0
            for message in decode_datagram(wires.encode()) if wires else ():
                if message.sequence > last:
                    self._add(line, message)
        self._connect()

    def _connect(self) -> None:
        transport = self._transport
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
