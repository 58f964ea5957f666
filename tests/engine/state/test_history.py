"""One order's history is bounded, and so are the other things that a user can add to."""

import pytest
from msgspec.structs import replace

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.orders import NewOrder, ReplaceOrder
from boxsim_engine.commands.reviews import BustTrade
from boxsim_engine.complex_orders.legs import leg_notional
from boxsim_engine.state import market as market_module
from boxsim_engine.state.history import MOST_STEPS
from tests.support.pit import CALL, Pit
from tests.support.stored import StoredWire, state
from tests.support.strategies import C45, C50, ComplexPit


def replace_often(run, terms, times):
    """The order is named 0, 1, 2 and so on, and keeps its priority, so each replace is one step."""
    for number in range(times):
        run(ReplaceOrder(str(number), replace(terms, cl_ord_id=str(number + 1))))


def test_a_history_is_whole_under_the_limit_and_cut_at_it():
    pit = Pit()
    pit.buy("0", 10, "2.00", by="A")
    pit.sell("s", 4, "2.00")
    order = pit.order("0")
    replace_often(pit.run, order.terms, MOST_STEPS - 4)
    assert len(order.history) == MOST_STEPS - 1
    pit.replace(order.terms.cl_ord_id, "last")
    assert [step.kind for step in order.history] == ["accepted", "booked", "traded", "noted", *["replaced"] * 500]
    assert order.history[3].text.startswith("earlier steps are left out")


def test_the_names_of_cut_steps_are_known_for_as_long_as_those_of_finished_orders():
    pit = Pit(finished_orders_kept=2000)
    pit.buy("0", 10, "2.00", by="A")
    replace_often(pit.run, pit.order("0").terms, 2 * MOST_STEPS)
    assert len(pit.market.accounts["A"].by_cl_ord_id) < 2000 + MOST_STEPS
    outcomes = [pit.buy(name, 1, "1.00", by="A")[0] for name in ("0", "100", "2000", "3900")]
    assert outcomes == ["0 rejected [7110]", "100 accepted", "2000 rejected [7110]", "3900 rejected [7110]"]


def test_a_cut_history_keeps_each_legs_totals():
    pit = ComplexPit()
    pit.away("5.00", "5.20", symbol=C45)
    pit.away("2.00", "2.20", symbol=C50)
    pit.book("0", 1, 10, "3.00", by="A")
    pit.book("s", -1, 4, "3.00")
    order = pit.order("0")
    replace_often(pit.run, order.terms, MOST_STEPS)
    pit.run(BustTrade(1))
    assert (order.filled, leg_notional(order.history, C45), leg_notional(order.history, C50)) == (0, 0, 0)


def test_a_restart_has_the_same_cut_history_names_and_priority(tmp_path):
    with StoredWire(tmp_path) as wire:
        wire.run(terms := NewOrder("A", "0", CALL, 1, 10, 200))
        wire.run(NewOrder("B", "behind", CALL, 1, 10, 200))
        replace_often(wire.trading_host.submit, terms, MOST_STEPS + 10)
        wire.commit()
        before = state(wire.trading_host)
        wire.crash()
        wire.restore()
        assert state(wire.trading_host) == before


def test_the_limit_on_participants_that_an_operator_names():
    market = Pit().market
    market.accounts.update(dict.fromkeys(map(str, range(market_module.MAX_ACCOUNTS - len(market.accounts) - 1))))
    market.check_room_for("last")
    market.account("last")
    market.check_room_for("last")
    with pytest.raises(CommandError, match="the limit of 100,000 participants"):
        market.check_room_for("one more")
