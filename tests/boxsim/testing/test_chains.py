"""Listing series and playing recorded quotes, from the kit and from a scenario."""

from pathlib import Path

import pytest

from boxsim.testing import ControlError, Exchange
from boxsim.user_input.errors import UserError

SPY = "SPY300621C00600000"
QUOTES = """time,symbol,bid,ask,bid size,ask size
2030-06-03 10:00:02,SPY   300621C00600000,5.10,5.20,3,4
2030-06-03 10:00:00,SPY   300621C00600000,5.00,5.15,1,2
2030-06-03 10:00:01,SPY   300621P00600000,4.00,4.10,1,2
"""


@pytest.fixture
def quotes(tmp_path):
    (tmp_path / "day").mkdir()
    (path := tmp_path / "day/quotes.csv").write_text(QUOTES)
    return path


def test_series_are_listed_and_quoted_in_bulk(exchange):
    assert exchange.add_listings(["spy   300621c00600000", SPY, "XYZ301220C00050000"]).listed == 1
    quote = {"venue": "cboe", "series": SPY.lower(), "ask": "5.15", "ask_size": 2}
    with pytest.raises(ControlError, match="SPY300621C00601000"):
        exchange.set_away_quotes([quote, quote | {"series": "SPY300621C00601000"}])
    assert exchange.nbbo(SPY).ask is None
    exchange.set_away_quotes([quote])
    assert exchange.nbbo(SPY).ask == "5.15"


def test_a_client_is_filled_at_the_prices_of_a_file(exchange, quotes):
    played = exchange.play(quotes, "house")
    assert (played.listed, played.quotes, exchange.clock().time[11:19]) == (2, 3, "10:00:02")
    client = exchange.log_on("A")
    client.order(SPY, "buy", 4)
    client.expect(ExecType="Fill", LastPx="5.20", Symbol=SPY)


def test_a_bad_row_is_named_and_changes_nothing_unless_it_is_skipped(exchange, quotes):
    quotes.write_text(QUOTES.replace("4.00", "four"))
    with pytest.raises(UserError, match=r"quotes\.csv: line 4"):
        exchange.play(quotes)
    assert [each.root for each in exchange.classes() if each.root == "SPY"] == []
    played = exchange.play(quotes, venue="ISE", skip_bad_rows=True)
    assert (played.quotes, list(exchange.nbbo(SPY).away), "line 4" in played.notes[0]) == (2, ["ISE"], True)


def test_a_listing_file_is_found_from_the_tests_folder(suite_exchange, quotes, monkeypatch):
    monkeypatch.chdir(quotes.parent)
    with Exchange.start(listing={"files": [Path("quotes.csv")]}) as exchange:
        assert [each.root for each in exchange.classes()] == ["SPY"]


def test_a_scenario_finds_its_file_beside_itself(exchange, scenario, quotes):
    (quotes.parent / "s.yaml").write_text(f"""
series: {SPY}
steps:
  - play: quotes.csv
    returns: {{listed: 2, quotes: 3}}
  - play: {{file: quotes.csv, to: HOUSE}}
  - add_listings: [QQQ300621C00500000, {SPY}]
    returns: {{listed: 1}}
  - add_listings: QQQ300621P00500000
  - set_away_quotes:
      - {{venue: ISE, bid: 5.11, bid_size: 9}}
      - {{venue: ISE, series: qqq300621p00500000, bid: 1, bid_size: 9}}
  - nbbo:
    returns: {{bid: 5.11, box: {{ask: 5.20}}, away: {{cboe: {{bid_size: 3}}}}}}
""")
    assert scenario("day/s.yaml", "--url", exchange.url).output == "passed  s\n1 passed\n"
    (quotes.parent / "s.yaml").write_text("steps:\n  - play: quote.csv\n")
    assert "s.yaml:2: day/quote.csv: no such file" in scenario("day/s.yaml", "--url", exchange.url).output
