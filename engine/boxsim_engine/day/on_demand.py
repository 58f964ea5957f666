"""With `listing.on_demand`, a series is listed by the first order, quote or away quote that names it.

The handlers of those commands are wrapped, so no rule knows of this, and it costs nothing while it is off.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Final

from msgspec.structs import replace

from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.commands.auctions import CrossCustomerOrders, StartAuction
from boxsim_engine.commands.day import ListInBulk
from boxsim_engine.commands.market import SetAwayQuote, SetAwayQuotes
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.commands.strategies import DefineStrategy
from boxsim_engine.day import trading_day
from boxsim_engine.state.market import Market
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.trading import away_markets

Handler = Callable[[Market, Any], None]


def wrap(handlers: dict[type, Handler]) -> dict[type, Handler]:
    return handlers | {kind: partial(_list_then, prepare, handlers[kind]) for kind, prepare in _PREPARERS.items()}


def _list_then(prepare: Callable[[Market, Any], Any], handle: Handler, market: Market, command: Any) -> None:
    handle(market, prepare(market, command))


def _list(market: Market, symbols: Iterable[str]) -> str:
    """Gives the reason if the series cannot be listed. A name that is no OSI symbol is left for its rule to refuse."""
    unlisted = [symbol for symbol in symbols if symbol not in market.books]
    series = tuple(each for symbol in unlisted if (each := parse_symbol(symbol)) and each.symbol == symbol)
    if series and len(series) == len(unlisted):
        try:
            trading_day.list_in_bulk(market, ListInBulk(series))
        except CommandError as error:
            return str(error)
    return ""


def _for_order(market: Market, terms: NewOrder) -> NewOrder:
    if terms.fault or terms.auction_number is not None:
        return terms
    fault = _list(market, [leg.symbol for leg in terms.legs] or [terms.symbol])
    return replace(terms, fault=fault) if fault else terms


def _for_pair(market: Market, request: StartAuction | CrossCustomerOrders) -> StartAuction | CrossCustomerOrders:
    return replace(request, agency=_for_order(market, request.agency))


def _for_strategy(market: Market, request: DefineStrategy) -> DefineStrategy:
    return replace(request, fault=request.fault or _list(market, [leg.symbol for leg in request.legs]))


def _for_quotes(market: Market, request: SetQuotes) -> SetQuotes:
    unlisted = [entry.symbol for entry in request.entries if entry.symbol not in market.books and not entry.fault]
    if not unlisted or market.account(request.participant).participant.role != "market_maker":
        return request
    _list(market, unlisted)  # together if they can be, so that the feed has one run of keys
    entries = (replace(entry, fault=entry.fault or _list(market, [entry.symbol])) for entry in request.entries)
    return replace(request, entries=tuple(entries))


def _for_away_quotes(market: Market, command: SetAwayQuote | SetAwayQuotes) -> SetAwayQuote | SetAwayQuotes:
    """An operator's command that is refused must change nothing, so whatever can refuse it is asked first."""
    quotes = command.quotes if isinstance(command, SetAwayQuotes) else [command]
    if any(quote.symbol not in market.books for quote in quotes):
        away_markets.check_quotes(market, quotes)
        for quote in quotes:
            if parse_symbol(quote.symbol) is None:
                raise NotFoundError(f"no series {quote.symbol!r} can be listed; one is named like XYZ301220C00050000")
        if fault := _list(market, [quote.symbol for quote in quotes]):
            raise CommandError(fault)
    return command


_PREPARERS: Final[dict[type, Callable[[Market, Any], Any]]] = {
    NewOrder: _for_order,
    StartAuction: _for_pair,
    CrossCustomerOrders: _for_pair,
    DefineStrategy: _for_strategy,
    SetQuotes: _for_quotes,
    SetAwayQuote: _for_away_quotes,
    SetAwayQuotes: _for_away_quotes,
}
