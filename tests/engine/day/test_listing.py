"""Series that are listed while the market runs: by the operator, or by whatever first names them."""

from datetime import time

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import ListSeries
from boxsim_engine.commands.market import SetAwayQuote, SetAwayQuotes
from boxsim_engine.terms.series import ListingRules, parse_symbol, strike_fault
from tests.support.pit import Pit

NEW, OTHER, EXPIRED = "NEW301220C00010000", "NEW301220P00010000", "NEW300517C00010000"


@pytest.mark.parametrize(
    ("mills", "is_allowed"),
    [
        (-1, False),
        (0, False),
        (1, True),
        (9_999_999, True),
        (10_000_000, True),
        (10_000_001, False),
        (10_000_010, True),
        (99_999_990, True),
        (100_000_000, False),
    ],
)
def test_a_strike_has_seven_digits_at_most(mills, is_allowed):
    assert (strike_fault(mills) == "") == is_allowed


@pytest.mark.parametrize(
    "change", [{"underlying": "ABC"}, {"underlying": "ZZZ"}, {"ticks": "standard"}, {"close": time(16, 15)}]
)
def test_a_new_series_cannot_change_the_terms_of_its_class(change):
    with pytest.raises(CommandError, match=f"the class XYZ is listed already, with {next(iter(change))}"):
        Pit().run(ListSeries(parse_symbol("XYZ301220C00070000"), **change))


def test_an_order_lists_its_series_on_demand_unless_that_has_expired():
    pit = Pit(listing=ListingRules(on_demand=True), schedule="trading_day")
    pit.buy("new", 1, "1.00", symbol=NEW)
    assert pit.order("new").state == "resting"
    assert pit.buy("late", 1, "1.00", symbol=EXPIRED) == ["late rejected [7110]"]
    assert "has expired" in pit.why("late")


def test_away_quotes_list_all_of_their_series_on_demand_or_none():
    def quotes(*symbols):
        return SetAwayQuotes(tuple(SetAwayQuote("CBOE", symbol, 100, 10, 110, 10) for symbol in symbols))

    pit = Pit(listing=ListingRules(on_demand=True), schedule="trading_day")
    with pytest.raises(CommandError, match="has expired"):
        pit.run(quotes(NEW, EXPIRED))
    assert NEW not in pit.market.books
    pit.run(quotes(NEW))
    pit.away("2.00", "2.10", symbol=OTHER)
    assert [pit.market.books[symbol].asks.away for symbol in (NEW, OTHER)] == [110, 210]
