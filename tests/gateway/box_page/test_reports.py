"""BOX's dialect: the sequence of reports for each thing that can happen, and how their fields are spelt."""

import re

import pytest

from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.house import CancelByHouse
from boxsim_engine.commands.market import HostError, LinkDown, SetAwayLatency
from boxsim_engine.commands.reviews import AdjustTrade, BustTrade
from tests.gateway.box_page.rig import SERIES, Floor, about, auction, code, complex_order, leg, legs, order, story

ALWAYS = (37, 11, 17, 20, 150, 39, 167, 55, 201, 202, 200, 205, 54, 38, 40, 47, 59, 151, 14, 6, 31, 32, 60)
IF_THE_ORDER_HAD = (1, 18, 44, 58, 76, 77, 432, 439, 7906)
ENVELOPE = (8, 9, 35, 34, 49, 56, 52, 10)


@pytest.fixture
def other(floor):
    return floor.box("OTHER")


def test_a_marketable_order_is_accepted_before_its_fills(firm, other):
    other.enter("s1", 2, 4), other.enter("s2", 2, 6)
    assert story(firm.enter("a")) == "0/0 1/1R 2/2R"
    assert story(other.read()) == "2/2A 2/2A"


def test_an_exposed_order_is_cancelled_if_it_would_still_trade_through(floor, firm):
    floor.away()
    assert story(firm.enter("a", price="2.10")) == "0/P"
    floor.advance(1000)
    (end,) = firm.read()
    assert end.pick(150, 39, 58, 151) == "150=4|39=4|151=0"


def test_an_exposed_order_is_booked_once_the_away_market_has_gone(floor, firm):
    floor.away()
    firm.enter("a", price="2.10")
    floor.away(ask=220)
    floor.advance(1000)
    assert story(firm.read()) == "0/0"


def test_an_exposed_order_goes_on_to_trade_on_box(floor, firm, other):
    other.enter("s", 2, 10, "2.12")
    floor.away()
    firm.enter("a", price="2.15")
    floor.away(ask=220)
    floor.advance(1000)
    reports = firm.read()
    assert (story(reports), reports[-1].pick(31, 44)) == ("0/0 2/2R", "31=2.120|44=2.150")


def test_an_exposed_orders_fill_removes_liquidity_and_has_the_fills_price_in_44(floor, firm, other):
    floor.away()
    firm.enter("a", price="2.15")
    other.enter("s", 2, 4, "2.10")
    floor.advance(1000)
    assert [each.pick(150, 9730, 31, 44) for each in firm.read()] == [
        "150=1|9730=R|31=2.100|44=2.100",
        "150=4|31=0.000|44=2.150",
    ]


def test_a_routed_order_is_filled_away(floor, firm):
    floor.away()
    floor.run(SetAwayLatency("CBOE", 500))
    reports = firm.enter("a", price="2.10", changes="47=C|7906=1")
    floor.advance(1500)
    reports += firm.read()
    assert story(reports) == "0/P 0/L 2/2X" and 30 not in reports[-1]


def test_a_directed_order_becomes_an_ordinary_one(floor, firm):
    maker = floor.box("MM1")
    floor.away()
    assert story(firm.enter("d", price="2.05", changes="47=C|7901=MM1")) == "0/Q"
    maker.send("UR", f"37={maker.read()[0][37]}")
    assert story(firm.read()) == "0/0"


def test_a_replace_says_whether_part_has_traded(firm, other):
    firm.enter("a")
    assert firm.replace("a", "b", size=9)[0].pick(150, 39, 11, 41) == "150=5|39=5|11=b|41=a"
    other.enter("s", 2, 4)
    firm.read()
    assert firm.replace("b", "c", size=8)[0].pick(150, 39, 11, 41) == "150=5|39=1|11=c|41=b"


def test_a_cancel_names_the_order_and_keeps_its_text(firm):
    firm.enter("a", changes="58=mine")
    assert [each.pick(150, 39, 11, 41, 58) for each in firm.cancel("c", "a")] == ["150=4|39=4|11=c|41=a|58=mine"]


def test_a_fill_and_kill_that_trades_nothing_gets_one_report(firm):
    assert [each.pick(150, 39, 14, 151, 58) for each in firm.enter("a", changes="59=3")] == ["150=4|39=4|14=0|151=0"]


def test_the_rest_of_a_part_filled_fill_and_kill_has_its_own_id_in_41(firm, other):
    other.enter("s", 2, 4)
    reports = firm.enter("a", changes="59=3")
    assert (story(reports), reports[-1].pick(11, 41, 14, 58)) == ("0/0 1/1R 4/4", "11=a|41=a|14=4")


