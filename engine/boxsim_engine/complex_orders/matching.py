"""Rule 7240(b)(3)(iii)(A): a Complex Order trades as far as it can at or inside both the cNBBO and the cBBO."""

from collections import Counter
from collections.abc import Iterator
from heapq import merge
from typing import Final, NamedTuple

from boxsim_engine.complex_orders import legging
from boxsim_engine.complex_orders.execution import LegMatch, NetMatch, execute, leg_match
from boxsim_engine.complex_orders.legging import LeggingOrder
from boxsim_engine.complex_orders.net_prices import Crossing, NetMarket, can_use_legging
from boxsim_engine.complex_orders.strategy import LegSide, Strategy
from boxsim_engine.state import market_data
from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import is_price

RULE: Final = "7240(b)(3)(iii)(A)"


class Waiting(NamedTuple):
    """A resting or exposed Complex Order. Of those on one side, the least goes first."""

    rank: int
    since: int  # the number of the step that gave it its place
    price: int
    order: Order


class _Wanted(NamedTuple):
    ratio: int
    side: LegSide
    with_legging: bool


def in_priority(strategy: Strategy, side: int) -> Iterator[Waiting]:
    """The book must not change meanwhile."""
    book = strategy.book
    exposed = sorted(
        Waiting(-side * each.price, each.priority, each.price, each.order)
        for each in book.exposures
        if each.order.side == side
    )
    # The queue is in time order already; a resting order's time matters only against an order outside it.
    is_timed = bool(book.exposures) or book.bids.best >= book.asks.best
    resting = (
        Waiting(-side * level.price, order.time_priority() if is_timed else 0, level.price, order)
        for level in book.own(side).levels()
        for order in level.orders()
    )
    return merge(exposed, resting) if exposed else resting


def trade(market: Market, strategy: Strategy, order: Order, with_legging: bool = True) -> None:
    """The order may be incoming, exposed or resting, and what is left of it stays where it is."""
    side = order.side
    while order.leaves:
        for each in legging.standing_on(strategy):
            each.check(market)
        view = NetMarket(strategy, with_legging)
        # Two Complex Orders cross only inside the cBBO, so whenever they can, that is the better price.
        contra = next(in_priority(strategy, -side), None)
        if contra is not None and (crossing := view.crossing(side, contra.price, order.price)) is not None:
            cross(market, strategy, order, contra.order, crossing)
            continue
        price = view.implied(side)
        if price is None or not order.reaches(price):
            return
        if not _leg_in(market, strategy, order, price, with_legging):
            with_legging = False


def can_fill(strategy: Strategy, order: Order) -> bool:
    """Whether `trade` would fill all of it without Legging Orders, which can vanish as it goes."""
    side, limit, wanted = order.side, order.price, order.leaves
    view = NetMarket(strategy, with_legging=False)
    contras = in_priority(strategy, -side)
    contra = next(contras, None)
    while wanted > 0:
        if contra is not None and (crossing := view.crossing(side, contra.price, limit)) is not None:
            price, size = crossing.net, contra.order.leaves
            contra = next(contras, None)
        elif (implied := view.implied(side)) is not None and side * (limit - implied) >= 0:
            price, size = implied, view.cbbo_size(side)
            view.take(side, size)
        else:
            return False
        wanted -= size
        if order.terms.order_type == "box_top" and not is_price(limit):
            limit = price
    return True


def cross(market: Market, strategy: Strategy, order: Order, contra: Order, crossing: Crossing) -> None:
    units = min(order.leaves, contra.leaves)
    matches = [
        leg_match(market_of_leg.book, price, units * leg.ratio, order.side * leg.side, order, contra)
        for leg, market_of_leg, price in zip(strategy.keys.legs, strategy.legs, crossing.leg_prices, strict=True)
    ]
    _execute(market, [NetMatch(strategy, (order, contra), crossing.net, units, RULE)], matches)


def _leg_in(market: Market, strategy: Strategy, order: Order, price: int, with_legging: bool) -> bool:
    """Trade with the first order on each leg, or with as few as make up one unit.

    This fails only if two Legging Orders count on the same contracts for their other legs.
    """
    wanted = []
    for leg, (weight, orders) in zip(strategy.legs, strategy.takes[order.side], strict=True):
        side = leg.sides[orders.side]
        wanted.append(_Wanted(abs(weight), side, with_legging and can_use_legging(strategy, side)))
    firsts = (next(_queue(each.side, each.with_legging)).leaves // each.ratio for each in wanted)
    units = max(1, min(order.leaves, *firsts))
    while units:
        plan = _plan(NetMatch(strategy, (order,), price, units, RULE), wanted)
        if plan is not None:
            _execute(market, *plan)
            return True
        units //= 2
    return False


def _plan(net: NetMatch, wanted: list[_Wanted]) -> tuple[list[NetMatch], list[LegMatch]] | None:
    (order,), nets, matches = net.orders, [net], []
    taken: Counter[Order] = Counter()
    for ratio, side, with_legging in wanted:
        for contra, size in _allot(_queue(side, with_legging), net.units * ratio, taken):
            proxy = contra.proxy
            if not isinstance(proxy, LeggingOrder):
                matches.append(leg_match(contra.book, contra.price, size, -contra.side, order, contra))
                continue
            parent, shares = proxy.parent, _allot(_queue(proxy.other_leg, with_legging=False), size, taken)
            if parent is None or sum(share for _, share in shares) < size:
                return None
            nets.append(proxy.net_match(contra.price, size))
            matches.append(leg_match(contra.book, contra.price, size, -contra.side, order, parent))
            matches += [leg_match(each.book, each.price, share, -each.side, parent, each) for each, share in shares]
    return nets, matches


def _queue(side: LegSide, with_legging: bool) -> Iterator[Order]:
    """The orders at the best price that has any."""
    for level in side.orders.levels():
        assert level.first is not None
        if with_legging or level.first.proxy is None:
            return (order for order in level.orders() if with_legging or order.proxy is None)
    return iter(())


def _allot(queue: Iterator[Order], size: int, taken: Counter[Order]) -> list[tuple[Order, int]]:
    shares = []
    for order in queue:
        if share := min(size, order.leaves - taken[order]):
            shares.append((order, share))
            taken[order] += share
            size -= share
        if not size:
            break
    return shares


def _execute(market: Market, nets: list[NetMatch], matches: list[LegMatch]) -> None:
    for match in matches:
        for side in (match.book.bids, match.book.asks):
            first = side.top.first if side.top is not None else None
            if (
                first is not None
                and isinstance(first.proxy, LeggingOrder)
                and side.side * (side.best - match.price) > 0
            ):
                # The public sees it go before any trade at a worse price.
                first.proxy.withdraw(market)
                market_data.publish(market, match.book)
    for order in nets[0].orders:
        if order.terms.order_type == "box_top" and not is_price(order.price):
            order.price = nets[0].price
            if isinstance(order.place, Exposure):
                order.place.reprice(order.price)
    execute(market, nets, matches)
