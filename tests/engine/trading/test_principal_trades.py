"""Rule 7140."""

import pytest

from boxsim_engine.terms.config import Participant
from tests.support.makers import MakersPit

OWN = {"by": "FIRM", "capacity": "broker_dealer"}
FLAG = "notice [7140]"


@pytest.fixture
def pit():
    return MakersPit()


def test_trading_with_a_customers_order_within_a_second_is_flagged_and_stands(pit):
    pit.buy("c", 5, "2.00", by="FIRM")
    pit.advance(999)
    assert pit.sell("p", 5, "2.00", **OWN) == [
        "p accepted",
        "p traded 5@2.00, 0 left",
        "c traded 5@2.00, 0 left",
        "trade 5@2.00",
        "c noted [7140]",
        "p noted [7140]",
        FLAG,
        "top - / -",
    ]
    assert (
        pit.why("c")
        == "FIRM traded as principal with its customer's order 1 after 999 ms; it must be shown for one second"
    )


def test_after_one_second_it_is_allowed(pit):
    pit.buy("c", 5, "2.00", by="FIRM")
    pit.advance(1000)
    assert FLAG not in pit.sell("p", 5, "2.00", **OWN)


@pytest.mark.parametrize(("ms", "is_flagged"), [(999, True), (1000, False)])
def test_a_firm_that_was_offering_for_a_second_already_may_trade_at_once(pit, ms, is_flagged):
    pit.sell("p", 5, "2.00", **OWN)
    pit.advance(ms)
    assert (FLAG in pit.buy("c", 5, "2.00", by="FIRM")) == is_flagged


def test_time_at_another_price_does_not_count_for_either_order(pit):
    pit.buy("c", 5, "1.00", by="FIRM")
    pit.sell("p", 5, "3.00", **OWN)
    pit.advance(5000)
    pit.replace("c", "c2", price="2.00")
    assert FLAG in pit.replace("p", "p2", price="2.00")


def test_time_with_an_executing_participant_does_not_count(pit):
    pit.direct("c", 5, "2.00", by="FIRM")
    pit.advance(3000)
    assert FLAG in pit.sell("p", 5, "2.00", **OWN)


@pytest.mark.parametrize(
    ("seller", "capacity", "is_flagged"),
    [("DESK2", "broker_dealer", True), ("DESK2", "professional", False), ("OTHER", "broker_dealer", False)],
)
def test_it_concerns_a_firms_own_account_on_any_of_its_connections(seller, capacity, is_flagged):
    pit = MakersPit(participants=(Participant("DESK1", "FIRM"), Participant("DESK2", "FIRM")))
    pit.buy("c", 5, "2.00", by="DESK1")
    assert (FLAG in pit.sell("p", 5, "2.00", by=seller, capacity=capacity)) == is_flagged


def test_the_pip_is_exempt(pit):
    pit.auction("pip", 5, "2.00")
    assert pit.advance(100)[2:] == ["trade 5@2.00 pip", "pip 1 ends"]
