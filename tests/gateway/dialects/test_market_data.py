"""MarketDataRequest, with every answer validated by the stock dictionary."""

from random import Random

import pytest

from boxsim_engine.commands.reviews import AdjustTrade, BustTrade
from boxsim_gateway.dialects.market_data import MarketData
from tests.support import fix
from tests.support.fix import SERIES, pick
from tests.support.pit import CALL

EVERYTHING = "267=3|269=0|269=1|269=2"
SPREAD = "555=2|654=1|600=XYZ301220C00050000|608=OC|623=1|624=1|654=2|600=XYZ301220C00055000|608=OC|623=1|624=2"


@pytest.fixture
def watcher(log_on_as_stock, dialect):
    return log_on_as_stock("WATCHER", dialect)


@pytest.fixture
def trader(wire):
    return wire.log_on("MM1")


def entries(message):
    """The message's entries, each as its action, type, price, size and number of orders."""
    first, found = 279 if message[35] == "X" else 269, []
    for tag, value in message.pairs:
        if tag == first:
            found.append([])
        if tag in (279, 269, 270, 271, 346):
            found[-1].append(value)
    return [" ".join(each) for each in found]


def test_a_snapshot_has_the_levels_asked_for_and_the_last_trade(watcher, trader):
    request = f"262=m|263=0|{EVERYTHING}|146=1|{SERIES}"
    assert pick(watcher.send("V", f"264=0|{request}"), 35, 262, 268) == ["35=W|262=m|268=0"]
    for number, terms in enumerate([(1, 5, "2.00"), (1, 3, "2.00"), (1, 2, "1.95"), (2, 7, "2.10"), (2, 1, "2.00")]):
        trader.order(number, *terms)
    assert watcher.read() == []
    assert entries(*watcher.send("V", f"264=0|{request}")) == ["0 2.00 7 2", "0 1.95 2 1", "1 2.10 7 1", "2 2.00 1"]
    assert entries(*watcher.send("V", f"264=1|{request}")) == ["0 2.00 7 2", "1 2.10 7 1", "2 2.00 1"]


def test_updates_tell_of_levels_trades_corrections_and_busts(wire, watcher, trader):
    watcher.send("V", f"262=m|263=1|264=0|265=1|{EVERYTHING}|146=1|{SERIES}")
    trader.order("b", 1, 5, "2.00")
    trader.order("s", 2, 2, "2.00")
    trader.order("elsewhere", 1, 5, "2.00", series="55=XYZ301220P00050000")
    wire.run(AdjustTrade(1, 195))
    wire.run(BustTrade(1))
    trader.send("F", fix.cancel("c", "b"))
    assert list(map(entries, watcher.read())) == [
        ["0 0 2.00 5 1"],
        ["0 2 2.00 2", "1 0 2.00 3 1"],
        ["1 2 1.95 2"],
        ["2 2 1.95 2"],
        ["2 0 2.00"],
    ]


def test_a_full_refresh_comes_only_when_what_it_shows_has_changed(watcher, trader):
    watcher.send("V", f"262=m|263=1|264=1|265=0|267=1|269=0|146=1|{SERIES}")
    for number, price in enumerate(["2.00", "1.95", "2.05"]):
        trader.order(number, 1, 5, price)
    assert list(map(entries, watcher.read())) == [["0 2.00 5 1"], ["0 2.05 5 1"]]


def test_a_root_stands_for_its_series_and_a_strategy_can_be_named(wire, trader):
    watcher = wire.log_on("WATCHER")
    assert len(watcher.send("V", "262=m|263=0|264=0|267=1|269=0|146=1|55=XYZ")) == 6
    trader.send("AB", f"11=1|167=MLEG|54=1|38=3|40=2|44=0.50|7906=6|60=20300603-14:00:00|{SPREAD}")
    assert entries(*watcher.send("V", "262=m|263=0|264=0|267=1|269=0|146=1|55=XYZ_1|167=MLEG")) == ["0 0.50 3 1"]


