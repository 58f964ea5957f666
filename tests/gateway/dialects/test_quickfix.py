from decimal import Decimal

from tests.support import fix
from tests.support.quickfix_client import QuickFixClient

STOCK = "21=1|59=0"


def test_a_stock_client_trades_and_the_feed_shows_it(live, tmp_path):
    top = live.listen("top")
    client = QuickFixClient(live, tmp_path, "QF1", stock=True)
    assert client.order("s", 2, 10, "2.10", STOCK).pick(150, 39, 151) == "150=0|39=0|151=10"
    client.order("b", 1, 4, "2.15", STOCK)
    assert fix.pick([client.read(), client.read()], 11, 150, 32, 31, 151, 6) == [
        "11=b|150=2|32=4|31=2.10|151=0|6=2.10",
        "11=s|150=1|32=4|31=2.10|151=6|6=2.10",
    ]
    assert top.read("F").ask_size == 10
    trade = top.read("C")
    assert (trade.symbol, trade.volume, trade.price) == ("XYZ301220C00050000", 4, Decimal("2.10"))
    assert top.read("F").ask_size == 6


def test_the_stock_dictionary_accepts_every_answer_about_stock_orders(live, tmp_path):
    client = QuickFixClient(live, tmp_path, "QF2", stock=True)
    client.order("1", 1, 10, "2.00", f"{STOCK}|1=ACCT|47=C|77=O|58=memo|439=CMTA|76=GIVEUP|109=ME")
    requests = [
        ("G", "41=1|" + fix.order("2", 1, 5, "2.00", STOCK)),
        ("H", f"11=2|{fix.SERIES}|54=1"),
        ("H", f"11=nobody|{fix.SERIES}|54=1"),
        ("F", fix.cancel("3", "2")),
        ("F", fix.cancel("4", "2")),
        ("D", fix.order("5", 1, 1, "2.001", STOCK)),
        ("D", fix.order("6", 1, 1, "2.00", STOCK, series="55=NOPE")),
        ("c", "320=list|321=3|55=XYZ"),
        ("e", "324=1|55=XYZ|263=0"),
    ]
    answers = []
    for request in requests:
        client.send(*request)
        answers.append(client.read())
    assert fix.pick(answers, 35, 150, 393) == [
        "35=8|150=5",
        "35=8|150=0",
        "35=8|150=8",
        "35=8|150=4",
        "35=9",
        "35=8|150=8",
        "35=8|150=8",
        "35=d|393=6",
        "35=j",
    ]


def test_a_session_order_goes_with_its_connection_and_quickfix_gets_the_report_by_resend(live, tmp_path):
    top = live.listen("top")
    client = QuickFixClient(live, tmp_path, "QF3", reset=False)
    client.order("day", 1, 1, "1.90")
    client.order("session", 1, 5, "2.00", "59=W")
    client.close()
    assert [top.read("F").bid for _ in range(3)] == [Decimal("1.90"), Decimal("2.00"), Decimal("1.90")]
    report = QuickFixClient(live, tmp_path, "QF3", reset=False).read()
    assert report.pick(11, 150, 43) == "11=session|150=4|43=Y"
    assert "Triggering Event 1" in report[58]


def test_our_dictionary_covers_box_top_orders_and_mass_status(live, tmp_path):
    client = QuickFixClient(live, tmp_path, "QF4")
    live.log_on("OTHER").order("offer", 2, 3, "2.10")
    client.order("top", 1, 10, None, "40=K|7906=3")
    assert client.read().pick(150, 40, 151) == "150=1|40=K|151=7"
    client.send("AF", "584=all|585=7")
    assert client.read().pick(11, 20, 584, 911, 912) == "11=top|20=3|584=all|911=1|912=Y"
