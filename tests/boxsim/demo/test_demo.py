from boxsim.demo.floor import MAKERS
from boxsim.demo.market import Demo
from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Step
from tests.support.live import LiveExchange
from tests.support.pit import CALL
from tests.support.wire import Wire


class Running(Wire):
    def __init__(self, seed=1, **settings):
        makers = [{"comp_id": name, "role": "market_maker", "accepts_directed_from": ["*"]} for name in MAKERS]
        super().__init__(participants=makers, **settings)
        self.events = []
        self.trading_host.observers.append(lambda command, events: self.events.extend(events))
        self.demo = Demo(self.trading_host, seed)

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


def test_the_command_needs_no_client(tmp_path):
    with LiveExchange(tmp_path, "demo", clock={"mode": "real"}) as exchange:
        assert exchange.listen("top").read("C").volume > 0
