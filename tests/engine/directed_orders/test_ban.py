"""Rule 8040(d)(6)(i): the Executing Participant's ban on a contra order holds by every way in."""

import pytest

from boxsim_engine.terms.config import Participant
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.makers import MakersPit
from tests.support.strategies import C45, VERTICAL

BAN = "the Executing Participant may not yet take the other side of Directed Order"
OWN = {"by": "MM1", "capacity": "market_maker"}
SELLS_THE_CALL = {"legs": VERTICAL, "handling": "no_exposure"}  # to buy the vertical is to sell the 50 call


@pytest.fixture
def pit():
    """MM1, DESK and QUOTER are one firm."""
    makers = (Participant("MM1", "EP", "market_maker", ("*",)), Participant("QUOTER", "EP", "market_maker"))
    pit = MakersPit(participants=(*makers, Participant("DESK", "EP"), Participant("RIVAL", "RIVAL")))
    pit.away("2.00", "2.10")
    return pit


def release(pit):
    pit.direct("d", 8, "2.10")
    pit.release("d")


@pytest.mark.parametrize(("sender", "fills"), [("MM1", []), ("DESK", []), ("RIVAL", ["s 8@2.10"])])
def test_it_covers_every_comp_id_of_the_firm(pit, sender, fills):
    release(pit)
    pit.sell("s", 8, "2.10", by=sender, capacity="broker_dealer")
    assert (pit.fills("d"), pit.order("s").state) == (fills, "filled" if fills else "rejected")


def test_it_covers_the_quote_of_another_market_maker_in_the_firm_while_there_is_a_guarantee(pit):
    pit.quote("q", None, "10@2.10")
    release(pit)
    assert pit.quote("r", None, "8@2.10", by="QUOTER")[0].startswith(f"r refused: {BAN}")


def test_without_a_guarantee_it_starts_only_with_the_release(pit):
    pit.direct("d", 8, "2.10")
    assert pit.sell("s", 8, "2.10", **OWN)[0] == "s accepted"


@pytest.mark.parametrize(
    ("changes", "why"),
    [({}, BAN), ({"auction_number": 1}, "an order outside an auction cannot take an auction number")],
)
def test_it_covers_a_replace(pit, changes, why):
    pit.sell("far", 8, "2.50", **OWN)
    release(pit)
    assert pit.replace("far", "near", price="2.10", **changes)[-1].startswith(f"far refused: {why}")
    assert pit.fills("d") == []


def test_it_covers_a_customers_order_that_a_replace_makes_the_firms_own(pit):
    pit.sell("far", 8, "2.50", by="DESK")
    release(pit)
    assert BAN in pit.replace("far", "near", price="2.10", capacity="broker_dealer")[-1]


def test_it_covers_an_agency_order_for_the_firms_own_account(pit):
    release(pit)
    own = {"participant": "DESK", "capacity": "broker_dealer"}
    assert pit.auction("facilitation", 50, "2.05", side=SELL, agency=own)[0] == "agency rejected [8040(d)(6)(i)]"


def test_the_ep_may_respond_in_an_auction_since_that_cannot_meet_the_directed_order(pit):
    release(pit)
    pit.auction("facilitation", 50, "2.08")
    assert pit.respond("r", 8, "2.07", by="MM1") == ["r accepted", "r auctioned [7270]"]
    assert pit.fills("d") == []


def test_it_covers_a_complex_order_with_a_leg_on_the_other_side(pit):
    release(pit)
    assert pit.buy("contra", 8, "0.85", **OWN, **SELLS_THE_CALL) == ["contra rejected [8040(d)(6)(i)]"]
    assert "same_side accepted" in pit.sell("same_side", 8, "0.85", **OWN, **SELLS_THE_CALL)


@pytest.mark.parametrize(("owner", "fills"), [("MM1", []), ("RIVAL", ["spread 8@2.10"])])
def test_a_waiting_complex_order_of_the_firm_neither_legs_in_nor_places_a_legging_order(pit, owner, fills):
    pit.buy("spread", 8, "0.85", by=owner, capacity="market_maker", **SELLS_THE_CALL)
    release(pit)
    pit.sell("other_leg", 8, "2.90", symbol=C45)
    assert (pit.fills("d"), pit.book()) == (fills, "- / -")


def test_the_legging_order_comes_when_the_ban_ends(pit):
    pit.buy("spread", 8, "0.85", **OWN, **SELLS_THE_CALL)
    pit.direct("d", 8, "1.50", BUY)
    pit.release("d")
    pit.sell("other_leg", 8, "2.90", symbol=C45)
    assert (pit.advance(999), pit.advance(1)) == ([], ["top 8@1.50 / 8@2.05"])


def test_a_complex_order_behind_a_banned_one_is_not_held_up(pit):
    pit.buy("banned", 8, "0.85", **OWN, **SELLS_THE_CALL)
    pit.buy("behind", 8, "0.84", **SELLS_THE_CALL)
    release(pit)
    pit.sell("other_leg", 8, "2.90", symbol=C45)
    assert pit.fills("d") == ["behind 8@2.10"]
