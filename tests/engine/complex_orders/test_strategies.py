"""How strategies begin and end, and what the rest of the rulebook does to Complex Orders."""

from datetime import date, datetime

import msgspec
import pytest

from boxsim_engine.commands.day import SetClassPhase, SetUnderlyingState
from boxsim_engine.commands.market import ConnectionLost
from boxsim_engine.complex_orders import listing
from boxsim_engine.events.market import Fact
from boxsim_engine.rulebook import RESTORERS
from boxsim_engine.terms.config import ClassListing, Rules
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.pit import OTHER_CLASS
from tests.support.strategies import C45, C50, C55, C60, ONE_BY_TWO, P45, VERTICAL, ComplexPit, legs


@pytest.fixture
def pit():
    pit = ComplexPit()
    pit.quote(C45, "2.00", "2.20")
    pit.quote(C50, "1.05", "1.15")
    return pit


def listed(pit):
    return [symbol for symbol, book in pit.market.books.items() if book.series is None]


@pytest.mark.parametrize(
    ("weighted", "cause"),
    [
        ([(1, C45)], "a strategy has 2 to 4 legs, not 1"),
        ([(1, each) for each in (C45, C50, C55, C60, P45)], "a strategy has 2 to 4 legs, not 5"),
        ([(1, C45), (-1, C45)], f"{C45} is more than one leg; give it once, with a ratio"),
        ([(1, C45), (-1, "XYZ301220C00099000")], "no series XYZ301220C00099000 is listed"),
        ([(1, C45), (-1, OTHER_CLASS)], "the legs must have one underlying, not ABC and XYZ"),
        ([(1, C45), (-4, C50)], "the ratio 1:4 is not within 1:3 and 3:1"),
        ([(3, C45), (-2, C50), (7, C55)], "the ratio 3:2:7 is not within 1:3 and 3:1"),
        ([(0, C45), (-1, C50)], "each leg's ratio must be from 1 to 99, not 0:1"),
        ([(100, C45), (-99, C50)], "each leg's ratio must be from 1 to 99, not 100:99"),
        ([(2, C45), (-4, C50)], "the ratio 2:4 is not in lowest terms; send 1:2 and 2 times as many"),
    ],
)
def test_a_bad_strategy_is_rejected_with_the_cause(pit, weighted, cause):
    assert pit.buy("o", 1, "1.00", legs=legs(*weighted)) == ["o rejected [7240(a)]"]
    assert (pit.why("o"), listed(pit)) == (cause, [])


@pytest.mark.parametrize(
    "terms",
    [{"size": 0}, {"price": "10000.00"}, {"handling": "iso"}, {"price": None, "order_type": "market_on_opening"}],
)
def test_a_rejected_order_lists_no_strategy(pit, terms):
    (line,) = pit.buy("o", **{"size": 1, "price": "1.00", "legs": VERTICAL, **terms})
    assert (line.split()[1], listed(pit)) == ("rejected", [])


def test_legs_in_any_order_or_all_reversed_are_one_book(pit):
    pit.book("a", BUY, 1, "0.01", legs((1, C45), (-3, C50), (2, C55)))
    pit.book("b", BUY, 2, "0.01", legs((2, C55), (1, C45), (-3, C50)))
    assert pit.book("c", SELL, 4, "-0.01", legs((3, C50), (-2, C55), (-1, C45)))[-1] == "top XYZ_1 7@0.01 / -"
    assert pit.book("d", BUY, 1, "0.01", legs((1, C45), (3, C50), (2, C55)))[0] == "listed XYZ_2"


def test_the_number_of_strategies_has_a_limit_that_spares_those_already_listed():
    pit = ComplexPit(rules=Rules(max_strategies=1))
    pit.book("a", BUY, 1, "0.01")
    assert pit.book("b", BUY, 1, "0.01", ONE_BY_TWO) == ["b rejected [7240(a)]"]
    assert "rules.max_strategies" in pit.why("b")
    assert pit.book("c", BUY, 1, "0.01")[0] == "c accepted"


