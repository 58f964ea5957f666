"""Classes and series come into being, are named on the feed, and expire."""

from collections.abc import Iterable, Sequence
from datetime import date, time
from itertools import count, groupby, pairwise
from operator import attrgetter
from typing import Any, Final

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import ListInBulk, ListSeries, SetReferencePrice
from boxsim_engine.complex_orders import listing as strategies
from boxsim_engine.day import expiry, opening, phases
from boxsim_engine.events.listing import Delisted, EmptyBooks, EmptySummaries
from boxsim_engine.events.market import Fact, Notice, SeriesListed, SummariesFollow
from boxsim_engine.state import market_data
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market, OptionClass, Underlying
from boxsim_engine.terms.config import ClassListing
from boxsim_engine.terms.series import MAX_CLASSES, Series, parse_symbol, strike_fault, symbols_of
from boxsim_engine.terms.vocabulary import Phase
from boxsim_engine.trading import quotes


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
    named = _by_root(market.config.listing.series)
    listings = {listing.root: listing for listing in market.config.classes}
    expired, is_restart = 0, bool(market.classes)
    for root in listings | named:
        listing = listings.get(root) or _usual_terms(market, root)
        option_class = market.classes.get(root) or _new_class(market, listing)
        series = [
            Series(root, day, is_call, strike)
            for day in listing.expiries
            if not has_expired(market, day, listing.close)
            for strike in listing.strikes_mills
            for is_call in (True, False)
        ]
        if root in named:
            live = _unexpired(market, named[root], listing.close)
            series, expired = list(dict.fromkeys(series + live)), expired + len(named[root]) - len(live)
        if option_class.books:
            series = [each for each in series if each.symbol not in market.books]
        _new_series(market, option_class, series)
    market.spare_books = {}
    if expired:
        market.events.append(Notice(f"{expired} series of the listing have expired and are not listed"))
    books = _by_class(market)
    announce(market, books)
    announce_phases(market)
    if not is_restart:  # a restart shows every book itself, after the keys of the strategies
        show(market, books)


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
    _check_room(market, [series])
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
    show(market, [book])


def list_in_bulk(market: Market, command: ListInBulk) -> None:
    new = [each for each in dict.fromkeys(command.series) if each.symbol not in market.books]
    if not new:
        return
    for each in new:
        if fault := strike_fault(each.strike_mills):
            raise CommandError(f"{each.symbol} cannot be listed: {fault}")
        if is_past(market, each):
            raise CommandError(f"{each.symbol} has expired")
    _check_room(market, new)
    underlyings, by_root = dict(command.underlyings), _by_root(new)
    new_classes = [
        _new_class(market, _usual_terms(market, root, underlyings.get(root, "")))
        for root in by_root
        if root not in market.classes
    ]
    books = [book for root, series in by_root.items() for book in _new_series(market, market.classes[root], series)]
    announce(market, books)
    for option_class in new_classes:
        phases.announce(market, option_class)
    show(market, books)


def _usual_terms(market: Market, root: str, underlying: str = "") -> ClassListing:
    option_class = market.classes.get(root)
    if option_class is not None:
        return option_class.listing
    return ClassListing(root, underlying or root, market.config.listing.ticks)


def _by_root(series: Iterable[Series]) -> dict[str, list[Series]]:
    by_root: dict[str, list[Series]] = {}
    for root, run in groupby(series, attrgetter("root")):
        by_root.setdefault(root, []).extend(run)
    return by_root


def _unexpired(market: Market, series: list[Series], close: time) -> list[Series]:
    if market.config.schedule != "trading_day":
        return series
    past = {day for day in {each.expiry for each in series} if has_expired(market, day, close)}
    return [each for each in series if each.expiry not in past]


def _check_room(market: Market, new: Sequence[Series]) -> None:
    listed, most = len(market.state_of(_Numbers)), market.config.listing.max_series
    if listed + len(new) > most:
        raise CommandError(f"{listed} series are listed, and {len(new)} more would pass listing.max_series, {most}")
    new_roots = {each.root for each in new if each.root not in market.classes}
    if new_roots and len(market.classes) + len(new_roots) > MAX_CLASSES:
        free = MAX_CLASSES - len(market.classes)
        taken = f"only {free} are free" if free > 0 else "all are taken"
        raise CommandError(f"the feed has names for {MAX_CLASSES} classes, and {taken}")


