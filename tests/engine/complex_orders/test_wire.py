"""Complex Orders in FIX and on the feed."""

from decimal import Decimal

import pytest

from boxsim.user_input.errors import UserError
from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.reviews import AdjustTrade, BustTrade
from boxsim_feed import messages
from tests.support.fix import pick
from tests.support.strategies import C45, C50, P45, multileg
from tests.support.wire import Wire

RATIO = ((1, C45), (-2, C50))
TIME = "60=20300603-14:00:00.000"


@pytest.fixture
def client(wire):
    maker = wire.log_on("MM1")
    for symbol, bid, ask in ((C45, "2.00", "2.20"), (C50, "1.05", "1.15")):
        maker.order(f"{symbol}-bid", 1, 10, bid, series=f"55={symbol}")
        maker.order(f"{symbol}-ask", 2, 10, ask, series=f"55={symbol}")
    for line in ("top", "depth", "auction"):
        wire.feed(line)
    return wire.log_on("A")


def body(message):
    return repr(message).split("|", 7)[7][:-7]


def leg(strike, ratio, side, right=1):
    return f"311=XYZ|310=OPT|313=203012|314=20|315={right}|316={strike}|319={ratio}|54={side}"


def test_a_fill_is_one_report_for_the_strategy_and_then_one_for_each_leg(client):
    series = "55=XYZ|167=OPT|200=203012|205=20|201=1"
    order = "48=XYZ_1|55=XYZ|167=MLEG|54=2|40=2|1=ACCT|38=3|44=-0.15"
    filled = "20=0|150=2|39=2"
    reports = client.send("AB", multileg("o", 2, 3, "-0.15", (2, C50), (-1, C45), extra="1=ACCT"))
    assert list(map(body, reports)) == [
        f"37=5|11=o|17=9|20=0|150=0|39=0|32=0|31=0|{order}|151=3|14=0|6=0|{TIME}",
        f"37=5|11=o|17=10|{filled}|32=3|31=-0.10|30=BOX|442=3|{order}|151=0|14=3|6=-0.10|{TIME}",
        f"37=5|11=o|17=11|{filled}|32=6|31=1.05|30=BOX|442=2|654=L1|{series}|202=50|54=2|40=2|1=ACCT"
        f"|38=6|151=0|14=6|6=1.05|{TIME}",
        f"37=5|11=o|17=12|{filled}|32=3|31=2.20|30=BOX|442=2|654=L2|{series}|202=45|54=1|40=2|1=ACCT"
        f"|38=3|151=0|14=3|6=2.20|{TIME}",
    ]


def test_a_legs_totals_cover_all_its_fills_and_follow_corrections(client, wire):
    client.order("better", 2, 1, "2.10", series=f"55={C45}")
    reports = client.send("AB", multileg("o", 1, 2, "0.10", *RATIO))
    assert pick([each for each in reports if each.get(654) == "L1"], 31, 14, 151, 6) == [
        "31=2.10|14=1|151=1|6=2.10",
        "31=2.20|14=2|151=0|6=2.15",
    ]
    wire.run(AdjustTrade(5, 230))
    assert pick(client.read(), 20, 442, 31, 6) == ["20=2|442=3|31=0.20|6=0.10", "20=2|442=2|31=2.30|6=2.20"]
    wire.feed()
    wire.run(BustTrade(4))
    assert pick(client.read(), 442, 14, 6) == ["442=3|14=1|6=0.00", "442=2|14=1|6=2.10", "442=2|14=2|6=1.05"]
    assert [(each.symbol, each.volume, each.price) for each in wire.feed() if each.type == "IS"] == [
        ("XYZ_1", 1, Decimal("0.20"))
    ]


