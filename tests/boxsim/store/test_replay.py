"""`boxsim replay`, with its capture and its table."""

import csv
import shutil
import subprocess

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

from boxsim.cli import main
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.commands.reviews import AdjustTrade
from boxsim_engine.events.orders import Trade
from boxsim_engine.rulebook import HANDLERS
from boxsim_engine.state import lifecycle
from boxsim_engine.trading import admission
from boxsim_feed import decode_datagram
from boxsim_feed.publishing.event_table import PUBLISHERS
from boxsim_feed.publishing.market import trade as publish_trade
from boxsim_gateway.gateway import REPORTERS, report_step
from tests.support.stored import CALL, StoredWire, contents


@pytest.fixture(autouse=True)
def _keep_the_tests_logging(monkeypatch):
    monkeypatch.setattr("boxsim.process.logs.configure", lambda level: None)


@pytest.fixture
def traded(stored):
    client = stored.log_on("A")
    client.order("=1+1", 1, 10, "2.00")
    client.order('b,"c";@d', 2, 4, "2.00")
    return stored


def replay(*arguments):
    result = CliRunner().invoke(main, ["replay", *map(str, arguments)], catch_exceptions=False)
    return result.exit_code, result.output


def test_orders_control_calls_clock_moves_resets_and_restarts_give_the_same_output(traded):
    traded.run(AdjustTrade(1, 199))
    traded.advance(2500)
    traded.restart()
    traded.reset()
    traded.log_on("B").order("a", 1, 1, "1.00")
    before = contents(traded.path)

    status, output = replay(traded.path)

    assert (status, contents(traded.path)) == (0, before)
    assert "The output is the same: 11 inputs gave" in output
    assert "7 FIX messages" in output
    assert "(restarts: 1, resets: 1)" in output


def test_a_report_that_a_fault_repeats_is_no_difference(traded):
    traded.trading_host.gateway.sessions["A"].send_again(2)
    traded.commit()
    assert replay(traded.path)[0] == 0


def test_a_trade_between_two_dialects_is_replayed_and_exported_with_its_ids_as_written(stored, tmp_path):
    name = "ordre-é".encode().decode("latin-1")
    stored.log_on("A", dialect="fix44").order(name, 1, 5, "2.00", series=f"55={CALL}")
    stored.log_on("B", dialect="box").order("b", 2, 5, "2.00", "47=F|77=O")

    status, output = replay(stored.path, "--trades", tmp_path / "trades.csv")

    assert (status, "4 FIX messages" in output) == (0, True)
    with (tmp_path / "trades.csv").open(encoding="utf-8", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["buy_cl_ord_id"], row["sell_cl_ord_id"], row["sell_capacity"]) == ("ordre-é", "b", "broker_dealer")


def never_trade(market, terms):
    lifecycle.rest(market, admission.admit(market, terms, market.books[terms.symbol]))


def test_of_another_release_only_the_trades_are_compared_and_a_corrected_rule_is_no_failure(traded, monkeypatch):
    traded.run(AdjustTrade(1, 199))
    for module in ("store", "replay"):
        monkeypatch.setattr(f"boxsim.store.{module}.__version__", "9.0")
    traded.restart()

    status, output = replay(traded.path)
    assert (status, "only the trades were compared: 1 came out the same" in output) == (0, True)
    assert "The output is the same: 3 inputs" in output

    monkeypatch.setitem(HANDLERS, NewOrder, never_trade)
    status, output = replay(traded.path)
    assert (status, "what was stored stands. The first is at input 3" in output) == (0, True)
    assert f"stored    '4 {CALL} at 2.00, bought by A (=1+1)" in output
    assert "1 of those inputs were not run" in output
    assert "The output is the same: 3 inputs" in output