@pytest.mark.parametrize("event", ["disconnect", LinkDown(), HostError("XYZ")], ids=["1", "2", "3"])
def test_each_triggering_event_gives_a_session_order_the_status_i(floor, firm, event):
    firm.enter("day"), firm.enter("session", changes="59=W")
    if event == "disconnect":
        firm.close()
        reports = floor.box("FIRM").missed
    else:
        floor.run(event)
        reports = firm.read()
    assert [each.pick(11, 150, 39, 58) for each in reports] == ["11=session|150=4|39=I"]


@pytest.mark.parametrize(
    ("cause", "status"),
    [("operations", "M"), ("out_of_limits", "F"), ("trading_restriction", "T"), ("unpriced_leg", "U")],
)
def test_the_exchange_cancels_or_eliminates_an_order(floor, firm, cause, status):
    order_id = int(firm.enter("a")[0][37])
    floor.run(CancelByHouse(order_id, cause))
    assert [each.pick(11, 150, 39, 58) for each in firm.read()] == [f"11=a|150=4|39={status}"]


def test_a_cancel_waits_out_an_outage(floor, firm):
    firm.enter("a")
    floor.run(HostError("XYZ", 500))
    assert [each.pick(150, 39, 11, 41) for each in firm.cancel("c", "a")] == ["150=6|39=6|11=c|41=a"]
    floor.advance(499)
    assert firm.read() == []
    floor.advance(1)
    assert [each.pick(150, 39, 11, 41) for each in firm.read()] == ["150=4|39=4|11=c|41=a"]


def test_an_expired_order_has_the_status_cancelled():
    floor = Floor(clock={"mode": "manual", "start": "2030-06-03T15:59:00", "schedule": "trading_day"})
    firm = floor.box("FIRM")
    firm.enter("a")
    floor.advance(60_000)
    assert story(firm.read()) == "C/4"


@pytest.mark.parametrize(("size", "fill_type", "status"), [(10, "1", "0"), (4, "2", None)])
def test_a_bust_names_the_fill_and_has_no_41(floor, firm, other, size, fill_type, status):
    firm.enter("first", size=size + 1), firm.replace("first", "a", size=size)
    other.enter("s", 2, 4)
    (fill,) = firm.read()
    floor.run(BustTrade(1))
    (bust,) = firm.read()
    assert bust.pick(20, 19, 150, 41, 14, 32, 31) == f"20=1|19={fill[17]}|150={fill_type}|14=0|32=4|31=2.000"
    assert bust[17] != fill[17] and status in (None, bust[39])


def test_a_correction_names_the_fill_and_its_new_price(floor, firm, other):
    firm.enter("a")
    other.enter("s", 2, 4)
    (fill,) = firm.read()
    floor.run(AdjustTrade(1, 195))
    assert firm.read()[0].pick(20, 19, 150, 39, 31, 6) == f"20=2|19={fill[17]}|150=1|39=1|31=1.950|6=1.9500"


def test_every_report_has_the_same_fields_and_no_others(floor, firm, other):
    echoed = "1=ACCOUNT|58=text|76=GIVE|439=CMTA|59=6|432=20300701|7906=3"
    reports = firm.enter("a", changes=echoed)
    other.enter("s", 2, 4)
    reports += firm.read() + firm.replace("a", "b", size=9, changes=echoed) + firm.send("AF") + firm.cancel("c", "b")
    floor.run(BustTrade(1))
    reports += firm.read() + firm.enter("bad", price="2.001", changes=echoed)
    assert [each.pick(150, 20) for each in reports] == [
        f"150={kind}|20={transaction}" for kind, transaction in ("00", "10", "50", "13", "40", "11", "80")
    ]
    expected = {*ENVELOPE, *ALWAYS, *IF_THE_ORDER_HAD} - {18}
    assert [set(each) - {41, 19, 9730} for each in reports] == [expected] * 7


def test_a_bare_order_gets_nothing_optional_but_59(firm):
    (report,) = firm.enter("a")
    assert set(report) == {*ENVELOPE, *ALWAYS, 44, 77} and report[59] == "0"


def test_the_spelling_of_numbers_and_times():
    floor = Floor(classes=[{"root": "XYZ", "expiries": ["2031-08-01"], "strikes": [62.5]}])
    firm, series = floor.box("FIRM"), "202=062.500|200=203108|205=01"
    firm.enter("s1", 2, 1, "1.7", series), firm.enter("s2", 2, 2, "1.71", series)
    ack, *_, last = about(firm.enter("a", 1, 3, "1.750000", series), "a")
    assert ack.pick(202, 205, 44, 31, 32, 6) == "202=62.5|205=1|44=1.750|31=0.000|32=0|6=0.0000"
    assert last.pick(44, 31, 32, 6, 60) == "44=1.750|31=1.710|32=2|6=1.7067|60=20300603-14:00:00"
    assert re.fullmatch(r"\d{8}-\d\d:\d\d:\d\d", last[52]) and re.fullmatch(r"\d{10,20}", last[37])