def test_refusals_have_their_codes(watcher):
    good = f"262=m|263=1|264=0|267=1|269=0|146=1|{SERIES}"
    watcher.send("V", good.replace("262=m", "262=taken"))
    for old, new, answer in [
        ("202=50", "202=51", "281=0"),
        ("262=m", "262=taken", "281=1"),
        ("264=0", "264=-1", "281=5"),
        ("264=0", "264=0|266=N", "281=7"),
        ("269=0", "269=7", "281=8"),
        ("263=1", "263=2", ""),
    ]:
        (refusal,) = watcher.send("V", good.replace(old, new))
        assert (refusal[35], refusal.pick(281)) == ("Y", answer) and refusal[58]


def test_nothing_is_done_for_market_data_once_the_last_subscriber_is_gone(wire, watcher, trader, monkeypatch):
    for name in "mn":
        watcher.send("V", f"262={name}|263=1|264=0|267=1|269=0|146=1|{SERIES}")
    assert watcher.send("V", f"262=m|263=2|264=0|267=1|269=0|146=1|{SERIES}") == []
    trader.order("1", 1, 1, "2.00")
    assert pick(watcher.read(), 262) == ["262=n"]
    watcher.close()
    calls = []
    monkeypatch.setattr(MarketData, "publish", lambda *arguments: calls.append(arguments))
    trader.order("2", 1, 1, "2.00")
    assert calls == [] and wire.trading_host.gateway.market_data.by_symbol == {}


def test_market_data_is_not_sent_again_and_a_reset_empties_the_books(wire, watcher, trader):
    trader.order("1", 1, 1, "2.00")
    watcher.send("V", f"262=m|263=1|264=0|265=1|267=1|269=0|146=1|{SERIES}")
    assert pick(watcher.send("2", "7=2|16=0"), 35, 36) == ["35=4|36=3"]
    wire.trading_host.reset()
    assert list(map(entries, watcher.read())) == [["2 0 2.00"]]


@pytest.mark.parametrize("seed", range(3))
def test_a_book_that_is_built_from_updates_is_the_exchanges(wire, trader, seed):
    chance, book = Random(seed), {}
    watcher, customer = wire.log_on("WATCHER"), wire.log_on("C")
    watcher.send("V", f"262=m|263=1|264=0|265=1|267=2|269=0|269=1|146=1|{SERIES}")
    wire.log_on("MM2").send("S", "117=far|55=XYZ301220C00055000|132=1.00|133=1.10|134=900|135=900")
    for number in range(150):
        side, size, cents = chance.choice("12"), chance.randint(1, 9), chance.randint(195, 205)
        old = chance.randint(max(number - 9, 0), number)
        prices = f"132={(cents - 3) / 100:.2f}|133={(cents + 3) / 100:.2f}"
        spread = f"167=MLEG|54={side}|38={size}|40=2|44={(cents - 105) / 100:.2f}|60=20300603-14:00:00|{SPREAD}"
        client, kind, body = chance.choice(
            [
                (customer, "D", fix.order(number, side, size, f"{cents / 100:.2f}")),
                (customer, "D", fix.order(number, side, size, f"{cents / 100:.2f}", "7901=MM1")),
                (customer, "F", fix.cancel(number, old, side)),
                (customer, "AB", f"11={number}|{spread}"),
                (trader, "S", f"117=q|{SERIES}|{prices}|134={size}|135={size}"),
                (trader, "S", f"117=q|{SERIES}|132=1.80|133=2.20|134={size}|135={size}"),
                (trader, "Z", "117=z|298=4"),
            ]
        )
        client.send(kind, body)
        wire.advance(chance.choice([0, 0, 700]))
        for action, kind, price, *level in (each.split() for update in watcher.read() for each in entries(update)):
            assert ((kind, price) in book) == (action != "0")
            book[kind, price] = level
            if action == "2":
                del book[kind, price]
        assert book == {
            (kind, f"{price / 100:.2f}"): [str(size), str(count)]
            for kind, side in (("0", 1), ("1", -1))
            for price, size, count in wire.trading_host.levels(CALL, side, 100)
        }
