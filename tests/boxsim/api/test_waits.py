"""The calls that wait."""

import select
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from boxsim.api.waits import LONGEST_WAIT_MS, MAX_WAITERS
from tests.support.pit import CALL

OTHER = "XYZ301220C00055000"


def look(live, what, **query):
    return live.http.get(f"/wait/{what}", params={"timeout_ms": 0, **query})


def trade(live, price, series=CALL):
    for side in ("buy", "sell"):
        live.call("POST", "/house/orders", {"series": series, "side": side, "size": 2, "price": price})


def start_waiting(live, query):
    link = live.track(socket.create_connection(("127.0.0.1", live.status["http"]["port"])))
    link.sendall(f"GET /api/wait/{query} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    return link


def test_each_wait_ends_when_its_thing_comes_even_from_a_client_that_is_new(live):
    paths = ["order?participant=LATE&min_filled=2", "message?participant=LATE&field=150=2", "feed?kind=trade"]
    with ThreadPoolExecutor() as pool:
        waits = [pool.submit(live.call, "GET", f"/wait/{path}&timeout_ms=15000") for path in paths]
        live.call("POST", "/house/orders", {"series": CALL, "side": "sell", "size": 2, "price": "2.00"})
        client = live.log_on("LATE")
        assert not any(each.done() for each in waits)
        client.order("a", 1, 2, "2.00")
        order, message, print_ = (each.result() for each in waits)
    assert (order["cl_ord_id"], order["state"]) == ("a", "filled")
    assert (message["direction"], message["name"]) == ("out", "ExecutionReport")
    assert [print_[name] for name in ("line", "type", "symbol", "price", "volume")] == ["top", "C", CALL, "2.00", 2]


def test_an_order_is_told_by_each_filter_and_the_houses_are_passed_over(live):
    live.call("POST", "/house/orders", {"series": CALL, "side": "buy", "size": 1, "price": "1.00"})
    client = live.log_on("A")
    client.order("a", 1, 5, "2.00")
    client.order("b", 2, 5, "2.10")
    live.call("POST", "/orders/3/fills", {"size": 2})
    live.call("DELETE", "/house/orders/3")
    queries = [
        ({}, 2),
        ({"participant": "HOUSE"}, 1),
        ({"after": 2}, 3),
        ({"side": "SELL"}, 3),
        ({"cl_ord_id": "b"}, 3),
        ({"state": "cancelled", "event": "booked"}, 3),
        ({"min_filled": 2}, 3),
        ({"min_filled": 3}, None),
        ({"series": OTHER}, None),
        ({"event": "exposed"}, None),
    ]
    assert [(query, look(live, "order", **query).json().get("order_id")) for query, _ in queries] == queries


def test_fix_messages_are_followed_by_id_and_numbers_compare_as_numbers(live):
    client = live.log_on("A")
    client.order("a", 1, 5, "2.00")
    client.order("b", 1, 5, "2.00")
    first = look(live, "message", type="D", field=["price=2", "38=5.0", "Side=buy"]).json()
    second = look(live, "message", type="NewOrderSingle", after=first["id"]).json()
    assert ["|11=a|" in first["raw"], "|11=b|" in second["raw"]] == [True, True]
    assert look(live, "message", type="D", after=second["id"]).status_code == 408


def test_feed_messages_are_followed_by_sequence_number(live):
    trade(live, "2.00")
    trade(live, "1.00", OTHER)
    trade(live, "2.10")
    first = look(live, "feed", kind="TRADE", series="xyz   301220c00050000").json()
    assert look(live, "feed", kind="C", series=CALL, after=first["sequence"]).json()["price"] == "2.10"
    assert look(live, "feed", kind="trade", field="price=1").json()["symbol"] == OTHER
    assert look(live, "feed", kind="depth", series=OTHER).json()["line"] == "depth"


def test_a_wait_for_the_feed_outlives_a_reset(live):
    link = start_waiting(live, "feed?kind=trade&after=1000000&timeout_ms=15000")
    look(live, "feed", kind="trade", timeout_ms=20)
    live.call("POST", "/reset")
    trade(live, "2.00")
    assert link.recv(12) == b"HTTP/1.1 200"


def test_a_timeout_names_the_nearest(live):
    live.log_on("A").order("a", 1, 5, "2.00")
    trade(live, "2.05")
    answers = [
        look(live, "order", state="filled", timeout_ms=10),
        look(live, "message", type="8", field="150=2"),
        look(live, "feed", kind="trade", field="price=2.10"),
    ]
    nearest = ["within 10 ms; the nearest is order 1, which is resting with 0 filled", "|150=0|", '"price":"2.05"']
    for answer, text in zip(answers, nearest, strict=True):
        assert (answer.status_code, text in answer.json()["detail"]) == (408, True), answer.text


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("order?participant=NOBODY", 404),
        ("order?series=XYZ301220C00051000", 404),
        ("order?state=canceled", 422),
        ("message?participant=NOBODY", 404),
        ("message?participant=", 404),
        ("message?field=ExecTyp=2", 422),
        ("message?field=150", 422),
        ("message?type=ExecutionReprot", 422),
        ("message?field=OrdStatus=done", 422),
        ("message?field=44=2,10", 422),
        ("feed?kind=trade&field=price=$2", 422),
        ("feed?kind=depth&field=levels=1", 422),
        ("feed?kind=trades", 422),
        ("feed?kind=trade&field=size=1", 422),
        ("feed?kind=trade&series=XYZ_9", 404),
        ("feed?kind=trade&field=symbol=XYZ301220C00051000", 404),
        ("feed?kind=status&field=root=XYZZ", 404),
        ("feed?kind=quote&line=auction", 422),
    ],
)
def test_a_slip_is_never_taken_for_a_timeout(live, query, status):
    assert live.http.get(f"/wait/{query}&timeout_ms=0").status_code == status


def test_waits_are_bounded_in_time_and_number_and_a_caller_who_leaves_frees_its_place(live):
    assert look(live, "feed", kind="keys", timeout_ms=LONGEST_WAIT_MS).status_code == 200
    assert look(live, "feed", kind="keys", timeout_ms=LONGEST_WAIT_MS + 1).status_code == 422
    links = [start_waiting(live, "order?timeout_ms=15000") for _ in range(MAX_WAITERS + 1)]
    (refused,), _, _ = select.select(links, [], [], 15)
    assert refused.recv(12) == b"HTTP/1.1 429"
    links.remove(refused)
    links.pop().close()
    assert any(look(live, "order").status_code == 408 for _ in range(2_000))
    live.log_on("A").order("a", 1, 5, "2.00")
    assert {link.recv(12) for link in links} == {b"HTTP/1.1 200"}
