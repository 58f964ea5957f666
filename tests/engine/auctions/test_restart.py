import pytest
from msgspec import msgpack

from boxsim_engine import restart
from boxsim_engine.commands.crash import Crash
from boxsim_engine.engine import Engine
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Step
from tests.support.makers import MakersPit


class RecordingPit(MakersPit):
    def __init__(self):
        self.journal = []
        super().__init__()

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
        return self.run(Crash())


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
