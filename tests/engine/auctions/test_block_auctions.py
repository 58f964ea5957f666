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


@KINDS
@pytest.mark.parametrize(("named", "other"), [("agency", "contra"), ("contra", "agency")])
def test_the_initiator_ends_it_by_cancelling_either_order(pit, kind, size, named, other):
    pit.auction(kind, size, "2.08")
    pit.respond("r", 5, "2.07")
    assert pit.cancel(named) == [
        f"{named} cancelled [7110]",
        f"{other} cancelled [7270]",
        "r cancelled [7270]",
        f"{kind} 1 ends",
    ]
    assert pit.advance(1000) == []


@KINDS
@pytest.mark.parametrize("price", ["1.90", "2.20"])
def test_a_contingent_auction_is_not_held_to_the_away_markets(pit, kind, size, price):
    pit.away("2.00", "2.10")
    pit.auction(kind, size, price, contingent=True, agency={"handling": "no_filter"})
    assert pit.advance(1000)[2] == f"trade {size}@{price} {kind}"
    assert [pit.order(name).latest().fill.is_contingent for name in ("agency", "contra")] == [True, True]


def test_nor_are_its_responses_but_the_book_keeps_its_priority_and_its_protection(pit):
    pit.buy("bid", 1, "1.80")
    pit.sell("crossed", 5, "1.95", capacity="broker_dealer")
    pit.sell("behind", 5, "2.15", capacity="broker_dealer")
    pit.away("2.00", "2.10")
    pit.auction("facilitation", 50, "2.20", contingent=True)
    pit.respond("low", 5, "1.70", handling="no_filter")
    pit.respond("high", 5, "2.18")
    pit.advance(1000)
    assert pit.fills("agency") == ["low 5@1.80", "crossed 5@2.00", "behind 5@2.15", "high 5@2.18", "contra 30@2.20"]


def test_a_contingent_auction_does_not_trade_through_boxs_own_book(pit):
    pit.auction("facilitation", 50, "2.08", contingent=True)
    pit.buy("b", 1, "2.09")
    pit.advance(1000)
    assert pit.why("agency") == "Facilitation 1 is cancelled: 2.08 would trade through BOX's own book, 2.09"


def test_only_a_contingent_auction_takes_orders_without_the_filter_and_a_pip_is_never_one(pit):
    assert pit.auction("facilitation", 50, "2.08", agency={"handling": "no_filter"})[0] == "agency rejected [7130(b)]"
    assert pit.auction("pip", 50, "2.08", names=("a", "c"), contingent=True)[0] == "a rejected [7150]"
    pit.auction("facilitation", 50, "2.08", names=("a2", "c2"))
    assert pit.respond("r", 5, "2.07", handling="no_filter") == ["r rejected [7270]"]


def test_a_better_priced_customer_on_the_book_gets_the_facilitation_price_ahead_of_other_orders(pit):
    pit.auction("facilitation", 50, "2.10")
    pit.sell("customer", 5, "2.08")
    pit.sell("dealer", 5, "2.09", capacity="broker_dealer")
    pit.advance(1000)
    assert pit.fills("agency") == ["customer 5@2.10", "dealer 5@2.09", "contra 40@2.10"]


@pytest.mark.parametrize(("size", "share"), [(50, 20), (53, 22), (1001, 401)])
def test_the_facilitators_40_percent_is_rounded_up(pit, size, share):
    pit.auction("facilitation", size, "2.08")
    pit.respond("r", size, "2.08")
    pit.advance(1000)
    assert pit.fills("agency") == [f"contra {share}@2.08", f"r {size - share}@2.08"]
