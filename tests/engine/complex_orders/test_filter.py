"""Rule 7240(b)(3)(iii) as SR-BOX-2013-38 describes it.

Each test runs for a buyer and a seller, at a debit and a credit, and with the legs written either way round. So prices
are cents from the middle of the market, positive towards the opposite side. BOX quotes each leg of a 1:2 strategy 10
from its middle, which puts the same side cBBO at -30 and the opposite side at +30, for 5 units.
"""

from datetime import date
from itertools import product

import pytest

from boxsim_engine.events import market, orders
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support import strategies
from tests.support.strategies import C45, C50, P45, P50, ComplexPit, legs

RULE = "7240(b)(3)(iii)"
MIDDLES = {"debit": {C45: 280, C50: 90}, "credit": {P45: 80, P50: 90}}


class Case:
    def __init__(self, side, kind, written):
        self.side, self.middles, self.sign = side, MIDDLES[kind], 1 if written == "as listed" else -1
        self.first, self.second = self.middles
        self.middle = self.middles[self.first] - 2 * self.middles[self.second]

    def open(self, quoted=True, **rules):
        self.pit = ComplexPit(rules=Rules(**rules))
        self.pit.line = self.line
        for symbol, middle in self.middles.items() if quoted else ():
            self.pit.quote(symbol, dollars(middle - 10), dollars(middle + 10))
        return self

    def order(self, name, size, offset=None, side=1, **more):
        """With side -1 it is on the opposite side."""
        price = None if offset is None else dollars(self.sign * (self.middle + self.side * offset))
        written = legs((self.sign, self.first), (-2 * self.sign, self.second))[:: self.sign]
        return self.pit.run(self.pit.terms(name, self.sign * self.side * side, size, price, legs=written, **more))

    def rest_opposite(self, name, size, offset):
        assert self.order(name, size, offset, side=-1, handling="no_exposure")[1].startswith(f"{name} booked")

    def away(self, same=None, opposite=None):
        """Quote the first leg elsewhere: at 4 it takes the opposite side cNBBO to +24."""
        middle = self.middles[self.first]
        prices = [None if offset is None else dollars(middle + self.side * offset) for offset in (same, opposite)]
        return self.pit.away(*prices[:: self.side], symbol=self.first)

    def leg_order(self, name, size, offset, symbol=None):
        """A single-leg order that the Complex Order could trade with."""
        symbol = symbol or self.first
        side = -self.side if symbol == self.first else self.side
        return self.pit.run(
            self.pit.terms(name, side, size, dollars(self.middles[symbol] - side * offset), symbol=symbol)
        )

    def net(self, size, price):
        return f"{size}@{self.side * (price - self.middle):+}" if size else "-"

    def line(self, event):
        """The strategy's own events. Those of its legs are compared in test_execution."""
        match event:
            case orders.Step(terms=terms) if not terms.legs or event.kind == "leg_traded":
                return None
            case orders.Step(kind="traded"):
                return f"{event.terms.cl_ord_id} traded {self.net(event.fill.size, self.sign * event.fill.price)}"
            case orders.Step(kind="booked"):
                return f"{event.terms.cl_ord_id} booked {self.net(event.leaves, event.price)} [{event.rule}]"
            case market.ExposureStarted():
                return f"shown {self.net(event.size, event.price)}" + ("" if event.side == self.side else " opposite")
            case market.TopOfBook(symbol="XYZ_1"):
                sides = [self.net(event.bid_size, event.bid), self.net(event.ask_size, event.ask)]
                return "top " + " / ".join(sides[:: self.side])
            case orders.Step() | market.ExposureEnded():
                return strategies.line(event)
        return None


@pytest.fixture(params=product((BUY, SELL), MIDDLES, ("as listed", "reversed")), ids=lambda p: "-".join(map(str, p)))
def case(request):
    return Case(*request.param).open()


def exposed(size, offset):
    return [f"o exposed [{RULE}(B)]", f"shown {size}@{offset:+}"]


def cancelled(step):
    return f"o cancelled [{RULE}{step}]"


@pytest.mark.parametrize("terms", [{"offset": 40}, {}, {"order_type": "box_top"}], ids=["limit", "market", "box_top"])
def test_a_executes_against_the_leg_books_at_the_cbbo(case, terms):
    assert case.order("o", 3, **terms) == ["o accepted", "o traded 3@+30"]


