import shlex
import sys
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from boxsim.demo.floor import MAKERS, PARTICIPANTS
from boxsim.demo.market import Demo
from boxsim.demo.meter import Meter
from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Step
from tests.support.live import LiveExchange
from tests.support.pit import CALL
from tests.support.wire import Wire


class Running(Wire):
    def __init__(self, seed=1, rate=None, **settings):
        makers = [{"comp_id": name, "role": "market_maker", "accepts_directed_from": ["*"]} for name in MAKERS]
        super().__init__(participants=makers, **settings)
        self.events = []
        self.trading_host.observers.append(lambda command, events: self.events.extend(events))
        self.demo = Demo(self.trading_host, seed, rate)

    def play(self, seconds):
        for _ in range(10 * seconds):
            self.advance(100)
            self.demo.catch_up()
        return self


def test_every_kind_of_event_reaches_the_feed_within_ten_seconds():
    running = Running().play(10)
    seen = {(message.type, getattr(message, "auction_type", "")) for message in running.feed()}
    assert seen >= {("F", ""), ("C", ""), ("O", "F"), ("M", "G"), ("M", "C"), ("JS", ""), ("FS", ""), ("L", "")}
    assert {"directed", "routed"} <= {event.kind for event in running.events if isinstance(event, Step)}
    assert not [event for event in running.events if isinstance(event, Notice) and event.traceback]


def test_a_seed_repeats_the_market():
    first, again, other = (Running(seed).play(2).feed() for seed in (1, 1, 2))
    assert first == again != other


def test_a_visitors_order_inside_the_market_is_filled():
    running = Running()
    client = running.log_on("VISITOR")
    client.order("1", 1, 5, f"{(running.trading_host.market.books[CALL].bids.national() + 1) / 100:.2f}")
    running.play(15)
    assert client.read()[-1].pick(39, 14) == "39=2|14=5"


def test_the_demo_goes_through_a_trading_day_and_a_reset():
    running = Running(clock={"mode": "manual", "start": "2030-06-03T09:29:58", "schedule": "trading_day"}).play(4)
    running.advance(7 * 3_600_000)
    running.play(1).trading_host.reset()
    assert running.play(4).trading_host.market.trades
    assert not [event for event in running.events if isinstance(event, Notice) and event.traceback]


def test_the_whole_listing_is_quoted_around_the_underlyings_price_at_the_rate_asked_for():
    chain = {"root": "QQQ", "expiries": ["2030-12-20"], "strikes": list(range(400, 520)), "underlying_price": 500}
    running = Running(rate=300, classes=[chain])
    books = running.trading_host.market.books
    call, put = (books[f"QQQ301220{right}00500000"].asks.best for right in "CP")
    assert call == pytest.approx(put, abs=5)
    running.feed()
    quotes = [message for message in running.play(1).feed() if message.type == "F"]
    assert len(quotes) == pytest.approx(300, rel=0.05)
    assert len({quote.symbol for quote in quotes}) == 240


def test_the_demo_says_what_it_achieves_and_warns_when_it_falls_short():
    running, said = Running(rate=200), []
    meter = Meter(running.demo, 0, said.append)
    with capture_logs() as logs:
        for seconds, changes in ((2, 400), (7, 500)):
            running.demo.changes += changes
            meter.look(seconds, is_behind=True)
    short = "100 quote changes a second over 36 series, short of the 200 asked for"
    assert said == ["200 quote changes a second over 36 series", short]
    assert [each["event"] for each in logs] == [f"the demo falls short: {short}"]


def test_the_command_needs_no_client_and_its_advice_needs_no_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "chain.txt").write_text("QQQ301220C00500000")
    options = ("--listing", tmp_path / "chain.txt", "--data-dir", tmp_path / "data")
    with LiveExchange(tmp_path, "demo", *options, clock={"mode": "real"}) as exchange:
        assert exchange.listen("top").read("C").volume > 0
        advice = next(line for line in exchange.process.stdout if "quickfix_client.py" in line)
        assert "--series QQQ301220C00500000" in advice
        assert Path(shlex.split(advice)[0]).samefile(sys.executable)
    assert list((tmp_path / "data").glob("*.journal"))


@pytest.mark.parametrize("name", sorted(PARTICIPANTS))
def test_nobody_logs_on_as_one_of_the_demos_participants(name):
    (answer,) = Running().connect(name).send("A", "98=0|108=30")
    assert answer[35] == "5" and "the demo trades under this name" in answer[58]
