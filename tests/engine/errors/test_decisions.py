"""Rules 7170(g)(2) and (h)(2), as SR-BOX-2013-22 gives them: who chooses, and what happens if nobody does."""

from datetime import date

import pytest

from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.errors import reviews
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.vocabulary import BUY
from tests.support.reviews import MINUTE_MS, ReviewPit, adjusted, nullified, pending

MAKERS, OTHERS, CATASTROPHIC = "7170(g)(2)(A)", "7170(g)(2)(B)", "7170(h)(2)"


def obvious(buyer, seller, rule):
    pit = ReviewPit().trade("1.00", buyer, seller)
    pit.advance(MINUTE_MS)  # the time to answer runs from the ruling, not from the trade
    assert pit.review("obvious", "2.00") == pending(rule)
    return pit


def catastrophic(buyer="customer", seller="broker_dealer", **options):
    """The prices of Example 1."""
    pit = ReviewPit(**options).trade("25.00", buyer, seller)
    pit.advance(MINUTE_MS)
    return pit, pit.review("catastrophic", "75.00")


def test_between_market_makers_an_obvious_error_is_adjusted_after_10_minutes():
    pit = obvious("market_maker", "market_maker", MAKERS)
    assert pit.answer("S", "nullify") == []
    assert pit.advance(10 * MINUTE_MS - 1) == []
    assert pit.advance(1) == adjusted("1.85", MAKERS)
    with pytest.raises(CommandError, match=r"review 1 is already decided\. adjusted to 1\.85"):
        pit.answer("B", "nullify")


def test_two_market_makers_can_agree_within_10_minutes_to_nullify():
    pit = obvious("market_maker", "market_maker", MAKERS)
    assert pit.answer("S", "nullify") == pit.answer("S", "nullify") == pit.advance(10 * MINUTE_MS - 1) == []
    assert pit.answer("B", "nullify") == nullified("1.00", MAKERS)
    assert pit.advance(MINUTE_MS) == []


@pytest.mark.parametrize(
    ("buyer", "seller"),
    [("customer", "market_maker"), ("market_maker", "broker_dealer"), ("customer", "professional")],
)
def test_with_any_other_party_an_obvious_error_is_nullified_after_30_minutes(buyer, seller):
    pit = obvious(buyer, seller, OTHERS)
    assert pit.answer("B", "adjust") == pit.advance(30 * MINUTE_MS - 1) == []
    assert pit.advance(1) == nullified("1.00", OTHERS)


def test_other_parties_can_agree_within_30_minutes_to_adjust():
    pit = obvious("customer", "market_maker", OTHERS)
    assert pit.answer("B", "adjust") == pit.advance(30 * MINUTE_MS - 1) == []
    assert pit.answer("S", "adjust") == adjusted("1.85", OTHERS)


def test_one_party_that_will_not_agree_ends_the_wait():
    assert obvious("market_maker", "market_maker", MAKERS).answer("B", "adjust") == adjusted("1.85", MAKERS)
    assert obvious("customer", "market_maker", OTHERS).answer("S", "nullify") == nullified("1.00", OTHERS)


def test_a_participant_on_both_sides_answers_for_both():
    pit = ReviewPit()
    pit.buy("b", 10, "1.00", by="A")
    pit.sell("s", 10, "1.00", by="A")
    pit.review("obvious", "2.00")
    assert pit.answer("A", "adjust") == adjusted("1.85", OTHERS)


@pytest.mark.parametrize("capacity", ["customer", "professional"])
@pytest.mark.parametrize(
    ("choice", "outcome"), [("adjust", adjusted("68.00", CATASTROPHIC)), ("nullify", nullified("25.00", CATASTROPHIC))]
)
def test_a_public_customer_whose_limit_would_be_broken_has_20_minutes_to_choose(capacity, choice, outcome):
    pit, events = catastrophic(capacity)
    assert events == pending(CATASTROPHIC)
    assert pit.advance(20 * MINUTE_MS - 1) == []
    assert pit.answer("B", choice) == outcome


@pytest.mark.parametrize(
    ("tables", "outcome"),
    [({}, nullified("25.00", CATASTROPHIC)), ({"customer_silence": "adjust"}, adjusted("68.00", CATASTROPHIC))],
)
def test_the_customers_silence_nullifies_unless_the_setting_says_adjust(tables, outcome):
    pit, _ = catastrophic(tables=tables)
    assert pit.advance(20 * MINUTE_MS) == outcome


