import socket

import pytest
from click.testing import CliRunner

from boxsim.cli import main
from boxsim.console import timeline
from tests.support import fix


@pytest.fixture
def explain(live):
    return lambda *arguments: CliRunner().invoke(main, ["explain", "--url", live.url, *arguments])


def test_explain_prints_each_step_with_its_rule_and_prices(live, explain):
    live.call("PUT", "/away/CBOE/quotes/XYZ301220C00050000", {"ask": "2.10", "ask_size": 4})
    live.log_on("B").order("offer", 2, 3, "2.15")
    live.log_on("A").order("far", 1, 10, "2.15", extra="7906=1")
    live.advance(1_000)
    assert explain("far").output.splitlines() == [
        "Order 2, ClOrdID far of A",
        "buy 10 XYZ301220C00050000 at 2.15 (Limit, Day, customer)",
        "  2030-06-03, New York time",
        "  10:00:00.000  accepted    passed the entry checks, to buy 10 at 2.15; Rule 7110",
        "  10:00:00.000  exposed     exposed at 2.10: CBOE offers 2.10, BOX 2.15; Rule 7130(b)",
        "  10:00:01.000  routed      routed as IOC at 2.10: 10 to CBOE; Rule 15030",
        "  10:00:01.000  traded      bought 4 at 2.10 on CBOE, 6 left; Rule 15030",
        "  10:00:01.000  returned    6 came back unfilled; Rule 15030",
        "  10:00:01.000  traded      bought 3 at 2.15 on BOX in trade 1, 3 left; Rule 7130",
        "  10:00:01.000  booked      rests on the book, 3 at 2.15; Rule 7130",
        "Now resting: 7 filled, 3 open",
    ]
    assert explain("--order-id", "2").output == explain("far", "-p", "A").output == explain("far").output


def test_an_order_is_found_by_its_cancels_name_too(live, explain):
    client = live.log_on("A")
    client.order("a&b #1", 1, 1, "2.00")
    client.send("F", fix.cancel("undo", "a&b #1"))
    client.read()
    assert explain("undo").output == explain("a&b #1").output
    assert explain("undo").output.endswith("Now cancelled: 0 filled, 0 open\n")


def test_a_clients_control_characters_do_not_reach_the_terminal(live):
    live.log_on("A").order("\x1b[2J\n", 1, 1, "2.00")
    assert timeline.render(live.call("GET", "/orders/1")).startswith(r"Order 1, ClOrdID \x1b[2J\n of A")


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["nobody"], "no order has had the ClOrdID 'nobody'"),
        (["--order-id", "9"], "no order has the id 9"),
        (["1", "-p", "mm1"], "did you mean 'MM1'?"),
        ([], "give either a ClOrdID or --order-id"),
    ],
)
def test_what_cannot_be_found_is_said_plainly(explain, arguments, problem):
    result = explain(*arguments)
    assert result.exit_code != 0
    assert problem in result.output


def test_no_exchange_at_the_address(explain):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        assert f"no exchange answers at http://{address}" in explain("1", "--url", address).output


def test_an_id_in_utf8_is_found_and_read(live, explain):
    live.log_on("A").order("注文-é".encode().decode("latin-1"), 1, 1, "2.00")
    assert explain("注文-é").output.startswith("Order 1, ClOrdID 注文-é of A")


def test_a_pending_cancel_and_the_houses_reason_are_told(live, explain):
    live.call("POST", "/traps", {"action": "hold_cancel", "ms": 500})
    client = live.log_on("A")
    client.order("1", 1, 1, "2.00")
    client.send("F", fix.cancel("undo", "1"))
    live.call("GET", "/wait/order?event=cancel_pending")
    assert explain("1").output.splitlines()[-2:] == [
        "  10:00:00.000  held        a cancel is pending, and the order can still trade: "
        "held for 500 ms by a trap; operator",
        "Now resting, cancel pending: 0 filled, 1 open",
    ]
    live.call("DELETE", "/house/orders/1?cause=out_of_limits")
    assert "the price is out of limits" in explain("1").output


def test_a_complex_order_is_told_in_its_owners_terms(live, explain):
    legs = [{"series": "XYZ301220C00045000", "side": "sell"}, {"series": "XYZ301220C00050000", "side": "buy"}]
    live.call("POST", "/house/orders", {"legs": legs, "side": "buy", "size": 3, "price": "-1.00"})
    assert explain("--order-id", "1").output.splitlines()[1:4] == [
        "buy 3 XYZ_1 reversed at -1.00 (Limit, Day, broker dealer)",
        "A buyer sells 1 XYZ301220C00045000, buys 1 XYZ301220C00050000",
        "XYZ_1 has each leg the other way round, so on its book this is a sell at 1.00",
    ]
