"""How the control API reads names and numbers."""

import re

import pytest

from tests.support import fix
from tests.support.pit import CALL


def test_a_quote_is_found_though_another_participants_order_has_its_id(live):
    live.log_on("A").order("1", 1, 1, "1.00")
    maker = live.log_on("MM1")
    maker.send("S", f"117=1|55={CALL}|132=2.00|133=2.10|134=5|135=5|")
    maker.read()
    sides = live.call("GET", "/orders?participant=MM1&cl_ord_id=1")
    assert [(side["side"], side["price"]) for side in sides] == [("buy", "2.00"), ("sell", "2.10")]


def test_box_is_no_away_market(live):
    answer = live.http.put(f"/away/BOX/quotes/{CALL}", json={"bid": "2.00", "bid_size": 10})
    assert answer.status_code == 409
    assert answer.json()["detail"].startswith("BOX is this exchange")
    assert live.call("GET", f"/nbbo/{CALL}")["away"] == {}


@pytest.mark.parametrize("name", ["XYZ   301220C00050000", "xyz301220c00050000"])
def test_a_series_may_be_padded_or_in_lower_case_in_a_path_a_query_and_a_body(live, name):
    for side in ("BUY", "Sell"):
        live.call("POST", "/house/orders", {"series": name, "side": side, "size": 1, "price": "2", "duration": "GTC"})
    live.call("PUT", f"/house/quotes/{name}", {"bid": "1.00", "bid_size": 5})
    assert live.call("PUT", f"/away/CBOE/quotes/{name}", {"ask": "2.00", "ask_size": 1})["bid"] == "1.00"
    assert live.call("GET", f"/books/{name}")["bids"] == [{"price": "1.00", "size": 5}]
    assert [len(live.call("GET", f"/{path}series={name}")) for path in ("trades?", "orders?state=FILLED&")] == [1, 2]
    assert live.call("POST", "/traps", {"action": "Reject_Order", "series": name})[0]["series"] == CALL
    assert live.call("GET", f"/known?series={name}")["series"] == CALL


def test_classes_underlyings_strategies_and_faults_ignore_case(live):
    legs = [{"series": CALL.lower(), "side": "BUY"}, {"series": "XYZ   301220C00055000", "side": "sell"}]
    live.call("POST", "/house/orders", {"legs": legs, "side": "buy", "size": 1, "price": "1.00"})
    assert live.call("GET", "/strategies/xyz_1")["strategy"] == "XYZ_1"
    assert len(live.call("GET", "/series?root=xyz")) == 6
    assert live.call("PUT", "/classes/abc", {"phase": "HALTED"})["phase"] == "halted"
    assert live.call("PUT", "/underlyings/idx", {"state": "Limit"})["state"] == "limit"
    assert live.call("POST", "/faults", {"kind": "HOST_ERROR", "root": "xyz"})["root"] == "XYZ"
    assert live.call("POST", "/faults", {"kind": "feed_drop", "feed": "a", "count": 0})["feed"] == "A"


def test_every_route_refuses_an_unknown_parameter_and_takes_its_choices_in_capitals(live):
    for path, operations in live.call("GET", "/openapi.json")["paths"].items():
        url = live.url + re.sub(r"{\w+}", "1", path)
        for method, operation in operations.items():
            answer = live.http.request(method, url, params={"nope": 1})
            assert (answer.status_code, "parameter 'nope'" in answer.text) == (422, True), (method, path)
            for each in operation.get("parameters", ()):
                if "enum" in each["schema"]:
                    quick = {"timeout_ms": 0} if "/wait/" in path else {}
                    query = {each["name"]: each["schema"]["enum"][0].upper(), **quick}
                    assert f"{each['name']}: Input" not in live.http.request(method, url, params=query).text


