"""The command around the cases: clients that misbehave as processes, the reports, and users' own cases."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

from boxsim.certify.positions import PrintedPositions
from tests.boxsim.certify.matrix import PLAIN, outcomes
from tests.support.forked import ForkedCommand
from tests.support.live import TIMEOUT_S, free_port

CALL = "XYZ301220C00050000"


def is_running(pid_file):
    pid = int(Path(pid_file).read_text())
    return psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(
    ("client", "words"),
    [
        (["./no-such-client"], "./no-such-client could not be started: No such file or directory."),
        (["sh", "-c", "echo at {host}:$BOXSIM_PORT in {series} {x}; exit 3"], "It exited with status 3."),
        ([*PLAIN, "target=CBOE"], "The exchange had said: TargetCompID (56) must be BOX"),
        ([*PLAIN, "flaw=never_orders"], "It logged on, but sent no order within 1 s."),
        ([*PLAIN, "38=1"], "None of its orders is a limit order (40=2) for two or more"),
    ],
    ids=["missing", "exits", "refused", "no order", "one lot"],
)
def test_a_client_that_does_not_start_fails_once_and_ends_the_exam(certify, client, words):
    result = certify("--start-timeout", 1, "--timeout", 0.3, "--junit", "exam.xml", "--", *client)
    assert result.exit_code == 1
    assert words in result.output
    assert list(outcomes("exam.xml").values())[:2] == ["failure", "skipped"]
    assert re.search(r"^1 failed, \d+ not judged", result.output, re.MULTILINE)
    assert "sh" not in client or re.search(rf"printed +at 127.0.0.1:\d+ in {CALL} {{x}}", result.output)


def test_every_process_of_a_client_is_ended_even_a_daemon_that_ignores_signals(certify):
    script = "trap '' TERM INT; (setsid sleep 600 & echo $! > daemon); sleep 600 & echo $! > child; wait"
    result = certify("--start-timeout", 0.5, "--", "sh", "-c", script)
    assert "It did not connect within 0.5 s" in result.output
    assert not is_running("daemon") and not is_running("child")


def test_a_client_that_hangs_is_not_waited_for_in_every_case(certify):
    result = certify("--timeout", 0.3, "--", *PLAIN, "flaw=hangs")
    assert "returns-after-cut: the client hangs" in result.output
    assert re.search(r"^1 passed, 3 failed, \d+ not judged", result.output, re.MULTILINE)


def test_a_signal_ends_the_client_and_leaves_a_report_that_did_not_pass(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exam = ["certify", "--junit", "exam.xml", "sh", "-c", "echo $$ > pid; sleep 600"]
    running = ForkedCommand(exam, dict(os.environ), tmp_path / "log")
    with running.stdout:
        while running.poll() is None and not ((tmp_path / "pid").exists() and (tmp_path / "pid").read_text()):
            time.sleep(0.02)
        running.send_signal(signal.SIGTERM)
        assert running.wait(TIMEOUT_S) == 130
    assert not is_running(tmp_path / "pid")
    assert set(outcomes(tmp_path / "exam.xml").values()) == {"error"}


def test_a_signal_in_the_middle_of_the_clients_start_ends_it_too(certify, monkeypatch):
    def start_and_interrupt(process, command, **options):
        start(process, command, **options)
        if command[0] == "sleep":
            Path("pid").write_text(str(process.pid))
            raise KeyboardInterrupt

    start = subprocess.Popen.__init__
    monkeypatch.setattr(subprocess.Popen, "__init__", start_and_interrupt)
    assert certify("sleep", 60).exit_code == 130
    assert not is_running("pid")


def examine_running(certify, habits, *arguments):
    """Gives the exam's result, and what the client has printed."""
    port = free_port()
    environment = {"BOXSIM_HOST": "127.0.0.1", "BOXSIM_PORT": str(port)}
    with subprocess.Popen([*PLAIN, *habits], env=environment, stdout=subprocess.PIPE, text=True) as client:
        try:
            result = certify("--wait-for-client", "--port", port, *arguments)
            assert client.poll() is None
        finally:
            client.kill()
        assert f" at 127.0.0.1:{port}" in result.output
        return result, client.stdout.read()


