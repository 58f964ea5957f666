"""One execution of a Complex Order: all its legs together, reported and taped as one package."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from msgspec import structs

from boxsim_engine.complex_orders import legs
from boxsim_engine.complex_orders.net_prices import NetMarket
from boxsim_engine.complex_orders.strategy import Strategy
from boxsim_engine.events.orders import Fill, Step
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL, TradeKind
from boxsim_engine.trading import principal_trades, trade_check, trades
from boxsim_engine.trading.trade_check import PENNY_PRICE

LEGGING_RULE: Final = "7240(c)"


class NetMatch(NamedTuple):
    """Units of a strategy, for one Complex Order that trades with the leg books or two that trade with each other."""

    strategy: Strategy
    orders: tuple[Order, ...]
    price: int
    units: int
    rule: str


class LegMatch(NamedTuple):
    """Contracts of one series. Either party may be a Complex Order."""

    book: Book
    price: int
    size: int
    buyer: Order
    seller: Order


def leg_match(book: Book, price: int, size: int, side: int, order: Order, contra: Order) -> LegMatch:
    """`order` trades the series on this side."""
    return LegMatch(book, price, size, order, contra) if side == BUY else LegMatch(book, price, size, contra, order)


def execute(market: Market, nets: Sequence[NetMatch], matches: Sequence[LegMatch]) -> None:
    """Fill every party, each Complex Order as a whole and then leg by leg, and put the trades on the tape."""
    for net in nets:
        for order in net.orders:
            trade_check.require_net(order, net.price)
    for match in matches:
        trade_check.require(match.book, match.price, match.buyer, match.seller, (PENNY_PRICE,), (PENNY_PRICE,))
    net_fills = [
        _fill(market, net.price, net.units, "complex", len(net.orders) == 2 and market.same_firm(*net.orders))
        for net in nets
    ]
    fills = [_fill(market, each.price, each.size, "leg", market.same_firm(each.buyer, each.seller)) for each in matches]
    package = net_fills[0].trade_id
    net_quotes = [_cnbbo(net.strategy) for net in nets]
    quotes = [(match.book.bids.national(), match.book.asks.national()) for match in matches]

    steps: dict[tuple[int, Order], Step] = {}  # by trade and party
    for net, fill in zip(nets, net_fills, strict=True):
        for order in net.orders:
            # An order that meets its legs' markets takes from them, unless it stood there as a Legging Order.
            is_taker = net.rule != LEGGING_RULE and order is net.orders[0] and order.state == "resting"
            own = structs.replace(
                fill,
                price=order.side * order.terms.side * fill.price,
                liquidity="removed" if is_taker else lifecycle.liquidity_of(order),
            )
            steps[fill.trade_id, order] = lifecycle.fill(market, order, own, net.rule)
            for step in _record_legs(market, order, own, net.rule, matches, fills):
                assert step.fill is not None
                steps[step.fill.trade_id, order] = step
    for match, fill in zip(matches, fills, strict=True):
        for order in (match.buyer, match.seller):
            if order.book is match.book:
                own = structs.replace(fill, liquidity=trades.liquidity_of_taker(order))
                steps[fill.trade_id, order] = lifecycle.fill(market, order, own, "7130")

    for net, fill, quote in zip(nets, net_fills, net_quotes, strict=True):
        buy, sell = (steps[fill.trade_id, net.orders[end]] for end in (0, -1))
        if net.orders[0].side == SELL:
            buy, sell = sell, buy
        trades.report(market, net.strategy.book, fill, buy, sell, *quote, package)
    for match, fill, quote in zip(matches, fills, quotes, strict=True):
        buy, sell = steps[fill.trade_id, match.buyer], steps[fill.trade_id, match.seller]
        trades.report(market, match.book, fill, buy, sell, *quote, package)
    for pair in {frozenset((match.buyer, match.seller)): match for match in matches}.values():
        principal_trades.check(market, pair.buyer, pair.seller, "leg")


def _fill(market: Market, price: int, size: int, kind: TradeKind, same_firm: bool) -> Fill:
    return Fill(price, size, trades.next_trade_id(market), kind=kind, same_firm=same_firm)


def _record_legs(
    market: Market, order: Order, whole: Fill, rule: str, matches: Sequence[LegMatch], fills: Sequence[Fill]
) -> list[Step]:
    """Each leg's step has that leg's running totals. The order as a whole has its fill already."""
    steps = []
    for position, leg in enumerate(order.terms.legs):
        filled, notional = (order.filled - whole.size) * leg.ratio, legs.leg_notional(order.history, leg.symbol)
        text = f"{'bought' if order.terms.side == leg.side else 'sold'} {leg.symbol}"
        for match, fill in zip(matches, fills, strict=True):
            if match.book.symbol == leg.symbol and order in (match.buyer, match.seller):
                filled += fill.size
                notional += fill.price * fill.size
                own = structs.replace(
                    fill, leg=position, leg_filled=filled, leg_notional=notional, liquidity=whole.liquidity
                )
                steps.append(lifecycle.record(market, order, "leg_traded", rule, text, own))
    return steps


def _cnbbo(strategy: Strategy) -> tuple[int, int]:
    view = NetMarket(strategy)
    bid, offer = view.cnbbo(SELL), view.cnbbo(BUY)
    return -NO_PRICE if bid is None else bid, NO_PRICE if offer is None else offer
