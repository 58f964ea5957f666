import pytest

from boxsim_engine.commands.day import SetUnderlyingState
from boxsim_engine.terms.vocabulary import BUY, SELL

KINDS = pytest.mark.parametrize(("kind", "size"), [("facilitation", 50), ("solicitation", 500)])


@KINDS
def test_the_auction_takes_responses_for_one_second(pit, kind, size):
    assert pit.auction(kind, size, "2.08")[-2:] == [f"{kind} 1 starts", f"{kind} 1 shows buy {size}@2.08"]
    assert pit.advance(999) == []
    assert pit.advance(1) == [
        f"agency traded {size}@2.08, 0 left",
        f"contra traded {size}@2.08, 0 left",
        f"trade {size}@2.08 {kind}",
        f"{kind} 1 ends",
    ]


@KINDS
def test_one_contract_under_the_minimum_is_rejected(pit, kind, size):
    assert pit.auction(kind, size - 1, "2.08") == ["agency rejected [7270]", "contra rejected [7270]"]
    assert pit.why("agency") == f"a {kind.title()} needs at least {size} contracts, not {size - 1}"


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"agency": {"order_type": "market", "price": None}}, "a Facilitation starts with a Limit order"),
        ({"agency": {"capacity": "market_maker"}}, "the agency order cannot be a Market Maker's"),
        ({"auto_match": True}, "only a PIP has auto-match"),
    ],
)
def test_start_conditions(pit, options, why):
    pit.auction("facilitation", 50, "2.08", **options)
    assert (pit.order("agency").state, pit.why("agency")) == ("rejected", why)


@KINDS
def test_a_limit_state_neither_refuses_nor_ends_the_auction(pit, kind, size):
    pit.run(SetUnderlyingState("XYZ", "straddle"))
    pit.auction(kind, size, "2.08")
    pit.run(SetUnderlyingState("XYZ", "limit"))
    pit.advance(1000)
    assert pit.fills("agency") == [f"contra {size}@2.08"]


@KINDS
@pytest.mark.parametrize(("bid", "ask", "through"), [("2.00", "2.07", "2.07"), ("2.09", "2.20", "2.09")])
def test_it_is_cancelled_rather_than_trade_through_the_nbbo(pit, kind, size, bid, ask, through):
    pit.auction(kind, size, "2.08")
    pit.away(bid, ask)
    assert pit.advance(1000) == ["agency cancelled [7270]", "contra cancelled [7270]", f"{kind} 1 ends"]
    assert pit.why("agency") == f"{kind.title()} 1 is cancelled: 2.08 would trade through the NBBO, {through}"


def test_responses_at_the_nbbo_save_an_auction_whose_own_price_is_through_it(pit):
    pit.auction("facilitation", 50, "2.08")
    pit.away("2.00", "2.07")
    pit.respond("a", 25, "2.07")
    pit.respond("b", 25, "1.95")
    pit.advance(1000)
    assert pit.fills("agency") == ["b 25@2.00", "a 25@2.07"]


def test_the_facilitators_share_is_at_least_40_percent_on_either_side(pit):
    pit.auction("facilitation", 51, "2.08", side=SELL)
    pit.respond("r", 51, "2.08", side=BUY)
    pit.advance(1000)
    assert pit.fills("agency") == ["contra 21@2.08", "r 30@2.08"]


def test_unrelated_orders_do_not_end_it_and_a_response_may_be_made_worse(pit):
    pit.away("2.00", "2.10")
    pit.sell("s", 5, "2.10")
    pit.auction("facilitation", 50, "2.08")
    pit.respond("r", 50, "2.06")
    pit.buy("u", 5)
    assert pit.replace("r", "r2", price="2.07", quantity=10) == ["r2 replaced"]
    assert pit.replace("contra", "x", price="2.07")[-1].endswith("the contra order of Facilitation 1 cannot be changed")
    pit.advance(1000)
    assert pit.fills("agency") == ["r2 10@2.07", "contra 40@2.08"]


@pytest.mark.parametrize(("surrender", "fills"), [(9, []), (10, ["s 10@2.07", "contra 490@2.08"])])
def test_a_solicitation_does_not_cross_through_a_better_order_on_the_book(pit, surrender, fills):
    pit.auction("solicitation", 500, "2.08", surrender=surrender)
    pit.sell("s", 10, "2.07", capacity="broker_dealer")
    pit.advance(1000)
    assert pit.fills("agency") == fills
