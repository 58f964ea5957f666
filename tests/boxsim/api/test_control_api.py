import os

import pytest

from tests.support import fix
from tests.support.fix import pick
from tests.support.pit import CALL


def test_books_orders_and_trades(live):
    client = live.log_on("A")
    client.order("1", 1, 10, "2.00")
    client.order("2", 1, 5, "2.05")
    live.advance(1500)
    live.log_on("B").order("1", 2, 3, "2.00")
    bids = [{"price": "2.05", "size": 2}, {"price": "2.00", "size": 10}]
    assert live.call("GET", f"/books/{CALL}") == {"bids": bids, "asks": []}
    (order,) = live.call("GET", "/orders?participant=A&cl_ord_id=2")
    assert (order["state"], order["leaves"]) == ("resting", 2)
    assert [(step["time"], step["event"], step["rule"]) for step in order["history"]] == [
        ("2030-06-03T10:00:00.000-04:00", "accepted", "7110"),
        ("2030-06-03T10:00:00.000-04:00", "booked", "7130"),
        ("2030-06-03T10:00:01.500-04:00", "traded", "7130"),
    ]
    (trade,) = live.call("GET", "/trades")
    assert [trade[key] for key in ("trade_id", "series", "price", "size", "status")] == [1, CALL, "2.05", 3, "active"]


def test_after_a_reset_the_same_orders_give_the_same_output(live):
    client, top = live.log_on("A"), live.listen("top")
    runs = []
    for _ in range(2):
        reports = [client.order("1", 1, 1, "2.00"), client.order("2", 2, 1, "2.00"), client.read(), client.read()]
        runs.append((pick(reports, 37, 11, 17, 150, 60), top.read("C")))
        live.advance(5000)
        live.call("POST", "/reset")
    assert runs[0] == runs[1]


def test_mistakes_are_named(live):
    answers = [
        live.http.get("/books/XYZ"),
        live.http.post("/clock/advance", json={"ms": -1}),
        live.http.put(f"/away/CBOE/quotes/{CALL}", json={"bid": "2.001", "bid_size": 1}),
        live.http.post("/faults", json={"kind": "disconnect", "participant": "NOBODY"}),
    ]
    assert [answer.status_code for answer in answers] == [404, 422, 422, 404]
    for answer, cause in zip(answers, ["no series 'XYZ'", "ms: ", "2 decimal places", "NOBODY"], strict=True):
        assert cause in answer.json()["detail"]


def test_the_status_says_which_build_runs(live):
    assert live.status["build"] == os.environ.get("EXPECTED_BUILD", "python")


def test_the_schema_is_served(live):
    assert "/api/clock/advance" in live.call("GET", "/openapi.json")["paths"]


def test_a_lone_client_gets_a_fill_of_three_and_then_seven(live):
    client, top = live.log_on("A"), live.listen("top")
    live.call("POST", "/house/orders", {"series": CALL, "side": "buy", "size": 1, "price": "2.00"})
    order_id = client.order("1", 1, 10, "2.00")[37]
    for size in (3, 7):
        live.call("POST", f"/orders/{order_id}/fills", {"size": size})
    assert pick([client.read(), client.read()], 150, 32, 151) == ["150=1|32=3|151=7", "150=2|32=7|151=0"]
    assert [top.read("C").volume, top.read("C").volume] == [3, 7]
    assert live.call("GET", f"/books/{CALL}")["bids"] == [{"price": "2.00", "size": 1}]
    assert "is filled" in live.http.post(f"/orders/{order_id}/fills", json={"size": 1}).json()["detail"]


def test_a_fill_cannot_break_the_orders_limit_or_size(live):
    order_id = live.log_on("A").order("1", 1, 10, "2.00")[37]
    for body in ({"size": 11}, {"size": 1, "price": "2.01"}):
        assert live.http.post(f"/orders/{order_id}/fills", json=body).status_code == 409


def test_the_house_enters_and_cancels_orders_by_the_rules(live):
    order = live.call("POST", "/house/orders", {"series": CALL, "side": "sell", "size": 5, "price": "2.10"})
    assert (order["participant"], order["state"]) == ("HOUSE", "resting")
    assert live.call("DELETE", f"/house/orders/{order['order_id']}")["state"] == "cancelled"
    refused = live.http.post("/house/orders", json={"series": CALL, "side": "sell", "size": 5, "price": "3.01"})
    assert refused.status_code == 409 and "tick" in refused.json()["detail"]


def test_the_house_quotes(live):
    quote = {"bid": "2.00", "bid_size": 5, "ask": "2.10", "ask_size": 7}
    assert live.call("PUT", f"/house/quotes/{CALL}", quote)["box"] == quote
    assert live.http.put(f"/house/quotes/{CALL}", json={**quote, "ask": "3.01"}).status_code == 409
    live.call("PUT", f"/house/quotes/{CALL}", {})
    assert live.call("GET", f"/books/{CALL}") == {"bids": [], "asks": []}


def test_the_house_sends_a_complex_order(live):
    legs = [{"series": CALL, "side": "buy"}, {"series": "XYZ301220C00055000", "side": "sell"}]
    orders = [
        live.call("POST", "/house/orders", {"legs": legs, "side": side, "size": 5, "price": "1.00"})
        for side in ("buy", "sell")
    ]
    assert [live.call("GET", f"/orders/{order['order_id']}")["state"] for order in orders] == ["filled", "filled"]


