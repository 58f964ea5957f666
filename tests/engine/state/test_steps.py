"""What a Step tells a dialect, beyond the order's totals."""

import pytest

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.terms.config import Participant
from boxsim_engine.terms.vocabulary import SECOND
from tests.support.makers import MakersPit
from tests.support.pit import CALL
from tests.support.stored import StoredWire


@pytest.fixture
def pit():
    pit = MakersPit()
    pit.away("2.00", "2.10")
    return pit


@pytest.mark.parametrize(
    ("price", "terms", "then"),
    [
        ("2.05", {}, ""),
        ("2.10", {}, "exposed"),
        ("2.10", {"directed_to": "MM1"}, "directed"),
        ("2.05", {"duration": "fill_and_kill"}, "cancelled"),
    ],
)
def test_an_acceptance_says_what_came_at_once(pit, price, terms, then):
    pit.buy("a", 10, price, **terms)
    assert pit.order("a").history[0].then == then


def test_an_acceptance_stands_alone_if_a_fill_or_another_command_comes_between(pit):
    pit.sell("s", 4, "2.05")
    pit.buy("a", 10, "2.05", duration="fill_and_kill")
    pit.buy("b", 10, "2.05")
    pit.cancel("b")
    assert [pit.order(name).history[0].then for name in "ab"] == ["", ""]


def liquidity(order):
    return [(step.before, step.fill.liquidity) for step in order.history if step.fill]


def test_each_fill_says_what_it_did_for_liquidity(pit):
    pit.buy("a", 10, "2.10", handling="route")
    pit.sell("s", 4, "2.10")
    pit.advance(1000)
    assert liquidity(pit.order("a")) == [("exposed", "exposed"), ("routed", "away")]
    pit.buy("b", 1, "2.05")
    pit.sell("t", 1, "2.05")
    assert [liquidity(pit.order(name)) for name in "sbt"] == [
        [("incoming", "removed")],
        [("resting", "added")],
        [("incoming", "removed")],
    ]


def test_an_order_that_trades_after_its_exposure_removes_liquidity(pit):
    pit.sell("s", 4, "2.15")
    pit.buy("a", 10, "2.15")
    pit.away("2.00", "2.20")
    assert liquidity(pit.order("a")) == [("exposed", "removed")]


def test_the_reject_of_a_duplicate_carries_the_order_that_has_the_name(pit):
    pit.buy("a", 10, "2.05")
    pit.sell("s", 4, "2.05")
    assert pit.buy("a", 1, "1.00") == ["a rejected [7110]"]
    assert pit.events[0].original is pit.order("a").latest()
    assert (pit.events[0].original.filled, pit.events[0].original.leaves) == (4, 6)


@pytest.mark.parametrize(("seller", "same_firm"), [("DESK2", True), ("ACME", False)])
def test_an_unlisted_comp_id_is_not_of_the_firm_that_has_its_name(seller, same_firm):
    pit = MakersPit(participants=(Participant("DESK1", "ACME"), Participant("DESK2", "ACME")))
    pit.buy("b", 1, "2.00", by="DESK1")
    lines = pit.sell("s", 1, "2.00", by=seller, capacity="broker_dealer")
    assert (pit.market.trades[1].buy.fill.same_firm, "notice [7140]" in lines) == (same_firm, same_firm)


def test_an_order_expires_at_its_expire_time_which_a_replace_can_move(pit):
    pit.buy("a", 10, "2.05", duration="gtd", expire_time=pit.now + SECOND)
    pit.replace("a", "a2", expire_time=pit.now + 2 * SECOND)
    assert pit.advance(1999) == []
    assert pit.advance(1) == ["a2 expired [7110]", "top - / -"]
    assert pit.why("a") == "Good-Till-Date order expired; its time was 2030-06-03 10:00:02 EDT"


def test_a_replace_or_the_orders_end_takes_the_expire_time_away(pit):
    for name in "ab":
        pit.buy(name, 10, "2.05", duration="gtd", expire_time=pit.now + SECOND)
    pit.replace("a", "a2", duration="day", expire_time=None)
    pit.cancel("b")
    assert (pit.market.expiry_timers, pit.advance(1000)) == ({}, [])


def test_cancelled_timers_do_not_pile_up(pit):
    for number in range(3000):
        pit.market.timers.at(pit.now + SECOND + number, "", print).cancel()
    assert len(pit.market.timers._heap) < 1100
    pit.buy("a", 1, "2.10")
    assert "a cancelled [7130(b)]" in pit.advance(1000)


def test_an_expire_time_survives_a_restart(tmp_path):
    with StoredWire(tmp_path) as wire:
        wire.run(NewOrder("A", "a", CALL, 1, 10, 200, duration="gtd", expire_time=wire.trading_host.now + SECOND))
        wire.restart()
        wire.advance(1000)
        assert wire.order("a").latest().kind == "expired"
