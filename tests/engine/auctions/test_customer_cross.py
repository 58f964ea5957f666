import pytest
from msgspec import structs

from boxsim_engine.commands.auctions import CrossCustomerOrders
from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.terms.vocabulary import BUY, SELL

CROSSED = ["a accepted", "c accepted", "a traded 5@{0}, 0 left", "c traded 5@{0}, 0 left", "trade 5@{0} customer_cross"]
CANCELLED = ["a accepted", "c accepted", "a cancelled [7110]", "c cancelled [7110]"]


def cross(pit, price, side=BUY, /, **contra):
    pair = pit.terms("a", side, 5, price, by="FIRM"), pit.terms("c", -side, 5, price, by="FIRM")
    return pit.run(CrossCustomerOrders(pair[0], structs.replace(pair[1], **contra)))


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("price", ["3.00", "3.07", "3.20"])
def test_it_trades_at_once_in_pennies_within_the_nbbo_ahead_of_a_market_maker(pit, side, price):
    pit.quote("q", "10@3.00", "10@3.20")
    assert cross(pit, price, side) == [line.format(price) for line in CROSSED]


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize(
    ("price", "why"),
    [
        ("1.99", "1.99 would trade through the NBBO, 2.02"),
        ("2.01", "2.01 would trade through BOX's own book, 2.02"),
        ("2.02", "a Public Customer is waiting at 2.02"),
        ("2.11", "2.11 would trade through the NBBO, 2.10"),
    ],
)
def test_otherwise_both_orders_are_cancelled(pit, side, price, why):
    pit.away("2.00", "2.10")
    pit.buy("maker", 1, "2.02", capacity="market_maker")
    pit.buy("customer", 1, "2.02")
    assert cross(pit, price, side) == CANCELLED
    assert pit.why("a") == pit.why("c") == f"the Customer Cross is cancelled: {why}"


def test_it_does_not_pass_over_an_exposed_order(pit):
    pit.away("2.00", "2.10")
    pit.sell("s", 1, "2.00", capacity="broker_dealer")
    assert cross(pit, "2.05") == CANCELLED


@pytest.mark.parametrize(
    ("contra", "why"),
    [
        ({"capacity": "professional"}, "both orders of a Customer Cross must be Public Customers'"),
        ({"price": 206}, "both orders of a Customer Cross must be Limit orders at one price"),
        ({"quantity": 4}, "the contra order must take the other side of the whole agency order"),
        ({"side": BUY}, "the contra order must take the other side of the whole agency order"),
        ({"handling": "iso"}, "an order in an auction or a cross can be neither an ISO nor a Directed Order"),
        ({"handling": "no_filter"}, "only the orders of a contingent auction can go without the NBBO filter"),
    ],
)
def test_a_pair_that_is_no_customer_cross_is_rejected(pit, contra, why):
    cross(pit, "2.05", **contra)
    assert [(pit.order(name).state, pit.why(name)) for name in "ac"] == [("rejected", why)] * 2


def test_it_needs_a_series_that_is_trading(pit):
    pit.run(SetClassPhase("XYZ", "pre_opening"))
    assert cross(pit, "2.05") == ["a rejected [7070]", "c rejected [7070]"]