def test_a_executes_against_the_complex_order_book_by_price_then_time(case):
    for name, offset in (("worse", 12), ("first", 10), ("second", 10)):
        case.rest_opposite(name, 2, offset)
    assert case.order("o", 5, 20) == [
        "o accepted",
        *["o traded 2@+10", "first traded 2@+10"],
        *["o traded 2@+10", "second traded 2@+10"],
        *["o traded 1@+12", "worse traded 1@+12"],
        "top - / 1@+12",
    ]


def test_a_takes_the_leg_books_first_at_one_price(case):
    case.rest_opposite("rests", 4, 30)
    assert case.order("o", 7, 30) == [
        *["o accepted", "o traded 5@+30"],
        *["o traded 2@+30", "rests traded 2@+30", "top - / 2@+30"],
    ]


def test_a_executes_to_the_extent_possible_and_the_rest_is_exposed(case):
    case.rest_opposite("rests", 2, 10)
    assert case.order("o", 5, 20) == [
        *["o accepted", "o traded 2@+10", "rests traded 2@+10"],
        *[*exposed(3, 20), "top - / -"],
    ]


def test_a_does_not_execute_at_a_price_worse_than_the_cnbbo(case):
    case.rest_opposite("rests", 5, 26)
    case.away(opposite=4)
    assert case.order("o", 3, 40) == ["o accepted", *exposed(3, 24)]


def test_a_gives_a_resting_order_the_cnbbo_if_that_has_moved_past_it(case):
    case.rest_opposite("rests", 3, -20)
    case.away(same=5)
    assert case.order("o", 3, 0) == ["o accepted", "o traded 3@-15", "rests traded 3@-15", "top - / -"]


@pytest.mark.parametrize(("limit", "price"), [(-30, -30), (0, 0), (23, 23), (24, 24), (25, 24)])
def test_b_exposes_a_limit_order_at_its_limit_or_the_opposite_cnbbo(case, limit, price):
    case.away(opposite=4)
    assert case.order("o", 3, limit) == ["o accepted", *exposed(3, price)]


@pytest.mark.parametrize("order_type", ["market", "box_top"])
def test_b_exposes_an_unpriced_order_at_the_opposite_cnbbo(case, order_type):
    case.away(opposite=4)
    assert case.order("o", 3, order_type=order_type) == ["o accepted", *exposed(3, 24)]


def test_b_exposes_a_box_top_order_at_the_limit_that_its_first_execution_set(case):
    case.rest_opposite("rests", 2, 10)
    assert case.order("o", 5, order_type="box_top") == [
        *["o accepted", "o traded 2@+10", "rests traded 2@+10"],
        *[*exposed(3, 10), "top - / -"],
    ]


def test_b_an_exposed_order_trades_with_a_response_at_the_exposure_price(case):
    case.away(opposite=4)
    case.order("o", 5, 40)
    assert case.order("r", 2, 20, side=-1) == ["r accepted", "r traded 2@+24", "shown 3@+24", "o traded 2@+24"]
    assert case.order("s", 3, 24, side=-1) == ["s accepted", "s traded 3@+24", "exposure ends", "o traded 3@+24"]
    assert case.pit.advance(1000) == []


def test_b_an_exposed_order_trades_as_soon_as_the_leg_books_reach_the_cnbbo(case):
    case.away(opposite=4)
    case.order("o", 3, 40)
    assert case.away() == ["exposure ends", "o traded 3@+30"]


def test_b_of_orders_exposed_at_one_price_the_first_whose_limit_reaches_the_leg_books_trades(case):
    case.away(opposite=4)
    for name, limit in (("short", 29), ("o", 30), ("further", 40)):
        case.order(name, 5, limit)
    assert case.away() == ["exposure ends", "o traded 5@+30"]


def test_b_an_exposed_order_ranks_behind_an_earlier_one_at_its_price(case):
    case.order("early", 1, 10, handling="no_exposure")
    case.order("o", 1, 10)
    case.order("late", 1, 10, handling="no_exposure")
    trades = [line for line in case.order("r", 3, 10, side=-1) if "traded" in line and not line.startswith("r ")]
    assert trades == ["early traded 1@+10", "o traded 1@+10", "late traded 1@+10"]


