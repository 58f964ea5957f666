"""The exchanges of a whole run of tests or scenarios, each made clean for its next use."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from pydantic_core import to_json

from boxsim.testing.exchange import Exchange
from boxsim.testing.process import merged

_MOST_VARIANTS: Final = 3  # kept running beside the suite's own
_PORT_KEYS: Final = ("port", "b_port", "retransmit_port")


class UnsuitableError(Exception):
    """The running exchange does not have the settings that were asked for."""


class Pool:
    def __init__(
        self, url: str | None, config: Path | None, timeout: float, overrides: Mapping[str, Any] | None = None
    ) -> None:
        self._url = url
        self._config = config
        self._timeout = timeout
        self._overrides = overrides or {}
        self._running: dict[bytes, Exchange] = {}  # by settings, the longest unused first
        self._shared: Exchange | None = None

    def shared(self) -> Exchange:
        """The exchange with the suite's settings. From now on, connections made outside a test stay up."""
        self._shared = self._get({})
        return self._shared

    @contextmanager
    def lend(self, settings: Mapping[str, Any], resets: bool = True) -> Iterator[Exchange]:
        exchange = self._get({} if self._url else settings)
        if self._url and settings and (lacking := exchange._lacks(settings)):
            raise UnsuitableError(f"the exchange at {exchange.url} does not have {lacking}")
        keep = exchange._logged_on() if self._url or exchange is self._shared else []
        exchange._cut_connections(keep)
        if resets:
            exchange.reset()
        try:
            yield exchange
        finally:
            if _is_alive(exchange):
                exchange._cut_connections(keep)
                if keep or self._url or not resets:  # otherwise nobody meets them before the next reset
                    exchange.faults.clear()

    def close(self) -> None:
        while self._running:
            self._running.popitem()[1].close()

    def _get(self, settings: Mapping[str, Any]) -> Exchange:
        settings = merged(settings, self._overrides)
        key = to_json(settings, fallback=repr)
        exchange = self._running.pop(key, None)
        if exchange is not None and not _is_alive(exchange):
            exchange.close()
            exchange = None
        if exchange is None and self._url:
            exchange = Exchange.attach(self._url, timeout=self._timeout)
        elif exchange is None:
            self._make_room(0 if _names_a_port(settings) else _MOST_VARIANTS)
            exchange = Exchange.start(self._config, timeout=self._timeout, **settings)
        self._running[key] = exchange
        return exchange

    def _make_room(self, most: int) -> None:
        variants = [key for key, exchange in self._running.items() if exchange is not self._shared and key != b"{}"]
        for key in variants[: max(len(variants) + 1 - most, 0)]:
            self._running.pop(key).close()


def _is_alive(exchange: Exchange) -> bool:
    return exchange._process is None or exchange._process.is_running


def _names_a_port(settings: Mapping[str, Any]) -> bool:
    return any(isinstance(section, Mapping) and section.get(key) for section in settings.values() for key in _PORT_KEYS)
