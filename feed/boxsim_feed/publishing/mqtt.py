"""The MQTT mirror: every feed message as JSON, under boxsim/LINE/KIND/CLASS/INSTRUMENT."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Final
from urllib.parse import unquote, urlsplit

import aiomqtt

from boxsim_feed.messages import Message
from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.outlet import Outlet
from boxsim_feed.wire.codec import decode, root_of, to_json

MAX_WAITING: Final = 100_000
_BURST: Final = 16  # each waits some turns of the event loop, and matching waits for the whole burst
_NONE: Final = "_"
_RETRY_S: Final = (0.1, 0.2, 0.5, 1.0, 2.0)
_TIMEOUT_S: Final = 5
# The types that state how things stand, and how many characters after the type say what they are about.
_RETAINED: Final = {"F ": 21, "H ": 21, "J ": 21, "N ": 21, "FS": 31, "HS": 31, "JS": 31, "NS": 31, "GR": 7, "GS": 3}


def topic(prefix: str, line: str, message: Message) -> str:
    instrument = getattr(message, "symbol", "") or getattr(message, "group", _NONE)
    return f"{prefix}/{line}/{message.kind}/{root_of(message) or _NONE}/{instrument}"


class MqttMirror(Outlet):
    """Matching only appends to a queue. If the broker falls too far behind, the oldest messages are dropped."""

    def __init__(self, url: str, prefix: str, on_state: Callable[[str, str], None]) -> None:
        self._url = urlsplit(url)
        self._prefix = prefix
        self._on_state = on_state
        self.is_connected = False
        self.dropped = 0
        self.waiting: deque[tuple[str, str]] = deque()
        # Retained states that the broker has, and those that it must still get, whatever else is dropped.
        self._retained: dict[str, tuple[str, str]] = {}
        self._owed: dict[str, tuple[str, str]] = {}
        self._to_clear: dict[str, None] = {}
        self._has_work = asyncio.Event()

    def send(self, batch: Batch) -> None:
        line, waiting = batch.line, self.waiting
        waiting.extend([(line, wire) for wire in batch.messages])
        while len(waiting) > MAX_WAITING:
            dropped = waiting.popleft()
            self.dropped += 1
            if subject := _subject(*dropped):
                self._owed[subject] = dropped
        self._has_work.set()

    def reset(self) -> None:
        for line, wire in self._retained.values():
            self._to_clear[topic(self._prefix, line, decode(wire.encode()))] = None
        self._retained.clear()
        self._owed.clear()
        self.waiting.clear()
        self._has_work.set()

    async def run(self) -> None:
        failures = 0
        while True:
            try:
                async with self._client() as client:
                    client.pending_calls_threshold = _BURST
                    failures, self.is_connected = 0, True
                    self._on_state("MQTT mirror connected", "")
                    await self._serve(client)
            except* aiomqtt.MqttError as errors:
                if not failures:
                    self._on_state("MQTT broker unreachable; retrying", str(errors.exceptions[0]))
            self.is_connected = False
            self._owed = self._retained | self._owed  # the broker may have lost them
            await asyncio.sleep(_RETRY_S[min(failures, len(_RETRY_S) - 1)])
            failures += 1

    def _client(self) -> aiomqtt.Client:
        url, is_secure = self._url, self._url.scheme == "mqtts"
        return aiomqtt.Client(
            url.hostname or "",
            url.port or (8883 if is_secure else 1883),
            username=url.username and unquote(url.username),
            password=url.password and unquote(url.password),
            tls_params=aiomqtt.TLSParameters() if is_secure else None,
            timeout=_TIMEOUT_S,
        )

    async def _serve(self, client: aiomqtt.Client) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._publish_forever(client))
            async for _ in client.messages:  # subscribed to nothing: this only raises when the broker goes
                pass

    async def _publish_forever(self, client: aiomqtt.Client) -> None:
        while True:
            if self._to_clear:
                name = next(iter(self._to_clear))
                await client.publish(name, b"", retain=True)
                self._to_clear.pop(name, None)
            elif self._owed:
                await self._publish(client, [self._owed.popitem()[1] for _ in range(min(len(self._owed), _BURST))])
            elif self.waiting:
                await self._publish(client, [self.waiting.popleft() for _ in range(min(len(self.waiting), _BURST))])
            else:
                self._has_work.clear()
                await self._has_work.wait()

    async def _publish(self, client: aiomqtt.Client, burst: list[tuple[str, str]]) -> None:
        """Tasks start in the order that they are made in, so the messages keep theirs."""
        async with asyncio.TaskGroup() as tasks:
            for line, wire in burst:
                message, subject = decode(wire.encode()), _subject(line, wire)
                if subject:
                    self._retained[subject] = (line, wire)
                name, payload = topic(self._prefix, line, message), to_json(line, message)
                tasks.create_task(client.publish(name, payload, retain=bool(subject)))


def _subject(line: str, wire: str) -> str:
    width = _RETAINED.get(wire[10:12])
    return "" if width is None else line + wire[10 : 12 + width]