def test_a_filter_that_would_be_ignored_is_refused(live):
    answers = [
        live.http.get("/orders?status=cancelled"),
        live.http.get("/orders?state=filled&state=cancelled"),
        live.http.request("GET", "/orders", json={"state": "filled"}),
    ]
    assert [(answer.status_code, answer.json()["detail"]) for answer in answers] == [
        (
            422,
            "this call has no query parameter 'status'; it takes participant, cl_ord_id, series, state, limit, strict",
        ),
        (422, "the query parameter state is given more than once"),
        (422, "state belongs in the query, as in ?state=, not in the body"),
    ]


@pytest.mark.parametrize("path", ["/orders", "/trades"])
@pytest.mark.parametrize("series", ["XYZ301220C00051000", "XYZ", "", "NOPE_1"])
def test_a_series_that_never_existed_is_no_empty_answer(live, path, series):
    assert live.http.get(path, params={"series": series}).status_code == 404


@pytest.mark.parametrize("query", ["participant=SOON", "series=XYZ_1"])
def test_a_program_may_poll_for_a_name_that_a_client_can_still_bring(live, query):
    assert live.call("GET", f"/orders?{query}") == []
    assert [live.http.get(path).status_code for path in (f"/orders?strict=true&{query}", f"/known?{query}")] == [
        404
    ] * 2


def test_a_comp_id_is_known_once_it_has_logged_on_and_a_near_miss_is_named(live):
    live.log_on("ALPHA")
    assert [live.http.get(f"/known?participant={name}").status_code for name in ("ALPHA", "MM2", "HOUSE")] == [200] * 3
    assert live.http.get("/known?participant=alpha").json()["detail"].endswith("did you mean 'ALPHA'?")


def test_an_order_that_was_rejected_for_its_series_is_found_by_it(live):
    client = live.log_on("A")
    client.send("D", fix.order("a", 1, 1, "2.00").replace("202=50", "202=51"))
    client.read()
    assert [order["state"] for order in live.call("GET", "/orders?series=XYZ301220C00051000")] == ["rejected"]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_an_id_outside_ascii_is_found_and_read(live, encoding):
    live.log_on("A").order("ordre-é".encode(encoding).decode("latin-1"), 1, 1, "2.00")
    assert [order["cl_ord_id"] for order in live.call("GET", "/orders?cl_ord_id=ordre-é")] == ["ordre-é"]
    assert live.call("GET", "/wait/message?field=11=ordre-é&timeout_ms=0")["raw"].count("11=ordre-é|") == 1


@pytest.mark.parametrize(
    ("method", "path", "body", "cause"),
    [
        ("GET", f"/orders?limit={2**63}", "", "limit: Input should be less than or equal to 9223372036854775807"),
        ("GET", f"/orders/{'9' * 5000}", "", "order_id: "),
        ("POST", "/clock/advance", '{"ms": true}', "ms cannot be true or false"),
        ("POST", "/clock/advance", '{"ms": 1e400}', "ms: "),
        ("POST", "/clock/advance", f'{{"ms": {"9" * 5000}}}', "too long a number"),
        ("POST", "/clock/advance", "[" * 100_000, "too deep"),
        ("POST", "/clock/advance", '{"ms": 1, "\\ud800": 1}', ""),
        ("POST", "/orders/1/fills", '{"size": 1, "price": "1e999999999"}', "price: "),
        ("POST", "/orders/1/fills", '{"size": 1, "price": "1e-999999999"}', "price: "),
        ("POST", "/orders/1/fills", '{"size": 1, "price": "NaN"}', "price: "),
        ("POST", "/orders/1/fills", f'{{"size": 1, "price": "1.{"9" * 40}"}}', "price: "),
    ],
    ids=range(11),
)
def test_an_absurd_number_or_text_gets_a_clear_refusal(live, method, path, body, cause):
    answer = live.http.request(method, path, content=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text


def test_the_largest_limit_is_taken(live):
    assert live.call("GET", f"/trades?limit={2**63 - 1}") == []
