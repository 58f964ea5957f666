"""No check passes because of a slip in it."""

import pytest
from click.testing import CliRunner

from boxsim.cli import main
from boxsim.testing import ControlError, ExpectationError

CALL = "XYZ301220C00050000"
PUT = "XYZ301220P00050000"
UNLISTED = "XYZ301220C00005000"


@pytest.fixture
def client(exchange):
    client = exchange.log_on("A")
    client.order(CALL, "buy", 2, "2.00", cl_ord_id="mine")
    exchange.house_order(CALL, "sell", 2, "2.00")
    return client


@pytest.mark.parametrize("spelling", [CALL, "XYZ   301220C00050000", CALL.lower()])
def test_a_series_is_found_however_it_is_written(exchange, client, spelling):
    with pytest.raises(ExpectationError, match="did not expect"):
        exchange.feed.expect_no("trade", symbol=spelling)
    for messages in (client, exchange.sent_to("A"), exchange.sent_by("A")):
        with pytest.raises(ExpectationError, match="did not expect"):
            messages.expect_no(Symbol=spelling)
    exchange.feed.expect("trade", symbol=spelling, line="TOP")
    client.order(spelling, "BUY", 1, "2.00", duration="GTC", type="Limit")
    assert exchange.wait_for_order("A", series=spelling, state="Resting").duration == "gtc"


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"Symbol": UNLISTED}, f"no series '{UNLISTED}' has been listed"),
        ({"Symbol": "XZY"}, "no class 'XZY' is listed"),
        ({"ClOrdID": "Mien"}, "nobody has used the ClOrdID 'Mien'"),
        ({"ExecType": "Full"}, "ExecType has no value Full"),
        ({"MsgType": "Exec"}, "MsgType has no value Exec"),
        ({"LastPx": "2,00"}, "LastPx is a number, and '2,00' is none"),
        ({"TargetCompID": "B"}, "no message with TargetCompID 'B'"),
        ({"OnBehalfOfCompID": "B"}, "'B' is not a participant"),
        ({"MsgType": "Heartbeat"}, "does not show these messages"),
    ],
)
def test_a_fix_message_that_could_never_come_proves_nothing(client, fields, problem):
    with pytest.raises(ExpectationError, match=f"proves nothing: .*{problem}"):
        client.expect_no(within=0, **fields)


@pytest.mark.parametrize(
    ("kind", "fields", "problem"),
    [
        ("trade", {"symbol": UNLISTED}, "no series"),
        ("trade", {"symbol": "XYZ"}, "no series"),
        ("status", {"root": "XZY"}, "no class 'XZY'"),
        ("keys", {"underlying": "XZY"}, "no class has the underlying"),
        ("trade", {"price": "$2"}, "price is a number"),
        ("trade", {"volume": "two"}, "volume is a number"),
        ("order", {"side": "buy"}, "side is one letter"),
        ("trade", {"line": "auction"}, "sent only on the top and depth line"),
    ],
)
def test_a_feed_message_that_could_never_come_proves_nothing(exchange, client, kind, fields, problem):
    with pytest.raises(ExpectationError, match=f"proves nothing: .*{problem}"):
        exchange.feed.expect_no(kind, within=0, **fields)


@pytest.mark.parametrize("direction", ["sent_by", "sent_to"])
def test_a_comp_id_that_never_existed_proves_nothing(exchange, client, direction):
    with pytest.raises(ExpectationError, match="never logged on; did you mean 'A'"):
        getattr(exchange, direction)("a").expect_no(MsgType="Reject", within=0)


def test_what_could_have_come_and_did_not_passes(exchange, client):
    other = exchange.log_on("B")
    other.order(UNLISTED, "buy", 1, "2.00")
    other.expect_no(ClOrdID="mine", within=0)
    other.expect_no(Symbol=UNLISTED, ExecType="New", within=0)
    client.expect_no(Symbol=PUT, within=0)
    client.expect_no(Symbol="abc", within=0)
    exchange.sent_by("A").expect_no(MsgType="V", ClOrdID="next", within=0)
    exchange.feed.expect_no("trade", symbol=PUT, within=0)
    exchange.feed.expect_no("status", root="abc", status="H", within=0)


def test_arguments_that_contradict_or_make_no_sense_are_refused(client):
    with pytest.raises(ValueError, match="ExecType is given twice"):
        client.expect({150: "8"}, ExecType="Fill")
    with pytest.raises(ValueError, match="within should be a number of seconds"):
        client.expect_no(ExecType="Rejected", within=float("nan"))
    with pytest.raises(ValueError, match="a leg has no key ration"):
        client.order([{"series": CALL, "side": "buy", "ration": 2}], "buy", 1, "1.00")


def test_an_empty_log_is_no_proof_for_a_misspelt_comp_id_or_type(exchange, client, scenario, tmp_path):
    assert [each.type for each in exchange.fix_log("A", type="newordersingle, A", direction="in").messages] == [
        "A",
        "D",
    ]
    with pytest.raises(ControlError, match="'Execution' is neither a MsgType"):
        exchange.fix_log(type="Execution")
    with pytest.raises(ControlError, match="MsgType has no value 'Execution'"):
        exchange._transport.request("GET", "/wait/message?field=MsgType=Execution")
    (tmp_path / "s.yaml").write_text(
        "steps:\n  - fix_log: {participant: a, problems: yes}\n    returns: {messages: []}"
    )
    assert "never logged on; did you mean 'A'" in scenario("s.yaml", "--url", exchange.url).output


def test_boxsim_feed_refuses_a_series_with_a_digit_missing():
    result = CliRunner().invoke(main, ["feed", "--line", "TOP", "--series", CALL[:-1]])
    assert (result.exit_code, f"{CALL[:-1]} is no series" in result.output) == (2, True)
