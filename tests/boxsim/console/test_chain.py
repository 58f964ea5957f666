"""Which part of a large chain a page is sent."""

from datetime import date, timedelta

import msgspec
import pytest

from boxsim.console.market_view import MarketView
from boxsim.console.question import Question
from boxsim_engine.commands.day import SetUnderlyingQuote
from tests.support.wire import Wire

EXPIRIES = [str(date(2030, 5, 31) + timedelta(weeks=each)) for each in range(3)]  # the first is past


@pytest.fixture(scope="module")
def host():
    host = Wire(classes=[{"root": "SPY", "expiries": EXPIRIES, "strikes": list(range(300, 700))}]).trading_host
    host.run(SetUnderlyingQuote("SPY", 60_120, 60_126, 50_000, 70_000))
    return host


def look(host, view=None, **question):
    return msgspec.to_builtins((view or MarketView()).show(host, Question(**question)))


def test_it_opens_at_the_money_in_the_next_expiry(host):
    data = look(host)
    assert (data["price"], data["expiries"], data["book"]["series"]) == ("601.23", EXPIRIES, "SPY300607C00601000")
    assert [row["strike"] for row in data["chain"] if row["is_at_the_money"]] == ["601"]
    assert data["lower"]["count"] + len(data["chain"]) + data["higher"]["count"] == 400
    assert len(data["chain"]) == 100


@pytest.mark.parametrize(
    ("question", "series"),
    [
        ({"expiry": EXPIRIES[2]}, "SPY300614C00601000"),
        ({"find": "350.4"}, "SPY300607C00350000"),
        ({"find": "9999", "series": "SPY300614P00300000"}, "SPY300614C00699000"),
        ({"find": "spy   300531p00300000"}, "SPY300531P00300000"),
        ({"series": "spy300614p00450000"}, "SPY300614P00450000"),
        ({"find": "spy", "series": "SPY300614P00450000"}, "SPY300607C00601000"),
    ],
)
def test_what_is_asked_for_is_chosen_and_among_the_rows(host, question, series):
    data = look(host, **question)
    assert (data["is_found"], data["book"]["series"]) == (True, series)
    assert series in [row[right]["series"] for row in data["chain"] for right in ("call", "put")]


def test_a_name_that_is_not_found_is_marked(host):
    assert not look(host, find="SPY300607C00001000")["is_found"]


def test_the_chosen_row_holds_still_while_the_underlying_moves():
    host, view = Wire().trading_host, MarketView()
    seen = []
    for cents in (4_400, 5_600):
        host.run(SetUnderlyingQuote("XYZ", cents, cents + 2, 4_000, 6_000))
        data = look(host, view)
        seen.append((data["book"]["series"], [row["strike"] for row in data["chain"] if row["is_at_the_money"]]))
    assert seen == [("XYZ301220C00045000", ["45"]), ("XYZ301220C00045000", ["55"])]


def test_an_exchange_with_nothing_listed_has_an_empty_chain():
    host = Wire().trading_host
    host.market.classes.clear()
    data = look(host)
    assert (data["chain"], data["book"]) == ([], None)
