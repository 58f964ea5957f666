"""The manual's table of limits, each just under and just over. The rest are tested beside the code that has them."""

import asyncio
import re
from datetime import date
from pathlib import Path

import pytest

from boxsim.chains.listing import check_size, read_files
from boxsim.scenario import documents
from boxsim.settings.loading import validate
from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError
from boxsim.user_input.textfile import read_text
from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import ListInBulk
from boxsim_engine.commands.market import SetAwayQuote
from boxsim_engine.terms.series import Series
from tests.feed.recovery.test_retransmit_server import cut_off, log_in
from tests.feed.support import on_a_loop, rig
from tests.support import fix
from tests.support.stored import CALL, XYZ
from tests.support.wire import Wire

MANUAL = Path(__file__).parents[2] / "docs" / "operation.md"
UNITS = {"": 1, "s": 1, "bytes": 1, "KiB": 1 << 10, "MiB": 1 << 20}
# What an order needs in each dialect, beyond its terms.
ORDERS = {"fix42": ("", fix.SERIES), "fix44": ("", f"55={CALL}"), "box": ("47=C|77=O|", fix.SERIES)}
every_dialect = pytest.mark.parametrize("dialect", ORDERS)


def small(**settings):
    return Wire(**{"classes": [XYZ], **settings})


def order(client, dialect, name, size=1, price="2.00", extra=""):
    required, series = ORDERS[dialect]
    (answer,) = client.order(name, 1, size, price, required + extra, series)
    return answer


def test_the_manual_states_the_default_of_every_setting_that_is_a_limit():
    rows = re.findall(r"^\|[^|]+\| ([\d,]+) ?(\w*) \| `(\w+)\.(\w+)`", MANUAL.read_text("utf-8"), re.MULTILINE)
    stated = {(section, key): int(number.replace(",", "")) * UNITS[unit] for number, unit, section, key in rows}
    is_limit = re.compile(r"retention\.|.*(\.max_|_max_|_timeout_s|_history)").match
    assert stated == {
        (name, key): value
        for name, section in Settings().model_dump().items()
        if isinstance(section, dict)
        for key, value in section.items()
        if is_limit(f"{name}.{key}")
    }


def test_a_message_body():
    client = small(fix={"max_field_bytes": 1 << 20}).log_on("A")
    empty = int(fix.Message(client.build("1", "112=", number=2))[9])
    assert client.send("1", "112=" + "x" * (256 * 1024 - empty))[0][35] == "0"
    (logout,) = client.send("1", "112=" + "x" * (256 * 1024 - empty + 1))
    assert (logout[35], "over the limit of 262144 (fix.max_message_bytes)" in logout[58]) == ("5", True)


@every_dialect
def test_a_fields_value(dialect):
    client = small().log_on("A", dialect=dialect)
    assert order(client, dialect, "a", extra="58=" + "x" * (18 if dialect == "box" else 4096))[150] == "0"
    refusal = order(client, dialect, "b", extra="58=" + "x" * 4097)
    assert (refusal.pick(35, 371), "(fix.max_field_bytes)" in refusal[58]) == ("35=3|371=58", True)


def test_the_parties_of_an_order_count_as_one_field():
    client = small().log_on("A", dialect="fix44")
    parties = "453=2|448={}|447=D|452=3|448={}|447=D|452=1|"
    first = "x" * (4095 - len(parties.format("", "")))
    assert order(client, "fix44", "a", extra=parties.format(first, "y"))[150] == "0"
    assert order(client, "fix44", "b", extra=parties.format(first, "yy")).pick(35, 371) == "35=3|371=453"


def test_the_fields_of_a_message():
    client = small(fix={"unknown_tags": "ignore"}).log_on("A")
    usual = len(fix.Message(client.build("1", "112=a", number=2)).pairs) - 1  # CheckSum does not count
    assert client.send("1", "112=a" + "|5000=x" * (20_000 - usual))[0][35] == "0"
    (refusal,) = client.send("1", "112=a" + "|5000=x" * (20_001 - usual))
    assert refusal.pick(35, 58) == "35=3|58=20001 fields are over the limit of 20000"


def market_data_request(name, symbols, depth=1, subscribes=False):
    entries = "".join(f"|55={symbol}" for symbol in symbols)
    return "V", f"262={name}|263={int(subscribes)}|264={depth}|265=0|267=1|269=0|146={len(symbols)}{entries}"


def test_the_entries_of_a_group():
    client = small().log_on("A")
    assert fix.pick(client.send(*market_data_request("a", [CALL] * 1000)), 35) == ["35=W"]
    assert fix.pick(client.send(*market_data_request("b", [CALL] * 1001)), 35, 371) == ["35=3|371=146"]


def test_the_depth_of_market_data():
    client = small().log_on("A")
    assert fix.pick(client.send(*market_data_request("a", [CALL], depth=100)), 35) == ["35=W"]
    assert fix.pick(client.send(*market_data_request("b", [CALL], depth=101)), 35, 281) == ["35=Y|281=5"]


