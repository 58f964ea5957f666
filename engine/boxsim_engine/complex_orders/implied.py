"""The best prices that the legs' books imply for a strategy, which the feed shows as level A of its depth.

They stand continuously for the strategies that have Legging Orders: those with two legs in the ratio 1:1.
"""

from boxsim_engine.complex_orders.strategy import LegMarket, Strategy
from boxsim_engine.events.market import DepthLevel
from boxsim_engine.state.book import BookSide
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import is_price


def follow(market: Market, leg: LegMarket) -> None:
    """Bring the strategies of a leg up to date if its best orders have changed."""
    book = leg.book
    bid, ask = (_firm_best(book.bids), _firm_best(book.asks)) if book.phase == "trading" else (None, None)
    if bid != leg.firm_bid or ask != leg.firm_ask:
        leg.firm_bid, leg.firm_ask = bid, ask
        for strategy in leg.implying:
            update(market, strategy)


def update(market: Market, strategy: Strategy) -> None:
    """The book buys its first leg, and buys or sells the second."""
    first, second = strategy.legs
    if strategy.weights[1] > 0:
        implied = _net(first.firm_bid, 1, second.firm_bid), _net(first.firm_ask, 1, second.firm_ask)
    else:
        implied = _net(first.firm_bid, -1, second.firm_ask), _net(first.firm_ask, -1, second.firm_bid)
    if implied != strategy.book.implied:
        strategy.book.implied = implied
        market.moved[strategy.book] = None


def _net(first: DepthLevel | None, weight: int, second: DepthLevel | None) -> DepthLevel | None:
    if first is None or second is None:
        return None
    price = first[0] + weight * second[0]
    return (price, min(first[1], second[1]), min(first[2], second[2])) if is_price(price) else None


def _firm_best(side: BookSide) -> DepthLevel | None:
    """A Legging Order is itself implied by a Complex Order, so it implies nothing further."""
    for level in side.levels():
        last = level.last
        if last is None or last.proxy is None:
            return level.price, level.size, level.count
        if level.count > 1:
            return level.price, level.size - last.leaves, level.count - 1
    return None