def test_b_books_a_limit_order_that_is_worse_than_the_same_side_cnbbo(case):
    assert case.order("o", 3, -31) == ["o accepted", f"o booked 3@-31 [{RULE}(B)]", "top 3@-31 / -"]


@pytest.mark.parametrize("limit", [-20, -18], ids=["locks", "crosses"])
def test_b_cancels_such_an_order_if_it_locks_or_crosses_the_book(case, limit):
    case.rest_opposite("rests", 3, -20)
    case.away(same=5)
    assert case.order("o", 3, limit) == ["o accepted", cancelled("(B)")]


@pytest.mark.parametrize("order_type", ["market", "box_top"])
def test_b_cancels_an_unpriced_order_whose_exposure_price_is_worse_than_the_same_side_cnbbo(case, order_type):
    case.open(quoted=False)
    for symbol, middle in case.middles.items():
        case.pit.away(dollars(middle + 1), dollars(middle + 5), symbol=symbol)
        case.pit.away(dollars(middle - 5), dollars(middle - 1), symbol=symbol, venue="ISE")
    assert case.order("o", 3, order_type=order_type) == ["o accepted", cancelled("(B)")]
    assert "worse than the same side cNBBO" in case.pit.why("o")


def test_b_with_no_cnbbo_exposes_a_limit_order_and_cancels_the_others(case):
    case.open(quoted=False)
    assert case.order("o", 3) == ["o accepted", cancelled("(B)")]
    assert case.order("top", 3, order_type="box_top") == ["top accepted", f"top cancelled [{RULE}(B)]"]
    assert case.order("limit", 3, 7) == ["limit accepted", f"limit exposed [{RULE}(B)]", "shown 3@+7"]


def test_b_books_or_cancels_an_order_that_opts_out_as_its_sender_says(case):
    assert case.order("o", 3, 10, handling="no_exposure", cancel_unbooked=True) == ["o accepted", cancelled("(B)")]
    assert case.order("p", 3, 10, handling="no_exposure") == [
        *["p accepted", f"p booked 3@+10 [{RULE}(D)]", "top 3@+10 / -"]
    ]


def test_b_does_not_book_an_order_that_is_too_poor_to_expose_if_its_sender_says_so(case):
    assert case.order("o", 3, -31, cancel_unbooked=True) == ["o accepted", cancelled("(B)")]


@pytest.mark.parametrize(
    ("terms", "step"), [({}, "(C)(ii)"), ({"order_type": "box_top"}, "(C)(iii)"), ({"offset": 30}, "(C)(iv)")]
)
def test_b_opting_out_does_not_book_what_c_would_cancel(case, terms, step):
    case.away(opposite=4)
    assert case.order("o", 3, handling="no_exposure", **terms) == ["o accepted", cancelled(step)]


def test_b_the_sender_may_cancel_during_exposure(case):
    case.order("o", 3, 10)
    assert case.pit.cancel("o") == ["exposure ends", "o cancelled [7110]"]
    assert case.pit.advance(1000) == []


@pytest.mark.parametrize(("rules", "period"), [({}, 1000), ({"complex_exposure_ms": 100}, 100)])
def test_b_lasts_one_second_unless_set_shorter(case, rules, period):
    case.open(**rules).order("o", 3, 10)
    assert case.pit.advance(period - 1) == []
    assert case.pit.advance(1) == ["exposure ends", f"o booked 3@+10 [{RULE}(D)]", "top 3@+10 / -"]


@pytest.mark.parametrize(
    ("terms", "step"),
    [
        ({"offset": 10, "cancel_unbooked": True}, "(C)(i)"),
        ({}, "(C)(ii)"),
        ({"order_type": "box_top"}, "(C)(iii)"),
        ({"offset": 30}, "(C)(iv)"),
    ],
)
def test_c_cancels_after_exposure(case, terms, step):
    case.away(opposite=4)
    case.order("o", 3, **terms)
    assert case.pit.advance(1000) == ["exposure ends", cancelled(step)]


