"""Rule 8040(d) as SR-BOX-2013-08 tells it, in the filing's order."""

from datetime import date

import pytest

from boxsim_engine.commands.day import SetClassPhase, SetUnderlyingState
from boxsim_engine.commands.market import ConnectionLost, LinkDown
from boxsim_engine.terms.config import Participant, Rules
from boxsim_engine.terms.vocabulary import SELL
from tests.support.makers import MakersPit
from tests.support.pit import PUT

QUOTE_IS_BACK = ["q.gdo cancelled [8040(d)]", "q.ask released [8040(d)]", "q.ask booked 10@2.10"]
FULL_TOP = "top 10@2.00 / 10@2.10"


@pytest.fixture
def quoted(pit):
    pit.quote("q", "10@2.00", "10@2.10")
    return pit


@pytest.fixture
def waiting(quoted):
    """An order to buy 8 at 2.10 is with MM1, which guarantees 10 at 2.10."""
    quoted.direct("d", 8, "2.10")
    return quoted


@pytest.fixture
def exposed(waiting):
    waiting.release("d")
    return waiting


def test_the_eps_quote_at_the_nbbo_is_taken_down_and_guarantees_its_price_and_size(quoted):
    assert quoted.direct("d", 8, "2.10") == [
        "d accepted",
        "q.ask noted [8040(d)]",
        "q.gdo noted [8040(d)]",
        "d directed [8040(d)]",
        "MM1 is sent d, guarantee 10@2.10",
        "top 10@2.00 / -",
    ]
    assert quoted.order("d").state == "with_ep"


@pytest.mark.parametrize(("away_ask", "limit"), [("2.09", "2.10"), ("2.20", "2.09")])
def test_there_is_no_gdo_if_the_quote_is_off_the_nbbo_or_the_order_not_executable(quoted, away_ask, limit):
    quoted.away("1.90", away_ask)
    assert quoted.direct("d", 8, limit) == ["d accepted", "d directed [8040(d)]", "MM1 is sent d, guarantee -"]


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ({"to": "NOBODY"}, "NOBODY is not a Market Maker"),
        ({"by": "STRANGER"}, "MM1 does not accept Directed Orders from STRANGER"),
        ({"capacity": "market_maker"}, "only a customer's order can be directed"),
        ({"duration": "fill_and_kill"}, "it must trade at once"),
    ],
)
def test_an_order_that_cannot_be_directed_is_an_ordinary_one(terms, why):
    pit = MakersPit(participants=(Participant("MM1", "MM1", "market_maker", ("D",)),))
    pit.quote("q", None, "10@2.10")
    assert pit.direct("d", 8, "2.10", **terms)[:3] == ["d accepted", "d noted [8040(d)]", "d traded 8@2.10, 0 left"]
    assert pit.order("d").history[1].text == f"treated as an ordinary order: {why}"
    assert "d2 directed [8040(d)]" in pit.direct("d2", 1, by="D")


@pytest.mark.parametrize("as_of", [date(2013, 2, 20), date(2013, 2, 21)])
def test_the_ep_has_three_seconds_before_and_after_the_amendment(as_of):
    pit = MakersPit(rules=Rules(as_of=as_of))
    pit.direct("d", 8, "2.05")
    assert pit.advance(2999) == []
    assert pit.advance(1) == ["d released [8040(d)(4)]", "d booked 8@2.05", "top 8@2.05 / -"]


@pytest.mark.parametrize(("as_of", "period"), [(date(2013, 2, 20), 3000), (date(2013, 2, 21), 1000)])
def test_the_exposure_is_one_second_and_was_three_and_then_the_gdo_takes_what_is_left(as_of, period):
    pit = MakersPit(rules=Rules(as_of=as_of))
    pit.quote("q", "10@2.00", "10@2.10")
    pit.direct("d", 8, "2.10")
    assert pit.release("d") == ["d released [8040(d)(4)]", "d exposed [8040(d)(6)]", "exposure buy 8@2.10"]
    assert pit.advance(period - 1) == []
    assert pit.advance(1) == [
        "exposure ends",
        "d traded 8@2.10, 0 left",
        "q.gdo traded 8@2.10, 2 left",
        "trade 8@2.10",
        "q.gdo cancelled [8040(d)]",
        "q.ask released [8040(d)]",
        "q.ask booked 2@2.10",
        "top 10@2.00 / 2@2.10",
    ]


def test_the_gdo_binds_a_silent_ep_on_the_bid_side_too(quoted):
    quoted.direct("d", 10, side=SELL)
    quoted.advance(3999)
    assert quoted.order("d").state == "exposed"
    quoted.advance(1)
    assert (quoted.fills("d"), quoted.book()) == (["q 10@2.00"], "- / 10@2.10")


