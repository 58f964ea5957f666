from datetime import date

import pytest
from msgspec import msgpack

from boxsim_engine import restart
from boxsim_engine.commands.crash import Crash
from boxsim_engine.engine import Engine
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Step
from boxsim_engine.terms.config import Rules
from tests.support.makers import MakersPit
from tests.support.strategies import C45, C50, P45, P50, VERTICAL, legs


class RecordingPit(MakersPit):
    def __init__(self, **options):
        self.journal = []
        super().__init__(**options)

    def run(self, command):
        lines = super().run(command)
        self.journal += self.events
        return lines

    def crash(self):
        past = restart.Past(last_order_id=self.market.last_order_id, last_step=self.market.last_step)
        for event in self.journal:
            if isinstance(event, Step):
                past.histories.setdefault(event.order_id, []).append(event)
            elif isinstance(event, Fact):
                restart.keep_fact(past.facts, msgpack.decode(msgpack.encode(event), type=Fact))
        self.engine = Engine(self.market.config, self.now)
        self.market = self.engine.market
        restart.restore(self.market, past)
        return self.advance(0) + self.run(Crash())


@pytest.fixture
def pit():
    return RecordingPit()


def test_a_restart_ends_a_running_auction_once_and_its_number_is_not_used_again(pit):
    pit.auction("pip", 10, "2.08")
    pit.respond("r", 10, "2.07")
    assert pit.crash().count("pip 1 ends") == 1
    assert [pit.order(name).state for name in ("agency", "contra", "r")] == ["cancelled"] * 3
    assert "pip 1 ends" not in pit.crash()
    assert "pip 2 starts" in pit.auction("pip", 10, "2.08", names=("a", "c"))


def test_after_a_restart_quote_and_gdo_are_gone_and_the_directed_order_is_an_ordinary_one(pit):
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 8, "2.10")
    pit.crash()
    assert [order.terms.cl_ord_id for order in pit.market.live_orders()] == ["d"]
    pit.quote("r", "10@2.00", "10@2.10")
    assert pit.fills("d") == ["r 8@2.10"]


def test_session_orders_that_a_legging_order_kept_apart_do_not_trade_in_a_restart():
    crossed = {"duration": "session", "handling": "no_exposure", "legs": legs((2, C50), (3, P50))}
    pit = RecordingPit(rules=Rules(as_of=date(2013, 9, 15)))  # the later filter would cancel the second
    pit.buy("put", 5, "0.02", symbol=P50)
    pit.sell("other_leg", 60, "1.03", symbol=P45)
    pit.buy("buy", 1, "6.06", **crossed)
    pit.buy("legging", 60, "4.04", handling="no_exposure", legs=legs((1, P45), (1, C50)))
    pit.sell("sell", 10, "6.04", **crossed)
    assert [pit.order(name).state for name in ("buy", "sell")] == ["resting", "resting"]
    assert [line for line in pit.crash() if line.startswith(("buy", "sell", "trade"))] == [
        "buy cancelled [7110(e)(1)(iii)]",
        "sell cancelled [7110(e)(1)(iii)]",
    ]


def test_a_complex_order_works_again_after_a_restart(pit):
    pit.sell("other_leg", 5, "2.90", symbol=C45)
    pit.buy("spread", 5, "0.85", handling="no_exposure", legs=VERTICAL)
    pit.crash()
    assert pit.book() == "- / 5@2.05"
    pit.buy("b", 5, "2.05")
    assert pit.order("spread").state == "filled"


def test_a_complex_order_that_was_sent_the_other_way_round_keeps_its_side_of_the_book(pit):
    pit.buy("reversed", 10, "-3.00", legs=legs((-1, C45), (1, C50)), handling="no_exposure")
    pit.crash()
    assert pit.book("XYZ_1") == "- / 10@3.00"
