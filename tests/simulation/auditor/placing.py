"""Finds where each live order is, and holds the result against the feed: every order is in exactly one place."""

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.records import ANY, EXPOSED, GONE, IN_AUCTION, INCOMING, RESTING, ROUTED, UNSURE, WITH_EP
from tests.simulation.steps import BUY, SELL

_LEVELS = 6


def follow_exposures(picture, moment):
    """The feed shows all exposures alike. The one that begins at a Directed Order's release is that order's own."""
    for shown in moment.started:
        if shown.kind:
            continue
        order = picture.known.get(shown.order_id)
        expect(order and order.book is shown.book and order.side == shown.side, "feed: it exposes no order", shown)
        direction = order.direction
        if direction and direction.released == moment.now and direction.exposure is None:
            shown.kind, direction.exposure = "directed", shown
        else:
            shown.kind = "complex" if order.terms.legs else "filter"
        order.was_exposed = shown.kind != "complex"
        picture.reached[f"exposure: {shown.kind}"] += 1
        if order.place != GONE:
            order.place = INCOMING


def finished_directions(picture, moment):
    """The filing's list: the order is modified, goes to the PIP, trades in full, is cancelled or ends its exposure."""
    finished = []
    for direction in picture.makers.directions:
        order = direction.order
        if direction.exposure:
            is_waiting = order.book.exposures.get(order.id) is direction.exposure
        else:  # an order that is booked at its release keeps the EP out for as long
            is_waiting = not picture.makers.is_due(moment, direction)
        is_stopped = type(moment.step) is steps.Restart or not order.book.is_trading
        if order.place == GONE or order.role or is_stopped or not is_waiting:
            finished.append(direction)
    return finished


def place(moment, book):
    unsure = {BUY: [], SELL: []}
    levels = {side: {price: [size, count] for price, size, count in book.depth[side]} for side in (BUY, SELL)}
    exposures, shown = book.exposures, 0
    for order in book.orders:
        if order.id in exposures:
            shown += 1
            _move(moment, order, EXPOSED)
            expect(exposures[order.id].size == order.leaves, "feed: an exposure has the wrong size", order)
        elif order.place == RESTING and order.limit is None and book.is_trading:
            _move(moment, order, UNSURE)  # the opening has given it a price
        elif order.place != RESTING:
            _place_order(moment, order)
        if order.place == RESTING:
            level = levels[order.side].get(order.price)
            if level:
                level[0] -= order.leaves
                level[1] -= 1
            elif not _is_hidden(book, order.side, order.price):
                fail("feed: the book lacks a resting order", order, book)
        elif order.place in (UNSURE, ROUTED):
            unsure[order.side].append(order)
    expect(shown == len(exposures), "feed: an order that has ended is still exposed", exposures)
    for side in (BUY, SELL):
        rest = {price: tuple(level) for price, level in levels[side].items() if level != [0, 0]}
        book.legging[side] = _explain(moment, book, side, rest, unsure[side]) if rest or unsure[side] else rest


def _move(moment, order, new):
    if order.place != new:
        if order.place != UNSURE and (order.place, new) != (RESTING, UNSURE):
            order.earliest = moment.number
        order.place, order.since = new, moment.number


def _place_order(moment, order):
    book = order.book
    if order.direction and order.direction.released is None:
        _move(moment, order, WITH_EP)
    elif order.role:
        expect(book.auction, "auction: an order outlives it", order)
        _move(moment, order, IN_AUCTION)
    elif order.place not in (UNSURE, ROUTED):
        is_unpriced = order.limit is None and (book.is_trading or order.terms.kind != "limit")
        _move(moment, order, UNSURE if is_unpriced or _may_be_away(order) else RESTING)
        order.away_since = moment.now


def _may_be_away(order):
    return order.was_exposed and order.terms.handling == "route"


def _is_hidden(book, side, price):
    levels = book.depth[side]
    room = _LEVELS - book.has_legging_orders  # level A takes the place of the sixth
    return len(levels) >= room and side * (levels[-1][0] - price) > 0


def _explain(moment, book, side, rest, unsure):
    """Shares out what the feed shows beyond the resting orders, and gives what is left for Legging Orders."""
    ways = list(_ways(book, side, rest, unsure))
    if not ways:
        fail("feed: the book is not what the reports make it", f"left over on side {side}: {rest}", book, *book.orders)
        return {}
    for number, order in enumerate(unsure):
        prices = {way[number] for way, _ in ways}
        if len(prices) == 1 and (price := prices.pop()) != "hidden":
            _move(moment, order, ROUTED if price == "away" else RESTING)
            if price != "away" and abs(price) != ANY:
                order.limit = price
        else:
            _move(moment, order, UNSURE)
    return max((legging for _, legging in ways), key=len)


def _ways(book, side, rest, unsure):
    """Each way gives a price, "away" or "hidden" for every unsure order, and the levels that remain."""
    if not unsure:
        if all(_has_backers(book, side, price, *level) for price, level in rest.items()):
            yield (), rest
        return
    order = unsure[0]
    choices = [("away", rest)] if _may_be_away(order) else []
    if _is_hidden(book, side, -side * ANY if order.limit is None else order.limit):
        choices.append(("hidden", rest))
    for price, (size, count) in rest.items():
        if order.limit in (None, price) and size >= order.leaves and count:
            less = {**rest, price: (size - order.leaves, count - 1)}
            choices.append((price, {key: level for key, level in less.items() if level != (0, 0)}))
    for choice, less in choices:
        for way, legging in _ways(book, side, less, unsure[1:]):
            yield (choice, *way), legging


def _has_backers(book, side, price, size, count):
    """Rule 7240(c): a Legging Order makes the net price of a two-leg 1:1 Complex Order with the other leg's best."""
    backers = []
    for strategy in book.strategies:
        if strategy.orders and strategy.has_legging_orders and strategy.is_trading:
            (weight, _), (other_weight, other) = sorted(strategy.legs, key=lambda leg: leg[1] is not book)
            for order in strategy.orders:
                net = weight * price + other_weight * other.best(-order.side * other_weight)
                if order.side * weight == side and order.id not in strategy.exposures and order.reaches(net):
                    backers.append(order.leaves)
    return 0 < count <= min(size, len(backers)) and size <= sum(backers)
