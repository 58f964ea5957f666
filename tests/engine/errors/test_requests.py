"""Rule 7170: which requests are heard. The filing gives two cells and the 20 minutes; see the manual for the rest."""

from datetime import date

import pytest

from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.commands.day import SetUnderlyingState
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.pit import cents
from tests.support.reviews import MINUTE_MS, ReviewPit, adjusted, pending

# Both ends of every band: theoretical price, least distance, adjustment.
EDGES = {
    "obvious": [
        ("0.01", "0.25", "0.15"),
        ("1.99", "0.25", "0.15"),
        ("2.00", "0.40", "0.15"),
        ("2.99", "0.40", "0.15"),
        ("3.00", "0.40", "0.30"),
        ("5.00", "0.40", "0.30"),
        ("5.01", "0.50", "0.30"),
        ("10.00", "0.50", "0.30"),
        ("10.01", "0.80", "0.30"),
        ("20.00", "0.80", "0.30"),
        ("20.01", "1.00", "0.30"),
        ("9000.00", "1.00", "0.30"),
    ],
    "catastrophic": [
        ("0.01", "1", "1"),
        ("1.99", "1", "1"),
        ("2.00", "2", "2"),
        ("5.00", "2", "2"),
        ("5.01", "5", "3"),
        ("10.00", "5", "3"),
        ("10.01", "10", "5"),
        ("50.00", "10", "5"),
        ("50.01", "20", "7"),
        ("100.00", "20", "7"),
        ("100.01", "30", "10"),
        ("9000.00", "30", "10"),
    ],
}
CELLS = [
    (kind, side, *row)
    for kind, rows in EDGES.items()
    for row in rows
    for side in (BUY, SELL)
    if side == BUY or cents(row[0]) > cents(row[1])  # nothing sells for nothing
]


@pytest.mark.parametrize(("kind", "side", "theoretical", "minimum", "penalty"), CELLS)
def test_an_error_starts_at_the_tables_distance_and_is_adjusted_by_its_penalty(
    kind, side, theoretical, minimum, penalty
):
    price = cents(theoretical) + side * cents(minimum)
    with pytest.raises(CommandError, match=f"is no {kind} error: .* at least {dollars(cents(minimum))} "):
        ReviewPit().trade(dollars(price - side)).review(kind, theoretical, side)
    pit = ReviewPit().trade(dollars(price))
    pit.review(kind, theoretical, side)
    assert pit.found().ruling.adjusted_price == cents(theoretical) + side * cents(penalty)


def test_a_price_that_favours_the_party_is_no_error():
    with pytest.raises(CommandError) as refusal:
        ReviewPit().trade("9.00").review("obvious", "2.00", SELL)
    assert str(refusal.value) == (
        "trade 1 at 9.00 is no obvious error: an erroneous sell must be at least 0.40 below the theoretical price, "
        "2.00 (Rule 7170)"
    )


def test_an_erroneous_sale_is_measured_from_the_national_best_bid_just_before_it():
    pit = ReviewPit()
    pit.buy("b", 10, "0.01", capacity="broker_dealer")
    pit.away("4.50", "4.70")
    pit.sell("s", 10, "0.01", handling="iso")
    pit.away("9.00", "9.50")
    assert pit.review("catastrophic") == adjusted("2.50", "7170(h)(2)")


def test_an_erroneous_purchase_is_measured_from_the_national_best_offer():
    pit = ReviewPit()
    pit.sell("b", 10, "9.00", capacity="broker_dealer")
    pit.away("4.50", "4.70")
    pit.buy("s", 10, "9.00", handling="iso")
    assert pit.review("catastrophic", side=BUY) == adjusted("6.70", "7170(h)(2)")


def test_with_no_quote_the_review_must_supply_the_theoretical_price():
    pit = ReviewPit().trade("9.00")
    with pytest.raises(CommandError, match="no national best offer just before trade 1; give a theoretical_price"):
        pit.review("obvious", side=BUY)
    with pytest.raises(CommandError, match="the theoretical price must be from"):
        pit.review("obvious", "-1", BUY)
    assert pit.review("obvious", "0", BUY) == pending("7170(g)(2)(B)")


def test_the_tables_are_settings_and_no_penalty_makes_the_trade_worse():
    pit = ReviewPit(tables={"catastrophic_minimum": ((0, 10),)}).trade("0.50")
    assert pit.review("catastrophic", "0.70") == adjusted("0.50", "7170(h)(2)")