@pytest.mark.parametrize("sides", [("buy", "sell"), ("sell", "buy")])
def test_a_complex_order_is_filled_in_parts(live, sides):
    legs = [{"series": series, "side": side} for series, side in zip((CALL, "XYZ301220C00055000"), sides, strict=True)]
    price = "1.00" if sides[0] == "buy" else "-1.00"
    order = live.call(
        "POST", "/house/orders", {"legs": legs, "side": "buy", "size": 5, "price": price, "participant": "A"}
    )
    live.call("POST", f"/orders/{order['order_id']}/fills", {"size": 2})
    order = live.call("POST", f"/orders/{order['order_id']}/fills", {"size": 3, "price": price})
    fills = [(step["size"], step["price"]) for step in order["history"] if step["event"] == "traded"]
    assert (order["state"], fills) == ("filled", [(2, price), (3, price)])


def test_traps_spring_once_and_only_on_a_match(live):
    client = live.log_on("A")
    live.call("POST", "/traps", {"action": "reject_order", "side": "sell", "text": "no credit"})
    live.call("POST", "/traps", {"action": "refuse_cancel", "cl_ord_id": "1"})
    answers = [client.order("1", 1, 1, "2.00"), client.order("2", 2, 1, "2.10"), client.order("3", 2, 1, "2.10")]
    for name in "ab":
        client.send("F", fix.cancel(name, "1"))
        answers.append(client.read())
    assert pick(answers, 35, 150, 58) == [
        "35=8|150=0",
        "35=8|150=8|58=no credit (operator)",
        "35=8|150=0",
        "35=9|58=refused on demand (operator)",
        "35=8|150=4",
    ]
    assert live.call("GET", "/traps") == []


def test_a_fill_beats_a_cancel_that_a_trap_holds(live):
    client = live.log_on("A")
    live.call("POST", "/traps", {"action": "hold_cancel", "ms": 500})
    client.order("1", 1, 5, "2.00")
    client.send("F", fix.cancel("undo", "1"))
    assert live.call("GET", "/wait/order?event=cancel_pending")["is_cancel_pending"]
    assert not live.call("POST", "/orders/1/fills", {"size": 5})["is_cancel_pending"]
    live.advance(500)
    assert live.call("GET", "/wait/message?type=9&field=11=undo")["problem"].startswith("the order is already filled")


def test_a_fill_trap_with_count_0_fills_every_order_in_parts(live):
    trap = {"action": "fill", "parts": [3, 7], "ms": 100, "count": 0}
    live.call("POST", "/traps", trap)
    client = live.log_on("A")
    for name in "12":
        client.order(name, 1, 10, "2.00")
        live.advance(200)
        assert pick([client.read(), client.read()], 11, 32) == [f"11={name}|32=3", f"11={name}|32=7"]
    (left,) = live.call("GET", "/traps")
    assert left.items() >= trap.items()


def test_a_trap_names_an_order_in_any_script(live):
    assert live.call("POST", "/traps", {"action": "reject_order", "cl_ord_id": "注文"})[0]["cl_ord_id"] == "注文"
    assert live.log_on("A").order("注文".encode().decode("latin-1"), 1, 1, "2.00")[150] == "8"


@pytest.mark.parametrize(
    ("trap", "cause"),
    [
        ({"action": "fill", "text": "why"}, "refuses nothing"),
        ({"action": "reject_order", "ms": 5}, "ms is for"),
        ({"action": "hold_cancel"}, "needs ms"),
        ({"action": "fill", "parts": [1] * 1001}, "at most 1000"),
        ({"action": "fill", "parts": [0]}, "parts.0"),
    ],
)
def test_a_trap_with_terms_that_it_cannot_carry_out_is_refused(live, trap, cause):
    assert cause in live.http.post("/traps", json=trap).json()["detail"]
    assert live.call("GET", "/traps") == []


@pytest.mark.parametrize("cause", [None, "out_of_limits", "trading_restriction", "unpriced_leg"])
def test_the_house_cancels_a_clients_order_with_a_cause(live, cause):
    client = live.log_on("A")
    client.order("1", 1, 5, "2.00")
    order = live.call("DELETE", "/house/orders/1" + (f"?cause={cause}" if cause else ""))
    assert (order["state"], order["history"][-1]["cause"]) == ("cancelled", cause or "operations")
    assert client.read().pick(41, 150) == "41=1|150=4"


def test_a_trap_refuses_the_houses_cancel_unless_it_has_a_cause(live):
    live.log_on("A").order("1", 1, 5, "2.00")
    live.call("POST", "/traps", {"action": "refuse_cancel", "count": 0})
    assert [live.http.delete(f"/house/orders/1{query}").status_code for query in ("", "?cause=operations")] == [
        409,
        200,
    ]


def test_an_order_that_a_trap_fills_at_once_is_the_one_in_the_answer(live):
    live.call("POST", "/traps", {"action": "fill", "parts": [3, 7], "participant": "A"})
    order = live.call(
        "POST", "/house/orders", {"series": CALL, "side": "buy", "size": 20, "price": "2", "participant": "A"}
    )
    assert (order["participant"], order["filled"], order["leaves"]) == ("A", 10, 10)
