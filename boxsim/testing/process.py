"""Starts an exchange outside the process of the tests, on ports that no other exchange has."""

import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from ipaddress import IPv4Address
from itertools import count
from pathlib import Path
from typing import Any, ClassVar, Final

from pydantic_core import to_json

from boxsim.process.feed_address import reserve_feed_ports
from boxsim.settings.listing import anchor_files
from boxsim.settings.loading import read_toml, validate
from boxsim.user_input.errors import UserError
from boxsim_feed.publishing.lines import DEFAULT_GROUP

Values = Mapping[str, Any]

_DEFAULTS: Final = {"clock": {"mode": "manual", "start": "2030-06-03T10:00:00"}, "store": {"keep_mb": 256}}
_FREE_PORTS: Final = {"fix": {"port": 0}, "http": {"port": 0}, "feed": {"retransmit_port": 0}}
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
    if "listing" in values:  # the exchange's process may have been started in another folder
        values["listing"] = json.loads(to_json(values["listing"], fallback=str))
        anchor_files(values, Path.cwd())
    validate(values, "settings")
    return values


class _Host:
    """Our end of `boxsim.testing.host`."""

    def __init__(self) -> None:
        self.exchanges: set[int] = set()
        self._folder = tempfile.TemporaryDirectory(prefix="boxsim-")
        self._log = Path(self._folder.name) / "log"
        self._log_read = 0
        with self._log.open("wb") as log:
            # -P keeps the modules of the user's folder from hiding ours.
            command = [sys.executable, "-P", "-m", "boxsim.testing.host"]
            self.child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)

    def ask(self, **request: Any) -> dict[str, Any]:
        assert self.child.stdin and self.child.stdout
        try:
            with suppress(OSError):  # it has ended, and its log says why
                self.child.stdin.write(to_json(request) + b"\n")
                self.child.stdin.flush()
            line = self.child.stdout.readline()
        except BaseException:
            self.child.kill()  # the answer that is still to come would be taken for the next
            self.child.wait()
            raise
        return dict(json.loads(line)) if line else {"error": self.take_log().strip() or "its process has ended"}

    def take_log(self) -> str:
        data = self._log.read_bytes()[self._log_read :] if self._log.exists() else b""
        self._log_read += len(data)
        return data.decode(errors="replace")

    def end(self) -> None:
        try:
            self.child.communicate(timeout=_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self.child.kill()
            self.child.communicate()
        self._folder.cleanup()


class Process:
    """One exchange in the host, which runs for as long as it has any."""

    _lock = threading.Lock()
    _ids = count(1)
    _latest_host: ClassVar[_Host | None] = None

    def __init__(self, values: Values) -> None:
        with ExitStack() as stack:
            if "port" not in values["feed"]:
                values = merged(values, {"feed": {"port": reserve_feed_ports(stack)}})
            with self._lock:
                host = Process._latest_host
                if host is None or host.child.poll() is not None:
                    host = Process._latest_host = _Host()
                self._host, self._id = host, next(self._ids)
                stack.callback(self._leave)
                answer = host.ask(id=self._id, settings=values)
                if "error" in answer:
                    raise UserError(f"the exchange did not start: {answer['error']}")
                host.exchanges.add(self._id)
            self._stack = stack.pop_all()
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(answer["host"], answer["host"])
        self.url = f"http://{f'[{address}]' if ':' in address else address}:{answer['port']}"

    @property
    def is_running(self) -> bool:
        return self._id in self._host.exchanges and self._host.child.poll() is None

    def take_log(self) -> str:
        """The errors since the last call."""
        return self._host.take_log()

    def restart(self, is_crash: bool) -> dict[str, str]:
        """Gives what each line of the feed has sent since the old exchange began to stop."""
        with self._lock:
            if not self.is_running:
                raise UserError("the exchange has stopped, so it cannot be restarted")
            answer = self._host.ask(id=self._id, crash=is_crash)
        if "error" in answer:
            self.stop()
            raise UserError(f"the exchange did not restart: {answer['error']}")
        return dict(answer["feed"])

    def stop(self) -> None:
        self._stack.close()

    def _leave(self) -> None:
        with self._lock:
            host = self._host
            was_started = self._id in host.exchanges
            host.exchanges.discard(self._id)
            if not host.exchanges:
                host.end()
            elif was_started:
                host.ask(id=self._id)
