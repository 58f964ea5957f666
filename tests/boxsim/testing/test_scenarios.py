import codecs
from pathlib import Path
from xml.etree import ElementTree

import pytest

from boxsim.scenario.reading import read_scenarios, shipped
from boxsim.user_input.errors import UserError

TRAPS = """\
# Prices in €
name: NO
settings:
  rules: {as_of: 2013-12-31}
steps:
  - log_on: NO
  - order: {from: NO, cl_ord_id: 010, side: BUY, size: 010, price: 2.10, duration: gtd, expire_date: 2030-07-01}
  - order: {from: NO, cl_ord_id: null, side: buy, size: 1, price: "2.1", fields: {Account: 12:30, Text: $$5}}
  - expect_next: {to: NO, ClOrdID: 010, OrderQty: 10, Price: 2.10, ExpireDate: 20300701, LastPx: }
  - expect_next: {to: NO, 11: null, Account: 12:30, Text: $$5}
  - nbbo:
    returns: {bid: 2.1, bid_size: 11, ask: }
"""


@pytest.fixture
def run(scenario, exchange):
    def run(text, *arguments):
        Path("s.yaml").write_text(text, "utf-8")
        return scenario("s.yaml", "--url", exchange.url, *arguments)

    return run


@pytest.mark.parametrize("name", shipped())
def test_each_filing_runs_by_name(scenario, name):
    result = scenario(name)
    assert result.exit_code == 0, result.output
    assert result.output.endswith(f"\n{len(read_scenarios(shipped()[name]))} passed\n")


def test_there_is_one_for_each_filing():
    filings = sorted(path.read_text().split()[1].rstrip(":") for path in shipped().values())
    assert filings == ["SR-BOX-2012-019", "SR-BOX-2013-08", "SR-BOX-2013-12", "SR-BOX-2013-22", "SR-BOX-2013-38"]


def test_yamls_traps_do_not_change_the_meaning(run):
    assert run(TRAPS).output == "passed  NO\n1 passed\n"


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + TRAPS.encode(),
        TRAPS.encode("utf-16"),
        TRAPS.replace("\n", "\r\n").encode(),
        TRAPS.replace("\n", "\r").encode(),
        TRAPS.replace("\n", "  \n").encode(),
        TRAPS.replace("\n", "\t\n").encode(),
        TRAPS.replace(" ", "\u00a0").encode(),
        TRAPS.rstrip().encode(),
        f"{TRAPS}---\n".encode(),
    ],
    ids=["bom", "utf-16", "crlf", "cr", "spaces", "tabs", "no-break spaces", "no last newline", "empty document"],
)
def test_ways_of_saving_do_not_change_the_meaning(tmp_path, saved):
    (tmp_path / "plain.yaml").write_text(TRAPS, "utf-8")
    (tmp_path / "saved.yaml").write_bytes(saved)
    assert read_scenarios(tmp_path / "saved.yaml") == read_scenarios(tmp_path / "plain.yaml")


