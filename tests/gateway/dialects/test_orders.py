import pytest

from tests.support import fix
from tests.support.fix import SERIES, pick


@pytest.fixture
def client(wire):
    return wire.log_on("A")


def test_an_acknowledgement_field_by_field(client):
    (report,) = client.order("one", 1, 10, "2.1", "21=1|59=0|1=ACCT|58=memo")
    assert repr(report).split("|", 7)[7][:-7] == (
        f"37=1|11=one|17=1|20=0|150=0|39=0|32=0|31=0|{SERIES}|54=1|40=2|59=0|1=ACCT|58=memo|38=10|44=2.10"
        "|151=10|14=0|6=0|60=20300603-14:00:00.000"
    )


@pytest.mark.parametrize("symbol", ["XYZ301220C00050000", "XYZ   301220C00050000"])
def test_an_osi_symbol_names_the_same_series(client, symbol):
    client.order("1", 1, 1, "2.00")
    assert pick(client.order("2", 2, 1, "2.00", series=f"55={symbol}"), 150) == ["150=0", "150=2", "150=2"]


def test_the_average_price_covers_every_fill(client):
    client.order("a", 2, 1, "2.00")
    client.order("b", 2, 2, "2.01")
    reports = [report for report in client.order("c", 1, 3, "2.01") if report[11] == "c"]
    assert pick(reports, 39, 14, 151, 6) == [
        "39=0|14=0|151=3|6=0",
        "39=1|14=1|151=2|6=2.00",
        "39=2|14=3|151=0|6=2.006667",
    ]


@pytest.mark.parametrize(
    ("body", "code", "cause"),
    [
        (fix.order("1", 1, 1, "2.00", series="55=XYZ"), "0", "no such series"),
        (fix.order("1", 1, 1, "2.00").replace("202=50", "202=51"), "1", "no series XYZ301220C00051000"),
        (fix.order("1", 1, 1, "2.00").replace("200=203012|205=20", "200=203002|205=30"), "0", "not a date"),
        (fix.order("1", 1, 1, "2.00").replace("38=1|", ""), "0", "OrderQty (38)"),
        (fix.order("1", 1, "1.5", "2.00"), "0", "whole number of contracts"),
        (fix.order("1", 1, 0, "2.00"), "3", "quantity must be from 1"),
        (fix.order("1", 1, 10**19, "2.00"), "3", "quantity must be from 1"),
        (fix.order("1", 1, 1, "2.001"), "0", "whole number of cents"),
        (fix.order("1", 1, 1, "3.01"), "0", "(Rule 7050)"),
        (fix.order("1", 1, 1, "-1"), "3", "price must be from 0.01"),
        (fix.order("1", 1, 1, None, "40=2"), "0", "needs a price"),
        (fix.order("1", 1, 1, "2.00", "40=3"), "0", "OrdType (40) 3 is not supported"),
        (fix.order("1", 5, 1, "2.00"), "0", "Side (54) 5 is not supported"),
        (fix.order("1", 1, 1, "2.00", "59=6"), "0", "needs an expire date"),
        (fix.order("1", 1, 1, "2.00", "59=6|432=20300602"), "4", "has passed"),
    ],
)
def test_an_order_that_we_cannot_take_gets_one_report_with_the_cause(client, body, code, cause):
    (report,) = client.send("D", f"{body}|58=memo")
    assert report.pick(35, 150, 39, 151, 103) == f"35=8|150=8|39=8|151=0|103={code}"
    assert cause in report[58] and [tag for tag, _ in report.pairs].count(58) == 1


def test_a_duplicate_cl_ord_id_is_rejected_and_the_first_order_stands(client):
    client.order("1", 1, 1, "2.00")
    assert pick(client.order("1", 1, 9, "2.00"), 150, 103) == ["150=8|103=6"]
    assert pick(client.send("F", fix.cancel("2", "1")), 37, 150, 38) == ["37=1|150=4|38=1"]


