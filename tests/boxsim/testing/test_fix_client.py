from datetime import date

import pytest
import trustme

from boxsim.testing import Exchange, ExpectationError

CALL = "XYZ301220C00050000"


@pytest.fixture
def client(exchange):
    return exchange.log_on("A")


def reports(client):
    return [(each["ClOrdID"], each[150]) for each in client.messages if each[35] == "8"]


def test_a_call_returns_once_the_exchange_has_acted(exchange, client):
    for number in range(1, 30):
        client.order(CALL, "buy", 1, "2.00")
        assert exchange.book(CALL).bids[0].size == number


def test_an_order_is_replaced_and_cancelled(client):
    client.cancel(client.replace(client.order(CALL, "buy", 10, 2), price="2.05"))
    client.expect_next(ClOrdID="A-1", ExecType="New", Price="2.0")
    client.expect_next(ClOrdID="A-2", OrigClOrdID="A-1", ExecType="Replaced", Price=2.05, OrderQty=10)
    client.expect_next({11: "A-3", "41": "A-2", "exec_type": "canceled"}, LastPx=None)
    client.expect_no()


@pytest.mark.parametrize(
    "terms",
    [
        {"duration": "gtc", "capacity": "professional"},
        {"duration": "fill_or_kill", "capacity": "broker_dealer"},
        {"duration": "gtd", "expire_date": date(2030, 7, 1)},
        {"type": "box_top", "price": None},
        {"type": "market_on_opening", "price": None},
    ],
)
def test_terms_reach_the_engine(exchange, client, terms):
    client.order(CALL, "sell", 3, **{"price": "2.00", **terms})
    order = exchange.orders("A")[0].model_dump()
    assert all(order[name] == value for name, value in terms.items() if name in order)
    assert order["state"] == "resting" or "expire_date" not in terms


def test_a_complex_order_is_replaced_and_cancelled(client):
    legs = [{"series": "XYZ301220C00045000", "side": "buy"}, {"series": CALL, "side": "sell", "ratio": 2}]
    client.cancel(client.replace(client.order(legs, "buy", 1, "0.50", handling="no_exposure"), size=2))
    assert reports(client) == [("A-1", "0"), ("A-2", "5"), ("A-3", "4")]


def test_any_message_can_be_sent(client):
    client.send("NewOrderSingle", ClOrdID="x", SenderSubID="desk", Symbol=CALL, Side="Buy")
    client.expect_next(MsgType="Reject", RefTagID=40, SessionRejectReason="RequiredTagMissing")


@pytest.mark.parametrize("leave", ["log_out", "disconnect"])
def test_a_fill_while_away_comes_once_after_the_next_logon(exchange, client, leave):
    client.order(CALL, "buy", 1, "2.00")
    getattr(client, leave)()
    assert exchange.status()["logged_on"] == []
    exchange.house_order(CALL, "sell", 1, "2.00")
    client.log_on().expect(ExecType="Fill", PossDupFlag=True)
    assert reports(client) == [("A-1", "0"), ("A-1", "2")]


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("skip_sequence", {"count": 5}),
        ("garble", {}),
        ("garble", {"damage": "length"}),
        ("garble", {"damage": "byte", "seed": 3}),
        ("repeat", {}),
        ("delay", {"ms": 10}),
    ],
)
def test_each_report_comes_once_and_in_order_through_a_fault(exchange, client, kind, keys):
    client.order(CALL, "buy", 1, "2.00")
    getattr(exchange.faults, kind)("A", **keys)
    client.order(CALL, "buy", 1, "2.00")
    client.expect(ClOrdID="A-2")
    client.order(CALL, "buy", 1, "2.00")
    client.expect(ClOrdID="A-3")
    assert reports(client) == [("A-1", "0"), ("A-2", "0"), ("A-3", "0")]


def test_it_can_send_while_the_exchange_is_silent(exchange, client):
    exchange.faults.silence("A")
    client.order(CALL, "buy", 1, "2.00")
    assert (len(exchange.orders()), client.messages) == (1, [])
    exchange.faults.clear()
    client.expect_next(ExecType="New")