@pytest.mark.parametrize(
    ("step", "problem"),
    [
        ("- advnce: 1s", "advnce is not a step; did you mean advance?"),
        ("- advance: soon", "ms: should be whole milliseconds"),
        ("- advance: 1.000", "ms: should be whole milliseconds"),
        pytest.param("- advance: " + "9" * 40, "ms: a number can have 18 digits at most", id="huge time"),
        pytest.param(f"- bust: {'9' * 5000}", "trade_id: a number can have 18 digits at most", id="huge id"),
        pytest.param(f"- adjust: {{trade_id: 1, price: {'9' * 99}.1}}", "18 digits at most", id="huge price"),
        pytest.param(f"- set_trap: {{action: fill, parts: [{'9' * 5000}]}}", "parts[1]: ", id="huge part"),
        ("- expect: {to: A, timeout: 1e999}", "timeout: should be less than or equal to 86400"),
        ("- {clock: , returns: {}}", "it would check nothing"),
        ("- order: {from: A, side: buy, size: 1, legs: [{ration: 2}]}", "did you mean ratio?"),
        ("- advance:1s", "put a space after the colon"),
        ("- advance", "advance needs ms"),
        ("- advance: [1, 2]", "advance takes keys and values"),
        ("- {advance: 1s, advance: 2s}", "advance is given twice"),
        ("- {advance: 1s, log_on: A}", "this also has log_on; give it a dash of its own"),
        ("- order: {from: A, side: buy, sise: 1}", "sise is not a key of order; did you mean size?"),
        ("- order: {side: buy, size: 1}", "order needs from"),
        ("- order: {from: A, side: bye, size: 1}", "side: should be 'buy' or 'sell' (it is bye)"),
        ("- order: {from: A, side: buy, size: 1.000}", "size: should be a whole number"),
        ('- order: {from: A, side: buy, size: 1, price: "2,10"}', "price: should be a price like 2.10"),
        ("- order: {from: A, side: buy, size: 1, price: 2,10}", "a comma"),
        ("- expect: {to: A, LastPx: 2,10}", "a comma"),
        ("- order: {from: A, side: buy, size: 1, expire_date: 20300701}", "should be written like 2030-12-20"),
        ("- order: {from: A, side: buy, size: 1, legs: [{series: X}]}", "legs[1].side: Field required"),
        ("- expect: {ExecType: New}", "expect needs either `to` or `from`"),
        ("- expect_no: {to: A, ExecTyp: New}", "did you mean ExecType"),
        ("- expect_no_feed: {kind: trade, size: 1}", "a trade message has no field size"),
        ("- expect: {to: A, Text: \u201cx\u201d}", "curly quotes"),
        ("- inject: disconect", "did you mean disconnect?"),
        ("- inject: {kind: feed_drop, probability: half}", "probability: should be a valid number"),
        ("- bust: $trade.trade_id", "trade is not the `as` of an earlier step"),
        ("- log_on: A: B", "not valid YAML"),
        ("\t- log_on: A", "indent with spaces, not tabs"),
        ("- log_on: \x07", "U+0007"),
        ("settings: {rules: {as_of: soon}}", "settings: rules.as_of"),
        ("step: 1", "did you mean steps?"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, step, problem):
    (tmp_path / "s.yaml").write_text(f"steps:\n- clock:\n{step}\n", "utf-8")
    with pytest.raises(UserError) as mistake:
        read_scenarios(tmp_path / "s.yaml")
    assert str(mistake.value).startswith(f"{tmp_path / 's.yaml'}:3: ")
    assert problem in str(mistake.value)


@pytest.mark.parametrize("text", ["", "# nothing", "steps:", "steps: []", "- clock", "text", "steps: &a [*a]"])
def test_a_file_without_steps_does_not_pass(scenario, text):
    Path("s.yaml").write_text(text)
    result = scenario("s.yaml")
    assert (result.exit_code, result.output.splitlines()[-1]) == (1, "1 error")


@pytest.mark.parametrize(
    ("step", "problem"),
    [
        ("expect: {to: A, Price: 2.05, timeout: 0}", "  - Price: 2.05\n    + Price: 2.00"),
        ("expect_feed: {kind: trade, timeout: 0}", "expected trade, but none came"),
        ("expect_no: {from: A, MsgType: D}", "sent by A: did not expect MsgType=NewOrderSingle"),
        ("{book: , returns: {bids: []}}", "  - bids: []\n    + bids: [{price: 2.00, size: 1}]"),
        ("{book: , returns: {bid: []}}", "(no such key, only bids, asks)"),
        ("{clock: , refused: no}", "expected to be refused"),
        ("{get_order: 9, refused: late}", "  - reason: late\n    + reason: no order has the id 9"),
        ("{expect: {to: A, Price: 9, timeout: 0}, refused: }", "none came"),
        ("get_order: $mine.id", "$mine.id: there is no id in"),
        ("expect_no: {to: B}", "'B' is not a participant and has never logged on"),
        ("{orders: {participant: B}, returns: []}", "'B' is not a participant and has never logged on"),
        ("expect_no_feed: {kind: quote, symbol: xyz   301220c00050000}", "did not expect quote"),
        ("log_out: B", "no log_on step has logged B on"),
    ],
)
def test_a_failed_step_gives_its_line_and_the_difference(run, step, problem):
    order = "order: {from: A, side: buy, size: 1, price: 2.00}"
    result = run(f"steps:\n- log_on: A\n- {{{order}, as: mine}}\n- {step}\n- advance: 1s\n")
    assert result.exit_code == 1
    assert result.output.startswith("failed  s\n  s.yaml:4: ")
    assert problem in result.output
    assert "Order 1, ClOrdID A-1 of A" in result.output


def test_junit_has_a_case_for_each_outcome(scenario, exchange):
    Path("all").mkdir()
    Path("all/a.yaml").write_text(
        'name: "<one> & \\e"\nsteps: [clock]\n---\nsteps:\n- get_order: 9\n---\n'
        "settings: {participants: [{comp_id: MM9}]}\nsteps: [clock]\n"
    )
    Path("all/b.yml").write_text("steps: [nonsense]")
    result = scenario("all", "--url", exchange.url, "--junit", "junit.xml")
    assert (result.exit_code, result.output.splitlines()[-1]) == (1, "1 passed, 1 skipped, 1 failed, 1 error")
    root = ElementTree.parse("junit.xml").getroot()
    assert [root.get(name) for name in ("tests", "failures", "errors", "skipped")] == ["4", "1", "1", "1"]
    assert [(case.get("name"), case.get("line"), [each.tag for each in case]) for case in root.iter("testcase")] == [
        (r"<one> & \x1b", "1", []),
        ("a 2", "5", ["failure", "system-out"]),
        ("a 3", "7", ["skipped"]),
        ("b", "1", ["error"]),
    ]


def test_a_running_exchange_is_reset_unless_told_otherwise(run, exchange):
    exchange.house_order("XYZ301220C00050000", "buy", 1, "2.00")
    assert run("steps:\n- orders:\n  returns: [{leaves: 1}]", "--no-reset").exit_code == 0
    assert run("steps:\n- orders:\n  returns: []").exit_code == 0


def test_a_refused_logon_can_be_expected(run):
    steps = "- inject: {kind: refuse_logon, participant: A, text: closed}\n- {log_on: A, refused: closed}\n- log_on: A"
    assert run(f"steps:\n{steps}").exit_code == 0


def test_series_venues_and_choices_can_be_written_in_any_way(run):
    result = run("""
series: xyz   301220c00050000
steps:
- set_away_quote: {venue: Cboe, ask: 2.50, ask_size: 1}
  returns: {away: {CBOE: {ask: 2.50}}}
- log_on: A
- order: {from: A, side: Buy, size: 1, price: 2.00, duration: GTC}
- expect: {to: A, Symbol: xyz301220c00050000}
- orders:
  returns: [{series: "XYZ   301220C00050000", state: Resting, side: BUY}]
- house_order:
    side: buy
    size: 1
    price: 0.10
    legs: [{Series: xyz301220c00045000, side: BUY}, {series: XYZ301220C00055000, side: Sell}]
""")
    assert result.exit_code == 0, result.output


def test_an_unknown_name_lists_the_shipped_ones(scenario):
    result = scenario("session-order")
    assert result.exit_code == 1
    assert "session-order: no such file; the shipped scenarios are catastrophic-errors" in result.output
