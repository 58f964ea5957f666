import pytest

from boxsim_engine.commands.auctions import ImprovePip
from boxsim_engine.commands.day import SetClassPhase, SetUnderlyingState
from boxsim_engine.commands.market import ConnectionLost
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.makers import MakersPit
from tests.support.pit import PUT
from tests.support.strategies import C45, VERTICAL

MARKET = {"order_type": "market", "price": None}


@pytest.fixture
def running(pit):
    """A customer buys 10 in a PIP that starts at 2.08. The NBBO, 2.00 to 2.10, is away."""
    pit.away("2.00", "2.10")
    pit.auction("pip", 10, "2.08")
    return pit


def test_a_pip_lasts_100_ms_and_the_primary_fills_it_if_nobody_competes(pit):
    assert pit.auction("pip", 10, "2.08") == [
        "agency accepted",
        "contra accepted",
        "agency auctioned [7150]",
        "contra auctioned [7150]",
        "pip 1 starts",
        "pip 1 shows buy 10@2.08",
    ]
    assert pit.advance(99) == []
    assert pit.advance(1) == [
        "agency traded 10@2.08, 0 left",
        "contra traded 10@2.08, 0 left",
        "trade 10@2.08 pip",
        "pip 1 ends",
    ]


def test_improvement_orders_stay_off_the_book_and_what_is_left_of_them_is_cancelled(running):
    assert running.respond("r", 15, "2.07") == ["r accepted", "r auctioned [7150]"]
    assert running.advance(100) == [
        "agency traded 10@2.07, 0 left",
        "r traded 10@2.07, 5 left",
        "trade 10@2.07 pip",
        "contra cancelled [7150]",
        "r cancelled [7150]",
        "pip 1 ends",
    ]


def test_a_customer_who_sells_gets_the_highest_bids(pit):
    pit.auction("pip", 10, "2.02", side=SELL, limit="2.03")
    pit.respond("a", 2, "2.03", side=BUY)
    pit.respond("b", 1, "2.04", side=BUY)
    pit.advance(100)
    assert pit.fills("agency") == ["b 1@2.04", "a 2@2.03", "contra 2@2.03", "contra 5@2.02"]


def test_a_pip_moves_in_pennies_in_any_class(pit):
    pit.auction("pip", 10, "3.07")
    pit.respond("r", 10, "3.06")
    pit.advance(100)
    assert pit.fills("agency") == ["r 10@3.06"]


@pytest.mark.parametrize(
    ("price", "options", "why"),
    [
        ("2.11", {}, "the start price 2.11 is outside the NBBO, whose offer is 2.10"),
        ("1.99", {}, "the start price 1.99 is outside the NBBO, whose bid is 2.00"),
        ("2.08", {"agency": {"capacity": "market_maker"}}, "a PIP Order must be a customer's"),
        ("2.08", {"agency": {"price": 207}}, "the start price 2.08 is worse than the order's limit, 2.07"),
        ("2.08", {"agency": {"quantity": 11}}, "the contra order must take the other side of the whole agency order"),
        ("2.08", {"limit": "2.09"}, "the auto-match limit 2.09 must be a price no worse than the start price 2.08"),
        ("2.08", {"surrender": 11}, "the surrender quantity must be from 0 to the order's size, not 11"),
        (None, {}, "an auction needs a start price"),
    ],
)
def test_both_orders_are_rejected_if_a_start_condition_fails(pit, price, options, why):
    pit.away("2.00", "2.20")
    pit.sell("s", 1, "2.10")
    assert pit.auction("pip", 10, price, **options) == ["agency rejected [7150]", "contra rejected [7150]"]
    assert pit.why("agency") == pit.why("contra") == why


def test_the_two_orders_need_different_ids(pit):
    assert pit.auction("pip", 10, "2.08", names=("x", "x")) == ["x rejected [7110]", "x rejected [7110]"]