def test_c_iv_covers_a_limit_that_reaches_the_complex_order_book_outside_the_cnbbo(case):
    case.rest_opposite("rests", 5, 26)
    case.away(opposite=4)
    case.order("o", 3, 26)
    assert case.pit.advance(1000) == ["exposure ends", cancelled("(C)(iv)")]


def test_c_iv_covers_a_box_top_order_that_has_a_limit(case):
    case.rest_opposite("rests", 2, 26)
    case.order("o", 5, order_type="box_top")
    case.away(opposite=4)
    case.rest_opposite("later", 2, 40)
    case.leg_order("leg", 5, 6)
    assert case.pit.advance(1000) == ["exposure ends", cancelled("(C)(iv)")]


def test_c_iv_covers_a_best_price_with_too_few_contracts_for_one_unit(case):
    case.leg_order("one", 1, 8, case.second)
    assert case.order("o", 3, 28) == ["o accepted", *exposed(3, 26)]
    assert case.pit.advance(1000) == ["exposure ends", cancelled("(C)(iv)")]


def test_d_books_a_limit_order_at_its_limit_and_not_its_exposure_price(case):
    case.away(opposite=4)
    case.order("o", 3, 29)
    assert case.pit.advance(1000) == ["exposure ends", f"o booked 3@+29 [{RULE}(D)]", "top 3@+29 / -"]


def test_d_books_a_box_top_order_that_traded_during_exposure_at_that_price(case):
    case.away(opposite=4)
    case.order("o", 3, order_type="box_top")
    case.order("r", 1, 24, side=-1)
    assert case.pit.advance(1000) == ["exposure ends", f"o booked 2@+24 [{RULE}(D)]", "top 2@+24 / -"]


def test_a_resting_order_is_looked_at_again_when_a_leg_moves(case):
    case.order("o", 3, 25, handling="no_exposure")
    assert case.leg_order("short", 5, 6) == []
    assert case.leg_order("enough", 2, 4) == ["o traded 2@+24", "top 1@+25 / -"]


def test_a_resting_order_is_looked_at_again_when_an_away_market_steps_back(case):
    case.order("o", 3, 25, handling="no_exposure")
    case.away(opposite=2)
    assert case.leg_order("behind", 5, 4) == []
    assert case.away() == ["o traded 3@+24", "top - / -"]


def test_fill_and_kill_is_never_exposed(case):
    assert case.order("o", 7, 30, duration="fill_and_kill") == ["o accepted", "o traded 5@+30", "o cancelled [7110]"]


def test_fill_or_kill_counts_both_books(case):
    case.rest_opposite("rests", 2, 30)
    assert case.order("o", 8, 30, duration="fill_or_kill") == ["o accepted", "o cancelled [7110]"]
    assert case.order("p", 7, 30, duration="fill_or_kill") == [
        *["p accepted", "p traded 5@+30"],
        *["p traded 2@+30", "rests traded 2@+30", "top - / -"],
    ]


def test_before_the_amendment_a_limit_order_is_booked_without_exposure(case):
    case.open(as_of=date(2013, 9, 15)).away(opposite=4)
    assert case.order("o", 3, 30, cancel_unbooked=True) == [
        *["o accepted", f"o booked 3@+30 [{RULE}(C)]", "top 3@+30 / -"]
    ]
    case.open(as_of=date(2013, 9, 16)).away(opposite=4)
    assert case.order("o", 3, 30) == ["o accepted", *exposed(3, 24)]


@pytest.mark.parametrize("order_type", ["market", "box_top"])
def test_before_the_amendment_nobody_opts_out_and_what_exposure_leaves_is_cancelled(case, order_type):
    case.open(as_of=date(2013, 9, 15)).away(opposite=4)
    assert case.order("o", 3, order_type=order_type, handling="no_exposure") == ["o accepted", *exposed(3, 24)]
    assert "o traded 1@+24" in case.order("r", 1, 24, side=-1)
    assert case.pit.advance(1000) == ["exposure ends", cancelled("(C)")]


def test_before_the_amendment_an_unpriced_order_with_no_cnbbo_is_cancelled(case):
    assert case.open(quoted=False, as_of=date(2013, 9, 15)).order("o", 3) == ["o accepted", cancelled("(B)")]
