"""The house fills a named order on demand, with a real trade."""

from typing import Final

from boxsim_engine import lifecycle, trades
from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import HOUSE, FillOrder
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.exposure import Exposure
from boxsim_engine.market import Market
from boxsim_engine.order import Order
from boxsim_engine.prices import dollars
from boxsim_engine.vocabulary import OPERATOR


def next_cl_ord_id(market: Market) -> str:
    return f"house-{market.last_order_id + 1}"


def fill(market: Market, command: FillOrder) -> None:
    """The order is picked out of its queue. If that passes over a better price, the trade prints as an ISO's."""
    order = _fillable(market, command)
    book = order.book
    own_price = order.place.price if isinstance(order.place, Exposure) else order.price
    price = own_price if command.price is None else command.price
    if price <= 0 or not order.reaches(price):
        raise CommandError(f"order {order.id} cannot trade at {dollars(price)}")
    terms = NewOrder(
        HOUSE, next_cl_ord_id(market), book.symbol, -order.side, command.size, price, capacity="broker_dealer"
    )
    account = market.account(HOUSE)
    contra = lifecycle.create(market, account, terms, book)
    lifecycle.accept(market, account, contra)
    is_inside = book.bids.national() <= price <= book.asks.national()
    trades.execute(market, contra, order, price, command.size, OPERATOR, "regular" if is_inside else "iso")


def _fillable(market: Market, command: FillOrder) -> Order:
    order = market.order(command.order_id)
    if order.state not in ("resting", "exposed"):
        raise CommandError(f"order {order.id} is {order.state}; only a resting or exposed order can be filled")
    if order.book.series is None:
        raise CommandError(f"order {order.id} is a Complex Order; trade with it by a house order with the same legs")
    if order.book.phase != "trading":
        raise CommandError(f"{order.book.symbol} is not trading")
    if not 0 < command.size <= order.leaves:
        raise CommandError(f"order {order.id} has {order.leaves} left, so it cannot be filled for {command.size}")
    return order


HANDLERS: Final = {FillOrder: fill}
