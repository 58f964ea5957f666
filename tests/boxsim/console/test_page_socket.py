"""What the page is sent, and when."""

import json

import pytest
from websockets.exceptions import ConnectionClosed

from boxsim.console.order_rows import LatestOrders
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from tests.boxsim.console.test_feed_socket import open_socket
from tests.support.live import TIMEOUT_S
from tests.support.wire import Wire


def look(socket, **question):
    socket.send(json.dumps(question))
    return json.loads(socket.recv(TIMEOUT_S))["snapshot"]["data"]


def test_a_page_that_stops_asking_has_nothing_queued_and_then_gets_the_present(live):
    client = live.log_on("A")
    with open_socket(live, "page") as socket:
        assert look(socket, view="market")["book"]["bids"] == []
        for number in range(20):
            client.order(number, 1, 1, "2.00")
        assert look(socket, view="market")["book"]["bids"] == [
            {"price": "2.00", "size": 20, "orders": 20, "customer_size": 20}
        ]


def test_the_log_and_the_trades_start_again_after_a_reset(live):
    client = live.log_on("A")
    client.order("1", 1, 1, "2.00")
    live.call("POST", "/house/orders", {"series": "XYZ301220C00050000", "side": "sell", "size": 1})
    with open_socket(live, "page") as socket:
        assert len(look(socket, view="market")["book"]["trades"]) == 1
        assert len(look(socket, view="connections")["messages"]) == 6
        live.call("POST", "/reset")
        assert look(socket, view="connections")["messages"] == []
        assert look(socket, view="market")["book"]["trades"] == []


def test_a_bookmark_that_names_nothing_still_gets_a_view(live):
    with open_socket(live, "page") as socket:
        assert look(socket, view="market", series="GONE", root="GONE", expiry="never")["root"] == "XYZ"
        assert look(socket, view="why", order="99")["order"] is None
        assert look(socket, view="connections", before="²", direction="up")["session_count"] == 5


@pytest.mark.parametrize(("question", "reason"), [("{", "Invalid JSON"), ('{"view": 1}', "view Input should be")])
def test_a_malformed_question_closes_the_socket_with_the_reason(live, question, reason):
    with open_socket(live, "page") as socket:
        socket.send(question)
        with pytest.raises(ConnectionClosed, match=reason):
            socket.recv(TIMEOUT_S)


def test_the_page_may_load_nothing_from_elsewhere(live):
    answer = live.http.get(f"{live.url}/")
    assert answer.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert live.http.get(f"{live.url}/console/..%2Ffiles.py").status_code == 404


def test_an_order_stays_in_sight_behind_thousands_of_quotes():
    wire, latest = (
        Wire(classes=[{"root": "XYZ", "expiries": ["2030-12-20"], "strikes": list(range(1, 1_500))}]),
        LatestOrders(25),
    )
    client, market, seen = wire.log_on("A"), wire.trading_host.market, []
    for name, bid in (("first", 100), ("second", 101)):
        client.order(name, 1, 1, "0.50")
        wire.run(SetQuotes("HOUSE", "q", tuple(QuoteEntry(symbol, bid, 1, 200, 1) for symbol in market.books)))
        seen.append([order.terms.cl_ord_id for order in finish(latest.look(market))])
    assert seen == [["first"], ["second", "first"]]


def finish(slices):
    try:
        while True:
            next(slices)
    except StopIteration as end:
        return end.value