def test_a_replace_and_a_cancel_name_both_ids(client):
    client.order("1", 1, 5, "2.00")
    assert pick(client.send("G", "41=1|" + fix.order("2", 1, 4, "2.01")), 11, 41, 150, 39, 151, 44) == [
        "11=2|41=1|150=5|39=5|151=4|44=2.01"
    ]
    assert pick(client.send("F", fix.cancel("3", "2")), 11, 41, 150, 151) == ["11=3|41=2|150=4|151=0"]


def test_a_cancel_or_replace_that_fails_gets_a_cancel_reject(client):
    client.order("live", 1, 5, "2.00")
    client.order("gone", 1, 5, "1.00", "59=3")
    answers = [
        *client.send("F", fix.cancel("a", "nobody")),
        *client.send("F", fix.cancel("b", "gone")),
        *client.send("F", fix.cancel("c", "live", side=2)),
        *client.send("F", fix.cancel("gone", "live")),
        *client.send("G", "41=live|" + fix.order("d", 1, 5, "3.01")),
    ]
    assert pick(answers, 35, 37, 39, 434, 102) == [
        "35=9|37=NONE|39=8|434=1|102=1",
        "35=9|37=2|39=4|434=1|102=0",
        "35=9|37=1|39=0|434=1|102=2",
        "35=9|37=1|39=0|434=1|102=2",
        "35=9|37=1|39=0|434=2|102=2",
    ]


def test_a_participant_cannot_see_or_touch_anothers_orders(wire, client):
    client.order("1", 1, 5, "2.00")
    other = wire.log_on("B")
    assert pick(other.send("F", "37=1|" + fix.cancel("2", "1")), 35, 37, 102) == ["35=9|37=NONE|102=1"]
    assert pick(other.send("H", f"37=1|11=1|{SERIES}|54=1"), 37, 39) == ["37=NONE|39=8"]
    assert pick(other.send("AF", "584=x|585=7"), 37, 911) == ["37=NONE|911=0"]


def test_mass_status_lists_the_live_orders_in_scope(client):
    client.order("call", 1, 1, "2.00")
    client.order("put", 1, 1, "2.00", series="55=XYZ301220P00050000")
    client.order("abc", 1, 1, "2.00", series="55=ABC301220P00020000")
    client.order("gone", 1, 1, "1.00", "59=3")
    assert pick(client.send("AF", "584=x|585=2|55=XYZ"), 11, 20, 912) == ["11=call|20=3|912=N", "11=put|20=3|912=Y"]
    assert pick(client.send("AF", f"584=x|585=1|{SERIES}"), 11) == ["11=call"]
    assert len(client.send("AF", "584=x|585=7")) == 3


def test_the_security_list(client):
    (answer,) = client.send("c", "320=r|321=3|55=XYZ")
    assert answer.pick(35, 320, 323, 393, 146) == "35=d|320=r|323=4|393=6|146=6"
    assert [value for tag, value in answer.pairs if tag == 309][:2] == ["XYZ301220C00045000", "XYZ301220P00045000"]
    assert pick(client.send("c", "320=r|321=3|55=NOPE"), 323, 393) == ["323=6|393=0"]


def test_a_drop_copy_gets_its_firms_reports_and_cannot_trade(wire, client):
    copy = wire.log_on("COPY")
    wire.log_on("DESK1").order("1", 1, 1, "2.00")
    client.order("theirs", 2, 1, "2.00")
    assert pick(copy.read(), 115, 11, 150) == ["115=DESK1|11=1|150=0", "115=DESK1|11=1|150=2"]
    assert pick(copy.order("2", 1, 1, "2.00"), 35) == ["35=j"]


def test_a_clients_bytes_come_back_unchanged(client):
    name = "größe 注文=%s".encode().decode("latin-1")
    assert client.order(name, 1, 1, "2.00")[0][11] == name


def test_a_turn_can_end_after_any_message(client):
    client.connection.receive(b"".join(client.build("AF", f"584={name}|585=7") for name in "ab"))
    assert client.connection.process(96, is_turn_over=lambda: True)
    assert pick(client.read(), 584) == ["584=a"]