def test_replace_status_and_cancel(client, wire):
    client.send("AB", multileg("1", 1, 3, "-0.05", *RATIO, extra="7906=6"))
    replaced = client.send("AC", "41=1|" + multileg("2", 1, 5, "0", *RATIO[::-1]))
    assert pick(replaced, 150, 41, 38, 44, 48) == ["150=5|41=1|38=5|44=0.00|48=XYZ_1"]
    assert wire.trading_host.market.books["XYZ_1"].bids.best == 0  # still not exposed
    assert pick(client.send("AC", "41=2|" + multileg("3", 1, 5, "0", (1, C45), (-1, C50))), 35, 58) == [
        "35=9|58=a replace cannot change the legs (Rule 7240)"
    ]
    assert pick(client.send("AF", "584=all|585=7"), 11, 167, 151) == ["11=2|167=MLEG|151=5"]
    assert pick(client.send("F", f"11=4|41=2|167=MLEG|54=1|{TIME}"), 150, 55) == ["150=4|55=XYZ"]


def test_a_listed_strategy_can_be_named_by_its_symbol(client):
    client.send("c", f"320=d|321=1|167=MLEG|146=2|{leg(45, 1, 1)}|{leg(50, 2, 2)}")
    reports = client.order("o", 1, 1, "0.10", series="55=XYZ_1|167=MLEG")
    assert pick(reports[1:], 442, 654, 202) == ["442=3", "442=2|654=1|202=45", "442=2|654=2|202=50"]


def test_the_sender_can_have_the_rest_cancelled_after_exposure(client, wire):
    client.send("AB", multileg("o", 2, 3, "0.05", (2, C50), (-1, C45), extra="7910=Y"))
    wire.advance(1000)
    assert pick(client.read(), 150, 7910, 58) == [
        "150=4|7910=Y|58=the sender asked to cancel what is left after exposure (Rule 7240(b)(3)(iii)(C)(i))"
    ]


def test_a_reason_gives_prices_in_the_senders_terms(client):
    reports = client.send("AB", multileg("o", 1, 3, "-0.50", (2, C50), (-1, C45), extra="7910=Y"))
    assert reports[1][58] == (
        "not exposed, since -0.50 is worse than the same side cNBBO, and the sender asked not to book it: "
        "cNBBO -0.10 / 0.30, cBBO -0.10 / 0.30 (Rule 7240(b)(3)(iii)(B))"
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("167=MLEG", "167=OPT", "SecurityType (167) must be MLEG"),
        ("608=OC", "608=ES", "LegCFICode (608) must begin with OC"),
        ("611=20301220|", "", "the leg L1 has no OSI symbol, and lacks LegMaturityDate (611)"),
        ("611=20301220", "611=20300231", "20300231 is not a date"),
        ("623=1", "623=1.5", "LegRatioQty (623) must be a whole number"),
        ("623=1", "623=-1", "ratio must be from 1 to 99"),
        ("623=1", "623=99999999999999999999", "ratio must be from 1 to 99"),
        ("612=45", "612=46", "no series XYZ301220C00046000 is listed"),
        ("44=0.10", "44=0.105", "not a whole number of cents"),
        ("38=1", "38=0", "the quantity must be from 1"),
    ],
)
def test_a_bad_order_gets_one_reject_with_the_cause_and_nothing_on_the_feed(client, wire, old, new, cause):
    (report,) = client.send("AB", multileg("o", 1, 1, "0.10", *RATIO).replace(old, new, 1))
    assert (report.pick(35, 150, 55), wire.feed()) == ("35=8|150=8|55=XYZ", [])
    assert cause in report[58]


def test_an_order_with_no_legs_is_rejected(client):
    assert "NoLegs (555) is 0" in client.send("AB", multileg("o", 1, 1, "0.10"))[0][58]


