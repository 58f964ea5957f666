"""What the simulation has found, each cut down to a few steps."""

from boxsim_engine.commands.auctions import StartAuction
from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.orders import CancelOrder, NewOrder
from boxsim_engine.events.orders import Step
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.stored import CALL, StoredWire


def order(name, side, price=200, **more):
    return NewOrder("A", name, CALL, side, 10, price, **more)


def steps(events):
    return [(each.terms.cl_ord_id, each.kind, each.cause) for each in events if isinstance(each, Step)]


def test_a_rejected_auction_does_not_take_a_live_orders_cl_ord_id_at_a_restart(tmp_path):
    with StoredWire(tmp_path) as wire:
        wire.run(order("live", BUY))
        wire.run(SetClassPhase("XYZ", "halted"))
        rejects = wire.run(StartAuction("pip", order("agency", BUY), order("live", SELL)))
        wire.restart()

        assert steps(wire.run(CancelOrder("A", "cancel", "live"))) == [("live", "cancelled", "other")]
        assert steps(rejects) == [("agency", "rejected", "closed"), ("live", "rejected", "duplicate")]


def test_the_order_that_is_rejected_for_its_partners_cl_ord_id_keeps_its_own_at_a_restart(tmp_path):
    with StoredWire(tmp_path) as wire:
        wire.run(order("live", BUY))
        rejects = wire.run(StartAuction("pip", order("live", BUY), order("contra", SELL)))
        wire.restart()

        assert steps(wire.run(order("contra", BUY))) == [("contra", "rejected", "duplicate")]
        assert steps(rejects) == [("live", "rejected", "duplicate"), ("contra", "rejected", "other")]
