"""The other options exchanges, whose quotes make the NBBO together with BOX's book."""

from collections.abc import Iterable, Sequence
from typing import Any, Final

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.market import SetAwayLatency, SetAwayQuote, SetAwayQuotes
from boxsim_engine.events.market import Fact
from boxsim_engine.state.book import Book, BookSide
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, NO_PRICE

MAX_VENUES: Final = 100


class _Venues(dict[str, str]):
    """Each venue's name as it was first given, by the name in capitals."""


def venue_name(market: Market, name: str) -> str:
    """A venue is the same in any case, and keeps its first spelling."""
    return market.state_of(_Venues).get(name.upper(), name)


def set_quote(market: Market, quote: SetAwayQuote) -> None:
    book = _checked_book(market, quote)
    known = market.state_of(_Venues).get(quote.venue.upper())
    _set(market, book, _admit(market, [quote.venue])[quote.venue] if known is None else known, quote)


def set_quotes(market: Market, batch: SetAwayQuotes) -> None:
    books = []
    for quote in batch.quotes:
        try:
            books.append(_checked_book(market, quote))
        except CommandError as error:
            raise type(error)(f"quote {len(books) + 1}: {error}") from None
    venues = _admit(market, [quote.venue for quote in batch.quotes])
    for book, quote in zip(books, batch.quotes, strict=True):
        _set(market, book, venues[quote.venue], quote)


def set_latency(market: Market, command: SetAwayLatency) -> None:
    venue = _admit(market, [command.venue])[command.venue]
    market.away_latency_ms[venue] = command.latency_ms
    market.events.append(Fact("away_latency", venue, command.latency_ms))


def check_quotes(market: Market, quotes: Sequence[SetAwayQuote]) -> None:
    """Raise what these quotes would raise even if their series were listed. Nothing changes."""
    for quote in quotes:
        _check_prices(quote)
    _new_venues(market, dict.fromkeys([quote.venue for quote in quotes]))


def _checked_book(market: Market, quote: SetAwayQuote) -> Book:
    book = market.book(quote.symbol)
    if book.series is None:
        raise CommandError(f"{quote.symbol} is a strategy; away markets quote its legs")
    _check_prices(quote)
    return book


def _check_prices(quote: SetAwayQuote) -> None:
    bid, bid_size, ask, ask_size = quote.bid, quote.bid_size, quote.ask, quote.ask_size
    _check_side(bid, bid_size)
    _check_side(ask, ask_size)
    if bid_size and ask_size and bid > ask:
        raise CommandError(f"the bid {dollars(bid)} is above the ask {dollars(ask)}")


def _check_side(price: int, size: int) -> None:
    if size and not 0 < price <= MAX_PRICE:
        raise CommandError(f"a quoted price is from 0.01 to {dollars(MAX_PRICE)}, not {dollars(price)}")
    if size < 0:
        raise CommandError(f"a quoted size cannot be {size}")


def _admit(market: Market, names: list[str]) -> dict[str, str]:
    """Take on the venues that are new, all or none, and give the name that each goes by."""
    spellings = dict.fromkeys(names)
    for name in _new_venues(market, spellings):
        _restore_venue(market, name)
        market.events.append(Fact("away_venue", name, True))
    return {name: venue_name(market, name) for name in spellings}


def _new_venues(market: Market, names: Iterable[str]) -> list[str]:
    known = market.state_of(_Venues)
    new: dict[str, str] = {}
    for name in names:
        if name.upper() not in known:
            new.setdefault(name.upper(), name)
    if "BOX" in new:
        raise CommandError("BOX is this exchange, not an away market; a house quote puts prices on its book")
    if new and len(known) + len(new) > MAX_VENUES:
        raise CommandError(f"the limit of {MAX_VENUES} away markets is reached; a reset forgets them")
    return list(new.values())


def _set(market: Market, book: Book, venue: str, quote: SetAwayQuote) -> None:
    _set_side(book.bids, venue, quote.bid, quote.bid_size)
    _set_side(book.asks, venue, quote.ask, quote.ask_size)
    _changed(market, book)


def take(market: Market, book: Book, venue: str, side: int, limit: int, size: int) -> tuple[int, int]:
    """Send a venue an Immediate-or-Cancel order. Gives the price and size that it fills."""
    contra = book.contra(side)
    price, shown = contra.away_quotes.get(venue, (0, 0))
    filled = min(size, shown) if side * (limit - price) >= 0 else 0
    if filled:
        _set_side(contra, venue, price, shown - filled)
        _changed(market, book)
    return price, filled


def at_best(side: BookSide) -> dict[str, int]:
    """The size that each venue shows at the best away price."""
    return {venue: size for venue, (price, size) in side.away_quotes.items() if price == side.away}


def describe(side: BookSide) -> str:
    box = dollars(side.best) if is_price(side.best) else "nothing"
    return f"{', '.join(at_best(side))} {'bids' if side.side == BUY else 'offers'} {dollars(side.away)}, BOX {box}"


def _set_side(side: BookSide, venue: str, price: int, size: int) -> None:
    if size:
        side.away_quotes[venue] = (price, size)
    else:
        side.away_quotes.pop(venue, None)
    best = -NO_PRICE
    for each, _ in side.away_quotes.values():
        best = max(best, side.side * each)
    side.away = side.side * best


def _changed(market: Market, book: Book) -> None:
    market.moved[book] = None
    market.events.append(Fact("away_quotes", book.symbol, [dict(book.bids.away_quotes), dict(book.asks.away_quotes)]))


def _restore_quotes(market: Market, symbol: str, sides: Any) -> None:
    book = market.books.get(symbol)
    if book is not None:
        for side, quotes in zip((book.bids, book.asks), sides, strict=True):
            for venue, (price, size) in quotes.items():
                _set_side(side, _restore_venue(market, venue), price, size)


def _restore_latency(market: Market, venue: str, latency_ms: Any) -> None:
    market.away_latency_ms[_restore_venue(market, venue)] = latency_ms


def _restore_venue(market: Market, name: str, _: Any = None) -> str:
    """Release 0.1 stored no list of venues, so their quotes and latencies name them too."""
    return market.state_of(_Venues).setdefault(name.upper(), name)


HANDLERS: Final = {SetAwayQuote: set_quote, SetAwayQuotes: set_quotes, SetAwayLatency: set_latency}
RESTORERS: Final[dict[str, Any]] = {
    "away_venue": _restore_venue,
    "away_quotes": _restore_quotes,
    "away_latency": _restore_latency,
}