@pytest.mark.parametrize(
    ("erred", "other", "minutes"),
    [
        ("customer", "market_maker", 20),
        ("professional", "customer", 20),
        ("broker_dealer", "market_maker", 20),
        ("market_maker", "customer", 5),
    ],
)
def test_an_obvious_error_must_be_notified_in_20_minutes_or_5_by_a_market_maker(erred, other, minutes):
    pit = ReviewPit().trade("1.00", other, erred).trade("1.00", other, erred, "ct")
    pit.advance(minutes * MINUTE_MS)
    assert pit.review("obvious", "2.00") == pending("7170(g)(2)(B)")
    pit.advance(1)
    with pytest.raises(CommandError, match=rf"too late: .* by 2030-06-03 10:{minutes:02d}:00, {minutes} minutes after"):
        pit.review("obvious", "2.00", trade_id=2)


@pytest.mark.parametrize(
    ("traded", "deadline"),
    [
        ("2030-06-03 10:00", "2030-06-04 08:30"),
        ("2030-06-07 15:59", "2030-06-10 08:30"),  # a Friday
        ("2030-07-03 10:00", "2030-07-05 08:30"),  # before Independence Day
        ("2030-11-01 10:00", "2030-11-04 08:30"),  # the clocks go back
        ("2030-12-19 10:00", "2030-12-20 08:30"),
        ("2030-12-20 10:00", "2030-12-20 17:00"),  # expiration day
    ],
)
@pytest.mark.parametrize("schedule", ["always_open", "trading_day"])
def test_a_catastrophic_error_has_until_0830_next_trading_day_or_1700_on_expiration_day(traded, deadline, schedule):
    pit = ReviewPit(traded, schedule=schedule).trade("1.00").trade("1.00", names="ct")
    pit.go_to(deadline)
    pit.review("catastrophic", "5.00")
    assert pit.market.trades[1].price == 300
    pit.advance(1)
    with pytest.raises(CommandError, match=f"too late: .* by {deadline}:00"):
        pit.review("catastrophic", "5.00", trade_id=2)


def test_a_trade_has_one_review():
    pit = ReviewPit().trade("1.00")
    pit.review("obvious", "5.00")
    with pytest.raises(CommandError, match="trade 1 is already under review 1"):
        pit.review("catastrophic", "5.00")
    pit.answer("B", "adjust")
    pit.answer("S", "adjust")
    with pytest.raises(CommandError, match="trade 1 was already decided in review 1"):
        pit.review("catastrophic", "50.00")


def test_a_trade_that_the_operator_changed_has_no_review():
    pit = ReviewPit().trade("1.00")
    pit.adjust("1.01")
    with pytest.raises(CommandError, match="already adjusted"):
        pit.review("obvious", "5.00")
    pit.bust()
    with pytest.raises(CommandError, match="already busted"):
        pit.review("obvious", "5.00")


def test_a_refused_request_leaves_the_trade_open_to_another():
    pit = ReviewPit().trade("1.00")
    pit.advance(21 * MINUTE_MS)
    with pytest.raises(CommandError, match="too late"):
        pit.review("obvious", "5.00")
    assert pit.review("catastrophic", "5.00") == adjusted("3.00", "7170(h)(2)")


def test_an_unknown_trade_is_told_from_one_that_is_no_longer_kept():
    pit = ReviewPit(trades_kept=1).trade("1.00").trade("1.00", names="ct")
    with pytest.raises(NotFoundError, match="trade 1 is no longer kept"):
        pit.review("obvious", "5.00")
    with pytest.raises(NotFoundError, match="no trade has the id 3"):
        pit.bust(3)


def trade_in(state, **options):
    pit = ReviewPit(**options)
    pit.run(SetUnderlyingState("XYZ", state))
    pit.trade("1.00").run(SetUnderlyingState("XYZ", "normal"))
    return pit


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_a_trade_in_a_limit_or_straddle_state_can_be_catastrophic_but_not_obvious(state):
    pit = trade_in(state)
    with pytest.raises(CommandError, match=f"in a {state.title()} State"):
        pit.review("obvious", "5.00")
    assert pit.review("catastrophic", "5.00") == adjusted("3.00", "7170(h)(2)")


@pytest.mark.parametrize(
    "options", [{"tables": {"obvious_in_limit_state": True}}, {"rules": Rules(as_of=date(2013, 3, 19))}]
)
def test_a_setting_or_an_earlier_rulebook_allows_the_obvious_error_in_a_limit_state(options):
    assert trade_in("limit", **options).review("obvious", "5.00") == pending("7170(g)(2)(B)")
