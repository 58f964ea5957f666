"""The main paths over real FIX, HTTP and multicast, and the day's messages as bytes."""

from decimal import Decimal

import pytest

from boxsim_engine.commands.day import SetClassPhase
from tests.support import fix
from tests.support.live import LiveExchange
from tests.support.pit import CALL
from tests.support.quickfix_client import QuickFixClient
from tests.support.wire import Wire

ONE_STRIKE = [{"root": "XYZ", "expiries": ["2030-12-20"], "strikes": [50]}]
MINUTES = 60_000


def trading_day(start):
    return {"clock": {"mode": "manual", "start": start, "schedule": "trading_day"}, "classes": ONE_STRIKE}


def route(live, client, extra=""):
    live.call("PUT", f"/away/CBOE/quotes/{CALL}", {"ask": "2.10", "ask_size": 4})
    live.call("PUT", "/away/CBOE", {"latency_ms": 500})
    client.order("a", 1, 10, "2.10", f"7906=1|{extra}")
    live.advance(1000)


def test_an_order_is_exposed_on_the_auction_line_then_routed_and_the_fill_names_the_venue(live, tmp_path):
    auction = live.listen("auction")
    client = QuickFixClient(live, tmp_path, "DAY1")
    route(live, client)
    shown = auction.read("O")
    assert (shown.side, shown.order_type, shown.price, shown.quantity) == ("B", "P", Decimal("2.10"), 10)
    assert (shown.auction_type, shown.exposure_end) == ("F", "10000100")
    assert auction.read("T").order_number == shown.order_number
    client.send("F", fix.cancel("x", "a"))
    assert client.read().pick(35, 39, 434) == "35=9|39=0|434=1"
    live.advance(500)
    assert client.read().pick(150, 32, 31, 30, 151) == "150=1|32=4|31=2.10|30=CBOE|151=6"
    assert live.call("GET", f"/books/{CALL}")["bids"] == [{"price": "2.10", "size": 6}]
    assert live.call("GET", f"/nbbo/{CALL}")["away"] == {}


@pytest.mark.parametrize(
    ("fault", "number"),
    [({"kind": "disconnect", "participant": "DAY2"}, 1), ({"kind": "link_down"}, 2), ({"kind": "host_error"}, 3)],
)
def test_a_routed_session_order_is_cancelled_on_return_after_a_fault(live, fault, number):
    client = live.log_on("DAY2")
    route(live, client, "59=W")
    live.call("POST", "/faults", fault)
    if number == 1:
        assert client.read() is None
        client = live.log_on("DAY2", "", client.next_number)
    live.advance(500)
    fill, end = client.read(), client.read()
    assert fix.pick([fill, end], 150, 14, 151) == ["150=1|14=4|151=6", "150=4|14=4|151=0"]
    assert f"Triggering Event {number}" in end[58]
    assert end[58].endswith("(Rule 7110(e)(1)(iii)(C)(3))")


def test_a_clean_logout_is_a_triggering_event(wire):
    client = wire.log_on("A")
    client.order("a", 1, 10, "2.00", "59=W")
    client.send("5")
    assert [each.bid_size for each in wire.feed() if each.type == "F"] == [10, 0]


def test_a_limit_state_rejects_then_pauses_and_the_class_reopens(live, tmp_path):
    top = live.listen("top")
    client = QuickFixClient(live, tmp_path, "DAY3", stock=True)
    quote = {"bid": "44.90", "ask": "45.00", "lower_band": "45.00", "upper_band": "55.00"}
    assert live.call("PUT", "/underlyings/XYZ", quote) == {
        "symbol": "XYZ",
        "state": "limit",
        "until": "2030-06-03T10:00:15.000-04:00",
        "roots": ["XYZ"],
        **quote,
    }
    assert top.read("L").text == "XYZ is in a Limit State: Market and BOX-Top orders are rejected"
    rejected = client.order("a", 1, 1, None, "21=1")
    assert rejected.pick(150, 58) == "150=8|58=a Market order is not taken while XYZ is in a Limit State (IM-7080-1)"
    live.advance(15_000)
    assert (top.read("GR").status, top.read("GC").time, top.read("F").status) == ("H", "100515", "H")
    assert client.order("b", 1, 1, "2.00", "21=1").pick(150, 103) == "150=8|103=2"
    assert [each["state"] for each in live.call("GET", "/underlyings")] == ["paused", "normal", "normal"]
    live.advance(5 * MINUTES)
    assert (top.read("GR").status, top.read("L").text) == ("T", "Trading in XYZ options resumes")


