"""A real QuickFIX client, the multicast feed and the control API."""

from decimal import Decimal

import pytest

from tests.support.fix import pick
from tests.support.quickfix_client import QuickFixClient
from tests.support.strategies import C45, C50, C55, P45, P50, P55, multileg

QUOTES = {C45: ("6.00", "6.20"), C50: ("2.80", "2.90"), C55: ("1.00", "1.10")}
QUOTES |= {P45: ("0.60", "0.70"), P50: ("2.40", "2.50"), P55: ("5.50", "5.70")}


@pytest.fixture
def quoted(live):
    maker = live.log_on("MM1")
    for symbol, prices in QUOTES.items():
        for side, price in enumerate(prices, 1):
            maker.order(f"{symbol}-{side}", side, 20, price, series=f"55={symbol}")
    return live


def read(client, count):
    return pick([client.read() for _ in range(count)], 150, 442, 654, 54, 32, 31)


def test_quickfix_trades_a_vertical_a_ratio_and_a_condor(quoted, tmp_path):
    client = QuickFixClient(quoted, tmp_path, "QFC1")
    client.send("AB", multileg("vertical", 1, 2, "3.40", (1, C45), (-1, C50)))
    assert read(client, 4) == [
        "150=0|54=1|32=0|31=0",
        "150=2|442=3|54=1|32=2|31=3.40",
        "150=2|442=2|654=L1|54=1|32=2|31=6.20",
        "150=2|442=2|654=L2|54=2|32=2|31=2.80",
    ]
    client.send("AB", multileg("ratio", 2, 3, "0.20", (1, C45), (-2, C50)))
    assert read(client, 4)[1:] == [
        "150=2|442=3|54=2|32=3|31=0.20",
        "150=2|442=2|654=L1|54=2|32=3|31=6.00",
        "150=2|442=2|654=L2|54=1|32=6|31=2.90",
    ]
    client.send("AB", multileg("condor", 1, 1, "-3.40", (1, P45), (-1, P50), (-1, C50), (1, C55)))
    assert read(client, 6)[1:] == [
        "150=2|442=3|54=1|32=1|31=-3.40",
        "150=2|442=2|654=L1|54=1|32=1|31=0.70",
        "150=2|442=2|654=L2|54=2|32=1|31=2.40",
        "150=2|442=2|654=L3|54=2|32=1|31=2.80",
        "150=2|442=2|654=L4|54=1|32=1|31=1.10",
    ]


def test_quickfix_defines_a_strategy_and_answers_an_exposure_seen_on_the_feed(quoted, tmp_path):
    feed, client = quoted.listen("auction"), QuickFixClient(quoted, tmp_path, "QFC2")
    client.send("c", f"320=d|321=1|167=MLEG|146=2|311={P45}|319=1|54=1|311={P50}|319=1|54=2")
    assert client.read().pick(323, 48) == "323=1|48=XYZ_1"
    other = quoted.log_on("OTHER")
    other.send("AB", multileg("o", 1, 5, "1.85", (1, P50), (-1, P45)))
    shown = feed.read("OS")
    assert (shown.symbol, shown.side, shown.price, shown.quantity) == ("XYZ_1", "S", Decimal("-1.85"), 5)
    client.send("AB", multileg("r", 1, 8, shown.price, (1, P45), (-1, P50), extra="7910=N"))
    assert read(client, 4)[1] == "150=1|442=3|54=1|32=5|31=-1.85"
    assert feed.read("TS").order_number == shown.order_number
    client.send("AC", "41=r|" + multileg("r2", 1, 9, "-1.86", (1, P45), (-1, P50)))
    client.send("F", "11=r3|41=r2|167=MLEG|54=1|60=20300603-14:00:00")
    client.send("AB", multileg("bad", 1, 1, "1", (1, P45), (-4, P50)))
    assert read(client, 3) == [f"150={exec_type}|54=1|32=0|31=0" for exec_type in "548"]


def test_the_control_api_shows_strategies_and_their_books(quoted):
    legs = [{"series": C45, "side": "buy", "ratio": 1}, {"series": C50, "side": "sell", "ratio": 2}]
    order = {"side": "buy", "size": 3, "price": "-0.05", "legs": legs}
    assert quoted.call("POST", "/house/orders", order)["series"] == "XYZ_1"
    quoted.call("PUT", f"/away/CBOE/quotes/{C45}", {"ask": "6.10", "ask_size": 5})
    shown = {
        "strategy": "XYZ_1",
        "root": "XYZ",
        "phase": "trading",
        "legs": legs,
        "book": {"bid": "-0.05", "bid_size": 3, "ask": None, "ask_size": 0},
        "cbbo": {"bid": "0.20", "bid_size": 10, "ask": "0.60", "ask_size": 10},
        "cnbbo": {"bid": "0.20", "ask": "0.50"},
    }
    assert quoted.call("GET", "/strategies") == quoted.call("GET", f"/strategies?root=XYZ&series={C50}") == [shown]
    assert quoted.call("GET", f"/strategies?series={C55}") == []
    assert quoted.call("GET", "/books/XYZ_1") == {"bids": [{"price": "-0.05", "size": 3}], "asks": []}
    quoted.call("POST", "/house/orders", {"series": C50, "side": "sell", "size": 20})
    after = quoted.call("GET", "/strategies/XYZ_1")
    assert (after["cbbo"]["ask"], after["cnbbo"]) == (None, {"bid": "0.20", "ask": None})
    assert quoted.http.get(f"/strategies/{C45}").status_code == 404
