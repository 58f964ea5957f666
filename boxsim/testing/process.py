"""Starts an exchange in a process of its own, on ports that no other exchange has."""

import json
import random
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any, Final

from pydantic_core import to_json

from boxsim.errors import UserError
from boxsim.settings.loading import read_toml, validate
from boxsim_feed.lines import DEFAULT_GROUP

Values = Mapping[str, Any]

_DEFAULTS: Final = {"clock": {"mode": "manual", "start": "2030-06-03T10:00:00"}}
_FREE_PORTS: Final = {"fix": {"port": 0}, "http": {"port": 0}, "feed": {"retransmit_port": 0}}
# Above the default feed's ports, and below those that systems hand out to clients.
_FEED_PORTS: Final = range(22_000, 32_000, 8)
_STOP_TIMEOUT_S: Final = 10


def merged(*layers: Values) -> dict[str, Any]:
    """Later layers win. Tables are merged key by key, and lists are replaced."""
    result: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            is_table = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
            result[key] = merged(result[key], value) if is_table else value
    return result


def settings_for_test(config: Path | None, changes: Values) -> dict[str, Any]:
    """A profile's ports are not used, since tests may run side by side. Those among the changes are."""
    profile = {} if config is None else read_toml(config)
    validate(profile, str(config))
    feed = profile.get("feed", {})
    feed.pop("port", None)
    if feed.pop("b_port", None):
        feed.setdefault("b_group", str(IPv4Address(feed.get("group", DEFAULT_GROUP)) + 1))
    values = merged(_DEFAULTS, profile, _FREE_PORTS, changes)
    validate(values, "settings")
    return values


class Process:
    def __init__(self, values: Values) -> None:
        with ExitStack() as stack:
            if "port" not in values["feed"]:
                values = merged(values, {"feed": {"port": _reserve_feed_ports(stack)}})
            self._log = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="boxsim-"))) / "log"
            self._log_read = 0
            with self._log.open("wb") as log:
                # -P keeps the modules of the user's folder from hiding ours.
                command = [sys.executable, "-P", "-m", "boxsim.testing.host"]
                self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)
            stack.callback(self._end_child)
            assert self._child.stdin and self._child.stdout
            with suppress(BrokenPipeError):
                self._child.stdin.write(to_json(values) + b"\n")
                self._child.stdin.flush()
            line = self._child.stdout.readline()
            if not line:
                raise UserError(f"the exchange did not start: {self.take_log().strip()}")
            address = json.loads(line)
            host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address["host"], address["host"])
            self.url = f"http://{f'[{host}]' if ':' in host else host}:{address['port']}"
            self._stack = stack.pop_all()

    @property
    def is_running(self) -> bool:
        return self._child.poll() is None

    def take_log(self) -> str:
        """The errors since the last call."""
        data = self._log.read_bytes()[self._log_read :] if self._log.exists() else b""
        self._log_read += len(data)
        return data.decode(errors="replace")

    def stop(self) -> None:
        self._stack.close()

    def _end_child(self) -> None:
        try:
            self._child.communicate(timeout=_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.communicate()


def _reserve_feed_ports(stack: ExitStack) -> int:
    """Any number of programs can bind a multicast port, so the TCP port of the same number serves as its lock."""
    for port in random.SystemRandom().sample(_FEED_PORTS, 100):
        with ExitStack() as attempt, suppress(OSError):
            attempt.enter_context(socket.socket()).bind(("127.0.0.1", port))
            stack.push(attempt.pop_all())
            return port
    raise UserError("no free port was found for the feed; set feed.port")