def test_a_series_has_one_auction_at_a_time_and_numbers_them_by_the_day(running):
    running.auction("pip", 10, "2.08", names=("a2", "c2"))
    assert running.why("a2") == "PIP 1 is still running in XYZ301220C00050000"
    running.advance(100)
    assert "pip 2 starts" in running.auction("pip", 10, "2.08", names=("a3", "c3"))
    running.advance(24 * 3600 * 1000)
    assert "pip 1 starts" in running.auction("pip", 10, "2.08", names=("a4", "c4"))


def test_no_pip_starts_in_pre_opening(pit):
    pit.run(SetClassPhase("XYZ", "pre_opening"))
    assert pit.auction("pip", 10, "2.08") == ["agency rejected [7070]", "contra rejected [7070]"]


@pytest.mark.parametrize(
    ("price", "terms", "why"),
    [
        ("2.09", {}, "2.09 is worse than the start price of PIP 1, 2.08"),
        ("2.08", {"side": BUY}, "a response to PIP 1 must sell"),
        (None, {}, "a response must be a Limit order"),
        ("2.08", {"duration": "fill_or_kill"}, "a response cannot be Fill-or-Kill"),
        ("2.08", {"number": 2}, "no auction 2 is running in XYZ301220C00050000"),
        ("2.08", {"symbol": PUT}, "no auction 1 is running in XYZ301220P00050000"),
    ],
)
def test_a_response_that_cannot_compete_is_rejected(running, price, terms, why):
    assert running.respond("r", 5, price, **terms) == ["r rejected [7150]"]
    assert running.why("r") == why


def test_a_late_response_is_rejected_not_booked(running):
    running.advance(100)
    assert running.respond("r", 5, "2.07") == ["r rejected [7150]"]


@pytest.mark.parametrize(
    ("change", "answer"),
    [
        ({"quantity": 6}, "r2 replaced"),
        ({"price": "2.06"}, "r2 replaced"),
        ({"price": "2.06", "quantity": 4}, "r2 replaced"),
        ({"quantity": 4}, "r refused: an Improvement Order's size can fall only together with a better price"),
        ({"price": "2.08", "quantity": 9}, "r refused: an Improvement Order's price cannot be made worse than 2.07"),
    ],
)
def test_an_improvement_order_may_only_get_better(running, change, answer):
    running.respond("r", 5, "2.07")
    assert running.replace("r", "r2", **change)[-1] == answer


def test_an_enlarged_improvement_order_goes_behind_and_a_cancelled_one_is_out(running):
    for name in "abc":
        running.respond(name, 6, "2.07")
    running.replace("a", "a2", quantity=7)
    assert running.cancel("b") == ["b cancelled [7110]"]
    running.advance(100)
    assert running.fills("agency") == ["c 6@2.07", "a2 4@2.07"]


def test_neither_the_pip_order_nor_the_primary_can_be_withdrawn(running):
    assert running.cancel("agency")[-1] == "agency refused: the order cannot be cancelled while PIP 1 runs"
    assert running.cancel("contra")[-1] == "contra refused: the order cannot be cancelled while PIP 1 runs"
    assert (
        running.replace("agency", "x", quantity=5)[-1] == "agency refused: the order cannot be changed while PIP 1 runs"
    )
    assert "its size cannot change" in running.replace("contra", "x", quantity=5, price="2.07")[-1]
    assert "through the NBBO" in running.replace("contra", "x", price="1.99")[-1]


def test_the_initiator_may_improve_its_price_to_keep_its_share(running):
    running.respond("a", 10, "2.08")
    running.respond("b", 10, "2.07")
    assert running.replace("contra", "c2", price="2.07") == ["c2 replaced", "pip 1 shows buy 10@2.07"]
    running.advance(100)
    assert running.fills("agency") == ["c2 5@2.07", "b 5@2.07"]


def test_auto_match_without_a_limit_follows_any_price(pit):
    pit.auction("pip", 10, "2.08", auto_match=True)
    pit.respond("r", 10, "0.01")
    pit.advance(100)
    assert pit.fills("agency") == ["contra 5@0.01", "r 5@0.01"]


