"""The house fills a named order on demand, with a real trade."""

from typing import Final

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import HOUSE, FillOrder
from boxsim_engine.commands.orders import Leg, NewOrder
from boxsim_engine.complex_orders import matching
from boxsim_engine.complex_orders.net_prices import NetMarket
from boxsim_engine.complex_orders.strategy import Strategies
from boxsim_engine.state import lifecycle
from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import OPERATOR, TradeKind
from boxsim_engine.trading import admission, trades
from boxsim_engine.trading.trade_check import ON_DEMAND


def next_cl_ord_id(market: Market) -> str:
    return f"house-{market.last_order_id + 1}"


def fill(market: Market, command: FillOrder) -> None:
    """The order is picked out of its queue, whatever is ahead of it."""
    order = _fillable(market, command)
    book = order.book
    sign = order.side * order.terms.side  # a Complex Order may stand on its book with every side reversed
    own_price = order.place.price if isinstance(order.place, Exposure) else order.price
    price = own_price if command.price is None else sign * command.price
    if (price <= 0 and book.series is not None) or not order.reaches(price):
        raise CommandError(f"order {order.id} cannot trade at {dollars(sign * price)}")
    if book.series is not None:
        if price != own_price and (refusal := admission.check_tick(book, price)) is not None:
            raise CommandError(refusal.text)
        # A trade that passes over a better price prints as an ISO's.
        kind: TradeKind = "regular" if book.bids.national() <= price <= book.asks.national() else "iso"
        contra = _contra(market, order, command.size, price)
        trades.execute(market, contra, order, price, command.size, OPERATOR, kind, (ON_DEMAND,), (ON_DEMAND,))
        return
    strategy = market.state_of(Strategies).by_book[book]
    if any(leg.book.phase != "trading" for leg in strategy.legs):
        raise CommandError(f"a leg of {book.symbol} is not trading")
    crossing = NetMarket(strategy, with_legging=False).crossing(-order.side, price, price)
    if crossing is None:
        raise CommandError(f"no prices within the legs' markets add up to {dollars(sign * price)}")
    matching.cross(market, strategy, _contra(market, order, command.size, price, strategy.keys.legs), order, crossing)


def _contra(market: Market, order: Order, size: int, price: int, legs: tuple[Leg, ...] = ()) -> Order:
    name, account = next_cl_ord_id(market), market.account(HOUSE)
    terms = NewOrder(HOUSE, name, order.book.symbol, -order.side, size, price, capacity="broker_dealer", legs=legs)
    contra = lifecycle.create(market, account, terms, order.book)
    lifecycle.accept(market, account, contra)
    return contra


def _fillable(market: Market, command: FillOrder) -> Order:
    order = market.order(command.order_id)
    if order.state not in ("resting", "exposed"):
        raise CommandError(f"order {order.id} is {order.state}; only a resting or exposed order can be filled")
    if order.book.phase != "trading":
        raise CommandError(f"{order.book.symbol} is not trading")
    if not 0 < command.size <= order.leaves:
        raise CommandError(f"order {order.id} has {order.leaves} left, so it cannot be filled for {command.size}")
    return order


HANDLERS: Final = {FillOrder: fill}