def test_it_answers_a_resend_request(exchange, client):
    exchange.faults.set_sequence("A", next_in=1)
    client.order(CALL, "buy", 1, "2.00")
    client.expect_next(ExecType="New")
    exchange.sent_by("A").expect(MsgType="SequenceReset", GapFillFlag=True)


def test_a_number_that_is_too_low_fails_the_test(exchange, client):
    exchange.faults.set_sequence("A", next_out=1)
    with pytest.raises(ExpectationError, match="MsgSeqNum too low, expecting 2 but received 1"):
        client.order(CALL, "buy", 1, "2.00")
        client.expect()


def test_a_forced_logout_is_seen_and_ends_the_waiting(exchange, client):
    exchange.faults.logout("A", "go home")
    client.expect_next(MsgType="Logout", Text="home")
    with pytest.raises(ExpectationError, match="none came before the connection ended"):
        client.expect(timeout=600)
    with pytest.raises(ExpectationError, match="A is not logged on"):
        client.order(CALL, "buy", 1)
    client.log_on().order(CALL, "buy", 1, "2.00")
    client.expect_next(ExecType="New")


@pytest.mark.boxsim(fix={"reset_on_logon": True})
def test_it_follows_an_exchange_that_resets_at_every_logon(client):
    client.order(CALL, "buy", 1, "2.00")
    client.log_out()
    client.log_on().order(CALL, "buy", 1, "2.00")
    assert reports(client) == [("A-1", "0"), ("A-2", "0")]


def test_it_speaks_tls_where_the_exchange_does(suite_exchange, tmp_path):
    trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "both.pem")
    with Exchange.start(fix={"tls_certificate": str(tmp_path / "both.pem")}) as exchange:
        client = exchange.log_on("A")
        client.order(CALL, "buy", 1, "2.00")
        exchange.faults.disconnect("A")
        exchange.house_order(CALL, "sell", 1, "2.00")
        client.log_on().expect(ExecType="Fill")
        client.log_out()


def test_it_logs_on_again_after_a_reset(exchange, client):
    client.order(CALL, "buy", 1, "2.00")
    client.disconnect()
    exchange.reset()
    client.log_on().order(CALL, "buy", 2, "2.00")
    assert [(order.cl_ord_id, order.leaves) for order in exchange.orders()] == [("A-1", 2)]
    assert reports(client) == [("A-1", "0")]


def test_expectations_fail_with_what_came(client):
    client.order(CALL, "buy", 1, "2.00", cl_ord_id="01")
    with pytest.raises(ExpectationError, match=r"  - ClOrdID: 1\n  \+ ClOrdID: 01\nWhat came:\n  ExecutionReport"):
        client.expect(ClOrdID=1, timeout=0)
    with pytest.raises(ExpectationError, match="the next message is not ExecType=Fill"):
        client.expect_next(ExecType="Fill")
    with pytest.raises(ExpectationError, match="did not expect ExecType=New"):
        client.expect_no(ExecType="New")
    client.expect(ExecType="New")
    with pytest.raises(ExpectationError, match=r"One did come earlier.*\nNothing new came"):
        client.expect(ExecType="New", timeout=0)


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"LastPix": 1}, "no FIX field is called LastPix; did you mean LastPx"),
        ({"ExecType": "Filled"}, "ExecType has no value Filled; it has New, PartialFill, Fill"),
    ],
)
def test_a_misspelling_cannot_pass_unnoticed(client, fields, problem):
    with pytest.raises(ValueError, match=problem):
        client.expect_no(**fields)


def test_text_cannot_add_fields(client):
    with pytest.raises(ValueError, match="ClOrdID should be Latin-1 text without the FIX separator"):
        client.order(CALL, "buy", 1, cl_ord_id="a\x0138=100")


def test_a_clients_text_cannot_drive_the_terminal(exchange, client):
    client.order(CALL, "buy", 1, "2.00", cl_ord_id="\x1b[2J")
    assert r"ClOrdID \x1b[2J of A" in exchange.histories()