def test_a_missing_newest_journal_fails_the_replay_but_what_is_left_is_exported(traded, tmp_path):
    traded.restart()
    (traded.path / "00000002.journal").unlink()
    status, output = replay(traded.path, "--trades", tmp_path / "trades.csv")
    assert (status, "Wrote 1 trades" in output, "00000002.journal, is missing" in output) == (1, True, True)


def test_a_changed_rule_shows_as_the_first_event_that_differs(traded, monkeypatch):
    monkeypatch.setitem(HANDLERS, NewOrder, never_trade)

    status, output = replay(traded.path)

    assert status == 1
    assert "The first difference is at input 3, in 00000001.journal, at 2030-06-03T10:00:00.000000-04:00" in output
    assert "differs   Step event, in kind, state, leaves, filled, notional, fill" in output


@pytest.mark.parametrize(
    ("table", "send", "what"),
    [
        (REPORTERS, lambda gateway, trade: report_step(gateway, trade.buy), "FIX message"),
        (PUBLISHERS, lambda feed, trade: publish_trade(feed, replace(trade, size=99)), "feed message"),
    ],
)
def test_a_changed_message_is_a_difference_too(traded, monkeypatch, table, send, what):
    monkeypatch.setitem(table, Trade, send)
    status, output = replay(traded.path)
    assert (status, f"differs   {what}" in output) == (1, True)


def test_the_trades_are_as_they_stand_and_no_cell_is_a_formula(traded, tmp_path):
    traded.run(AdjustTrade(1, 199))

    assert replay(traded.path, "--trades", tmp_path / "trades.csv")[0] == 0

    with (tmp_path / "trades.csv").open(newline="") as file:
        (row,) = csv.DictReader(file)
    assert list(row.values()) == [
        *("0", "1", "2030-06-03T10:00:00.000000-04:00", CALL, "1.99", "4", "regular", "adjusted"),
        *("A", "1", "'=1+1", "5", "customer"),
        *("A", "2", 'b,"c";\'@d', "4", "customer"),
    ]


@pytest.mark.skipif(shutil.which("tshark") is None, reason="needs Wireshark's tshark")
def test_wireshark_reads_the_capture_and_it_holds_the_whole_feed(traded, tmp_path):
    assert replay(traded.path, "--pcap", tmp_path / "feed.pcap")[0] == 0

    fields = ("eth.dst", "ip.dst", "ip.checksum.status", "_ws.malformed", "udp.dstport", "udp.payload")
    command = ["tshark", "-n", "-r", tmp_path / "feed.pcap", "-o", "ip.check_checksum:TRUE", "-T", "fields"]
    output = subprocess.run([*command, *(f"-e{each}" for each in fields)], capture_output=True, text=True, check=True)
    rows = [line.split("\t") for line in output.stdout.splitlines()]

    assert {tuple(row[:4]) for row in rows} == {("01:00:5e:7f:2a:01", "239.255.42.1", "1", "")}
    for line, port in (("top", "21401"), ("depth", "21402"), ("auction", "21403")):
        captured = [each for row in rows if row[4] == port for each in decode_datagram(bytes.fromhex(row[5]))]
        assert captured == traded.feed(line)


def test_mistakes_are_named_and_the_store_is_not_overwritten(traded, tmp_path):
    assert "holds no journal" in replay(tmp_path)[1]
    assert "No such file or directory" in replay(traded.path, "--pcap", tmp_path / "no" / "feed.pcap")[1]
    assert "own names" in replay(traded.path, "--trades", traded.path / "00000001.journal")[1]
    assert replay(traded.path)[0] == 0


def test_a_run_whose_start_is_no_longer_kept_is_not_called_the_same(tmp_path):
    with StoredWire(tmp_path, store={"snapshot_after_mb": 0.01, "keep_mb": 0.001}) as wire:
        client = wire.log_on("A")
        for number in range(30):
            client.order(f"o{number}", 1, 1, "1.00")
        wire.finish_snapshot()

    status, output = replay(tmp_path)

    assert (status, "no restart or reset is left to replay from" in output) == (1, True)
