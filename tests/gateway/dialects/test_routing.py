"""Every answer to a hub goes back to the party on whose behalf it asked."""

import pytest

from boxsim_engine.commands.house import SetTrap
from boxsim_engine.commands.reviews import BustTrade
from tests.support import fix
from tests.support.fix import SERIES, pick

ON_BEHALF = "115=CUST|116=desk|144=NY"
DELIVER_TO = "128=CUST|129=desk|145=NY"


@pytest.fixture
def hub(wire, dialect):
    return wire.log_on("MM1", dialect=dialect)


def routes(messages):
    return pick(messages, 128, 129, 145)


def test_every_report_has_its_orders_route_and_last_quantity_and_price(wire, hub):
    other = wire.log_on("B")
    reports = hub.send("D", f"{ON_BEHALF}|" + fix.order("1", 1, 10, "2.00"))
    assert routes(hub.order("own", 1, 1, "1.00")) == [""]
    other.order("s", 2, 4, "2.00")
    wire.run(BustTrade(1))
    reports += hub.send("G", f"{ON_BEHALF}|41=1|" + fix.order("2", 1, 9, "2.00"))
    reports += hub.send("H", f"11=2|{SERIES}|54=1") + hub.send("F", fix.cancel("3", "2"))
    reports += hub.send("D", f"{ON_BEHALF}|" + fix.order("bad", 1, 1, "2.001"))
    reports += hub.send("H", f"{ON_BEHALF}|11=nobody|{SERIES}|54=1") + hub.send("2", "7=2|16=2")
    assert routes(reports) == [DELIVER_TO] * 9
    assert pick(reports, 32, 31) == ["32=0|31=0", *["32=4|31=2.00"] * 2, *["32=0|31=0"] * 6]


def test_so_has_every_other_answer(hub):
    for kind, body in [
        ("F", fix.cancel("2", "nobody")),
        ("AF", "584=q|585=7"),
        ("c", f"320=q|321=0|{SERIES}"),
        ("S", f"117=q|{SERIES}|132=2.00|134=1"),
        ("V", f"262=q|263=0|264=0|267=1|269=0|146=1|{SERIES}"),
        ("V", "262=q|263=0|264=0|267=1|269=0|146=1|55=NOPE"),
        ("E", "66=list"),
        ("D", "11=incomplete"),
    ]:
        assert routes(hub.send(kind, f"{ON_BEHALF}|{body}")) == [DELIVER_TO], kind


def test_a_quotes_fills_follow_the_latest_quote(wire, hub):
    taker, fills = wire.log_on("B"), []
    for header in (f"{ON_BEHALF}|", ""):
        hub.send("S", f"{header}117=q|{SERIES}|132=2.00|134=1")
        taker.order(f"s{len(header)}", 2, 1, "2.00")
        fills += hub.read()
    assert routes(fills) == [DELIVER_TO, ""]


def test_a_cancel_that_loses_to_a_fill_is_refused_by_the_orders_route(wire, hub):
    hub.send("D", f"{ON_BEHALF}|" + fix.order("1", 1, 1, "2.00"))
    wire.run(SetTrap("hold_cancel", "", ms=500))
    answers = hub.send("F", f"{ON_BEHALF}|" + fix.cancel("2", "1"))
    wire.log_on("B").order("s", 2, 1, "2.00")
    wire.advance(500)
    assert pick(answers + hub.read(), 35, 128) == ["35=8|128=CUST", "35=8|128=CUST", "35=9|128=CUST"]


def test_an_executing_participants_short_auction_request_keeps_its_route_and_account(wire, hub):
    wire.log_on("B").order("d", 1, 8, "2.10", "7901=MM1")
    (notice,) = hub.read()
    reports = hub.send("PI", f"{ON_BEHALF}|37={notice[37]}|44=2.09|7904=1|11=p|1=ACCT")
    assert pick(reports, 128, 150, 55, 1) == ["128=CUST|150=0|55=XYZ|1=ACCT"]
