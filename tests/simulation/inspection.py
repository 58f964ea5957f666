"""What must hold of the engine's state between two steps."""

from boxsim_engine.auctions import starting
from boxsim_engine.complex_orders.net_prices import NetMarket
from boxsim_engine.complex_orders.strategy import Strategies
from boxsim_engine.directed_orders.hand_over import WithEp
from boxsim_engine.errors.reviews import Reviews
from boxsim_engine.terms.config import LIMIT_STATE_AMENDMENT
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, SECOND
from boxsim_engine.trading.routing import Route
from tests.simulation.audit import QUANTITY
from tests.simulation.expectations import expect

NOT_CROSSED = "no crossed book"
ONE_PLACE = "every order is in exactly one place"
PRIORITY = "queues are in time order"
DEADLINES = "nothing waits beyond its time"
LIMIT_STATE = "no unpriced order waits in a limit state"

_LONGEST_WAIT = 3 * SECOND  # of any exposure, auction, route or Executing Participant in these settings


def inspect(market, audit, reached):
    """Gives each book's bids and offers, counted from its orders, as (price, size, orders, customers' size)."""
    found = []  # each order with the state that its place implies
    depths = {}
    for symbol, book in market.books.items():
        bids, asks = depths[symbol] = _walk(book.bids, audit, found), _walk(book.asks, audit, found)
        for exposure in book.exposures:
            found.append((exposure.order, "exposed"))
        if book.series is not None and book.phase == "trading":
            expect(not (bids and asks) or bids[0][0] < asks[0][0], NOT_CROSSED, symbol, bids, asks)
            for levels in (bids, asks):
                expect(not levels or 0 < levels[0][0] <= MAX_PRICE, NOT_CROSSED, symbol, "has no price", levels)
            if book.bids.away >= book.asks.away:
                reached["away markets locked" if book.bids.away == book.asks.away else "away markets crossed"] += 1
    for auction in starting.running(market):
        found += [(order, "in_auction") for order in (auction.agency, auction.contra, *auction.responses)]
    for strategy in market.state_of(Strategies).by_book.values():
        _check_strategy(strategy, reached)
    _check_places(market, audit, found)
    for review in market.state_of(Reviews).by_id.values():
        if review.state == "pending" and review.ruling.deadline <= market.now:
            expect(False, DEADLINES, review)
    return depths


def _walk(side, audit, found):
    levels = []
    for level in side.levels():
        size = customers = count = since = 0
        for order in level.orders():
            size += order.leaves
            count += 1
            if order.terms.capacity == "customer":
                customers += order.leaves
            if order.place is not side or order.price != level.price or order.leaves <= 0:
                expect(False, ONE_PLACE, f"order {order.id} does not belong at {level.price}")
            if order.proxy is None:
                found.append((order, "resting"))
                step = audit.placed.get(order.id)
                if step is None or step.number < since:
                    expect(False, ONE_PLACE if step is None else PRIORITY, order.history[-1])
                since = step.number
            else:
                expect(order.id in audit.live, ONE_PLACE, f"a Legging Order outlives order {order.id}")
                since = float("inf")
        if (size, count, customers) != (level.size, level.count, level.customer_size):
            expect(False, QUANTITY, f"the totals at {level.price} are not those of its orders")
        levels.append((level.price, size, count, customers))
    if levels and (side.best != levels[0][0] or levels != sorted(levels, reverse=side.side == BUY)):
        expect(False, PRIORITY, levels)
    return levels


def _check_strategy(strategy, reached):
    """Complex Orders may lock or cross, but only while no leg prices inside the NBBO would let them trade."""
    book = strategy.book
    if not (book.bids.top or book.asks.top) or not strategy.is_trading():
        return
    if book.bids.best >= book.asks.best:
        reached["Complex Orders crossed, with no leg prices"] += 1
        crossing = NetMarket(strategy).crossing(BUY, book.asks.best, book.bids.best)
        expect(crossing is None, NOT_CROSSED, book.symbol, crossing)
    for side in (book.bids, book.asks):
        net = sum(weight * contra.best for weight, contra in strategy.takes[side.side])
        if side.top and side.side * (side.best - net) >= 0:
            price = NetMarket(strategy, with_legging=False).implied(side.side)
            is_plain = price is not None and price == NetMarket(strategy).implied(side.side)
            expect(not is_plain or side.side * (side.best - price) < 0, NOT_CROSSED, book.symbol, "reaches its legs")


def _check_places(market, audit, found):
    states = {order.id: state for order, state in found}
    expect(len(states) == len(found), ONE_PLACE, "an order is in two places")
    if not states.keys() <= audit.live.keys():
        expect(False, ONE_PLACE, f"{states.keys() - audit.live.keys()} have ended and still have a place")
    for order_id, step in audit.live.items():
        order = market.orders.get(order_id)
        if order is None or order.place is None:
            expect(False, ONE_PLACE, "it is live and nowhere", step)
        state = states.get(order_id) or _state_elsewhere(order)
        if not state == order.state == step.state:
            expect(False, ONE_PLACE, f"its place says {state}, and the order {order.state}", step)
        is_shelved = state == "with_ep" and step.terms.origin == "quote"
        # What a guarantee trades is taken off the shelved quote without a step.
        if order.filled != step.filled or (order.leaves != step.leaves and not is_shelved):
            expect(False, QUANTITY, f"it has {order.leaves} left and {order.filled} filled", step)
        if state != "resting" and not is_shelved:
            expect(market.now - audit.placed[order_id].time <= _LONGEST_WAIT, DEADLINES, step)
        if step.terms.order_type != "limit" and state not in ("in_auction", "routed"):
            is_restricted = order.book.option_class.underlying.state in ("limit", "straddle")
            expect(not is_restricted or market.rules.as_of < LIMIT_STATE_AMENDMENT, LIMIT_STATE, step)


def _state_elsewhere(order):
    place = order.place
    if isinstance(place, Route):
        return "routed" if place.order is order else None
    if isinstance(place, WithEp):
        return "with_ep" if place.direction in order.book.watchers else None
    # A shelved quote or a guarantee waits for a Directed Order in its series.
    is_held = any(getattr(watcher, "guarantee", None) for watcher in order.book.watchers)
    return "with_ep" if order.terms.origin == "quote" and is_held else None