def test_the_ep_cannot_post_a_quote_while_the_gdo_stands(waiting):
    assert waiting.quote("r", "10@2.01", "10@2.15") == [
        "r accepted: shelved",
        "q.bid cancelled [8050]",
        "q.ask cancelled [8050]",
        "r.bid noted [8040(d)]",
        "r.ask noted [8040(d)]",
        "top - / -",
    ]
    waiting.quote("other", "1@1.00", "1@1.10", symbol=PUT)
    assert waiting.book(PUT) == "1@1.00 / 1@1.10"


def test_the_quote_comes_back_when_the_ep_submits_the_order_to_the_pip(waiting):
    assert waiting.submit_to_pip("d", "2.09") == [
        "primary accepted",
        "d auctioned [7150]",
        "primary auctioned [7150]",
        "pip 1 starts",
        "pip 1 shows buy 8@2.09",
        *QUOTE_IS_BACK,
        FULL_TOP,
    ]
    assert waiting.advance(5000) == [
        "d traded 8@2.09, 0 left",
        "primary traded 8@2.09, 0 left",
        "trade 8@2.09 pip",
        "pip 1 ends",
    ]


def test_the_pip_starts_no_worse_than_the_gdo_and_a_rejected_one_leaves_the_order_with_the_ep(quoted):
    quoted.direct("d", 8)
    assert quoted.submit_to_pip("d", "2.11", primary="bad") == ["bad rejected [7150]"]
    assert quoted.why("bad") == "the start price 2.11 is worse than the guarantee, 2.10"
    assert "pip 1 shows buy 8@2.10" in quoted.submit_to_pip("d")


def test_an_order_that_is_not_marketable_cannot_go_to_the_pip(quoted):
    quoted.direct("d", 8, "2.05")
    quoted.submit_to_pip("d", "2.05")
    assert quoted.why("primary") == "a PIP Order must be marketable, and the NBBO is 2.10"


def test_the_quote_comes_back_when_the_order_trades_in_full(exposed):
    assert exposed.sell("r", 8, "2.10") == [
        "r accepted",
        "r traded 8@2.10, 0 left",
        "exposure ends",
        "d traded 8@2.10, 0 left",
        "trade 8@2.10",
        *QUOTE_IS_BACK,
        FULL_TOP,
    ]
    assert exposed.advance(5000) == []


@pytest.mark.parametrize("stage", ["waiting", "exposed"])
def test_the_quote_comes_back_when_the_order_is_cancelled(request, stage):
    pit = request.getfixturevalue(stage)
    assert pit.cancel("d") == ["exposure ends"] * (stage == "exposed") + [
        "d cancelled [7110]",
        *QUOTE_IS_BACK,
        FULL_TOP,
    ]
    assert pit.advance(5000) == []


@pytest.mark.parametrize("stage", ["waiting", "exposed"])
def test_footnote_6_a_modified_order_is_a_regular_one_and_the_quote_comes_back(request, stage):
    pit = request.getfixturevalue(stage)
    assert pit.replace("d", "d2", quantity=6) == ["exposure ends"] * (stage == "exposed") + [
        "d2 replaced",
        "d2 released [8040(d)(5)]",
        *QUOTE_IS_BACK,
        "d2 traded 6@2.10, 0 left",
        "q.ask traded 6@2.10, 4 left",
        "trade 6@2.10",
        "top 10@2.00 / 4@2.10",
    ]
    assert pit.advance(5000) == []


def test_footnote_6_the_quote_comes_back_with_new_time_priority(quoted):
    quoted.sell("later", 1, "2.10")
    quoted.direct("d", 8, "2.10")
    quoted.cancel("d")
    quoted.buy("b", 2)
    assert quoted.fills("b") == ["later 1@2.10", "q 1@2.10"]


def test_footnote_6_the_quote_comes_back_with_its_pending_modifications(waiting):
    waiting.quote("r", "10@2.01", "10@2.15")
    waiting.quote("s", "5@2.02", "5@2.20")
    waiting.cancel("d")
    assert waiting.book() == "5@2.02 / 5@2.20"


def test_footnote_6_a_pending_cancel_cancels_the_quote_but_not_the_gdo(exposed):
    assert exposed.cancel_quotes()[0] == "z all: shelved"
    exposed.advance(1000)
    assert (exposed.fills("d"), exposed.book()) == (["q 8@2.10"], "- / -")


def test_on_release_it_trades_with_the_book_at_or_better_than_the_gdo_and_the_rest_is_exposed(quoted):
    quoted.direct("d", 8, "2.20")
    for name, price in (("better", "2.09"), ("equal", "2.10"), ("worse", "2.11")):
        quoted.sell(name, 2, price)
    assert quoted.release("d")[-3:] == ["d exposed [8040(d)(6)]", "exposure buy 4@2.10", "top 10@2.00 / 2@2.11"]
    assert quoted.fills("d") == ["better 2@2.09", "equal 2@2.10"]