def test_only_the_customer_has_the_choice():
    pit, _ = catastrophic()
    with pytest.raises(CommandError, match="S has no choice in review 1; it is for B"):
        pit.answer("S", "adjust")
    with pytest.raises(NotFoundError, match="no review has the id 2"):
        pit.answer("B", "adjust", 2)


@pytest.mark.parametrize(
    ("buyer", "seller"),
    [
        ("customer", "customer"),
        ("customer", "professional"),
        ("broker_dealer", "market_maker"),
        ("market_maker", "market_maker"),
        ("market_maker", "customer"),  # the customer erred, and gains
    ],
)
def test_every_other_catastrophic_error_is_adjusted_at_once(buyer, seller):
    assert catastrophic(buyer, seller)[1] == adjusted("68.00", CATASTROPHIC)


def test_a_setting_offers_the_choice_between_two_customers():
    pit, events = catastrophic("customer", "customer", tables={"choice_between_customers": True})
    assert (events, pit.found().waiting_for()) == (pending(CATASTROPHIC), ["B"])


def test_before_the_amendment_a_catastrophic_error_is_always_adjusted():
    assert catastrophic(rules=Rules(as_of=date(2013, 5, 5)))[1] == adjusted("68.00", CATASTROPHIC)
    assert catastrophic(rules=Rules(as_of=date(2013, 5, 6)))[1] == pending(CATASTROPHIC)


@pytest.mark.parametrize(("limit", "state"), [("67.99", "pending"), ("68.00", "adjusted"), (None, "adjusted")])
def test_a_purchase_adjusted_to_its_limit_or_with_none_leaves_no_choice(limit, state):
    pit = ReviewPit()
    pit.sell("s", 10, "25.00", capacity="market_maker")
    pit.buy("b", 10, limit)
    pit.review("catastrophic", "75.00")
    assert pit.found().state == state


@pytest.mark.parametrize(("limit", "state"), [("6.01", "pending"), ("6.00", "adjusted"), (None, "adjusted")])
def test_a_sale_adjusted_to_its_limit_or_with_none_leaves_no_choice(limit, state):
    pit = ReviewPit()
    pit.buy("b", 10, "40.00", capacity="market_maker")
    pit.sell("s", 10, limit)
    pit.review("catastrophic", "4.00", BUY)
    assert pit.found().state == state


def test_the_limit_is_the_one_at_the_time_of_the_trade():
    pit = ReviewPit()
    pit.buy("b", 20, "25.00")
    pit.sell("s", 10, "25.00", capacity="market_maker")
    pit.replace("b", "b2", price="70.00")
    pit.review("catastrophic", "75.00")
    assert pit.found().state == "pending"


def test_the_operator_ends_a_pending_review():
    pit, _ = catastrophic()
    assert pit.adjust("30.00") == adjusted("30.00", "operator")
    assert (pit.found().state, pit.found().ruling.adjusted_price) == ("adjusted", 3000)
    assert pit.advance(20 * MINUTE_MS) == []


def test_a_review_outlives_its_trades_retention_and_then_goes_too():
    pit, _ = catastrophic(trades_kept=1)
    pit.trade("25.00", names="ct")
    assert pit.answer("B", "nullify") == [
        *nullified("25.00", CATASTROPHIC)[:-1],
        "summary 25.00 25.00 25.00 25.00 volume 10",
    ]
    pit.review("catastrophic", "75.00", trade_id=2)
    assert list(pit.market.state_of(reviews.Reviews).by_id) == [2]
    assert pit.facts["review", "1"] == "null"


def test_a_restored_review_keeps_its_answers_its_deadline_and_its_number():
    before = obvious("customer", "market_maker", OTHERS)
    before.answer("B", "adjust")
    assert ReviewPit().take_over(before).answer("S", "adjust")[:3] == adjusted("1.85", OTHERS)[:3]
    pit = ReviewPit().take_over(before)
    assert pit.found() == before.found()
    assert pit.advance(31 * MINUTE_MS - 1) == []
    assert pit.advance(1) == nullified("1.00", OTHERS)
    pit.trade("1.00", names="ct").review("obvious", "2.00", trade_id=2)
    assert pit.found(2).trade.trade_id == 2


@pytest.mark.parametrize(("limit", "waits"), [("67.99", True), ("68.00", False)])
def test_one_cent_on_one_contract_breaks_the_customers_limit(limit, waits):
    pit = ReviewPit()
    pit.sell("s", 1, "25.00", capacity="broker_dealer")
    pit.buy("b", 1, limit, capacity="customer")
    pit.review("catastrophic", "75.00")
    assert pit.market.trades[1].price == (2500 if waits else 6800)
