"""Busts and adjustments as FIX clients and feed handlers see them."""

from decimal import Decimal

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.reviews import AdjustTrade, AnswerReview, BustTrade, RequestReview
from boxsim_engine.terms.vocabulary import SELL
from tests.support import fix
from tests.support.fix import pick
from tests.support.strategies import C45, C50, C55, multileg
from tests.support.wire import Wire

DAY_MS = 86_400_000
REPORT = (11, 20, 150, 39, 32, 31, 14, 151, 6)
LEG_REPORT = (442, 654, 20, 32, 31, 14, 6)


def two_fills(wire):
    """DESK1 buys 4 at 2.00 and 6 at 2.10. Gives the clients and the ExecIDs of its fills."""
    buyer, seller = wire.log_on("DESK1"), wire.log_on("SELLER")
    seller.order("s1", 2, 4, "2.00")
    seller.order("s2", 2, 8, "2.10")
    fills = buyer.order("b", 1, 10, "2.10", "1=ACCT|58=memo")[1:]
    seller.read()
    wire.feed("top")
    wire.feed("depth")
    return buyer, seller, [fill[17] for fill in fills]


def tape(wire, line="top"):
    """Type, volume and price of each print and cancel, and the volume and last price of each summary."""
    return [
        f"{each.type} {each.volume}@{each.last if each.type[0] == 'N' else each.price}"
        for each in wire.feed(line)
        if each.type[0] in "CIN"
    ]


def test_a_bust_names_the_first_execution_and_puts_the_totals_right(wire):
    buyer, seller, exec_ids = two_fills(wire)
    wire.run(BustTrade(2))
    (report,) = buyer.read()
    assert report.pick(*REPORT) == "11=b|20=1|150=2|39=4|32=6|31=2.10|14=4|151=0|6=2.00"
    assert report.pick(19, 1, 58) == f"19={exec_ids[1]}|1=ACCT|58=busted on demand (operator)"
    assert report[17] not in exec_ids
    assert pick(seller.read(), *REPORT) == ["11=s2|20=1|150=1|39=0|32=6|31=2.10|14=0|151=2|6=0"]
    assert pick(buyer.send("H", f"11=b|{fix.SERIES}|54=1"), 39, 14, 6) == ["39=4|14=4|6=2.00"]
    assert tape(wire) == tape(wire, "depth") == ["I 6@2.10", "N 4@2.00"]


def test_every_correction_names_the_first_execution_and_has_the_new_price(wire):
    buyer, _, exec_ids = two_fills(wire)
    wire.run(AdjustTrade(1, 250))
    wire.run(AdjustTrade(1, 260))
    reports = buyer.read()
    assert pick(reports, *REPORT) == [
        "11=b|20=2|150=1|39=2|32=4|31=2.50|14=10|151=0|6=2.26",
        "11=b|20=2|150=1|39=2|32=4|31=2.60|14=10|151=0|6=2.30",
    ]
    assert [report[19] for report in reports] == [exec_ids[0]] * 2
    assert tape(wire) == ["I 4@2.00", "C 4@2.50", "N 10@2.10", "I 4@2.50", "C 4@2.60", "N 10@2.10"]


def test_the_cancel_has_its_own_time_and_an_earlier_days_trade_is_marked_as_of(wire):
    two_fills(wire)
    wire.advance(60_000)
    wire.run(AdjustTrade(1, 250))
    wire.advance(DAY_MS)
    wire.run(AdjustTrade(2, 250))
    assert [(each.type, str(each.time), each.price_indicator.strip()) for each in wire.feed() if each.type in "CI"] == [
        ("I", "100100", ""),
        ("C", "100000", ""),
        ("I", "100100", "A"),
        ("C", "100000", "A"),
    ]


def test_a_drop_copy_gets_the_bust_too(wire):
    *_, exec_ids = two_fills(wire)
    copy = wire.log_on("COPY")
    wire.run(BustTrade(1))
    assert pick(copy.read(), 115, 20, 19, 14) == [f"115=DESK1|20=1|19={exec_ids[0]}|14=6"]


def test_a_party_who_is_offline_gets_the_bust_on_return(wire):
    buyer, _, exec_ids = two_fills(wire)
    buyer.close()
    wire.run(BustTrade(1))
    resent = wire.log_on("DESK1", next_number=buyer.next_number).send("2", "7=5|16=5")
    assert pick(resent, 43, 20, 19, 14) == [f"43=Y|20=1|19={exec_ids[0]}|14=6"]


