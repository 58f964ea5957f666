"""Rule 7130: an order takes the interest on the other side by price, then time, inside the NBBO."""

from boxsim_engine.state import lifecycle, market_data
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import BUY
from boxsim_engine.trading import liquidity, trades
from boxsim_engine.trading.liquidity import Interest
from boxsim_engine.trading.trade_check import SWEEP


def worst_price(order: Order) -> int:
    """The order's limit, or the best away price if that protects it and is better."""
    away = order.book.contra(order.side).away
    return away if order.side * (order.price - away) > 0 and is_filtered(order) else order.price


def is_filtered(order: Order) -> bool:
    handling = order.terms.handling
    return handling != "iso" and handling != "no_filter"


def match(market: Market, order: Order, worst: int) -> Order | None:
    """Trade as far as this price. Stops at a resting order that an away quote has crossed, and returns it."""
    book, side = order.book, order.side
    contra = book.asks if side == BUY else book.bids
    away = book.bids.away if side == BUY else book.asks.away
    is_sweep, has_passed_legging = order.terms.handling == "iso", False
    while order.leaves:
        if not (book.is_guarded or is_sweep or has_passed_legging):
            # The book is all that there is, and nearly every trade is with a plain order at its top.
            top = contra.top
            if top is None or side * (top.price - worst) > 0:
                break
            first = top.first
            if first is not None and first.proxy is None and side * (top.price - away) >= 0:
                size = order.leaves if order.leaves < first.leaves else first.leaves
                trades.execute(market, order, first, top.price, size, "7130")
                continue
        interest = liquidity.best(market, order)
        if interest is None or side * (interest.price - worst) > 0:
            break
        other = interest.order
        if interest.source is None and not is_sweep and is_crossed(other):
            return other
        if is_out_of_reach(other):
            lifecycle.lift(market, other)
            has_passed_legging = True
            continue
        if has_passed_legging:
            has_passed_legging = False
            market_data.publish(market, book)  # the public sees it go before any trade at a worse price
        take(market, order, interest)
    return None


def take(market: Market, order: Order, interest: Interest) -> None:
    other = interest.order
    size = order.leaves if order.leaves < other.leaves else other.leaves
    if interest.source is not None:
        interest.source.trade(market, order, interest, size)
    elif other.proxy is not None:
        other.proxy.execute(market, other, order, size)
    elif order.terms.handling == "iso":
        rule = liquidity.rule_of(interest)
        trades.execute(market, order, other, interest.price, size, rule, "iso", (SWEEP,), (SWEEP,))
    else:
        trades.execute(market, order, other, interest.price, size, liquidity.rule_of(interest))


def can_fill(market: Market, order: Order, worst: int) -> bool:
    """Whether `match` would fill all of the order, given that no resting order in its way is crossed."""
    wanted = order.leaves
    for interest in liquidity.facing(market, order, order.book, order.side):
        if wanted <= 0 or order.side * (interest.price - worst) > 0:
            break
        if not is_out_of_reach(interest.order):
            wanted -= interest.order.leaves
    return wanted <= 0


def is_crossed(order: Order) -> bool:
    """Whether the order rests at a price at which it would now trade through an away quote that protects it."""
    away = order.book.contra(order.side).away
    return order.side * (order.price - away) > 0 and order.level is not None and is_filtered(order)


def is_out_of_reach(order: Order) -> bool:
    """Whether this is a Legging Order behind a better away quote. A leg may not trade through that, even for an ISO."""
    return order.proxy is not None and order.side * (order.price - order.book.own(order.side).away) < 0
