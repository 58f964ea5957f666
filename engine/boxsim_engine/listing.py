"""Classes and series come into being."""

from collections.abc import Sequence
from typing import Final

from boxsim_engine import market_data
from boxsim_engine.book import Book
from boxsim_engine.commands.market import Start
from boxsim_engine.config import ClassListing
from boxsim_engine.events.market import ClassStatus, SeriesListed, SummariesFollow
from boxsim_engine.market import Market, OptionClass, Underlying
from boxsim_engine.series import Series


def start(market: Market, command: Start) -> None:
    for listing in market.config.classes:
        add_series(market, add_class(market, listing), listed_series(listing))
    market.events.extend(ClassStatus(each.root, each.phase) for each in market.classes.values())


def listed_series(listing: ClassListing) -> list[Series]:
    return [
        Series(listing.root, expiry, is_call, strike)
        for expiry in listing.expiries
        for strike in listing.strikes_mills
        for is_call in (True, False)
    ]


def add_class(market: Market, listing: ClassListing) -> OptionClass:
    underlying = market.underlyings.setdefault(listing.underlying, Underlying(listing.underlying))
    option_class = market.classes[listing.root] = OptionClass(listing, len(market.classes) + 1, underlying)
    underlying.classes.append(option_class)
    return option_class


def add_series(market: Market, option_class: OptionClass, series: Sequence[Series]) -> None:
    books = [Book(each.symbol, option_class, each) for each in series]
    market.books.update((book.symbol, book) for book in books)
    option_class.books += books
    first = option_class.instruments_listed + 1
    option_class.instruments_listed += len(books)
    underlying = option_class.underlying.symbol
    market.events.append(
        SeriesListed(option_class.root, underlying, option_class.ticks, option_class.group, first, tuple(series))
    )
    market.events.append(SummariesFollow())
    market.events.extend(market_data.summary(book) for book in books)


HANDLERS: Final = {Start: start}
