"""The prices that the leg books imply, in a strategy's depth."""

import pytest

from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.strategies import DefineStrategy
from boxsim_engine.events.market import Depth
from boxsim_engine.terms.vocabulary import BUY
from tests.support.strategies import C45, C50, ONE_BY_TWO, VERTICAL, ComplexPit, legs


@pytest.fixture
def pit():
    pit = ComplexPit(publishes_depth=True)
    pit.quote(C45, "2.00", "2.20")
    pit.quote(C50, "1.05", "1.15", size=7)
    return pit


def implied(pit):
    depths = [each for each in pit.events if isinstance(each, Depth) and each.symbol == "XYZ_1"]
    return [(each.implied_bid, each.implied_ask) for each in depths]


@pytest.mark.parametrize(
    ("strategy", "shown"),
    [
        (VERTICAL, [((85, 7, 1), (115, 7, 1))]),
        (legs((1, C45), (1, C50)), [((305, 7, 1), (335, 7, 1))]),
        (ONE_BY_TWO, []),
    ],
)
def test_a_one_to_one_strategy_shows_them_from_its_listing_on(pit, strategy, shown):
    pit.run(DefineStrategy("A", "r", strategy))
    assert implied(pit) == shown


def test_they_follow_the_best_price_and_size_of_each_leg_and_nothing_else(pit):
    pit.run(DefineStrategy("A", "r", VERTICAL))
    pit.buy("better", 3, "2.05", symbol=C45)
    assert implied(pit) == [((90, 3, 1), (115, 7, 1))]
    pit.buy("behind", 3, "1.90", symbol=C45)
    assert implied(pit) == []
    pit.cancel("C50-bid")
    assert implied(pit) == [((90, 3, 1), None)]


def test_a_legging_order_implies_nothing(pit):
    pit.book("o", BUY, 4, "1.10")
    assert implied(pit) == [((85, 7, 1), (115, 7, 1))]
    pit.book("at_the_best", BUY, 4, "1.20", legs((1, C45), (1, C50)))
    assert implied(pit) == []


def test_there_are_none_during_a_halt(pit):
    pit.run(DefineStrategy("A", "r", VERTICAL))
    pit.run(SetClassPhase("XYZ", "halted"))
    assert implied(pit) == [(None, None)]
    pit.run(SetClassPhase("XYZ", "trading"))
    assert implied(pit) == [((85, 7, 1), (115, 7, 1))]
