"""The way in for a new order: each kind goes to the rule that handles it."""

from typing import Final

from boxsim_engine import admission, nbbo_filter
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.market import Market
from boxsim_engine.order import Order


def enter(market: Market, terms: NewOrder) -> None:
    order = admission.admit(market, terms, market.books.get(terms.symbol, market.no_book))
    if order is not None:
        nbbo_filter.run(market, order)


def work(market: Market, order: Order) -> None:
    """Treat an order that has lost its place as if it had just arrived."""
    nbbo_filter.run(market, order)


HANDLERS: Final = {NewOrder: enter}
