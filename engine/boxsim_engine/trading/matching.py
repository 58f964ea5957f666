"""Rule 7130: an incoming order meets resting and exposed orders by price, then time, inside the NBBO."""

from collections.abc import Iterable

from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import NO_PRICE, TradeKind
from boxsim_engine.trading import trades


def protected_range(order: Order) -> tuple[int, int]:
    """The best and the worst price at which the order may trade without trading through an away market."""
    side, book = order.side, order.book
    if order.terms.handling == "iso":
        return -side * NO_PRICE, order.price
    away = book.contra(side).away
    return book.own(side).away, away if order.reaches(away) else order.price


def match(market: Market, order: Order, best: int, worst: int) -> Order | None:
    """Trade at prices from `best` to `worst`, as the order sees them.

    Stops at a resting order priced beyond `best`, which an away quote has crossed, and returns it.
    """
    book, side = order.book, order.side
    contra = book.contra(side)
    kind: TradeKind = "iso" if order.terms.handling == "iso" else "regular"
    while order.leaves:
        resting = contra.top.first if contra.top is not None and side * (worst - contra.best) >= 0 else None
        if resting is not None and side * (resting.price - best) < 0:
            return resting
        response = None if book.exposed is None else _best_response(order, worst)
        if response is not None and (resting is None or _goes_first(response, resting)):
            price, exposure = response
            size = min(order.leaves, exposure.order.leaves)
            trades.execute(market, order, exposure.order, price, size, exposure.rule, kind)
        elif resting is None:
            break
        elif resting.proxy is not None:
            resting.proxy.execute(market, resting, order, min(order.leaves, resting.leaves))
        else:
            trades.execute(market, order, resting, resting.price, min(order.leaves, resting.leaves), "7130", kind)
    return None


def available(order: Order, best: int, worst: int) -> int:
    """How much `match` is sure to fill, counted no further than the order's size."""
    side = order.side
    total = 0
    for _, queue in _exposed_within(order, worst):
        for exposure in queue:
            total += exposure.order.leaves
            if total >= order.leaves:
                return total
    for level in order.book.contra(side).levels():
        if total >= order.leaves or side * (worst - level.price) < 0:
            break
        if side * (level.price - best) >= 0:
            total += level.size
            # A Legging Order can go when another one takes its second leg.
            entry = level.last
            while entry is not None and entry.proxy is not None:
                total -= entry.leaves
                entry = entry.ahead
    return total


def _exposed_within(order: Order, worst: int) -> list[tuple[int, Iterable[Exposure]]]:
    """The queues of exposed orders that this one can trade with, and at what price."""
    side, book = order.side, order.book
    found: list[tuple[int, Iterable[Exposure]]] = []
    if book.exposed is not None:
        bound = book.own(side).national()
        for (their_side, their_price), queue in book.exposed.queues.items():
            # The exposed order gets the NBBO if that has moved in its favour.
            price = their_price if side * (their_price - bound) >= 0 else bound
            if their_side != side and side * (worst - price) >= 0:
                found.append((price, queue))
    return found


def _best_response(order: Order, worst: int) -> tuple[int, Exposure] | None:
    firsts = [(price, next(iter(queue))) for price, queue in _exposed_within(order, worst)]
    return min(firsts, key=lambda first: (order.side * first[0], first[1].priority)) if firsts else None


def _goes_first(response: tuple[int, Exposure], resting: Order) -> bool:
    price, exposure = response
    if price != resting.price:
        return resting.side * (price - resting.price) > 0
    return exposure.priority < resting.time_priority()
