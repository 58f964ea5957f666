import pytest

from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.house import ClearTraps, SetTrap
from boxsim_engine.commands.orders import NewOrder
from tests.support.pit import CALL, Pit
from tests.support.stored import StoredWire
from tests.support.strategies import C45, C50, ComplexPit


def trapped(pit=None, **trap):
    pit = pit or Pit()
    pit.run(SetTrap("fill", "", **trap))
    return pit


def fills(order):
    return [(step.fill.size, step.fill.price) for step in order.history if step.kind == "traded"]


def test_with_no_parts_and_no_delay_the_order_is_filled_whole_once_it_is_booked():
    assert trapped().buy("a", 10, "2.00") == [
        "a accepted",
        "a booked 10@2.00",
        "top 10@2.00 / -",
        "house-2 accepted",
        "house-2 traded 10@2.00, 0 left",
        "a traded 10@2.00, 0 left",
        "trade 10@2.00",
        "top - / -",
    ]


@pytest.mark.parametrize(("size", "expected"), [(10, [3, 7]), (12, [3, 7]), (5, [3, 2]), (2, [2])])
def test_one_part_comes_after_each_delay_and_is_cut_to_what_is_left(size, expected):
    pit = trapped(parts=(3, 7), ms=100)
    pit.buy("a", size, "2.00")
    assert pit.advance(99) == []
    pit.advance(1)
    assert fills(pit.order("a")) == [(expected[0], 200)]
    pit.advance(10_000)
    assert fills(pit.order("a")) == [(each, 200) for each in expected]
    assert pit.market.trades[pit.market.last_trade_id].time == pit.now - 10_000_000 + 100_000 * (len(expected) - 1)


@pytest.mark.parametrize(("count", "filled"), [(1, "a"), (2, "ab"), (0, "abc")])
def test_it_catches_as_many_orders_as_its_count_or_all(count, filled):
    pit = trapped(count=count)
    for name in "abc":
        pit.buy(name, 1, "2.00")
    assert "".join(name for name in "abc" if pit.order(name).filled) == filled


def test_it_follows_a_replace_and_ends_with_a_cancel_but_not_with_the_trap():
    pit = trapped(parts=(1, 1, 1), ms=100)
    pit.buy("a", 10, "2.00")
    pit.run(ClearTraps())
    pit.advance(100)
    pit.replace("a", "a2", price="2.05")
    pit.advance(100)
    pit.cancel("a2")
    assert pit.advance(100) == []
    assert fills(pit.order("a")) == [(1, 200), (1, 205)]


def test_an_order_that_is_done_at_once_does_not_use_it_up():
    pit = trapped()
    pit.buy("killed", 1, "2.00", duration="fill_and_kill")
    pit.buy("a", 1, "2.00")
    assert (pit.order("killed").filled, pit.order("a").filled) == (0, 1)


def test_it_waits_for_the_opening_and_says_so_once():
    pit = trapped(participant="A")
    pit.run(SetClassPhase("XYZ", "pre_opening"))
    pit.buy("a", 10, "2.00")
    pit.buy("b", 1, "1.00")
    assert [step.text for step in pit.order("a").history[2:]] == [f"the trap's fill waits: {CALL} is not trading"]
    pit.run(SetClassPhase("XYZ", "trading"))
    assert (fills(pit.order("a")), pit.market.books[CALL].watchers) == ([(10, 200)], {})


def test_an_exposed_order_is_filled_at_the_nbbo():
    pit = trapped(ms=100)
    pit.away("2.00", "2.10")
    pit.buy("a", 10)
    pit.advance(100)
    assert fills(pit.order("a")) == [(10, 210)]


def test_a_complex_order_is_filled_at_its_net_price():
    pit = trapped(ComplexPit(), participant="A")
    pit.away("5.00", "5.20", symbol=C45)
    pit.away("2.00", "2.20", symbol=C50)
    pit.book("a", 1, 4, "3.00")
    assert fills(pit.order("a")) == [(4, 300)]


def test_the_remaining_parts_survive_a_restart(tmp_path):
    with StoredWire(tmp_path) as wire:
        wire.run(SetTrap("fill", "", count=0, parts=(3, 7), ms=100))
        wire.run(NewOrder("A", "a", CALL, 1, 10, 200))
        wire.advance(150)
        wire.restart()
        wire.advance(50)
        assert fills(wire.order("a")) == [(3, 200), (7, 200)]
        assert wire.trading_host.market.traps == [SetTrap("fill", "", count=0, parts=(3, 7), ms=100)]