def test_a_whole_day_with_a_stock_client(tmp_path):
    with LiveExchange(tmp_path, **trading_day("2030-06-03T09:00:00")) as live:
        top = live.listen("top")
        client = QuickFixClient(live, tmp_path, "DAY4", stock=True)
        client.order("moo", 1, 4, None, "21=1|59=2")
        client.order("day", 2, 10, "2.10", "21=1")
        assert [(each.bid, each.bid_size, each.status) for each in (top.read("F"), top.read("F"))] == [
            (None, 4, "Y"),
            (Decimal("2.10"), 4, "Y"),
        ]
        live.advance(30 * MINUTES)
        assert fix.pick([client.read(), client.read()], 11, 150, 31) == ["11=moo|150=2|31=2.10", "11=day|150=1|31=2.10"]
        assert (top.read("GR").status, top.read("C").price_indicator) == ("T", "O")
        live.advance(24 * 60 * MINUTES)
        assert client.read().pick(11, 150, 39, 60) == "11=day|150=C|39=C|60=20300603-20:00:00.000"
        assert (top.read("S").time, top.read("N").volume, top.read("U").time) == ("160000", 4, "171500")
        first, summary = top.read(), top.read("N")
        assert (first.type, first.sequence) == ("J", 1)
        assert (summary.last, summary.volume) == (Decimal("2.10"), 0)


def test_the_messages_of_a_day_in_order():
    wire = Wire(**trading_day("2030-06-03T01:00:00"))
    wire.advance(17 * 60 * MINUTES)
    messages = wire.feed()
    assert " ".join(each.type for each in messages) == "J J Q N N GR F F GR GC F F GR F F GR F F S J J Q N N U Z"
    assert [each.sequence for each in messages] == list(range(1, len(messages) + 1))


def test_after_the_end_of_transmission_the_feed_is_silent_until_a_class_opens():
    wire = Wire(clock={"start": "2030-06-03T17:14:59", "schedule": "trading_day"}, classes=ONE_STRIKE)
    for _ in range(3):
        wire.wait(61)
        assert wire.trading_host.publisher.heartbeats(wire.trading_host.now, wire.wall) == []
    assert [each.type for each in wire.feed()] == ["U"]
    wire.run(SetClassPhase("XYZ", "trading"))
    wire.wait(1)
    assert [each.type for each in wire.feed()] == ["GR", "F", "F", "Z"]


def test_the_operator_lists_a_class_and_takes_it_through_an_opening(live):
    top = live.listen("top")
    listed = live.call("POST", "/series", {"root": "new", "expiry": "2031-01-17", "right": "put", "strike": "7.5"})
    assert (listed["series"], listed["phase"]) == ("NEW310117P00007500", "trading")
    assert top.read("J").symbol == listed["series"]
    live.call("POST", "/series", {"series": "NEW310117C00007500", "reference_price": "1.00"})
    assert live.call("PUT", "/classes/NEW", {"phase": "pre_opening"}) == {
        "root": "NEW",
        "underlying": "NEW",
        "phase": "pre_opening",
        "ticks": "penny",
        "close": "16:00:00",
        "series": 2,
    }
    client = live.log_on("DAY5")
    for side, price in ((1, "1.10"), (2, "0.90")):
        client.order(f"o{side}", side, 5, price, series="55=NEW310117C00007500")
    live.call("PUT", "/series/NEW310117C00007500", {"reference_price": "1.03"})
    live.call("PUT", "/classes/NEW", {"phase": "trading"})
    assert client.read().pick(150, 31) == "150=2|31=1.03"
    assert [each["root"] for each in live.call("GET", "/classes")] == ["XYZ", "ABC", "IDX", "NEW"]


def test_mistakes_are_named_and_change_nothing(live):
    quote = {"bid": "50", "ask": "51", "lower_band": "55", "upper_band": "45"}
    new = {"series": "XYZ301220C00060000"}
    before = [live.call("GET", path) for path in ("/underlyings", "/classes")]
    for method, path, body, status, words in [
        ("PUT", "/underlyings/NOPE", {"state": "limit"}, 404, "no listed class has the underlying 'NOPE'"),
        ("PUT", "/underlyings/XYZ", {}, 422, "give either state, or all of"),
        ("PUT", "/underlyings/XYZ", {"state": "limit", "bid": "1"}, 422, "give either state, or all of"),
        ("PUT", "/underlyings/XYZ", {**quote, "bid": "1.001"}, 422, "bid: Decimal input should have no more than 2"),
        ("PUT", "/underlyings/XYZ", quote, 409, "the lower band 55.00 is not below the upper band 45.00"),
        ("PUT", "/classes/NOPE", {"phase": "halted"}, 404, "no class 'NOPE'"),
        ("PUT", "/classes/XYZ", {"phase": "closed"}, 422, "'pre_opening', 'trading' or 'halted'"),
        ("POST", "/series", {"series": CALL}, 409, "is listed already"),
        ("POST", "/series", {"series": "XYZ"}, 422, "an OSI symbol like"),
        ("POST", "/series", {"series": "XYZ301220C00000000"}, 422, "strike: Input should be greater than 0"),
        ("POST", "/series", {**new, "strike": 5}, 422, "give either series, or root"),
        ("POST", "/series", {**new, "ticks": "standard"}, 409, "listed already, with ticks penny"),
        ("POST", "/series", {**new, "close": "20:00"}, 422, "no later than 16:30"),
        ("PUT", f"/series/{CALL}", {"reference_price": "0"}, 422, "greater than 0"),
    ]:
        answer = live.http.request(method, path, json=body)
        assert (answer.status_code, words in answer.json()["detail"]) == (status, True), answer.text
    assert [live.call("GET", path) for path in ("/underlyings", "/classes")] == before