def test_a_security_definition_request_lists_a_strategy_once(client, wire):
    (first,) = client.send("c", f"320=a|321=1|167=MLEG|146=2|{leg(45, 1, 1)}|{leg(50, 2, 2)}")
    assert body(first) == (
        f"320=a|322=a-1|323=1|393=1|55=XYZ|48=XYZ_1|167=MLEG|146=2|{leg(45, 1, 1)}|{leg(50, 2, 2)}"
    ).replace("311=XYZ|310", f"311=XYZ|309={C45}|310", 1).replace("311=XYZ|310", f"311=XYZ|309={C50}|310")
    assert [each.type for each in wire.feed()] == ["JS", "QS", "NS"]
    again = client.send("c", f"320=b|321=1|146=2|311={C50}|319=2|54=1|311={C45}|54=2")
    assert (pick(again, 323, 48), wire.feed()) == (["323=2|48=XYZ_1"], [])
    assert pick(client.send("c", "320=c|321=3|55=XYZ|167=MLEG"), 323, 393, 48) == ["323=4|393=1|48=XYZ_1"]
    assert pick(client.send("c", "320=d|321=3|55=ABC|167=MLEG"), 323, 393) == ["323=6|393=0"]


@pytest.mark.parametrize(
    ("legs", "cause"),
    [
        ("", "2 to 4 legs, not 0"),
        (f"146=2|{leg(45, 1, 1)}|{leg(50, 4, 2)}", "1:4 is not within"),
        (f"146=2|{leg(45, 1, 1)}|311={C50}", "needs Side (54)"),
        (f"146=2|{leg(45, 1, 1)}|311=XYZ|54=1", "lacks UnderlyingMaturityMonthYear (313)"),
        (f"146=2|{leg(45, 1, 1)}|{leg(50, 1, 2, right=7)}", "must be 0 for a put"),
    ],
)
def test_a_bad_definition_is_refused_with_the_cause(client, legs, cause):
    (answer,) = client.send("c", f"320=a|321=1|{legs}")
    assert answer.pick(35, 323) == "35=d|323=5"
    assert cause in answer[58]


def test_the_feed_tells_a_strategys_whole_story(client, wire):
    zero, price = Decimal(0), Decimal("-0.05")
    client.send("AB", multileg("o", 2, 3, "0.05", (2, C50), (-1, C45)))
    wire.advance(1000)
    client.send("AB", multileg("p", 2, 1, "-0.05", *RATIO))
    lines = {name: wire.feed(name) for name in ("top", "depth", "auction")}
    assert {name: " ".join(each.type for each in sent) for name, sent in lines.items()} == {
        "top": "JS QS NS OS TS FS Z CS C C FS",
        "depth": "JS QS NS OS TS HS Z CS C C HS",
        "auction": "JS QS NS OS TS Z",
    }
    keys, _, _, shown, ended, quote, _, trade, first_leg, _, _ = lines["top"]
    assert (keys.symbol, keys.expiry_year, keys.expiry_month, keys.expiry_day) == ("XYZ_1", 30, "L", 20)
    assert (keys.legs, keys.implied_pricing) == (
        (messages.StrategyLeg("+", 1, C45), messages.StrategyLeg("-", 2, C50)),
        "S",
    )
    assert (shown.side, shown.price, shown.quantity, shown.exposure_end) == ("B", price, 3, "10000100")
    assert (shown.order_type, shown.auction_type, ended.order_number) == ("P", "F", shown.order_number)
    assert quote == messages.ComplexQuote(quote.sequence, "XYZ_1", price, 3, zero, 0, "T", 3, 0)
    assert (trade.volume, trade.price, trade.price_indicator, first_leg.price_indicator) == (1, price, "P", "I")
    assert lines["depth"][-1].levels == (messages.ComplexLevel("1", price, 2, 1, zero, 0, 0),)


def test_keys_take_the_calls_month_on_a_tie_and_the_group_follows_its_class(client, wire):
    client.send("AB", multileg("o", 1, 1, "0.05", (1, P45), (1, C50), extra="7906=6"))
    keys = wire.feed()[0]
    assert (keys.expiry_month, keys.implied_pricing) == ("L", "C")
    wire.run(SetClassPhase("XYZ", "halted"))
    assert [(each.group, each.status) for each in wire.feed() if each.type == "GS"] == [(keys.group, "H")]


def test_an_exposure_period_over_one_second_is_refused():
    with pytest.raises(UserError, match="complex_exposure_ms"):
        Wire(rules={"complex_exposure_ms": 1001})
