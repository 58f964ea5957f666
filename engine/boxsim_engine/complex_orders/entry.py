"""The way in for a Complex Order: it finds its strategy, and from then on stands in the terms of that book."""

from msgspec.structs import replace

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.complex_orders import complex_filter, listing
from boxsim_engine.complex_orders.legs import orientation
from boxsim_engine.complex_orders.strategy import Strategies
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.trading import admission


def enter_complex_order(market: Market, terms: NewOrder) -> None:
    """The order has legs, or names a listed strategy."""
    account = market.account(terms.participant)
    if not terms.legs:
        terms = replace(terms, legs=market.state_of(Strategies).by_book[market.books[terms.symbol]].keys.legs)
    found = listing.find(market, terms.legs)
    if isinstance(found, Refusal):
        refusal = admission.check(market, account, terms, market.no_book)
        # With no book to check it against, only a duplicate or the sender's own fault comes before the strategy's.
        _reject(market, terms, found if refusal is None or refusal.cause == "unknown_series" else refusal)
        return
    terms = replace(terms, symbol=found.book.symbol)
    refusal = admission.check(market, account, terms, found.book) or admission.check_new(market, terms)
    if refusal is not None:
        _reject(market, terms, refusal)
        return
    listing.ensure_listed(market, found)
    order = lifecycle.create(market, account, terms, found.book)
    if orientation(terms.legs) < 0:
        order.side = -order.side
        order.price = -order.price
    lifecycle.accept(market, account, order)
    complex_filter.run(market, order)


def restate(order: Order, terms: NewOrder) -> NewOrder:
    """Complete the terms of a replace. BOX's message for it has no field for the opt-out, so that carries over."""
    before = order.terms
    legs = terms.legs or (before.legs if terms.symbol == before.symbol else ())
    handling = before.handling if terms.handling == "no_route" else terms.handling
    return replace(terms, symbol=before.symbol, legs=legs, handling=handling)


def _reject(market: Market, terms: NewOrder, refusal: Refusal) -> None:
    order = lifecycle.create(market, market.account(terms.participant), replace(terms, symbol=""), market.no_book)
    lifecycle.reject(market, order, refusal)