def test_legs_may_be_in_two_classes_of_one_underlying_and_both_must_be_trading():
    classes = tuple(ClassListing(root, "XYZ", "penny", (date(2030, 12, 20),), (45_000,)) for root in ("XYZ", "XYZ1"))
    pit, other = ComplexPit(classes=classes), "XYZ1301220C00045000"
    assert pit.book("a", BUY, 1, "0.01", legs((1, C45), (-1, other)))[1] == "a accepted"
    pit.run(SetClassPhase("XYZ", "halted"))
    assert pit.book("b", BUY, 1, "0.01", legs((1, C45), (-1, other))) == ["b rejected [7070]"]


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_a_limit_or_straddle_state_ends_and_refuses_unpriced_orders_only(pit, state):
    pit.buy("top", 12, legs=VERTICAL, order_type="box_top", handling="no_exposure")
    pit.away("1.00", "1.10", symbol=C55)
    pit.away("2.00", "2.20", symbol=C45)
    pit.buy("market", 1, legs=legs((1, C45), (-1, C55)))
    pit.book("limit", BUY, 1, "0.50")
    assert [pit.order(name).state for name in ("top", "market", "limit")] == ["resting", "exposed", "resting"]
    pit.run(SetUnderlyingState("XYZ", state))
    assert [pit.order(name).state for name in ("top", "market", "limit")] == ["cancelled", "cancelled", "resting"]
    assert pit.sell("new", 1, legs=VERTICAL) == ["new rejected [IM-7080-1]"]
    assert pit.sell("priced", 1, "0.50", legs=VERTICAL)[0] == "priced accepted"


def test_a_halt_ends_exposure_and_legging_and_the_reopening_brings_legging_back(pit):
    pit.book("rests", BUY, 4, "1.00")
    pit.buy("exposed", 1, "0.90", legs=VERTICAL)
    assert pit.market.books[C45].bids.best == 205
    pit.run(SetClassPhase("XYZ", "halted"))
    assert (pit.market.books[C45].bids.best, pit.order("exposed").state) == (200, "resting")
    assert pit.sell("new", 1, "1.00", legs=VERTICAL) == ["new rejected [7080]"]
    pit.run(SetClassPhase("XYZ", "trading"))
    assert pit.market.books[C45].bids.best == 205


def test_pre_opening_refuses_complex_orders_and_resting_ones_trade_once_the_legs_open(pit):
    pit.book("rests", BUY, 4, "1.00")
    pit.run(SetClassPhase("XYZ", "pre_opening"))
    assert pit.sell("new", 1, "1.00", legs=VERTICAL) == ["new rejected [7070]"]
    pit.sell("offer", 4, "2.05", symbol=C45)
    assert pit.order("rests").filled == 0
    assert "rests traded 4@1.00, 0 left" in pit.run(SetClassPhase("XYZ", "trading"))


def test_a_session_order_goes_with_its_legging_orders_and_its_exposure_does_not_spare_it(pit):
    pit.book("rests", BUY, 4, "1.00", by="A", duration="session")
    pit.buy("exposed", 1, "0.90", legs=VERTICAL, by="A", duration="session")
    assert pit.run(ConnectionLost("A")) == [
        "rests cancelled [7110(e)(1)(iii)]",
        "exposure ends",
        "exposed cancelled [7110(e)(1)(iii)]",
        "top XYZ_1 - / -",
        "top C45 10@2.00 / 10@2.20",
    ]
    assert pit.advance(1000) == []


def test_a_strategy_ends_with_its_first_leg_to_expire():
    classes = (ClassListing("XYZ", "XYZ", "penny", (date(2030, 6, 21), date(2030, 12, 20)), (45_000, 50_000)),)
    pit = ComplexPit(start=datetime(2030, 6, 21, 15, 0), schedule="trading_day", classes=classes)
    pit.book("calendar", BUY, 1, "1.00", legs((1, C45), (-1, "XYZ300621C00045000")), duration="gtc")
    pit.book("vertical", BUY, 1, "1.00", duration="gtc")
    pit.advance(4 * 3_600_000)
    assert (pit.order("calendar").history[-1].kind, pit.order("vertical").state) == ("expired", "resting")
    assert listed(pit) == ["XYZ_2"]
    assert Fact("strategy", "XYZ_1", None) in pit.events


def test_strategies_come_back_from_their_facts_and_numbering_goes_on(pit):
    pit.book("a", BUY, 1, "0.01", ONE_BY_TWO)
    before, facts = pit.events[:], msgspec.msgpack.encode([each for each in pit.events if isinstance(each, Fact)])
    restarted = ComplexPit()
    for fact in msgspec.msgpack.decode(facts, type=list[Fact]):
        RESTORERS[fact.topic](restarted.market, fact.key, fact.value)
    listing.resume(restarted.market)
    assert restarted.market.events[0] in before
    assert restarted.book("b", BUY, 1, "0.01", ONE_BY_TWO)[-1] == "top XYZ_1 1@0.01 / -"
    assert restarted.book("c", BUY, 1, "0.01")[0] == "listed XYZ_2"
