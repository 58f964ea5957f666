import re
from datetime import date
from decimal import Decimal

import pytest

from boxsim.scenario.arguments import parameters
from boxsim.testing import ControlError, Exchange, ExpectationError
from boxsim.testing.control import Control
from boxsim.testing.faults import Faults
from boxsim.user_input.errors import UserError

CALL = "XYZ301220C00050000"


def calls_of_the_api(schema):
    """The argument names of each route, and of each kind of fault."""
    calls = {}
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            names = {each["name"] for each in operation.get("parameters", [])}
            body = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            if body.get("$ref", "").endswith("/Fault"):
                body = schema["components"]["schemas"]["Fault"]
            for kind, reference in body.get("discriminator", {"mapping": {None: body.get("$ref")}})["mapping"].items():
                keys = schema["components"]["schemas"][reference.rpartition("/")[2]]["properties"] if reference else {}
                calls[method.upper(), path, kind] = names | set(keys) - ({"kind"} if kind else set())
    # The kit has waits of its own, which say more when they fail, and it plays a file where the API takes its rows.
    return {call: names for call, names in calls.items() if re.match("/api/(?!wait/|playback)", call[1])}


def test_every_control_call_has_a_method_with_the_same_arguments(exchange):
    methods = [each for owner in (Control, Faults) for each in vars(owner).values() if hasattr(each, "route")]
    in_kit = {
        (each.route[0], f"/api{each.route[1]}", each.route[2].get("kind")): set(parameters(each)) for each in methods
    }
    assert in_kit == calls_of_the_api(exchange._transport.request("GET", "/openapi.json"))


@pytest.mark.parametrize("price", ["2.10", 2.1, Decimal("2.1")])
def test_a_price_may_be_text_or_a_number(exchange, price):
    assert exchange.house_order(CALL, "buy", 1, price).price == "2.10"


def test_answers_are_typed(exchange):
    listed = exchange.add_series(root="NEW", expiry=date(2031, 1, 17), right="put", strike=7.5)
    assert (listed.series, listed.expiry) == ("NEW310117P00007500", date(2031, 1, 17))
    assert exchange.house_quote(CALL, "2.00", 1, "2.10", 2).box.ask_size == 2
    assert exchange.advance(1500).time == "2030-06-03T10:00:01.500-04:00"
    assert exchange.orders(state="filled") == []


def test_a_refusal_has_the_exchanges_reason(exchange):
    with pytest.raises(ControlError, match="no order has the id 7") as refusal:
        exchange.get_order(7)
    assert refusal.value.status == 404


def test_an_argument_cannot_change_the_route(exchange):
    with pytest.raises(ControlError, match=r"(?i)what\?x=1"):
        exchange.book("what?x=1")


def test_waiting_for_an_order_shows_the_others(exchange):
    exchange.house_order(CALL, "buy", 1, "2.00", cl_ord_id="h")
    assert exchange.wait_for_order(cl_ord_id="h").leaves == 1
    with pytest.raises(ExpectationError) as failure:
        exchange.wait_for_order("MINE", timeout=0)
    assert str(failure.value).splitlines() == [
        "no order participant=MINE within 0 s. The latest orders:",
        f"  HOUSE h: buy 1 {CALL} at 2.00, resting: 0 filled, 1 open",
    ]


def test_waiting_for_a_logon_shows_a_refusal(exchange):
    exchange.faults.refuse_logon("A", text="not today")
    with pytest.raises(ExpectationError, match="the logon was refused: not today"):
        exchange.log_on("A")
    with pytest.raises(ExpectationError, match=r"A did not log on to BOX at .*\n  A: logon refused not today"):
        exchange.wait_for_logon("A", timeout=0)


@pytest.mark.parametrize("ending", ["/", "/api", "/api/status"])
def test_attaching_takes_the_url_that_serve_prints(exchange, ending):
    with Exchange.attach(exchange.url + ending) as attached:
        assert attached.fix_address == exchange.fix_address


@pytest.mark.boxsim(http={"token": "a-long-enough-secret"}, participants=[{"comp_id": "A", "password": "hush"}])
def test_a_token_is_sent_and_no_secret_comes_back(exchange, monkeypatch):
    monkeypatch.delenv("BOXSIM_HTTP__TOKEN", raising=False)
    with pytest.raises(UserError, match=r"cannot attach.*token"):
        Exchange.attach(exchange.url)
    monkeypatch.setenv("BOXSIM_HTTP__TOKEN", "a-long-enough-secret")
    with Exchange.attach(exchange.url) as attached:
        attached.log_on("A", password="hush").order(CALL, "buy", 1, "2.00")
        attached.feed.expect("quote", bid=2)
        assert "secret" not in str(attached.settings()) and "hush" not in str(attached.settings())


def test_attaching_to_nothing_says_so(suite_exchange):
    with Exchange.start() as stopped:
        pass
    with pytest.raises(UserError, match=f"no control API answers at {stopped.url}"):
        Exchange.attach(stopped.url)


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://", "http://127.0.0.1:port"])
def test_a_bad_url_is_refused(url):
    with pytest.raises(UserError, match="should be like http"):
        Exchange.attach(url)


@pytest.mark.boxsim(fix={"max_sessions": 2})
def test_faults_wait_for_no_more_comp_ids_than_can_log_on(exchange):
    for name in ("A", "B", "A"):
        exchange.faults.garble(name)
    with pytest.raises(ControlError, match=r"set for 2 CompIDs, which is fix\.max_sessions"):
        exchange.faults.garble("C")