def is_past(market: Market, series: Series) -> bool:
    """Whether a series has expired, by the close that its class has or would have."""
    return market.config.schedule == "trading_day" and has_expired(
        market, series.expiry, _usual_terms(market, series.root).close
    )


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
    listed = [book for book in books if book.series is not None]
    for option_class, of_class in groupby(listed, attrgetter("option_class")):
        _announce_keys(market, option_class, list(of_class))
    market.events.append(SummariesFollow())
    for underlying, run in groupby(listed, _underlying_if_blank):
        if underlying is None:
            market.events.extend(map(market_data.summary, run))
        else:
            market.events.append(EmptySummaries(underlying, tuple(map(attrgetter("symbol"), run))))


def _announce_keys(market: Market, option_class: OptionClass, books: list[Book]) -> None:
    """One event names consecutive instruments."""
    numbers: list[int] = list(map(market.state_of(_Numbers).__getitem__, map(attrgetter("symbol"), books)))
    gaps = [place for place in range(1, len(numbers)) if numbers[place] != numbers[place - 1] + 1]
    root, underlying = option_class.root, option_class.underlying.symbol
    for start, end in pairwise([0, *gaps, len(books)]):
        series = tuple(map(attrgetter("series"), books[start:end]))
        market.events.append(
            SeriesListed(root, underlying, option_class.ticks, option_class.group, numbers[start], series)
        )


def show(market: Market, books: Iterable[Book]) -> None:
    """A quote for every series after the keys, since a handler may read keys until the first quote comes."""
    for phase, run in groupby(books, _phase_if_empty):
        if phase is not None:
            market.events.append(EmptyBooks(phase, tuple(map(attrgetter("symbol"), run))))
            continue
        for book in run:
            market_data.forget_shown(market, book)
            market_data.publish(market, book)


def _phase_if_empty(book: Book) -> Phase | None:
    """A strategy with no orders may still have implied prices."""
    return book.phase if book.bids.top is None and book.asks.top is None and book.series is not None else None


def _underlying_if_blank(book: Book) -> str | None:
    """The underlying of a series whose summary has nothing else to say."""
    day = book.statistics
    is_blank = not (day.volume or day.previous_close) and book.bids.top is None and book.asks.top is None
    return book.option_class.underlying.symbol if is_blank else None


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
    quotes.forget_delisted(market)
    market.events.append(Delisted(tuple(book.symbol for book in expired)))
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
    first = option_class.instruments_listed + 1
    books = _add_books(market, option_class, series, first)
    market.events += [Fact("series", book.symbol, number) for number, book in enumerate(books, first)]
    return books


def _add_class(market: Market, listing: ClassListing, group: int) -> OptionClass:
    underlying = market.underlyings.setdefault(listing.underlying, Underlying(listing.underlying))
    option_class = market.classes[listing.root] = OptionClass(listing, group, underlying)
    underlying.classes.append(option_class)
    return option_class


def _add_books(market: Market, option_class: OptionClass, series: Sequence[Series], first: int) -> list[Book]:
    """Their instrument numbers run on from `first`."""
    books = _renewed(market.spare_books.pop(option_class.root, []), option_class, series)
    rest = series[len(books) :]
    books += [Book(symbol, option_class, each) for symbol, each in zip(symbols_of(rest), rest, strict=True)]
    symbols = [book.symbol for book in books]
    for day, run in groupby(books, attrgetter("series.expiry")):
        market.state_of(_Expiries).setdefault(option_class.root, {}).setdefault(day, []).extend(run)
    market.books.update(zip(symbols, books, strict=True))
    market.state_of(_Numbers).update(zip(symbols, count(first)))
    option_class.books += books
    option_class.instruments_listed = max(option_class.instruments_listed, first + len(books) - 1)
    return books


def _renewed(spare: list[Book], option_class: OptionClass, series: Sequence[Series]) -> list[Book]:
    """The spare books, as far as they are those of these series."""
    books = []
    for book, each in zip(spare, series, strict=False):
        if book.series is not each and book.series != each:
            break
        book.renew(option_class)
        books.append(book)
    return books


def _restore_class(market: Market, root: str, value: Any) -> None:
    group, underlying, ticks, close = value
    _add_class(market, ClassListing(root, underlying, ticks, close=time.fromisoformat(close)), group)


def _restore_series(market: Market, symbol: str, number: Any) -> None:
    series = parse_symbol(symbol)
    assert series is not None
    _add_books(market, market.classes[series.root], [series], number)


HANDLERS: Final = {SetReferencePrice: set_reference_price}
RESTORERS: Final = {"class": _restore_class, "series": _restore_series}