def test_21_is_as_the_request_that_is_answered_had_it(firm):
    reports = firm.enter("a", changes="21=1") + firm.replace("a", "b") + firm.replace("b", "c", changes="21=2")
    assert [each.get(21) for each in reports + firm.cancel("d", "c")] == ["1", None, "2", None]


def test_a_regular_trade_has_no_kind_and_no_contra_broker_even_within_a_firm(floor):
    floor.box("DESK1").enter("s", 2)
    fill = floor.box("DESK2").enter("b")[-1]
    assert fill.pick(150, 828, 9459, 382, 375, 30, 7900) == "150=2"


def test_the_contra_broker_is_named_only_when_it_is_the_receiver(floor):
    floor.away()
    desk, maker = floor.box("DESK1"), floor.box("MM1")
    number = desk.send("PI", auction())[0][7900]
    maker.enter("r", 2, 4, "2.05", f"47=M|7900={number}")
    floor.advance(100)
    assert [fill.pick(32, 382, 375) for fill in about(desk.read(), "agency")] == ["32=4", "32=6|382=1|375=0007"]
    assert maker.read()[-1].pick(32, 382, 375) == "32=4"


def test_a_complex_fill_is_one_report_for_the_strategy_and_one_for_each_leg(floor, firm, other):
    floor.price_the_legs()
    other.send("AB", complex_order("s", 2, changes="7906=6"))
    mine = legs(leg("one", 55, 2), leg("two", 50, 1))
    ack, whole, *parts = firm.send("AB", complex_order("b", changes="7906=3", its_legs=mine))
    for report in (ack, whole):
        assert report.pick(442, 167, 201, 202, 200, 205, 7906) == "442=3|167=MLEG|7906=3"
    assert whole.pick(150, 31, 32, 9730) == "150=2|31=2.000|32=5|9730=R"
    assert sorted(each.pick(654, 442, 55, 202, 54, 32, 10455, 527, 7906) for each in parts) == [
        f"654=one|442=2|55=XYZ|202=55|54=2|32=5|10455={whole[55]}|527={whole[17]}",
        f"654=two|442=2|55=XYZ|202=50|54=1|32=5|10455={whole[55]}|527={whole[17]}",
    ]
    assert all(set(ALWAYS) <= set(each) and 9730 in each for each in parts)
    prices = {each[202]: round(float(each[31]) * 100) for each in parts}
    assert prices["50"] - prices["55"] == 200


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ("44=0", "0500"),
        ("44=10000", "0500"),
        ("44=3.01", "0110"),
        ("44=2.001", "0110"),
        ("59=6|432=20300602", "0201"),
        ("59=6|432=20310101", "0202"),
        ("38=0", "0308"),
        ("38=1000000", "0308"),
        ("44=", "0501"),
        ("40=V", "0502"),
        ("202=51", "1001"),
        ("55=NOPE", "1001"),
        ("40=O|44=", "1004"),
        ("7906=1", "0014"),
        ("11=taken", "0014"),
    ],
)
def test_a_reject_ends_in_its_code(firm, changes, expected):
    firm.enter("taken", price="0.01")
    (reject,) = firm.enter("a", changes=changes)
    assert reject[58].endswith(f"({expected})") and len(reject[58]) <= 80 and 103 not in reject
    assert reject[150] == "8" and set(ALWAYS) <= set(reject)


def test_an_order_that_the_phase_does_not_take_has_the_code_of_a_wrong_state(floor, firm):
    floor.run(SetClassPhase("XYZ", "pre_opening"))
    assert code(firm.enter("a", changes="40=1|44=")[0]) == "(1004)"


def test_a_cancel_reject_has_no_102(firm):
    order_id = firm.enter("a")[0][37]
    firm.cancel("c1", "a")
    late, unknown, replace = firm.cancel("c2", "a") + firm.cancel("c3", "x") + firm.replace("x", "c4")
    assert late.pick(35, 37, 11, 41, 39, 434) == f"35=9|37={order_id}|11=c2|41=a|39=4|434=1"
    assert unknown.pick(35, 37, 11, 41, 434) == "35=9|37=NONE|11=c3|41=x|434=1" and replace[434] == "2"
    assert [set(each) for each in (late, unknown)] == [{*ENVELOPE, 37, 11, 41, 39, 434, 58}] * 2
    assert late[58].endswith("(0103)")


def test_a_real_clients_field_order_is_taken(firm):
    """QuickFIX sorts a body by tag."""
    body = "|".join(sorted(order("a", changes=f"21=1|{SERIES}").split("|"), key=lambda field: int(field.split("=")[0])))
    assert story(firm.send("D", body)) == "0/0"
