"""The way in for a new order: each kind goes to the rule that handles it."""

from typing import Final

from boxsim_engine.auctions import starting
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.complex_orders import complex_filter
from boxsim_engine.complex_orders.entry import enter_complex_order
from boxsim_engine.directed_orders import hand_over
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.trading import admission, nbbo_filter


def enter(market: Market, terms: NewOrder) -> None:
    if terms.auction_number is not None:
        starting.respond(market, terms)
        return
    book = market.books.get(terms.symbol, market.no_book)
    if terms.legs or (book.series is None and book is not market.no_book):
        enter_complex_order(market, terms)
        return
    order = admission.admit(market, terms, book)
    if order is None:
        return
    if terms.directed_to:
        hand_over.direct(market, order)
    else:
        nbbo_filter.run(market, order)


def work(market: Market, order: Order) -> None:
    """Treat an order that has lost its place as if it had just arrived."""
    if order.book.series is None:
        complex_filter.run(market, order)
    else:
        nbbo_filter.run(market, order)


HANDLERS: Final = {NewOrder: enter}
