"""The messages that are written out for speed, against the codec that is made from their declarations."""

import random
from decimal import Decimal

import pytest

from boxsim_engine.commands.orders import Leg
from boxsim_engine.events.listing import EmptyBooks, EmptySummaries
from boxsim_engine.events.market import Depth, Summary, TopOfBook
from boxsim_engine.events.strategies import StrategyListed
from boxsim_engine.terms.vocabulary import BUY
from boxsim_feed import decode, encode, messages
from boxsim_feed.publishing import market
from boxsim_feed.publishing.instruments import Option
from boxsim_feed.publishing.lines import Line
from boxsim_feed.publishing.strategies import Strategy
from boxsim_feed.wire.codec import encode_body
from tests.feed.samples import CALL
from tests.feed.support import ONE_STRIKE
from tests.support.wire import Wire

EDGES = (0, 1, 99, 100, 9_999, 10_000, 99_999, 100_000, 999_999)


def dollars(cents):
    return Decimal(cents).scaleb(-2) if cents else Decimal(0)


def test_a_quote_on_each_side_of_every_table():
    chance = random.Random(1)
    for _ in range(200):
        bid, bid_size, bid_customers, ask, ask_size, ask_customers = figures = chance.choices(EDGES, k=6)
        declared = messages.OptionQuote(
            0, CALL, dollars(bid), bid_size, dollars(ask), ask_size, "T", bid_customers, ask_customers
        )
        assert Option(CALL).quote(TopOfBook(CALL, "trading", *figures)) == encode_body(declared)


def test_depth_as_one_side_or_both_change():
    chance, option, sides, before = random.Random(2), Option(CALL), [(), ()], 0
    for _ in range(300):
        for side in chance.sample((0, 1), chance.randint(1, 2)):
            sides[side] = tuple(tuple(chance.choices(EDGES, k=3)) for _ in range(chance.randint(0, 6)))
        levels = max(map(len, sides))
        rows = []
        for row in range(max(levels, before, 1)):
            bid, ask = (side[row] if row < len(side) else (0, 0, 0) for side in sides)
            rows.append(messages.OptionLevel(str(row + 1), dollars(bid[0]), *bid[1:], dollars(ask[0]), *ask[1:]))
        before = levels
        declared = messages.OptionDepth(0, CALL, "H", tuple(rows))
        assert option.depth(Depth(CALL, "halted", *sides)) == encode_body(declared)


@pytest.mark.parametrize("last", [0, 9_997, 999_999_997])
def test_numbers_run_on_one_by_one_and_in_bulk(last):
    line, body = Line("top"), "Z 100000000"
    line.last = last
    line.send(body)
    line.send_numbered(line.numbered([body] * 10_005))
    line.send(body)
    expected = [encode(messages.Timestamp(last + n, "100000000")).decode() for n in range(1, 10_008)]
    assert line.take() == ("top", last + 1, expected, False)


def test_empty_series_in_bulk_are_as_one_by_one():
    symbols = (CALL, CALL.replace("C0", "P0"))
    bulk, single = (Wire(classes=ONE_STRIKE).trading_host.publisher for _ in range(2))
    market.empty_summaries(bulk, EmptySummaries("XYZ", symbols))
    market.empty_books(bulk, EmptyBooks("pre_opening", symbols))
    for symbol in symbols:
        market.summary(single, Summary(TopOfBook(symbol, "pre_opening"), "XYZ"))
    for symbol in symbols:
        market.quote(single, TopOfBook(symbol, "pre_opening"))
        market.depth(single, Depth(symbol, "pre_opening", (), ()))
    assert [[wire[10:] for wire in each.messages[-4:]] for each in bulk.take()] == [
        [wire[10:] for wire in each.messages[-4:]] for each in single.take()
    ]


def strategy(*ratios):
    legs = tuple(Leg(CALL.replace("50", str(50 + 5 * n)), BUY, ratio) for n, ratio in enumerate(ratios))
    return Strategy(
        StrategyListed(**dict.fromkeys(StrategyListed.__struct_fields__, 1) | {"symbol": "XYZ_1", "legs": legs})
    )


def rows(instrument, bids=(), implied_bid=None):
    body = instrument.depth(Depth("XYZ_1", "trading", bids, (), implied_bid, None))
    levels = decode(f"\x02000000001{body}\x03".encode()).levels
    return [(row.level, int(row.bid * 100), row.bid_size, row.bid_orders) for row in levels]


def test_level_a_follows_the_book_and_is_sent_once_as_zeros_when_it_goes():
    spread, empty = strategy(1, 1), ("1", 0, 0, 0)
    assert rows(spread, implied_bid=(-5, 10, 2)) == [empty, ("A", -5, 10, 2)]
    assert rows(spread, ((7, 1, 1),)) == [("1", 7, 1, 1), ("A", 0, 0, 0)]
    assert rows(spread) == [empty]


def test_no_depth_message_has_more_than_six_rows():
    six = tuple((10 - n, 1, 1) for n in range(6))
    assert [row[0] for row in rows(strategy(1, 1), six, (1, 1, 1))] == list("12345A")
    assert [row[0] for row in rows(strategy(1, 2), six)] == list("123456")