def test_an_order_that_the_book_fills_on_release_is_not_exposed(waiting):
    waiting.sell("s", 8, "2.10")
    assert waiting.release("d") == [
        "d released [8040(d)(4)]",
        "d traded 8@2.10, 0 left",
        "s traded 8@2.10, 0 left",
        "trade 8@2.10",
        *QUOTE_IS_BACK,
        FULL_TOP,
    ]


def test_it_skips_a_book_that_is_off_the_nbbo_and_is_exposed_at_the_better_nbbo(waiting):
    waiting.sell("s", 8, "2.10")
    waiting.away("2.00", "2.08")
    assert waiting.release("d") == ["d released [8040(d)(4)]", "d exposed [8040(d)(6)]", "exposure buy 8@2.08"]


@pytest.mark.parametrize(("handling", "paid", "offer"), [("no_route", 210, "2@2.10"), ("route", 208, "10@2.10")])
def test_the_execution_is_guaranteed_unless_the_order_goes_to_a_better_away_market(quoted, handling, paid, offer):
    quoted.direct("d", 8, "2.10", handling=handling)
    quoted.away("2.00", "2.08")
    quoted.advance(4000)
    assert (quoted.order("d").notional, quoted.book()) == (8 * paid, f"10@2.00 / {offer}")


def test_an_order_no_longer_executable_against_the_nbbo_is_exposed_at_the_gdo_price(waiting):
    waiting.away("2.15", "2.25")
    assert waiting.release("d")[-1] == "exposure buy 8@2.10"
    waiting.advance(1000)
    assert waiting.fills("d") == ["q 8@2.10"]


def test_without_a_gdo_it_is_exposed_at_the_nbbo_for_the_directed_period():
    pit = MakersPit(rules=Rules(as_of=date(2013, 2, 20)))
    pit.away("2.00", "2.10")
    pit.direct("d", 8)
    assert pit.release("d")[-2:] == ["d exposed [8040(d)(6)]", "exposure buy 8@2.10"]
    assert pit.advance(2999) == []
    assert pit.advance(1) == ["exposure ends", "d cancelled [7130(b)]"]


def test_responses_trade_at_once_in_time_priority_and_ahead_of_the_gdo(exposed):
    exposed.sell("first", 3, "2.10")
    exposed.quote("second", None, "3@2.10", by="MM2")
    assert exposed.fills("d") == ["first 3@2.10", "second 3@2.10"]
    exposed.advance(1000)
    assert (exposed.fills("d")[2:], exposed.book()) == (["q 2@2.10"], "10@2.00 / 8@2.10")


@pytest.mark.parametrize(
    ("terms", "fills", "book"),
    [
        ({"price": "2.10"}, [], "5@2.10 10@2.00 / 9@2.12"),
        ({"order_type": "box_top"}, [], "5@2.10 10@2.00 / 9@2.12"),
        ({}, ["s 5@2.12"], "10@2.00 / 4@2.12"),
    ],
)
def test_what_the_gdo_does_not_cover_goes_on_as_an_ordinary_order(quoted, terms, fills, book):
    quoted.sell("s", 9, "2.12")
    quoted.direct("d", 15, **terms)
    quoted.advance(4000)
    assert (quoted.fills("d"), quoted.book()) == (["q 10@2.10", *fills], book)


@pytest.mark.parametrize("stage", ["waiting", "exposed"])
def test_the_ep_must_not_submit_a_contra_order(request, stage):
    pit = request.getfixturevalue(stage)
    assert pit.sell("own", 8, "2.10", by="MM1", capacity="market_maker") == ["own rejected [8040(d)(6)(i)]"]
    assert pit.buy("same_side", 1, "1.90", by="MM1", capacity="market_maker")[0] == "same_side accepted"
    assert pit.sell("agency", 1, "2.10", by="MM1")[0] == "agency accepted"


def test_the_ban_on_a_contra_order_lasts_one_second_from_the_release_even_if_the_order_is_booked(pit):
    pit.direct("d", 8, "2.05")
    pit.release("d")
    pit.advance(999)
    assert pit.sell("early", 8, "2.05", by="MM1", capacity="market_maker") == ["early rejected [8040(d)(6)(i)]"]
    assert pit.quote("hit", None, "8@2.05")[0].startswith("hit refused: the Executing Participant may not yet")
    assert pit.quote("wide", None, "8@2.06")[0] == "wide accepted"
    pit.advance(1)
    pit.sell("late", 8, "2.05", by="MM1", capacity="market_maker")
    assert pit.fills("d") == ["late 8@2.05"]


