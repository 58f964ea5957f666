"""One execution of a Complex Order: all its legs together, reported and taped as one package."""

from collections.abc import Sequence
from typing import NamedTuple

from boxsim_engine.complex_orders import legs
from boxsim_engine.complex_orders.net_prices import NetMarket
from boxsim_engine.complex_orders.strategy import Strategy
from boxsim_engine.events.orders import Fill, Step
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL
from boxsim_engine.trading import principal_trades, trades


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
    net_fills = [Fill(net.price, net.units, trades.next_trade_id(market)) for net in nets]
    fills = [Fill(match.price, match.size, trades.next_trade_id(market)) for match in matches]
    package = net_fills[0].trade_id
    net_quotes = [_cnbbo(net.strategy) for net in nets]
    quotes = [(match.book.bids.national(), match.book.asks.national()) for match in matches]

    steps: dict[tuple[int, Order], Step] = {}  # by trade and party
    for net, fill in zip(nets, net_fills, strict=True):
        for order in net.orders:
            own = Fill(order.side * order.terms.side * fill.price, fill.size, fill.trade_id)
            steps[fill.trade_id, order] = lifecycle.fill(market, order, own, net.rule)
            for step in _record_legs(market, order, net.rule, matches, fills):
                assert step.fill is not None
                steps[step.fill.trade_id, order] = step
    for match, fill in zip(matches, fills, strict=True):
        for order in (match.buyer, match.seller):
            if order.book is match.book:
                steps[fill.trade_id, order] = lifecycle.fill(market, order, fill, "7130")

    for net, fill, quote in zip(nets, net_fills, net_quotes, strict=True):
        buy, sell = (steps[fill.trade_id, net.orders[end]] for end in (0, -1))
        if net.orders[0].side == SELL:
            buy, sell = sell, buy
        trades.report(market, net.strategy.book, fill, "complex", buy, sell, *quote, package)
    for match, fill, quote in zip(matches, fills, quotes, strict=True):
        buy, sell = steps[fill.trade_id, match.buyer], steps[fill.trade_id, match.seller]
        trades.report(market, match.book, fill, "leg", buy, sell, *quote, package)
    for pair in {frozenset((match.buyer, match.seller)): match for match in matches}.values():
        principal_trades.check(market, pair.buyer, pair.seller, "leg")


def _record_legs(
    market: Market, order: Order, rule: str, matches: Sequence[LegMatch], fills: Sequence[Fill]
) -> list[Step]:
    steps = []
    for position, leg in enumerate(order.terms.legs):
        own = [
            fill
            for match, fill in zip(matches, fills, strict=True)
            if match.book.symbol == leg.symbol and order in (match.buyer, match.seller)
        ]
        notional = legs.leg_notional(order.history, leg.symbol) + sum(fill.price * fill.size for fill in own)
        text = f"{'bought' if order.terms.side == leg.side else 'sold'} {leg.symbol}"
        for fill in own:
            leg_fill = Fill(fill.price, fill.size, fill.trade_id, leg=position, leg_notional=notional)
            steps.append(lifecycle.record(market, order, "leg_traded", rule, text, leg_fill))
    return steps


def _cnbbo(strategy: Strategy) -> tuple[int, int]:
    view = NetMarket(strategy)
    bid, offer = view.cnbbo(SELL), view.cnbbo(BUY)
    return -NO_PRICE if bid is None else bid, NO_PRICE if offer is None else offer