def test_a_client_that_runs_through_several_cases_gets_no_exec_id_twice(certify):
    cases = ("--only", "books-partial-fills", "--only", "takes-back-bust")
    result, printed = examine_running(certify, ["reorders"], "--start-timeout", 20, *cases)
    assert "takes-back-bust: the exam cannot read what it prints; this case changed its position by 7" in result.output
    assert re.findall(r"position \w+ (\d+)", printed) == ["3", "5", "10", "13", "20", "17"]
    assert result.exit_code == 1 and "No case was judged" in result.output


def test_one_order_from_a_client_that_a_person_starts_serves_every_session_case(certify):
    result, _ = examine_running(certify, [], "--start-timeout", 2)
    assert "books-partial-fills: the case needs a new order, and the client sent none" in result.output
    assert result.exit_code == 0 and re.search(r"^7 passed, \d+ not judged", result.output, re.MULTILINE)


def test_the_reports_hold_the_flaw_as_text_and_no_password(certify):
    Path("exam.toml").write_text('[[participants]]\ncomp_id = "<b>"\npassword = "hush"\n')
    cases = ("--only", "answers-test-request", "--only", "takes-back-bust", "--only", "notices-silent-peer")
    client = (*PLAIN, "comp_id=<b>", "password=hush", "flaw=rejects_busts")
    result = certify("--config", "exam.toml", "--junit", "out/exam.xml", "--html", "out/exam.html", *cases, *client)
    page, junit = Path("out/exam.html").read_text(), ElementTree.parse("out/exam.xml").getroot()
    assert [junit.get(name) for name in ("tests", "failures", "errors", "skipped")] == ["3", "1", "0", "1"]
    assert "The exchange busted the first of its two fills" in junit.find(".//failure").get("message")
    assert "|20=1|" in junit.find(".//system-out").text
    assert "&lt;b&gt; did not pass" in page and "what is &lt;this&gt;" in page
    assert "3 of its 30 cases" in page and "not BOX&#39;s certification" in page
    assert not re.search(r'<script|src=|href="[^#]|url\(', page)
    assert "hush" not in page + result.output + Path("out/exam.xml").read_text()


OWN_CASES = """\
name: second fill busted
steps:
  - fill: {order_id: $order.order_id, size: 1}
  - fill: {order_id: $order.order_id, size: 2}
  - expect_position
  - trades:
    as: trades
  - bust: $trades.last.trade_id
---
name: rejected in a halt
steps:
  - set_phase: {root: XYZ, phase: halted}
  - start_client
  - expect: {to: $client, ExecType: Rejected}
  - expect: {from: $client, MsgType: Logout, timeout: 0.1}
"""


def test_own_cases_are_held_against_the_position_unasked(certify):
    Path("own.yaml").write_text(OWN_CASES)
    result = certify("--scenario", "own.yaml", "--only", "your own", "--timeout", 1, *PLAIN, "flaw=ignores_busts")
    assert f"It says that its position is 3 in {CALL}, but the truth is 1." in result.output
    assert "expected MsgType=Logout, but none came" in result.output and "expects at own.yaml:15." in result.output
    assert certify("--scenario", "own.yaml", "--only", "second fill busted", *PLAIN).exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ([], "give either the client's command"),
        (["--wait-for-client", "client"], "give either the client's command"),
        (["--only", "bust", "client"], "did you mean takes-back-bust?"),
        (["--series", "SPY", "client"], "should be an OSI symbol"),
        (["--timeout", "nan", "client"], "should be above 0"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(certify, arguments, problem):
    result = certify(*arguments)
    assert result.exit_code == 2 and problem in result.output


@pytest.mark.parametrize(
    ("line", "position"),
    [
        (f"position {CALL} -3", -3),
        ("09:30 INFO Position: xyz   301220c00050000 +7.0 (was 4)", 7),
        (f"position {CALL} 3.", 3),
        (f"position {CALL} 1e3", None),
        (f"position {CALL} 1,000", None),
        (f"disposition {CALL} 3", None),
        ("position limit 100", None),
    ],
)
def test_a_position_line_is_read_or_left_alone(line, position):
    printed = PrintedPositions()
    printed.hear(line)
    assert printed.first_wrong({CALL: 99}) == (CALL, position, 99)