def test_a_party_who_returns_with_a_reset_gets_it_too(wire):
    buyer, *_ = two_fills(wire)
    buyer.close()
    wire.run(BustTrade(1))
    assert pick(wire.connect("DESK1").send("A", "98=0|108=30|141=Y"), 35, 20, 14) == ["35=A", "35=8|20=1|14=6"]


def test_an_expired_order_stays_expired():
    wire = Wire(clock={"mode": "manual", "start": "2030-06-03T10:00:00", "schedule": "trading_day"})
    _, seller, _ = two_fills(wire)
    wire.advance(DAY_MS)
    wire.run(AdjustTrade(2, 250))
    assert pick(seller.read(), 20, 39, 14, 6) == ["20=0|39=C|14=6|6=2.10", "20=2|39=C|14=6|6=2.50"]


def test_a_market_makers_quote_is_corrected_under_its_quote_id(wire):
    maker, taker = wire.log_on("MM1"), wire.log_on("MM2")
    maker.send("S", f"117=q|{fix.SERIES}|132=1.00|133=9.00|134=10|135=10")
    taker.order("s", 2, 4, "1.00")
    (fill,) = maker.read()
    wire.run(RequestReview(1, "obvious", SELL, 200))
    assert maker.read() == []
    wire.advance(600_000)
    (report,) = maker.read()
    assert report.pick(11, 20, 19, 31, 14, 151) == f"11=q|20=2|19={fill[17]}|31=1.85|14=4|151=6"
    assert report[58] == (
        "adjusted to 1.85: obvious error: the sell at 1.00 is 1.00 below the theoretical price, 2.00; "
        "the parties did not agree in time (Rule 7170(g)(2)(A))"
    )


def spread(wire, legs=((1, C45), (-1, C50)), side=1, price="4.00", size=2):
    """A customer's Complex Order trades with the leg books: the 45 call at 6.00 and the 50 call at 2.00."""
    customer, dealer = wire.log_on("CUSTOMER"), wire.log_on("DEALER")
    dealer.order("45", 2, 2, "6.00", "47=F", series=f"55={C45}")
    dealer.order("50a", 1, size, "2.00", "47=F", series=f"55={C50}")
    dealer.order("50b", 1, 3, "2.00", "47=F", series=f"55={C50}")
    fills = customer.send("AB", multileg("x", side, size, price, *legs, extra="7906=6"))[1:]
    dealer.read()
    wire.feed()
    return customer, dealer, [fill[17] for fill in fills]


@pytest.mark.parametrize("trade_id", [1, 2, 3])
def test_busting_one_leg_or_the_strategy_busts_the_whole_execution(wire, trade_id):
    customer, dealer, exec_ids = spread(wire)
    wire.run(BustTrade(trade_id))
    reports = customer.read()
    assert pick(reports, *LEG_REPORT) == [
        "442=3|20=1|32=2|31=4.00|14=0|6=0",
        "442=2|654=L1|20=1|32=2|31=6.00|14=0|6=0",
        "442=2|654=L2|20=1|32=2|31=2.00|14=0|6=0",
    ]
    assert [report[19] for report in reports] == exec_ids
    assert pick(dealer.read(), 11, 20, 14) == ["11=45|20=1|14=0", "11=50a|20=1|14=0"]
    assert [each for each in tape(wire) if each[0] != "N"] == ["IS 2@4.00", "I 2@6.00", "I 2@2.00"]


@pytest.mark.parametrize(
    ("legs", "side", "net", "new_net"),
    [(((1, C45), (-1, C50)), 1, "4.00", "3.50"), (((-1, C45), (1, C50)), 2, "-4.00", "-3.50")],
)
def test_adjusting_one_leg_leaves_the_others_and_moves_the_net_price(wire, legs, side, net, new_net):
    customer, dealer, exec_ids = spread(wire, legs, side, net)
    wire.run(AdjustTrade(3, 250))
    reports = customer.read()
    assert pick(reports, *LEG_REPORT) == [
        f"442=3|20=2|32=2|31={new_net}|14=2|6={new_net}",
        "442=2|654=L2|20=2|32=2|31=2.50|14=2|6=2.50",
    ]
    assert [report[19] for report in reports] == [exec_ids[0], exec_ids[2]]
    assert pick(dealer.read(), 11, 20, 31) == ["11=50a|20=2|31=2.50"]
    assert tape(wire) == ["IS 2@4.00", "CS 2@3.50", "NS 2@3.50", "I 2@2.00", "C 2@2.50", "N 2@2.50"]
    wire.run(BustTrade(2))
    assert pick(customer.read(), 31, 14) == [f"31={new_net}|14=0", "31=6.00|14=0", "31=2.50|14=0"]
    assert wire.trading_host.market.orders[4].notional == 0


