"""Classes and series come into being, are named on the feed, and expire."""

from collections.abc import Iterable, Sequence
from datetime import date, time
from itertools import groupby
from typing import Any, Final

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import ListSeries, SetReferencePrice
from boxsim_engine.complex_orders import listing as strategies
from boxsim_engine.day import expiry, opening, phases
from boxsim_engine.events.market import Fact, SeriesListed, SummariesFollow
from boxsim_engine.state import market_data
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market, OptionClass, Underlying
from boxsim_engine.terms.config import ClassListing
from boxsim_engine.terms.series import MAX_CLASSES, Series, parse_symbol


class _Numbers(dict[str, int]):
    """Each series' instrument number within its class."""


class _Expiries(dict[str, dict[date, list[Book]]]):
    """Each class's series by their expiry."""


def by_expiry(market: Market, root: str) -> dict[date, list[Book]]:
    """The listed series of a class, in no order. The caller must not change the result."""
    return market.state_of(_Expiries).get(root, {})


def expiries_in(market: Market, root: str, year: int, month: int) -> list[date]:
    return sorted(day for day in by_expiry(market, root) if (day.year, day.month) == (year, month))


def resume(market: Market) -> None:
    """At a start or a restart: list what the settings name and the market lacks, and name every series on the feed."""
    for listing in market.config.classes:
        option_class = market.classes.get(listing.root) or _new_class(market, listing)
        expiries = [day for day in listing.expiries if not has_expired(market, day, listing.close)]
        series = [
            Series(listing.root, day, is_call, strike)
            for day in expiries
            for strike in listing.strikes_mills
            for is_call in (True, False)
        ]
        _new_series(market, option_class, [each for each in series if each.symbol not in market.books])
    announce(market, _by_class(market))
    announce_phases(market)


def list_series(market: Market, command: ListSeries) -> None:
    series, root = command.series, command.series.root
    option_class = market.classes.get(root)
    usual = ClassListing(root, root) if option_class is None else option_class.listing
    asked = ClassListing(
        root, command.underlying or usual.underlying, command.ticks or usual.ticks, close=command.close or usual.close
    )
    if series.symbol in market.books:
        raise CommandError(f"{series.symbol} is listed already")
    if has_expired(market, series.expiry, usual.close):
        raise CommandError(f"{series.symbol} has expired")
    if option_class is None and len(market.classes) >= MAX_CLASSES:
        raise CommandError(f"the feed has names for {MAX_CLASSES} classes, and all are taken")
    for name in ("underlying", "ticks", "close"):
        if option_class is not None and getattr(asked, name) != getattr(usual, name):
            raise CommandError(f"the class {root} is listed already, with {name} {getattr(usual, name)}")
    is_new = option_class is None
    option_class = option_class or _new_class(market, asked)
    (book,) = _new_series(market, option_class, [series])
    if command.reference_price is not None:
        set_previous_close(market, book, command.reference_price)
    announce(market, [book])
    if is_new:
        phases.announce(market, option_class)


def has_expired(market: Market, day: date, close: time) -> bool:
    calendar = market.calendar
    return market.config.schedule == "trading_day" and calendar.at(calendar.last_trading_day(day), close) <= market.now


def set_reference_price(market: Market, command: SetReferencePrice) -> None:
    book = market.book(command.symbol)
    if book.series is None:
        raise CommandError(f"{command.symbol} is a strategy, which has no opening price")
    set_previous_close(market, book, command.price)
    market.events.append(market_data.summary(book))
    market.moved[book] = None


def set_previous_close(market: Market, book: Book, price: int) -> None:
    book.statistics.previous_close = price
    market.events.append(Fact("previous_close", book.symbol, price))


