"""One test, written once in the kit's words, holds in every dialect."""

from datetime import date

import pytest

from boxsim.testing import ExpectationError

CALL = "XYZ301220C00050000"
LEGS = [{"series": "XYZ301220C00045000", "side": "buy"}, {"series": CALL, "side": "sell", "ratio": 2}]
HEADERS = {"fix42": ("FIX.4.2", "BOX"), "fix44": ("FIX.4.4", "BOX"), "box": ("FIX.4.2", "BOX1")}
PARTICIPANTS = [
    {"comp_id": "MM", "role": "market_maker"},
    {"comp_id": "A", "firm": "F"},
    {"comp_id": "FIXED", "dialect": "box"},
    *({"comp_id": f"COPY-{each}", "role": "drop_copy", "firm": "F", "dialect": each} for each in HEADERS),
]

pytestmark = pytest.mark.boxsim(participants=PARTICIPANTS)


@pytest.fixture(params=HEADERS)
def dialect(request):
    return request.param


@pytest.fixture
def client(exchange, dialect):
    return exchange.log_on("A", dialect=dialect)


def test_an_orders_life_is_told_to_its_owner_and_to_a_drop_copy_in_each_dialect(exchange, client, dialect):
    copies = [exchange.log_on(f"COPY-{each}") for each in HEADERS]
    order = client.replace(client.order(CALL, "buy", 8, "2.00"), size=10)
    exchange.house_order(CALL, "sell", 3, "2.00")
    exchange.house_order(CALL, "sell", 2, "2.00")
    first, second = (each.trade_id for each in exchange.trades())
    exchange.adjust(first, "1.95")
    exchange.bust(second)
    client.cancel(order)

    for listener in (client, *copies):
        listener.expect_next(ExecType="New", Symbol=CALL, Side="Buy", OrdType="Limit", Price=2, LastPx=0)
        listener.expect_next(ExecType="Replaced", OrdStatus="Replaced", OrigClOrdID="A-1", OrderQty=10)
        fill = listener.expect_next(ExecType="PartialFill", ExecTransType="New", LastShares=3, LastPx=2)
        listener.expect_next(ExecType="Trade", LastQty=2, CumQty=5)
        listener.expect_next(ExecTransType="Correct", ExecType="TradeCorrect", ExecRefID=fill["ExecID"], LastPx=1.95)
        listener.expect_next(ExecTransType="Cancel", ExecType="TradeCancel", CumQty=3)
        listener.expect_next(ExecType="Cancelled", OrdStatus="Cancelled", LeavesQty=0)
        assert {(each[8], each[49]) for each in listener.messages} == {HEADERS[listener.dialect]}
    exchange.sent_by("A").expect(MsgType="NewOrderSingle", Symbol=CALL, BeginString=HEADERS[dialect][0])


@pytest.mark.parametrize(
    "terms",
    [
        {"duration": "session", "capacity": "professional"},
        {"duration": "gtd", "expire_date": date(2030, 7, 1), "capacity": "broker_dealer"},
        {"type": "market", "price": None},
        {"type": "box_top", "price": None},
        {"type": "market_on_opening", "price": None},
    ],
)
def test_terms_reach_the_engine(exchange, client, terms):
    client.order(CALL, "sell", 3, **{"price": "2.00", **terms})
    order = exchange.orders("A")[0].model_dump()
    expected = {"capacity": "customer", "series": CALL, **terms}
    assert {name: order.get(name, value) for name, value in expected.items()} == expected


def test_a_complex_order_goes_by_its_legs_or_by_its_strategy(exchange, client):
    client.cancel(client.replace(client.order(LEGS, "buy", 1, "0.50", handling="no_exposure"), size=2))
    client.cancel(client.order("xyz_1", "buy", 1, "0.50", handling="no_exposure"))
    for exec_type in ("New", "Replaced", "Cancelled", "New", "Cancelled"):
        client.expect_next(ExecType=exec_type)


def test_a_market_maker_quotes_and_orders_as_one(exchange, dialect):
    maker = exchange.log_on("MM", dialect=dialect)
    maker.quote(CALL, "2.00", 5, "2.10", 6)
    maker.order(CALL, "buy", 1, "1.90")
    assert (exchange.nbbo(CALL).ask_size, exchange.wait_for_order("MM").capacity) == (6, "market_maker")


def test_each_report_comes_once_through_every_fault(exchange, client):
    faults = exchange.faults
    client.order(CALL, "buy", 10, "2.00")
    order_id = int(client.expect_next(ExecType="New")["OrderID"])
    for filled, fault in enumerate(
        (faults.skip_sequence, faults.garble, faults.repeat, faults.test_request, faults.resend_request), 1
    ):
        fault("A")
        exchange.fill(order_id, 1)
        client.expect_next(ExecType="PartialFill", CumQty=filled)
    faults.disconnect("A")
    exchange.fill(order_id, 1)
    client.log_on().expect_next(CumQty=6, PossDupFlag=True)
    faults.repeat("A", new_number=True)
    client.expect_next(CumQty=6, PossResend=True)
    faults.logout("A", "go home")
    client.expect_next(MsgType="Logout", Text="go home")
    exchange.sent_to("A").expect_no(MsgType="Reject", within=0)


