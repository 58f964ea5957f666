"""`boxsim serve` as a process of its own, and plain sockets to talk to it."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from collections import deque

import httpx

from boxsim_feed import decode_datagram
from boxsim_feed.publishing.lines import DEFAULT_GROUP, LINE_NAMES
from boxsim_feed.publishing.multicast import join
from tests.support import fix
from tests.support.wire import MANUAL_CLOCK

TIMEOUT_S = 20


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return min(probe.getsockname()[1], 65_000)


def wait_until(is_so):
    deadline = time.monotonic() + TIMEOUT_S
    while not is_so():
        assert time.monotonic() < deadline, "it never came to be"
        time.sleep(0.005)


def environment(**sections):
    """Settings as BOXSIM_ variables, with every port free and the clock manual unless told otherwise."""
    settings = {
        "fix": {"port": 0},
        "http": {"port": 0},
        "feed": {"port": free_port(), "retransmit_port": 0},
        "clock": dict(MANUAL_CLOCK),
    }
    for name, section in sections.items():
        settings[name] = {**settings.get(name, {}), **section} if isinstance(section, dict) else section
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("BOXSIM_")}
    return inherited | {f"BOXSIM_{name.upper()}": json.dumps(section) for name, section in settings.items()}


def fresh_command(arguments, environment, log):
    with log.open("ab") as errors:
        command = [sys.executable, "-m", "boxsim", *arguments]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=errors, text=True)


class LiveExchange:
    launch = staticmethod(fresh_command)  # as a benchmark needs it; conftest.py puts a quicker way here

    def __init__(self, folder, *arguments, **sections):
        self.log = folder / "boxsim.log"
        self.environment = environment(**sections)
        self._opened = []
        self.process = self.launch(arguments or ["serve"], self.environment, self.log)
        url = next((found[0] for text in self.process.stdout if (found := re.search(r"http://[\d.]+:\d+", text))), None)
        assert url, self.log.read_text()
        self.url = url
        token = sections.get("http", {}).get("token")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # It is plain HTTP, and loading certificates is slow.
        self.http = httpx.Client(
            base_url=f"{url}/api", headers=headers, timeout=TIMEOUT_S, trust_env=False, verify=False
        )
        self.status = self.call("GET", "/status")
        self.fix_address = (self.status["fix"]["host"], self.status["fix"]["port"])

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close_clients()
        self.http.close()
        self.process.terminate()
        self.process.wait(TIMEOUT_S)
        self.process.stdout.close()

    def call(self, method, path, body=None):
        answer = self.http.request(method, path, json=body)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def advance(self, ms):
        self.call("POST", "/clock/advance", {"ms": ms})

    def log_on(self, comp_id, extra="141=Y", next_number=1, dialect="fix42"):
        client = self.track(SocketClient(self.fix_address, comp_id, dialect))
        client.next_number = next_number
        client.send("A", f"98=0|108=30|{extra}")
        client.logon = client.read()
        assert client.logon[35] == "A", client.logon
        return client

    def listen(self, line="top"):
        return self.track(Listener(self.status["feed"]["port"] + LINE_NAMES.index(line)))

    def track(self, closable):
        self._opened.append(closable)
        return closable

    def close_clients(self):
        while self._opened:
            self._opened.pop().close()


class SocketClient(fix.Sender):
    def __init__(self, address, comp_id, dialect="fix42"):
        super().__init__(comp_id, dialect=dialect)
        self.socket = socket.create_connection(address, TIMEOUT_S)
        self._buffer = bytearray()
        self._messages = deque()

    def send(self, kind, body="", number=None):
        self.socket.sendall(self.build(kind, body, number))

    def order(self, *terms, **more):
        """Gives the first answer."""
        self.send("D", fix.order(*terms, **more))
        return self.read()

    def read(self):
        """The next message, or None once the exchange has closed the connection."""
        while not self._messages:
            data = self.socket.recv(1 << 16)
            if not data:
                return None
            self._buffer += data
            self._messages += fix.take_messages(self._buffer)
        return self._messages.popleft()

    def close(self):
        self.socket.close()


class Listener:
    """A real multicast socket on one line."""

    def __init__(self, port):
        self.socket = join(DEFAULT_GROUP, port, "127.0.0.1")
        self.socket.settimeout(TIMEOUT_S)
        self._messages = deque()

    def read(self, *types):
        """The next message of one of these types, or of any."""
        while True:
            while not self._messages:
                self._messages += decode_datagram(self.socket.recv(2048))
            message = self._messages.popleft()
            if not types or message.type in types:
                return message

    def close(self):
        self.socket.close()
