"""`boxsim serve` as a real process, in surroundings that fail."""

import json
import os
import re
import resource
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import httpx
import pytest

from tests.support.live import TIMEOUT_S, SocketClient, environment, wait_until

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@contextmanager
def serving(*arguments, sections=None, **options):
    command = [sys.executable, "-m", "boxsim", "serve", *arguments]
    with subprocess.Popen(command, env=environment(**sections or {}), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def ready(process, path):
    wait_until(lambda: process.poll() is not None or (path.exists() and path.read_text() != "stale"))
    return json.loads(path.read_text())


def log_on(stack, status, comp_id):
    client = stack.enter_context(closing(SocketClient(("127.0.0.1", status["fix"]["port"]), comp_id)))
    client.send("A", "98=0|108=30|141=Y")
    assert client.read()[35] == "A"
    return client


def get(status, path):
    url = f"http://127.0.0.1:{status['http']['port']}{path}"
    return httpx.get(url, timeout=TIMEOUT_S, trust_env=False, verify=False)  # loading certificates is slow


def test_with_its_ports_taken_and_its_output_closed_it_trades_rightly_and_ends_on_sighup(tmp_path):
    path, (reader, writer) = tmp_path / "ready.json", os.pipe()
    path.write_text("stale")
    os.close(reader)
    with ExitStack() as stack:
        taken = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        sections = {"fix": {"port": taken}, "http": {"port": taken}, "feed": {"port": 1000, "retransmit_port": taken}}
        process = stack.enter_context(
            serving(
                *("--free-ports", "--ready-file", path),
                sections=sections,
                stdout=writer,
                stderr=writer,
                preexec_fn=lambda: (os.close(0), signal.signal(signal.SIGHUP, signal.SIG_DFL)),
            )
        )
        os.close(writer)
        status = ready(process, path)
        assert (status, status["feed"]["port"] != 1000) == (get(status, "/api/status").json(), True)

        gone, other = log_on(stack, status, "A"), log_on(stack, status, "B")
        gone.order("session", 1, 5, "2.00", "59=W")
        gone.close()
        wait_until(lambda: get(status, "/api/status").json()["logged_on"] == ["B"])
        other.order("sell", 2, 5, "2.00")
        assert re.search(r'boxsim_failures_total\{of="a log line"\} [1-9]', get(status, "/metrics").text)
        process.send_signal(signal.SIGHUP)

        assert other.read().pick(35, 58) == "35=5|58=the exchange is shutting down"  # and no fill before it
        other.close()
        assert (process.wait(TIMEOUT_S), list(tmp_path.iterdir())) == (0, [])


@on_linux
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_a_signal_during_start_up_ends_it_cleanly(number):
    def is_caught():
        mask = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{process.pid}/status").read_text())[1]
        return int(mask, 16) & 1 << signal.SIGHUP - 1  # the last of the three to be caught

    with serving(stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as process:
        wait_until(is_caught)
        process.send_signal(number)
        assert (process.wait(TIMEOUT_S), process.stderr.read()) == (0, b"")


def test_idle_connections_on_every_port_leave_the_store_its_descriptors(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 200))

    path, arguments = tmp_path / "ready.json", ("--data-dir", tmp_path / "data", "--ready-file")
    sections = {"store": {"snapshot_after_mb": 0.01}}
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "log").open("w"))
        process = stack.enter_context(serving(*arguments, path, sections=sections, stderr=log, preexec_fn=limit))
        status = ready(process, path)
        client = log_on(stack, status, "A")
        for name in ("fix", "http", "retransmit") * 200:
            stack.enter_context(socket.create_connection(("127.0.0.1", status[name]["port"]), TIMEOUT_S))
        assert get(status, "/api/status").is_success

        for number in range(100):
            assert client.order(f"o{number}", 1, 1, "1.00")[150] == "0"
        wait_until(lambda: any((tmp_path / "data").glob("*.snapshot")))

    text = (tmp_path / "log").read_text()
    assert "the limit of 200 open files is too low for the settings" in text
    assert "Too many open files" not in text