def test_two_complex_orders_are_both_corrected(wire):
    buyer, seller = wire.log_on("A"), wire.log_on("B")
    seller.send("AB", multileg("s", 1, 2, "-4.00", (-1, C45), (1, C50), extra="7906=6"))
    first_leg = buyer.send("AB", multileg("b", 1, 2, "4.00", (1, C45), (-1, C50), extra="7906=6"))[2]
    seller.read()
    wire.run(AdjustTrade(2, int(Decimal(first_leg[31]) * 100) + 25))
    assert pick(buyer.read()[:1] + seller.read()[:1], 31, 6) == ["31=4.25|6=4.25", "31=-4.25|6=-4.25"]
    assert wire.trading_host.market.trades[1].price == 425


def test_a_leg_that_filled_in_two_trades_is_corrected_trade_by_trade(wire):
    customer, *_ = spread(wire, ((1, C45), (-2, C50)), price="2.00", size=1)
    wire.run(AdjustTrade(4, 240))
    assert pick(customer.read(), *LEG_REPORT) == [
        "442=3|20=2|32=1|31=1.60|14=1|6=1.60",
        "442=2|654=L2|20=2|32=1|31=2.40|14=2|6=2.20",
    ]
    wire.run(BustTrade(3))
    assert pick(customer.read(), 32, 31, 14) == [
        "32=1|31=1.60|14=0",
        "32=1|31=6.00|14=0",
        "32=1|31=2.00|14=1",  # the leg's other trade is still to be taken back
        "32=1|31=2.40|14=0",
    ]


@pytest.mark.parametrize(("limit", "expected"), [("15.00", ["20=2|31=15.00"]), ("14.99", [])])
def test_a_complex_orders_limit_is_on_its_net_price(wire, limit, expected):
    customer, *_ = spread(wire, price=limit)
    wire.run(RequestReview(2, "catastrophic", SELL, 2200))  # the 45 call goes from 6.00 to 17.00
    assert pick(customer.read()[:1], 20, 31) == expected


def test_nullifying_one_leg_ends_the_review_of_another(wire):
    customer, *_ = spread(wire)
    wire.run(RequestReview(2, "catastrophic", SELL, 2200))
    wire.run(RequestReview(3, "obvious", SELL, 300))
    wire.run(AnswerReview(1, "CUSTOMER", "nullify"))
    assert pick(customer.read(), 20) == ["20=1"] * 3
    with pytest.raises(CommandError, match=rf"review 2 is already decided\. all legs go with {C45}"):
        wire.run(AnswerReview(2, "CUSTOMER", "adjust"))


@pytest.mark.parametrize("command", [AdjustTrade(1, 100), RequestReview(1, "obvious", SELL, 900)])
def test_a_strategys_own_trade_is_reviewed_and_adjusted_through_its_legs(wire, command):
    spread(wire)
    with pytest.raises(CommandError, match="its price follows its legs"):
        wire.run(command)


def test_a_complex_order_that_hit_a_legging_order_takes_the_other_strategy_with_it(wire):
    dealer, first, second = map(wire.log_on, ("DEALER", "FIRST", "SECOND"))
    dealer.order("45", 2, 2, "6.00", "47=F", series=f"55={C45}")
    dealer.order("55", 2, 2, "1.00", "47=F", series=f"55={C55}")
    first.send("AB", multileg("x", 1, 2, "4.00", (1, C45), (-1, C50), extra="7906=6"))  # offers the 50 call at 2.00
    assert len(second.send("AB", multileg("y", 1, 2, "3.00", (1, C50), (1, C55), extra="7906=6"))) == 4
    first.read()
    shared = next(trade.trade_id for trade in wire.trading_host.market.trades.values() if trade.symbol == C50)
    wire.run(AdjustTrade(shared, 210))
    assert pick(first.read() + second.read(), 31) == ["31=3.90", "31=2.10", "31=3.10", "31=2.10"]
    wire.run(BustTrade(shared))
    assert [trade.status for trade in wire.trading_host.market.trades.values()] == ["busted"] * 5
    assert {(order.filled, order.notional) for order in wire.trading_host.market.orders.values()} == {(0, 0)}