def test_the_primarys_share_is_at_least_one_contract(pit):
    pit.auction("pip", 1, "2.08")
    pit.respond("r", 1, "2.08")
    pit.advance(100)
    assert pit.fills("agency") == ["contra 1@2.08"]


def test_with_customers_not_first_only_the_initiators_own_order_waits_for_them():
    pit = MakersPit(rules=Rules(pip_customers_first=False))
    pit.auction("pip", 10, "2.08")
    pit.respond("own", 9, "2.08", by="FIRM", capacity="broker_dealer")
    pit.respond("maker", 2, "2.08")
    pit.respond("customer", 3, "2.08", capacity="customer")
    pit.advance(100)
    assert pit.fills("agency") == ["contra 4@2.08", "maker 2@2.08", "customer 3@2.08", "own 1@2.08"]


def test_an_improvement_order_does_not_trade_through_a_bid_on_the_book(running):
    running.buy("b", 1, "2.03")
    running.respond("r", 10, "2.01")
    running.advance(100)
    assert running.fills("agency") == ["r 10@2.03"]


def test_a_marketable_order_on_the_same_side_ends_the_pip_and_comes_after_it(pit):
    pit.sell("s", 12, "2.10")
    pit.auction("pip", 10, "2.10")
    assert pit.buy("u", 5, "2.10") == [
        "u accepted",
        "agency noted [7150]",
        "agency traded 10@2.10, 0 left",
        "s traded 10@2.10, 2 left",
        "trade 10@2.10 pip",
        "contra cancelled [7150]",
        "pip 1 ends",
        "u traded 2@2.10, 3 left",
        "s traded 2@2.10, 0 left",
        "trade 2@2.10",
        "u booked 3@2.10",
        "top 3@2.10 / -",
    ]
    assert pit.advance(100) == []


@pytest.mark.parametrize(("price", "state"), [("2.05", "in_auction"), ("2.06", "filled")])
def test_an_order_on_the_same_side_ends_the_pip_if_it_reaches_the_best_improvement_order(running, price, state):
    running.respond("r", 20, "2.06")
    running.buy("u", 5, price)
    assert (running.order("agency").state, running.book()) == (state, f"5@{price} / -")


def test_a_marketable_order_on_the_other_side_trades_at_the_nbbo_and_the_pip_goes_on(running):
    assert running.sell("u", 4) == [
        "u accepted",
        "u traded 4@2.00, 0 left",
        "agency traded 4@2.00, 6 left",
        "trade 4@2.00 pip",
        "pip 1 shows buy 6@2.08",
    ]
    running.advance(100)
    assert running.fills("agency") == ["u 4@2.00", "contra 6@2.08"]


def test_it_trades_a_penny_better_if_box_is_at_the_nbbo_and_can_end_the_pip(running):
    running.buy("b", 5, "2.00")
    assert running.sell("u", 12, "2.00") == [
        "u accepted",
        "u traded 10@2.01, 2 left",
        "agency traded 10@2.01, 0 left",
        "trade 10@2.01 pip",
        "contra cancelled [7150]",
        "pip 1 ends",
        "u traded 2@2.00, 0 left",
        "b traded 2@2.00, 3 left",
        "trade 2@2.00",
        "top 3@2.00 / -",
    ]


def test_a_market_order_with_no_other_market_meets_the_auctions_best_price(pit):
    pit.auction("pip", 10, "2.08")
    pit.sell("u", 4)
    assert pit.fills("u") == ["agency 4@2.08"]


def test_a_fill_or_kill_order_is_not_filled_in_part_by_the_pip_order(running):
    assert running.sell("u", 11, "2.00", duration="fill_or_kill") == ["u accepted", "u cancelled [7110]"]


