"""The MQTT mirror: every feed message as JSON, under boxsim/LINE/KIND/CLASS/INSTRUMENT."""

import asyncio
import hashlib
from collections.abc import Callable
from typing import Final
from urllib.parse import unquote, urlsplit

import aiomqtt

from boxsim_feed.messages import Message
from boxsim_feed.publishing.lines import LINE_NAMES, Batch
from boxsim_feed.publishing.mqtt_backlog import Backlog, Item
from boxsim_feed.publishing.outlet import Outlet
from boxsim_feed.wire.codec import decode, root_of, to_json

_BURST: Final = 16  # each waits some turns of the event loop, and matching waits for the whole burst
_NONE: Final = "_"
_RETRY_S: Final = (0.1, 0.2, 0.5, 1.0, 2.0)
_TIMEOUT_S: Final = 5
_QUIET_S: Final = 0.1  # MQTT does not mark the end of the retained messages
# Mosquitto by default drops what does not fit a queue of 1,000, so a longer answer may have been cut short.
_SURELY_WHOLE: Final = 1_000


def topic(prefix: str, line: str, message: Message) -> str:
    instrument = getattr(message, "symbol", "") or getattr(message, "group", _NONE)
    return f"{prefix}/{line}/{message.kind}/{root_of(message) or _NONE}/{instrument}"


class MqttMirror(Outlet):
    """Matching only adds to the backlog, and `run` works it off."""

    def __init__(self, url: str, prefix: str, on_state: Callable[[str, str], None], identity: str = "") -> None:
        """`identity` tells this exchange from others, and is the same after a restart."""
        self._url = urlsplit(url)
        self._prefix = prefix
        self._on_state = on_state
        # A broker ends an earlier connection with this id, so what a stall held up cannot overwrite newer state.
        self._client_id = "boxsim" + hashlib.sha256(f"{prefix} {identity}".encode()).hexdigest()[:16]
        self.is_connected = False
        self.waiting = Backlog()
        self._retained: set[str] = set()  # the topics that the broker has
        self._to_clear: set[str] = set()
        self._found: list[str] = []  # what it has answered to a subscription
        self._has_work = asyncio.Event()

    @property
    def dropped(self) -> int:
        return self.waiting.dropped

    def send(self, batch: Batch) -> None:
        self.waiting.add(batch)
        self._has_work.set()

    def delist(self, symbols: list[str]) -> None:
        self.waiting.delist(symbols)
        self._has_work.set()

    def reset(self) -> None:
        self._to_clear |= self._retained
        self._retained = set()
        self.waiting.clear()
        self._has_work.set()

    async def run(self) -> None:
        failures = 0
        while True:
            try:
                async with self._client() as client, asyncio.TaskGroup() as tasks:
                    client.pending_calls_threshold = _BURST
                    tasks.create_task(self._listen(client))
                    await self._clear_leftovers(client)
                    self.waiting.restate()
                    failures, self.is_connected = 0, True
                    self._on_state("MQTT mirror connected", "")
                    await self._publish_forever(client)
            except* (aiomqtt.MqttError, OSError, UnicodeError) as errors:
                if not failures:
                    self._on_state("MQTT broker unreachable; retrying", _first_reason(errors))
            finally:
                self.is_connected = False
            await asyncio.sleep(_RETRY_S[min(failures, len(_RETRY_S) - 1)])
            failures += 1

    def _client(self) -> aiomqtt.Client:
        url, is_secure = self._url, self._url.scheme == "mqtts"
        return aiomqtt.Client(
            url.hostname or "",
            url.port or (8883 if is_secure else 1883),
            username=url.username and unquote(url.username),
            password=url.password and unquote(url.password),
            identifier=self._client_id,
            tls_params=aiomqtt.TLSParameters() if is_secure else None,
            timeout=_TIMEOUT_S,
        )

    async def _listen(self, client: aiomqtt.Client) -> None:
        """This also raises when the broker goes."""
        async for message in client.messages:
            if message.retain and message.payload:
                self._found.append(message.topic.value)
                self._retained.add(message.topic.value)
            await asyncio.sleep(0)

    async def _clear_leftovers(self, client: aiomqtt.Client) -> None:
        """Empty the topics that an earlier run or connection left, and that the exchange no longer has."""
        cleared: set[str] = set()
        while len(found := await self._ask_what_is_retained(client)) >= _SURELY_WHOLE and not found <= cleared:
            cleared |= found
            self._to_clear.update(found)
            await self._clear(client)
        for count, item in enumerate(list(self.waiting.standing.values())):
            if not found:
                break
            found.discard(topic(self._prefix, item.line, decode(item.wire.encode())))
            if count % _BURST == 0:
                await asyncio.sleep(0)
        self._to_clear.update(found)

    async def _ask_what_is_retained(self, client: aiomqtt.Client) -> set[str]:
        patterns = [f"{self._prefix}/{line}/+/+/+" for line in LINE_NAMES]
        self._found, seen = [], -1
        answers = await client.subscribe([(pattern, 0) for pattern in patterns])
        if any(getattr(answer, "is_failure", False) for answer in answers):
            self._on_state("MQTT topics of an earlier run cannot be cleared", "the broker refused a subscription")
        while seen < len(self._found):
            seen = len(self._found)
            await asyncio.sleep(_QUIET_S)
        await client.unsubscribe(patterns)
        while len(client.messages):
            await asyncio.sleep(0)
        return set(self._found)

    async def _publish_forever(self, client: aiomqtt.Client) -> None:
        while True:
            await self._clear(client)
            if burst := self.waiting.take(_BURST):
                await _publish(client, [self._publication(item) for item in burst])
            else:
                self._has_work.clear()
                await self._has_work.wait()

    async def _clear(self, client: aiomqtt.Client) -> None:
        while self._to_clear:
            names = [self._to_clear.pop() for _ in range(min(len(self._to_clear), _BURST))]
            self._retained.difference_update(names)
            await _publish(client, [(name, b"", True) for name in names])

    def _publication(self, item: Item) -> tuple[str, bytes, bool]:
        message = decode(item.wire.encode())
        name = topic(self._prefix, item.line, message)
        if item.clears:
            self._retained.discard(name)
            return name, b"", True
        if item.subject:
            self._retained.add(name)
        return name, to_json(item.line, message), bool(item.subject)


async def _publish(client: aiomqtt.Client, burst: list[tuple[str, bytes, bool]]) -> None:
    """Tasks start in the order that they are made in, so the messages keep theirs."""
    async with asyncio.TaskGroup() as tasks:
        for name, payload, is_retained in burst:
            tasks.create_task(client.publish(name, payload, retain=is_retained))


def _first_reason(error: BaseException) -> str:
    return _first_reason(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else str(error)