def announce(market: Market, books: Iterable[Book]) -> None:
    """Every key, then every summary: a handler may take the first message of another type as the end of the keys."""
    numbers = market.state_of(_Numbers)
    listed = [book for book in books if book.series is not None]
    # One event names consecutive instruments of one class.
    runs = groupby(enumerate(listed), lambda each: (each[1].option_class, numbers[each[1].symbol] - each[0]))
    for (option_class, _), run in runs:
        series = tuple(book.series for _, book in run if book.series is not None)
        root, underlying, first = option_class.root, option_class.underlying.symbol, numbers[series[0].symbol]
        market.events.append(SeriesListed(root, underlying, option_class.ticks, option_class.group, first, series))
    market.events.append(SummariesFollow())
    market.events.extend(map(market_data.summary, listed))


def announce_all(market: Market) -> None:
    books = _by_class(market)
    announce(market, books)
    strategies.announce(market, books)


def announce_phases(market: Market) -> None:
    for option_class in market.classes.values():
        phases.announce(market, option_class)


def _by_class(market: Market) -> list[Book]:
    return [book for option_class in market.classes.values() for book in option_class.books]


def delist_expired(market: Market) -> None:
    """After the day's close, remove the series that no later trading day has."""
    next_day = market.calendar.next_trading_day(market.calendar.day(market.now))
    expired = [book for book in market.books.values() if book.series is not None and book.series.expiry < next_day]
    if not expired:
        return
    # The close has taken their orders, unless the operator has opened the class since.
    for order in market.live_orders():
        if expiry.series_expiry(order) < next_day:
            expiry.expire(market, order, "the series has expired")
    for book in expired:
        opening.end_delay(market, book)
        strategies.leg_expires(market, book)
        del market.books[book.symbol], market.state_of(_Numbers)[book.symbol]
        market.events.extend(Fact(topic, book.symbol, None) for topic in ("series", "previous_close", "away_quotes"))
    for option_class in dict.fromkeys(book.option_class for book in expired):
        option_class.books = [book for book in option_class.books if book.symbol in market.books]
        expiries = by_expiry(market, option_class.root)
        for day in [day for day in expiries if day < next_day]:
            del expiries[day]


def _new_class(market: Market, listing: ClassListing) -> OptionClass:
    option_class = _add_class(market, listing, len(market.classes) + 1)
    option_class.phase = phases.due(market, option_class)
    value = [option_class.group, listing.underlying, listing.ticks, listing.close.isoformat()]
    market.events.append(Fact("class", listing.root, value))
    return option_class


def _new_series(market: Market, option_class: OptionClass, series: Sequence[Series]) -> list[Book]:
    books = [_add_book(market, each, option_class.instruments_listed + 1) for each in series]
    market.events.extend(Fact("series", book.symbol, market.state_of(_Numbers)[book.symbol]) for book in books)
    return books


def _add_class(market: Market, listing: ClassListing, group: int) -> OptionClass:
    underlying = market.underlyings.setdefault(listing.underlying, Underlying(listing.underlying))
    option_class = market.classes[listing.root] = OptionClass(listing, group, underlying)
    underlying.classes.append(option_class)
    return option_class


def _add_book(market: Market, series: Series, number: int) -> Book:
    option_class = market.classes[series.root]
    book = Book(series.symbol, option_class, series)
    market.books[book.symbol] = book
    option_class.books.append(book)
    market.state_of(_Expiries).setdefault(series.root, {}).setdefault(series.expiry, []).append(book)
    option_class.instruments_listed = max(option_class.instruments_listed, number)
    market.state_of(_Numbers)[book.symbol] = number
    return book


def _restore_class(market: Market, root: str, value: Any) -> None:
    group, underlying, ticks, close = value
    _add_class(market, ClassListing(root, underlying, ticks, close=time.fromisoformat(close)), group)


def _restore_series(market: Market, symbol: str, number: Any) -> None:
    series = parse_symbol(symbol)
    assert series is not None
    _add_book(market, series, number)


HANDLERS: Final = {SetReferencePrice: set_reference_price}
RESTORERS: Final = {"class": _restore_class, "series": _restore_series}
