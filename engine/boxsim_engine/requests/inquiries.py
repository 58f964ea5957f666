"""A participant's questions. Each sees its own orders only."""

from typing import Final

from boxsim_engine.commands.orders import AskMassStatus, AskOrderStatus, AskSeriesList
from boxsim_engine.events.orders import MassStatus, OrderStatus, SeriesList
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market


def order_status(market: Market, request: AskOrderStatus) -> None:
    order = market.account(request.participant).by_cl_ord_id.get(request.cl_ord_id)
    order = order or market.orders.get(request.order_id)
    latest = order.latest() if order is not None and order.terms.participant == request.participant else None
    market.events.append(OrderStatus(market.now, request.participant, request.cl_ord_id, latest, request.memo))


def mass_status(market: Market, request: AskMassStatus) -> None:
    orders = dict.fromkeys(market.account(request.participant).by_cl_ord_id.values())
    latest = tuple(order.latest() for order in orders if order.leaves and _is_within(order.book, request.scope))
    market.events.append(MassStatus(market.now, request.participant, request.request_id, latest))


def series_list(market: Market, request: AskSeriesList) -> None:
    series = tuple(book.series for book in market.books.values() if book.series and _is_within(book, request.scope))
    market.events.append(SeriesList(request.participant, request.request_id, series))


def _is_within(book: Book, scope: str) -> bool:
    return scope in ("", book.symbol, book.option_class.root, book.option_class.underlying.symbol)


HANDLERS: Final = {AskOrderStatus: order_status, AskMassStatus: mass_status, AskSeriesList: series_list}