def test_an_order_that_is_not_marketable_competes_from_the_book_and_stays_there(running):
    running.sell("u", 12, "2.07")
    running.sell("gone", 12, "2.06")
    running.cancel("gone")
    running.advance(100)
    assert (running.fills("agency"), running.book()) == (["u 10@2.07"], "- / 2@2.07")


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_in_a_limit_or_straddle_state_a_market_order_is_rejected_and_a_limit_order_taken(pit, state):
    pit.run(SetUnderlyingState("XYZ", state))
    assert pit.auction("pip", 10, "2.08", names=("a", "c"), agency=MARKET) == [
        "a rejected [IM-7080-1]",
        "c rejected [IM-7080-1]",
    ]
    assert "pip 1 starts" in pit.auction("pip", 10, "2.08")


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_a_pip_that_began_before_a_limit_or_straddle_state_finishes(pit, state):
    pit.auction("pip", 10, "2.08", agency=MARKET)
    pit.run(SetUnderlyingState("XYZ", state))
    pit.advance(100)
    assert pit.fills("agency") == ["contra 10@2.08"]


def test_a_halt_cancels_the_auction(running):
    running.respond("r", 5, "2.07")
    lines = running.run(SetClassPhase("XYZ", "halted"))
    assert lines[2:6] == ["agency cancelled [7150]", "contra cancelled [7150]", "r cancelled [7150]", "pip 1 ends"]
    assert running.advance(100) == []


def test_a_triggering_event_spares_the_pip_order_and_not_an_improvement_order(pit):
    pit.auction("pip", 10, "2.08", agency={"duration": "session"})
    pit.respond("r", 10, "2.07", by="FIRM", duration="session")
    assert pit.run(ConnectionLost("FIRM")) == ["agency noted [7150]", "r cancelled [7110(e)(1)(iii)]"]
    pit.advance(100)
    assert pit.fills("agency") == ["contra 10@2.08"]


def test_a_legging_order_on_the_book_competes_and_brings_its_other_leg_along(pit):
    pit.auction("pip", 10, "2.08")
    for name in ("x", "y"):
        pit.sell(name, 2, "5.00", symbol=C45)
    pit.buy("spread", 4, "2.95", legs=VERTICAL, handling="no_exposure")
    assert pit.book() == "- / 4@2.05"
    pit.advance(100)
    assert pit.fills("agency") == ["spread 2@2.05", "spread 2@2.05", "contra 6@2.08"]
    assert pit.order("spread").state == "filled"


@pytest.mark.parametrize(("side", "price", "bound"), [(BUY, "0.01", "2.00"), (SELL, "9.99", "2.10")])
def test_an_improvement_order_priced_through_the_nbbo_trades_at_the_nbbo(pit, side, price, bound):
    pit.away("2.00", "2.10")
    pit.auction("pip", 10, "2.05", side=side, auto_match=True)
    pit.respond("r", 4, price, side=-side)
    pit.advance(100)
    assert pit.fills("agency") == [f"r 4@{bound}", f"contra 4@{bound}", "contra 2@2.05"]


@pytest.mark.parametrize(("bid", "ask"), [("2.09", "2.20"), ("1.90", "2.05")])
def test_after_an_away_quote_has_moved_through_it_the_primary_trades_and_no_response_does(running, bid, ask):
    running.respond("r", 10, "2.07")
    running.away(bid, ask)
    running.advance(100)
    assert running.fills("agency") == ["contra 10@2.08"]


def test_a_response_at_the_new_nbbo_still_trades_and_the_book_goes_before_the_primary(running):
    running.respond("r", 3, "2.05")
    running.sell("s", 2, "2.07")
    running.away("1.90", "2.05")
    running.advance(100)
    assert running.fills("agency") == ["r 3@2.05", "s 2@2.07", "contra 5@2.08"]


@pytest.mark.parametrize("price", ["2.07", "2.08"])
def test_an_order_on_the_book_that_an_away_quote_has_crossed_is_exposed_and_not_traded_through(running, price):
    running.sell("s", 2, price)
    running.away("2.09", "2.20")
    assert running.advance(100)[:3] == ["s exposed [7130(b)]", "exposure sell 2@2.09", "agency traded 10@2.08, 0 left"]


