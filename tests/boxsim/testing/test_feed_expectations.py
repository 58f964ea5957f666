from decimal import Decimal

import pytest

from boxsim.testing import ExpectationError
from boxsim_feed import decode_datagram
from boxsim_feed.publishing.multicast import join

CALL = "XYZ301220C00050000"


@pytest.fixture
def feed(exchange):
    exchange.house_order(CALL, "buy", 10, "2.10")
    exchange.house_order(CALL, "sell", 4, "2.10")
    return exchange.feed


def test_each_line_is_read_on_its_own(feed):
    assert feed.expect("trade", symbol=CALL, price=2.1, volume="4").price == Decimal("2.10")
    feed.expect("C", line="depth")
    feed.expect("depth", symbol=CALL)
    feed.expect_no("trade", within=0)


def test_a_failure_shows_the_nearest_message_and_what_came(feed):
    with pytest.raises(ExpectationError) as failure:
        feed.expect("trade", price="2.15", volume=4, timeout=0.2)
    lines = str(failure.value).splitlines()
    assert lines[:5] == [
        "the feed's top line: expected trade price=2.15 volume=4, but none came within 0.2 s",
        "The nearest differs (- expected, + received):",
        "  - price: 2.15",
        "  + price: 2.10",
        "What came:",
    ]
    assert sorted(line.split()[2] for line in lines[5:] if "summary" not in line) == ["quote", "quote", "trade"]


def test_a_message_that_was_not_expected_fails(feed):
    with pytest.raises(ExpectationError, match="did not expect trade volume=4"):
        feed.expect_no("trade", volume=4, within=5)


@pytest.mark.parametrize(
    ("kind", "fields", "problem"),
    [
        ("trad", {}, "no message of the kind trad"),
        ("trade", {"size": 4}, "has no field size; it has sequence, symbol, volume"),
        ("trade", {"line": "side"}, "no line called side"),
    ],
)
def test_a_misspelling_cannot_pass_unnoticed(feed, kind, fields, problem):
    with pytest.raises(ValueError, match=problem):
        feed.expect_no(kind, **fields)


def test_the_messages_are_the_multicasts_and_faults_spare_them(exchange):
    with join(*exchange.feed_address, "127.0.0.1") as handler:
        handler.settimeout(20)
        exchange.faults.feed_drop(line="top")
        exchange.house_order(CALL, "buy", 1, "2.00")
        exchange.house_order(CALL, "buy", 1, "2.05")
        exchange.feed.expect("quote", bid="2.00")
        assert decode_datagram(handler.recv(2048)) == [exchange.feed.expect("quote", bid="2.05")]


def test_a_reset_forgets_the_messages(exchange, feed):
    feed.expect("quote")
    exchange.reset()
    assert feed.messages() == []


def test_the_empty_quote_that_follows_a_series_keys_is_passed_over(exchange):
    series = exchange.add_series("XYZ301220C00051000").series
    exchange.feed.expect("keys", symbol=series)
    exchange.feed.expect_no("quote")
    exchange.feed.expect_no("depth", within=0)
    order = exchange.house_order(series, "buy", 3, "2.00")
    exchange.cancel_order(order.order_id)
    assert [exchange.feed.expect("quote", symbol=series).bid_size for _ in range(2)] == [3, 0]