def test_a_session_comes_back_from_a_crash_in_its_dialect(exchange):
    clients = [exchange.log_on(each, dialect=each) for each in HEADERS]
    orders = [each.order(CALL, "buy", 1, "2.00") for each in clients]
    exchange.restart()
    assert [each.dialect for each in exchange.sessions() if each.participant in HEADERS] == list(HEADERS)
    exchange.house_order(CALL, "sell", 3, "2.00")
    for client, order in zip(clients, orders, strict=True):
        client.log_on().expect(ExecType="Fill", ClOrdID=order, PossDupFlag=True)


def test_a_fill_beats_a_held_cancel(exchange, client):
    exchange.set_trap("hold_cancel", ms=500)
    exchange.set_trap("fill", parts=[3, 7], ms=100)
    client.cancel(client.order(CALL, "buy", 10, "2.00"))
    exchange.advance(500)
    for exec_type in ("New", "PendingCancel", "PartialFill", "Fill"):
        client.expect_next(ExecType=exec_type)
    client.expect_next(MsgType="OrderCancelReject")


def test_the_history_has_the_reason_that_box_does_not_send(exchange):
    client = exchange.log_on("FIXED")
    client.order(CALL, "buy", 1, "2.00", duration="session")
    exchange.faults.link_down()
    with pytest.raises(ExpectationError, match="proves nothing: the box dialect does not send why an order ended"):
        client.expect_no(ExecType="Cancelled", Text="Triggering Event", within=0)
    report = client.expect(OrdStatus="Cancelled", Text=None)
    assert (report[39], "OrdStatus=TriggeringEvent" in repr(report)) == ("I", True)
    assert "Triggering Event 2" in exchange.get_order(report["OrderID"]).history[-1].text
    assert "Triggering Event 2" in exchange.histories()


@pytest.mark.parametrize(
    ("dialect", "fields", "problem"),
    [
        ("fix44", {150: "2"}, "ExecType has no value 2 in the fix44 dialect"),
        ("fix44", {20: "1"}, "the fix44 dialect never sends ExecTransType"),
        ("fix42", {150: "F"}, "ExecType has no value F"),
        ("fix42", {"OrdStatus": "Exposed"}, "OrdStatus has no value Exposed in the fix42 dialect"),
        ("box", {"LastMkt": "CBOE"}, "the box dialect never sends LastMkt"),
    ],
)
def test_what_only_another_dialect_sends_proves_nothing(exchange, client, fields, problem):
    for messages in (client, exchange.sent_to("A")):
        with pytest.raises(ExpectationError, match=f"proves nothing: {problem}"):
            messages.expect_no(fields, within=0)


def test_the_log_names_each_message_in_the_dialect_that_it_was_in(exchange):
    for dialect, kind in (("fix42", "market"), ("box", "box_top"), ("fix44", "limit")):
        client = exchange.log_on("A", dialect=dialect)
        client.order(CALL, "buy", 1, "2.00" if kind == "limit" else None, type=kind, fields={"OpenClose": "Close"})
        client.log_out()
    told = [
        (
            each.dialect,
            *(field.meaning if field.tag == 40 else field.name for field in each.fields if field.tag in (40, 77)),
        )
        for each in exchange.fix_log("A", type="D").messages
    ]
    assert told == [
        ("fix42", "Market", "OpenClose"),
        ("box", "BoxTop", "OpenClose"),
        ("fix44", "Limit", "PositionEffect"),
    ]


def test_a_waiting_route_takes_names_and_a_series_in_every_dialect(exchange, client):
    client.order(CALL, "buy", 1, "2.00")
    exchange.house_order(CALL, "sell", 1, "2.00")
    query = "participant=A&timeout_ms=0&field=ExecType=fill&field=LastQty=1&field=Symbol=xyz+++301220c00050000"
    assert exchange._transport.request("GET", f"/wait/message?{query}")["dialect"] == client.dialect


def test_what_a_dialect_lacks_is_refused_by_name(exchange):
    with pytest.raises(ValueError, match="in the box dialect, not fill_or_kill"):
        exchange.log_on("FIXED").order(CALL, "buy", 1, "2.00", duration="fill_or_kill")
    with pytest.raises(ValueError, match="dialect should be one of fix42, fix44, box, not fix50"):
        exchange.log_on("B", dialect="fix50")
    with pytest.raises(ExpectationError, match="dialect is fix44 for COPY-fix44"):
        exchange.log_on("COPY-fix44", dialect="BOX")


def test_a_scenario_logs_on_in_any_dialect(exchange, scenario, tmp_path, dialect):
    (tmp_path / "s.yaml").write_text(f"""
steps:
  - log_on: {{comp_id: A, dialect: {dialect.upper()}}}
  - order: {{from: A, side: buy, size: 10, price: 2.00}}
  - expect: {{to: A, ExecType: New, SenderCompID: {HEADERS[dialect][1]}, BeginString: {HEADERS[dialect][0]}}}
    as: ack
  - fill: {{order_id: $ack.OrderID, size: 10}}
  - expect_next: {{to: A}}
    returns: {{ExecType: Fill, LastQty: 10}}
""")
    assert scenario("s.yaml", "--url", exchange.url).output == "passed  s\n1 passed\n"
