"""A request for quote: anybody may ask the Market Makers, over the feed, to quote a series."""

from typing import Final

from boxsim_engine.commands.quotes import RequestQuote
from boxsim_engine.events.market import QuoteRequested
from boxsim_engine.events.quotes import QuoteRequestAnswered
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Refusal
from boxsim_engine.terms.vocabulary import MAX_QUANTITY
from boxsim_engine.trading import limit_states, session_orders
from boxsim_engine.trading.quotes import RULE


def request_quote(market: Market, request: RequestQuote) -> None:
    refusal = _check(market, request)
    if refusal is None:
        market.events.append(QuoteRequestAnswered(request.participant, request.request_id))
        market.events.append(QuoteRequested(request.symbol, request.size))
    else:
        answer = QuoteRequestAnswered(
            request.participant, request.request_id, refusal.cause, refusal.rule, refusal.text
        )
        market.events.append(answer)


def _check(market: Market, request: RequestQuote) -> Refusal | None:
    """A quote may be asked for whenever one could be given."""
    book = market.books.get(request.symbol, market.no_book)
    if request.fault:
        return Refusal(request.fault, RULE, "other" if request.symbol else "unknown_series")
    if book.series is None:
        return Refusal(f"no series {request.symbol} is listed", RULE, "unknown_series")
    if not 0 <= request.size <= MAX_QUANTITY:
        return Refusal(f"the quantity must be from 1 to {MAX_QUANTITY}, not {request.size}", RULE, "over_limit")
    if book.phase == "closed":
        return Refusal(f"{book.symbol} is closed", "7070", "closed")
    if book.phase == "halted":
        return limit_states.halt_refusal(market, book.option_class)
    return session_orders.outage(market, book.option_class)


HANDLERS: Final = {RequestQuote: request_quote}
