"""Rule 7240(b)(3)(iii)(A): a Complex Order trades as far as it can at or inside both the cNBBO and the cBBO."""

from collections import Counter
from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import groupby
from typing import Final, NamedTuple

from boxsim_engine.complex_orders import legging
from boxsim_engine.complex_orders.execution import LegMatch, NetMatch, execute, leg_match
from boxsim_engine.complex_orders.leg_books import LegBooks
from boxsim_engine.complex_orders.legging import LeggingOrder
from boxsim_engine.complex_orders.net_prices import Crossing, NetMarket, can_use_legging
from boxsim_engine.complex_orders.strategy import Strategy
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


class Move(NamedTuple):
    """An order's next execution: with another Complex Order, or else with the markets of its legs."""

    price: int
    legs: LegBooks
    contra: Order | None = None
    crossing: Crossing | None = None


def in_priority(strategy: Strategy, side: int) -> Iterator[Waiting]:
    """The book must not change meanwhile."""
    book = strategy.book
    resting = (
        Waiting(-side * level.price, order.priority, level.price, order)
        for level in book.own(side).levels()
        for order in level.orders()
    )
    if book.exposed is None:
        return resting
    exposed = book.exposed.in_priority(side)
    return merge((Waiting(-side * each.price, each.priority, each.price, each.order) for each in exposed), resting)


def next_move(market: Market, strategy: Strategy, order: Order, with_legging: bool = True) -> Move | None:
    for each in legging.standing_on(strategy):
        each.check(market)
    contra = next(in_priority(strategy, -order.side), None)
    view = NetMarket(strategy, with_legging) if contra is not None and order.reaches(contra.price) else None
    return _choose(order.side, order.price, LegBooks(market, strategy, order, with_legging), view, contra)


def trade(market: Market, strategy: Strategy, order: Order, with_legging: bool = True) -> None:
    """The order may be incoming, exposed or resting, and what is left of it stays where it is."""
    while order.leaves and (move := next_move(market, strategy, order, with_legging)) is not None:
        if move.contra is not None and move.crossing is not None:
            cross(market, strategy, order, move.contra, move.crossing)
        elif not _leg_in(market, strategy, order, move):
            with_legging = False


def fill_or_kill(market: Market, strategy: Strategy, order: Order) -> None:
    """Trade all of the order or none. It counts on Legging Orders unless two of them count on the same contracts."""
    sides = [side for _, side in strategy.takes[order.side]]
    relied_on = [side.legging.other_leg for side in sides if side.legging and can_use_legging(strategy, side)]
    for with_legging in (True, False) if 0 < len(relied_on) == len(set(relied_on)) else (False,):
        if _can_fill(market, strategy, order, with_legging):
            trade(market, strategy, order, with_legging)
            return


def _can_fill(market: Market, strategy: Strategy, order: Order, with_legging: bool) -> bool:
    side, limit, wanted = order.side, order.price, order.leaves
    legs, view = LegBooks(market, strategy, order, with_legging), NetMarket(strategy, with_legging)
    contras = in_priority(strategy, -side)
    contra = next(contras, None)
    while wanted > 0:
        move = _choose(side, limit, legs, view, contra)
        if move is None:
            return False
        if move.contra is not None:
            wanted -= move.contra.leaves
            contra = next(contras, None)
        else:
            units = legs.units()
            wanted -= units
            view.take(side, [queue.take(units) for queue in legs.queues])
        if order.terms.order_type == "box_top" and not is_price(limit):
            limit = move.price
    return True


def _choose(side: int, limit: int, legs: LegBooks, view: NetMarket | None, contra: Waiting | None) -> Move | None:
    """The better price, and at one price the legs."""
    price = legs.price()
    crossing = None if contra is None or view is None else view.crossing(side, contra.price, limit)
    if contra is not None and crossing is not None and (price is None or side * (crossing.net - price) < 0):
        return Move(crossing.net, legs, contra.order, crossing)
    return Move(price, legs) if price is not None and side * (limit - price) >= 0 else None


def cross(market: Market, strategy: Strategy, order: Order, contra: Order, crossing: Crossing) -> None:
    units = min(order.leaves, contra.leaves)
    matches = [
        leg_match(market_of_leg.book, price, units * leg.ratio, order.side * leg.side, order, contra)
        for leg, market_of_leg, price in zip(strategy.keys.legs, strategy.legs, crossing.leg_prices, strict=True)
    ]
    _execute(market, [NetMatch(strategy, (order, contra), crossing.net, units, RULE)], matches)


def _leg_in(market: Market, strategy: Strategy, order: Order, move: Move) -> bool:
    """This fails only if two Legging Orders count on the same contracts for their other legs."""
    units = min(order.leaves, move.legs.units())
    while units:
        plan = _plan(market, NetMatch(strategy, (order,), move.price, units, RULE), move.legs)
        if plan is not None:
            _execute(market, *plan)
            return True
        units //= 2
    return False


def _plan(market: Market, net: NetMatch, legs: LegBooks) -> tuple[list[NetMatch], list[LegMatch]] | None:
    (order,), nets, matches = net.orders, [net], []
    taken: Counter[Order] = Counter()
    for queue in legs.queues:
        price = queue.next[0].price
        for contra, size in _allot([each.order for each in queue.next], net.units * queue.ratio, taken):
            proxy = contra.proxy
            if not isinstance(proxy, LeggingOrder):
                matches.append(leg_match(contra.book, price, size, -contra.side, order, contra))
                continue
            parent, backing = proxy.parent, _back(market, proxy, size, taken, can_be_smaller=net.units > 1)
            if parent is None or backing is None:
                return None
            other_price, shares = backing
            nets.append(proxy.net_match(price, other_price, size))
            matches.append(leg_match(contra.book, price, size, -contra.side, order, parent))
            matches += [leg_match(each.book, other_price, share, -each.side, parent, each) for each, share in shares]
    return nets, matches


def _back(
    market: Market, proxy: LeggingOrder, size: int, taken: Counter[Order], can_be_smaller: bool
) -> tuple[int, list[tuple[Order, int]]] | None:
    """The best price at which a Legging Order's other leg gets this many contracts, and from whom."""
    for price, level in groupby(proxy.other_interest(market), lambda each: each.price):
        shares = _allot((each.order for each in level), size, taken)
        if sum(share for _, share in shares) == size:
            return price, shares
        if can_be_smaller:
            break
    return None


def _allot(queue: Iterable[Order], size: int, taken: Counter[Order]) -> list[tuple[Order, int]]:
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
