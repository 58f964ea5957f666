"""The other options exchanges, whose quotes make the NBBO together with BOX's book."""

from typing import Any, Final

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.market import SetAwayLatency, SetAwayQuote
from boxsim_engine.events.market import Fact
from boxsim_engine.state.book import Book, BookSide
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, NO_PRICE


def set_quote(market: Market, quote: SetAwayQuote) -> None:
    book = market.book(quote.symbol)
    if quote.venue == "BOX":
        raise CommandError("BOX is this exchange, not an away market; a house quote puts prices on its book")
    if book.series is None:
        raise CommandError(f"{quote.symbol} is a strategy; away markets quote its legs")
    for price, size in ((quote.bid, quote.bid_size), (quote.ask, quote.ask_size)):
        if size and not 0 < price <= MAX_PRICE:
            raise CommandError(f"a quoted price is from 0.01 to {dollars(MAX_PRICE)}, not {dollars(price)}")
    if quote.bid_size and quote.ask_size and quote.bid > quote.ask:
        raise CommandError(f"the bid {dollars(quote.bid)} is above the ask {dollars(quote.ask)}")
    _set_side(book.bids, quote.venue, quote.bid, quote.bid_size)
    _set_side(book.asks, quote.venue, quote.ask, quote.ask_size)
    _changed(market, book)


def set_latency(market: Market, command: SetAwayLatency) -> None:
    market.away_latency_ms[command.venue] = command.latency_ms
    market.events.append(Fact("away_latency", command.venue, command.latency_ms))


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
    side.away = side.side * max((side.side * each for each, _ in side.away_quotes.values()), default=-NO_PRICE)


def _changed(market: Market, book: Book) -> None:
    market.moved[book] = None
    market.events.append(Fact("away_quotes", book.symbol, [dict(book.bids.away_quotes), dict(book.asks.away_quotes)]))


def _restore_quotes(market: Market, symbol: str, sides: Any) -> None:
    book = market.books.get(symbol)
    if book is not None:
        for side, quotes in zip((book.bids, book.asks), sides, strict=True):
            for venue, (price, size) in quotes.items():
                _set_side(side, venue, price, size)


def _restore_latency(market: Market, venue: str, latency_ms: Any) -> None:
    market.away_latency_ms[venue] = latency_ms


HANDLERS: Final = {SetAwayQuote: set_quote, SetAwayLatency: set_latency}
RESTORERS: Final = {"away_quotes": _restore_quotes, "away_latency": _restore_latency}
