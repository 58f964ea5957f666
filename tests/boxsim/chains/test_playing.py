"""`boxsim play`, and listings from the settings."""

import re

import pytest
from click.testing import CliRunner

from boxsim.chains import playing
from boxsim.chains.listing import read_files, with_series
from boxsim.cli import main
from boxsim.settings.loading import load
from tests.support.pit import CALL
from tests.support.wire import Wire

QQQ = "QQQ301220C00500000"
DAY = f"""time,symbol,exchange,bid,ask,ask size
10:01:00,{QQQ},ISE,5.10,5.20,3
10:00:00,{QQQ},ISE,5.00,5.15,
10:00:30,{QQQ},BOX,5.05,5.12,4
10:00:30,{QQQ},PHLX,0,5.25,4
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "day.csv").write_text(DAY)
    return path


def play(live, file, *options):
    return CliRunner().invoke(main, ["play", str(file), "--url", live.url, *options])


def test_quotes_are_played_in_time_order_and_move_a_manual_clock(live, file):
    result = play(live, file)
    assert "line 4: the rows of the venue BOX are left out" in result.output
    assert "1 series, 1 of them new; played 3 quotes on the away market, over 0:01:00" in result.output
    assert live.call("GET", f"/nbbo/{QQQ}")["away"] == {
        "ISE": {"bid": "5.10", "bid_size": 10, "ask": "5.20", "ask_size": 3},
        "PHLX": {"bid": None, "bid_size": 0, "ask": "5.25", "ask_size": 4},
    }
    assert live.call("GET", "/clock")["time"][11:19] == "10:01:00"


def test_a_quote_that_the_exchange_refuses_is_named_and_stops_no_other(live, file):
    file.write_text(f"symbol,bid,ask\n{CALL},5.01,5.20\n{QQQ},5.01,5.20\n")  # XYZ trades in nickels from $3
    result = play(live, file, "--as", "HOUSE")
    assert result.exit_code == 1 and re.search(r"day\.csv: line 2: the exchange refused it", result.output)
    assert [live.call("GET", f"/nbbo/{each}")["box"]["bid"] for each in (CALL, QQQ)] == [None, "5.01"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--speed", "0"], "above 0"), (["--venue", "box"], "is not BOX"), (["--as", "house", "--venue", "ISE"], "away")],
)
def test_an_option_that_cannot_be_honoured_is_refused(live, file, options, cause):
    result = play(live, file, *options)
    assert result.exit_code == 1 and cause in result.output


def test_a_real_clock_is_waited_for_and_progress_is_told(file, monkeypatch):
    now, sent, progress = [0.0], [], []
    monkeypatch.setattr(playing, "time", type("Time", (), {"monotonic": lambda: now[0]}))
    monkeypatch.setattr(playing, "_sleep_until", lambda due: now.insert(0, due))

    def call(method, path, body):
        if path == "/playback":
            sent.extend((now[0], gap, venue) for gap, venue, *_ in body["quotes"])
            return {"played": len(body["quotes"]), "refused": []}
        return {"/clock": {"mode": "real"}, "/listings": {"listed": 1, "expired": []}}[path]

    playing.play(file, call, speed=10, progress=lambda *step: progress.append(step))
    assert sent == [(0, 0, "ISE"), (3, 0, "PHLX"), (6, 0, "ISE")]
    assert progress == [("reading", len(DAY), len(DAY)), *(("playing", done, 3) for done in (1, 2, 3))]


def test_the_settings_name_files_beside_them_and_set_one_class_apart(tmp_path):
    (tmp_path / "chain.csv").write_text(f"symbol,bid,ask\n{QQQ},6,6.2\n{QQQ.replace('C', 'P')},4,4.2\n")
    (tmp_path / "more.txt").write_text("SPXW  301220C05000000\n")
    (tmp_path / "s.toml").write_text(
        '[listing]\nfiles = ["chain.csv", "more.txt"]\n'
        '[[classes]]\nroot = "SPXW"\nunderlying = "SPX"\nticks = "standard"'
    )
    settings = load(tmp_path / "s.toml", {})
    found = read_files([tmp_path / each for each in settings.listing.files], settings.listing, pytest.fail)
    settings = with_series(settings, found, {})
    assert settings.listing.series == [QQQ, "QQQ301220P00500000", "SPXW301220C05000000"]
    assert [(each.root, each.underlying, each.ticks, each.underlying_price) for each in settings.classes] == [
        ("SPXW", "SPX", "standard", None),
        ("QQQ", "QQQ", "penny_all", 502),  # the strike, plus the call, less the put
    ]


@pytest.mark.parametrize(("on_demand", "status"), [(True, "0"), (False, "8")])
def test_an_order_lists_its_series_only_on_demand(on_demand, status):
    wire = Wire(listing={"on_demand": on_demand})
    (answer,) = wire.log_on("A").order("a", 1, 1, "5.01", "", "55=qqq   301220c00500000")
    assert (answer[39], QQQ in wire.trading_host.market.books) == (status, on_demand)