def test_both_orders_carry_the_auctions_number_from_their_acceptance(running):
    assert [running.order(name).history[0].terms.auction_number for name in ("agency", "contra")] == [1, 1]


def improve(pit, name="contra", price="2.07", number=1, agency="", by="FIRM", side=SELL, size=10):
    return pit.run(ImprovePip(number, pit.terms(name, side, size, price, by=by), agency))


@pytest.mark.parametrize("name", ["contra", "c2"])
def test_the_initiator_improves_the_pip_under_its_old_cl_ord_id_or_a_new_one(running, name):
    lines = improve(running, name, agency="agency")
    assert lines == [f"{name} replaced", "pip 1 shows buy 10@2.07", "agency auctioned [7150]"]
    running.advance(100)
    assert (running.fills("agency"), running.order(name).terms.capacity) == ([f"{name} 10@2.07"], "broker_dealer")


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"number": 2}, "no auction 2 is running in XYZ301220C00050000"),
        ({"by": "RIVAL"}, "only the initiator of PIP 1 can improve it"),
        ({"agency": "other"}, "other is not the order that PIP 1 is for"),
        ({"size": 9}, "only the price of PIP 1 can change, not its side or size"),
        ({"side": BUY}, "only the price of PIP 1 can change, not its side or size"),
        ({"price": "2.09"}, "2.09 is worse than the start price of PIP 1, 2.08"),
        ({"price": "2.08"}, "PIP 1 is at that price already"),
        ({"price": "1.99"}, "1.99 is through the NBBO, 2.00"),
        ({"name": "agency"}, "duplicate ClOrdID agency"),
    ],
)
def test_an_improvement_that_is_refused_leaves_the_pip_as_it_was(running, change, why):
    improve(running, **change)
    assert [(each.kind, each.text) for each in running.events] == [("rejected", why)]
    running.advance(100)
    assert running.fills("agency") == ["contra 10@2.08"]


def test_a_replace_keeps_a_response_in_its_auction_and_cannot_make_it_an_iso(running):
    running.respond("r", 5, "2.07")
    assert running.replace("r", "r2", handling="iso")[-1].endswith("can be neither an ISO nor a Directed Order")
    assert running.replace("r", "r3", price="2.06", auction_number=None) == ["r3 replaced"]
    assert (running.order("r3").state, running.order("r3").terms.auction_number) == ("in_auction", 1)


def test_a_response_is_bounded_by_the_start_price_also_after_the_primary_has_improved(pit):
    pit.auction("pip", 10, "2.08")
    pit.replace("contra", "improved", price="2.06")
    assert pit.respond("late", 10, "2.08") == ["late accepted", "late auctioned [7150]"]
    assert pit.respond("worse", 10, "2.09") == ["worse rejected [7150]"]
    pit.advance(100)
    assert pit.fills("agency") == ["improved 10@2.06"]


def test_a_replace_cannot_move_a_response_to_another_auction(pit):
    pit.auction("pip", 10, "2.08")
    pit.respond("r", 10, "2.08")
    assert pit.replace("r", "r2", price="2.07", auction_number=2) == [
        "r noted [7150]",
        "r refused: the order is in PIP 1, and a replace cannot move it to auction 2",
    ]
    assert pit.replace("r", "r3", price="2.07", auction_number=None) == ["r3 replaced"]


def test_the_primary_may_be_improved_as_far_as_the_nbbo(running):
    assert running.replace("contra", "c2", price="2.00") == ["c2 replaced", "pip 1 shows buy 10@2.00"]


def test_an_improvement_to_the_same_price_is_refused_at_any_price(pit):
    pit.auction("pip", 10, "31.08")
    assert improve(pit, price="31.08") == ["contra rejected [7150]"]


def test_the_auto_match_limit_may_be_the_lowest_price(pit):
    pit.auction("pip", 10, "0.05", limit="0.01")
    pit.respond("r", 10, "0.01")
    pit.advance(100)
    assert pit.fills("agency") == ["contra 5@0.01", "r 5@0.01"]