@pytest.mark.parametrize(("ask", "book"), [("10@2.11", "10@2.11"), ("7@2.10", "7@2.10"), ("7@2.09", "7@2.09")])
def test_a_quote_that_would_shrink_or_worsen_the_gdo_only_waits(exposed, ask, book):
    exposed.quote("r", "10@2.00", ask)
    assert exposed.book() == "10@2.00 / -"
    exposed.advance(1000)
    assert (exposed.fills("d"), exposed.book()) == (["q 8@2.10"], f"10@2.00 / {book}")


def test_the_gdo_may_shrink_only_to_what_is_left_of_the_order(waiting):
    waiting.sell("s", 3, "2.10")
    waiting.release("d")
    assert waiting.release("d", size=4) == ["answer refused: the guarantee cannot fall below 5 contracts"]
    assert waiting.release("d", price="2.11") == ["answer refused: the guarantee cannot be made worse than 2.10"]
    assert waiting.release("d", size=5) == ["q.gdo replaced"]
    assert "q.gdo traded 5@2.10, 0 left" in waiting.advance(1000)


def test_footnote_8_the_ep_may_increase_the_size_of_the_gdo(quoted):
    quoted.direct("d", 15, "2.10")
    quoted.release("d")
    quoted.quote("r", "10@2.00", "20@2.10")
    quoted.advance(1000)
    assert (quoted.fills("d"), quoted.book()) == (["r 15@2.10"], "10@2.00 / 5@2.10")


def test_footnote_8_the_ep_may_better_the_price_of_the_gdo_and_the_exposure_follows(exposed):
    assert exposed.release("d", price="2.08") == ["q.gdo replaced", "d noted [8040(d)(6)]", "exposure buy 8@2.08"]
    exposed.sell("worse", 8, "2.09")
    exposed.advance(1000)
    assert exposed.fills("d") == ["q 8@2.08"]


def test_only_the_ep_answers_and_only_once(waiting):
    number = waiting.order("d").id
    assert waiting.release("d", by="MM2") == [f"answer refused: no order {number} was directed to MM2"]
    waiting.release("d")
    late = [f"answer refused: Directed Order {number} is no longer with MM1"]
    assert waiting.release("d") == waiting.submit_to_pip("d") == late


@pytest.mark.parametrize("event", [ConnectionLost("D"), LinkDown()])
def test_a_session_order_that_waits_for_the_ep_survives_a_triggering_event(quoted, event):
    quoted.direct("d", 8, "2.10", duration="session")
    assert "d noted [7110(e)(1)(iii)(C)(2)]" in quoted.run(event)
    quoted.advance(4000)
    assert quoted.fills("d") == ["q 8@2.10"]


@pytest.mark.parametrize("event", [ConnectionLost("D"), LinkDown()])
def test_once_the_ep_has_answered_its_exposure_does_not_spare_it(quoted, event):
    quoted.direct("d", 8, "2.10", duration="session")
    quoted.release("d")
    assert "d cancelled [7110(e)(1)(iii)]" in quoted.run(event)
    assert (quoted.advance(4000), quoted.fills("d")) == ([], [])


def test_an_ep_that_disconnects_loses_its_quote_and_is_still_bound(waiting):
    waiting.run(ConnectionLost("MM1"))
    waiting.advance(4000)
    assert (waiting.fills("d"), waiting.book()) == (["q 8@2.10"], "- / -")


def test_with_a_gdo_on_each_side_the_quote_waits_for_both(waiting):
    assert "MM1 is sent e, guarantee 10@2.00" in waiting.direct("e", 3, side=SELL)
    assert "MM1 is sent f, guarantee -" in waiting.direct("f", 3, "2.10")
    waiting.cancel("d")
    assert waiting.book() == "- / -"
    waiting.cancel("e")
    assert waiting.book() == "10@2.00 / 10@2.10"


def test_a_limit_state_cancels_a_directed_market_order_and_frees_the_quote(quoted):
    quoted.direct("d", 8)
    assert quoted.run(SetUnderlyingState("XYZ", "limit"))[-4:] == [*QUOTE_IS_BACK, FULL_TOP]
    assert quoted.order("d").state == "cancelled"


@pytest.mark.parametrize("stage", ["waiting", "exposed"])
def test_in_a_halt_the_order_and_the_quote_wait_for_the_opening(request, stage):
    pit = request.getfixturevalue(stage)
    pit.run(SetClassPhase("XYZ", "halted"))
    assert (pit.advance(5000), pit.fills("d"), pit.book()) == ([], [], "8@2.10 10@2.00 / 10@2.10")
    pit.run(SetClassPhase("XYZ", "trading"))
    assert pit.fills("d") == ["q 8@2.10"]
