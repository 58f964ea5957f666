"""A reset uses the old books again. Nothing of the old market may be left in them."""

import pytest

from boxsim_engine.commands.day import ListInBulk, SetClassPhase, SetReferencePrice
from boxsim_engine.state import book as book_module
from boxsim_engine.state.book import Book, BookSide
from boxsim_engine.state.statistics import Statistics
from boxsim_engine.terms.series import parse_symbol
from tests.support.pit import CALL
from tests.support.wire import Wire

# What a book is for good.
CONSTANT = {"symbol", "series", "side", "bids", "asks"}


def names(thing):
    return [name for name in dir(thing) if not name.startswith("__") and not callable(getattr(thing, name))]


def fields(thing):
    if isinstance(thing, Book | BookSide | Statistics):
        return {name: fields(getattr(thing, name)) for name in names(thing)}
    return thing


def assert_as_new(book, market):
    assert fields(book) == fields(Book(book.symbol, market.classes[book.series.root], book.series))


@pytest.mark.skipif(not book_module.__file__.endswith(".py"), reason="a compiled field refuses another type")
def test_every_field_is_renewed():
    market = Wire().trading_host.market
    book = market.books[CALL]
    for part in (book, book.bids, book.asks):
        for name in set(names(part)) - CONSTANT:
            setattr(part, name, "left over")
    book.renew(market.classes["XYZ"])
    assert_as_new(book, market)


def test_after_a_reset_the_books_are_those_of_a_new_exchange():
    wire = Wire()
    listed, used = list(wire.trading_host.market.books), wire.trading_host.market.books[CALL]
    client = wire.log_on("A")
    client.order("bid", 1, 10, "2.00")
    wire.log_on("B").order("offer", 2, 4, "2.00")
    wire.run(SetReferencePrice(CALL, 300))
    wire.run(ListInBulk((parse_symbol("XYZ301220C00001000"),)))
    wire.run(SetClassPhase("XYZ", "halted"))

    wire.trading_host.reset()

    market = wire.trading_host.market
    assert (list(market.books), market.books[CALL], market.spare_books) == (listed, used, {})
    for book in market.books.values():
        assert_as_new(book, market)
