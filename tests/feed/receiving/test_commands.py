"""`boxsim feed` and the example, against a running exchange."""

import json
import subprocess
import sys
import tomllib
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from threading import Timer

import pytest
from click.testing import CliRunner

from boxsim.cli import main
from boxsim.settings.loading import validate
from boxsim_feed import Subscriber
from tests.feed.samples import CALL
from tests.support.live import TIMEOUT_S

EXAMPLE = Path(__file__).parents[3] / "examples/feed_subscriber.py"
MANUAL = Path(__file__).parents[3] / "docs/feed.md"


def feed(live, arguments, finds_service=True):
    service = ["--retransmit", "{host}:{port}".format(**live.status["retransmit"])] if finds_service else []
    return CliRunner().invoke(main, ["feed", *service, *arguments.split()], env=live.environment)


@pytest.fixture
def traded(live):
    client = live.log_on("A")
    client.order("put", 1, 3, "1.00", series="55=XYZ301220P00050000")
    client.order("1", 2, 10, "2.10")
    live.log_on("B").order("2", 1, 4, "2.10")
    return live


def test_it_filters_by_series_and_kind(traded):
    result = feed(traded, f"--since start --line top --series {CALL.lower()} --kind quote --kind trade --count 4")
    assert [line.split(None, 2)[2] for line in result.stdout.splitlines() if line.startswith("top")] == [
        f"F  quote    {CALL} - / - [T]",
        f"F  quote    {CALL} - / 10 at 2.10 [T]",
        f"C  trade    {CALL} 4 at 2.10",
        f"F  quote    {CALL} - / 6 at 2.10 [T]",
    ]


@pytest.mark.parametrize(("series", "quoted"), [("XYZ", ["XYZ301220P00050000", CALL]), ("XYZ*C*", [CALL])])
def test_a_class_or_pattern_selects_from_the_snapshot(traded, series, quoted):
    listed = [each["series"] for each in traded.call("GET", "/series")]
    chosen = [symbol for symbol in listed if fnmatch(symbol, series + "*")]
    result = feed(traded, f"--since snapshot --series {series} --kind depth --count {len(chosen)} --json")
    shown = [json.loads(line)["symbol"] for line in result.stdout.splitlines() if line.startswith("{")]
    assert (sorted(shown), shown[-len(quoted) :]) == (sorted(chosen), quoted)


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [("--since start", "needs --retransmit"), ("--listen 4000", "a colon, and a port"), ("--kind quotes", "'quote'")],
)
def test_a_mistake_is_named(live, arguments, problem):
    result = feed(live, arguments, finds_service=False)
    assert result.exit_code != 0
    assert problem in result.output


def test_the_example_joins_late_recovers_a_dropped_trade_and_outlives_a_reset(traded):
    with subprocess.Popen([sys.executable, EXAMPLE, traded.url], stdout=subprocess.PIPE, text=True) as example:
        watchdog = Timer(TIMEOUT_S, example.kill)
        watchdog.start()

        def printed(lines):
            return [example.stdout.readline().rstrip() for _ in range(lines)]

        try:
            assert printed(2) == [
                "XYZ301220P00050000 bids: 3 at 1.00; asks: none",
                f"{CALL} bids: none; asks: 6 at 2.10",
            ]
            traded.call("POST", "/faults", {"kind": "feed_drop"})
            traded.log_on("C").order("3", 1, 8, "2.10")
            assert printed(2) == [f"{CALL} traded 6 at 2.10", f"{CALL} bids: 2 at 2.10; asks: none"]
            traded.call("POST", "/reset")
            assert printed(1) == ["the feed begins again"]
        finally:
            watchdog.cancel()
            example.kill()


def manual_block(language):
    return MANUAL.read_text("utf-8").split(f"```{language}\n")[1].split("```")[0]


def test_the_manuals_settings_load():
    assert validate(tomllib.loads(manual_block("toml")), "feed.md").feed.b == ("239.255.42.2", 21401)


def test_the_manuals_subscriber_prints_a_book(traded, monkeypatch):
    class PrintedError(Exception):
        pass

    def stop(symbol, book):
        if book.bids:
            raise PrintedError(symbol, book.bids[0].size)

    monkeypatch.setattr("boxsim_feed.Subscriber", partial(Subscriber.from_status, traded.status))
    with pytest.raises(PrintedError, match="'XYZ301220P00050000', 3"):
        exec(manual_block("python"), {"print": stop})