def test_the_series_in_a_sessions_subscriptions():
    client = small(classes=[{**XYZ, "strikes": list(range(1, 251))}]).log_on("A")
    for name in range(20_000 // 500):
        client.connection.receive(client.build(*market_data_request(name, ["XYZ"], subscribes=True)))
        client.connection.process(1)
    assert client.connection.take_output(0).count(b"\x0135=W\x01") == 20_000
    assert fix.pick(client.send(*market_data_request("more", [CALL], subscribes=True)), 35, 281) == ["35=Y|281=2"]


@pytest.mark.parametrize(("requests", "last"), [(1000, "35=4"), (1001, "35=5")])
def test_the_resend_requests_that_wait(requests, last):
    client = small().log_on("A")
    assert client.send_bytes(b"".join(client.build("2", "7=1|16=0") for _ in range(requests)))[-1].pick(35) == last


@pytest.mark.parametrize(("fillers", "kept"), [(1000, ["112=last"]), (1050, [])])
def test_the_messages_that_wait_beyond_a_gap(fillers, kept):
    """Each filler takes a little over 4,096 of the 4,194,304 bytes."""
    client = small().log_on("A")
    early = [client.build("0", "112=" + "x" * 3960, number=3 + each) for each in range(fillers)]
    asked = client.send_bytes(b"".join(early)) + client.send("1", "112=last", number=3 + fillers)
    assert fix.pick(asked, 35, 7, 16) == ["35=2|7=2|16=0"]
    assert fix.pick(client.send("0", number=2), 112) == kept


@every_dialect
def test_quantity_and_price(dialect):
    client = small(classes=[{**XYZ, "ticks": "penny_all"}]).log_on("A", dialect=dialect)
    refused = "150=8" if dialect == "box" else "150=8|103=3"
    assert order(client, dialect, "a", size=999_999, price="9999.99").pick(150, 103) == "150=0"
    assert order(client, dialect, "b", size=1_000_000).pick(150, 103) == refused
    assert order(client, dialect, "c", price="10000.00").pick(150, 103) == refused


def test_live_orders():
    client = small(retention={"live_orders": 2}).log_on("A")
    answers = [order(client, "fix42", name) for name in "abc"]
    assert fix.pick(answers, 150, 103) == ["150=0", "150=0", "150=8|103=3"]


def test_the_trades_that_are_kept():
    wire = small(retention={"trades": 100})
    buyer, seller = wire.log_on("A"), wire.log_on("B")
    order(buyer, "fix42", "bid", 101)
    for number in range(1, 102):
        seller.order(f"sell-{number}", 2, 1, "2.00")
        assert list(wire.trading_host.market.trades) == list(range(1, number + 1))[-100:]


def series(root="XYZ", strike=60):
    return Series(root, date(2030, 12, 20), True, strike * 1000)


def test_series_at_the_start():
    check_size(validate({"classes": [XYZ], "listing": {"max_series": 2}}, "test"))
    with pytest.raises(UserError, match=r"has 2 series, and listing\.max_series allows 1"):
        check_size(validate({"classes": [XYZ], "listing": {"max_series": 1}}, "test"))


def test_series_that_are_listed_later():
    wire = small(listing={"max_series": 3, "on_demand": True})
    wire.run(ListInBulk((series(),)))
    with pytest.raises(CommandError, match=r"listing\.max_series, 3"):
        wire.run(ListInBulk((series(strike=65),)))
    (refusal,) = wire.log_on("A").order("a", 1, 1, "2.00", series=f"55={series(strike=65).symbol}")
    assert (refusal[150], "listing.max_series" in refusal[58]) == ("8", True)


def test_classes():
    symbols = [series(f"C{number}").symbol for number in range(1296)]
    check_size(settings := validate({"listing": {"series": symbols[:-1]}}, "test"))
    with pytest.raises(UserError, match="1296 classes"):
        check_size(validate({"listing": {"series": symbols}}, "test"))

    wire = Wire(listing={"series": settings.listing.series[:-1]}, feed={"lines": ["top"]})
    wire.run(ListInBulk((series("LAST"),)))
    with pytest.raises(CommandError, match="names for 1295 classes"):
        wire.run(ListInBulk((series("OVER"),)))


def test_away_markets():
    wire = small()
    for number in (*range(100), 0):
        wire.run(SetAwayQuote(f"V{number}", CALL, 200, 1, 210, 1))
    with pytest.raises(CommandError, match="the limit of 100 away markets"):
        wire.run(SetAwayQuote("V100", CALL, 200, 1, 210, 1))


@on_a_loop
async def test_a_retransmission_request():
    async with rig() as exchange:
        reader, writer, _ = await log_in(exchange)
        writer.write(b"\x02".ljust(256, b"0") + b"\x03")
        assert b"no ETX" not in await reader.readuntil(b"\x03")
        writer.write(b"\x02".ljust(257, b"0") + b"\x03")
        assert await asyncio.wait_for(reader.read(), 20) == cut_off("no ETX came within 256 bytes")
        writer.close()


def test_a_settings_or_scenario_file(tmp_path):
    path = tmp_path / "large.toml"
    path.write_bytes(b"#" * (64 << 20))
    assert len(read_text(path)) == 64 << 20
    with path.open("ab") as file:
        file.write(b"#")
    with pytest.raises(UserError, match=r"large\.toml: the file is larger than 64 MiB"):
        read_text(path)
    path.unlink()


def test_the_values_of_a_scenario(tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "_MOST_VALUES", 4)
    path = tmp_path / "scenario.yaml"
    path.write_text("[1, 2, 3]")
    assert documents.read_documents(path) == [["1", "2", "3"]]
    path.write_text("[1, 2, 3, 4]")
    with pytest.raises(documents.LineError, match="over 4 values"):
        documents.read_documents(path)


def test_a_line_of_a_chain_file(tmp_path):
    path, listing = tmp_path / "chain.csv", Settings().listing
    path.write_text("symbol,note\n" + f"{CALL},".ljust(99_990, "x") + "\n")
    assert list(read_files([path], listing, print).series) == [CALL]
    path.write_text("symbol,note\n" + f"{CALL},".ljust(100_001, "x") + "\n")
    with pytest.raises(UserError, match="line 2 is longer than 100000 characters"):
        read_files([path], listing, print)
