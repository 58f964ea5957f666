"""The check before a trade stops a rule that oversteps, and an exemption lifts no more than it names."""

import re
from pathlib import Path

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import FillOrder
from boxsim_engine.events.market import Notice
from boxsim_engine.state import lifecycle
from boxsim_engine.terms.vocabulary import BUY, SELL
from boxsim_engine.trading import admission, matching, trade_check
from boxsim_engine.trading.trade_check import Exemption, ForbiddenTradeError
from tests.support.makers import MakersPit
from tests.support.pit import CALL

EXEMPTIONS = [each for each in vars(trade_check).values() if isinstance(each, Exemption)]
BREACHES = [
    # The test, BOX's quote, the away quote, the two limits, the price, and what is said.
    ("tick", ("3.00", "3.50"), (), ("3.50", "3.00"), 322, "3.22 is not a multiple of the tick, 0.05"),
    ("limit", ("2.00", "2.50"), (), ("2.10", "2.00"), 211, "2.11 is beyond the limit of order 3, 2.10"),
    ("limit", ("2.00", "2.50"), (), ("2.50", "2.10"), 209, "2.09 is beyond the limit of order 4, 2.10"),
    ("book", ("2.00", "2.10"), (), ("2.50", "1.50"), 211, "2.11 would trade through BOX's own book, 2.10"),
    ("book", ("2.00", "2.10"), (), ("2.50", "1.50"), 199, "1.99 would trade through BOX's own book, 2.00"),
    ("away", ("1.50", "2.50"), ("2.00", "2.10"), ("2.50", "1.50"), 211, "2.11 would trade through the NBBO, 2.10"),
    ("away", ("1.50", "2.50"), ("2.00", "2.10"), ("2.50", "1.50"), 199, "1.99 would trade through the NBBO, 2.00"),
]


@pytest.fixture
def pit():
    return MakersPit()


@pytest.mark.parametrize(("test", "quote", "away", "limits", "price", "text"), BREACHES)
def test_a_breach_is_stopped_unless_an_exemption_lifts_that_very_test(pit, test, quote, away, limits, price, text):
    pit.quote("q", *(f"1@{each}" for each in quote))
    pit.away(*away)
    book = pit.market.books[CALL]
    terms = [pit.terms(f"o{side}", side, 1, limit) for side, limit in zip((BUY, SELL), limits, strict=True)]
    buyer, seller = (admission.admit(pit.market, each, book) for each in terms)
    with pytest.raises(ForbiddenTradeError, match=re.escape(text)):
        trade_check.require(book, price, buyer, seller)
    for exemption in EXEMPTIONS:
        if test in exemption.lifts:
            trade_check.require(book, price, buyer, seller, (exemption,), (exemption,))
        else:
            with pytest.raises(ForbiddenTradeError):
                trade_check.require(book, price, buyer, seller, (exemption,), (exemption,))


def test_the_manual_lists_each_exemption_with_what_it_lifts():
    page = (Path(__file__).parents[3] / "docs" / "rules.md").read_text()
    table = page.partition("| Exemption | Lifts |")[2].partition("\n\n")[0]
    words = {"tick": "the tick", "limit": "the limit", "book": "BOX's book", "away": "the away markets"}
    rows = [tuple(row.split(" | ")[:2]) for row in table.splitlines()[2:]]
    assert rows == [(f"| {each.name}", ", ".join(map(words.get, each.lifts))) for each in EXEMPTIONS]


def test_a_rule_that_oversteps_prints_nothing(pit, monkeypatch):
    if not matching.__file__.endswith(".py"):
        pytest.skip("a compiled module cannot be patched")
    pit.sell("s", 5, "2.10")
    pit.away("2.00", "2.05")
    monkeypatch.setattr(matching, "worst_price", lambda order: order.price)
    pit.buy("b", 5, "2.10")
    assert "2.10 would trade through the NBBO" in next(each.traceback for each in pit.events if type(each) is Notice)
    assert (pit.market.trades, pit.order("s").leaves, pit.order("b").state) == ({}, 5, "cancelled")


def test_a_stored_order_that_is_off_todays_tick_still_trades(pit):
    order = admission.admit(pit.market, pit.terms("old", SELL, 5, "3.20"), pit.market.books[CALL])
    order.price = 322
    lifecycle.rest(pit.market, order)
    pit.buy("b", 5, "3.25")
    assert pit.fills("b") == ["old 5@3.22"]


def test_the_house_may_pass_over_better_prices_but_not_leave_the_tick(pit):
    pit.buy("b", 5, "3.20")
    pit.buy("better", 5, "3.25")
    with pytest.raises(CommandError, match=r"3\.17 is not a multiple of the tick"):
        pit.run(FillOrder(pit.order("b").id, 1, 317))
    assert "trade 1@3.15 iso" in pit.run(FillOrder(pit.order("b").id, 1, 315))
