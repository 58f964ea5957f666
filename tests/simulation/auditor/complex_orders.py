"""The Complex Order Filter (SR-BOX-2013-38) and the Complex Order Book, with net prices worked out from the feed."""

from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.records import ANY, EXPOSED, RESTING, UNSURE
from tests.simulation.steps import BUY, SELL

_AMENDED = "2013-09-16"


def _net(strategy, side, price_of):
    """The strategy's bid or offer, or None if a leg lacks the price that it needs."""
    prices = [(weight, price_of(leg, side if weight > 0 else -side)) for weight, leg in strategy.legs]
    return None if any(abs(price) >= ANY for _, price in prices) else sum(weight * price for weight, price in prices)


def _national(strategy, side):
    return _net(strategy, side, lambda leg, leg_side: leg.national(leg_side))


def _has_legging(strategy):
    return any(leg.legging[BUY] or leg.legging[SELL] for _, leg in strategy.legs)


def check_exposure(picture, moment, shown):
    """Step (B). The cNBBO is known for certain only if the legs' books did not move in this moment."""
    order, strategy, side = picture.known[shown.order_id], shown.book, shown.side
    terms = order.terms
    if picture.rules["as_of"] < _AMENDED:
        return expect(terms.kind != "limit", "complex: a Limit order is exposed before the amendment", order)
    expect(terms.handling != "no_exposure" or terms.replaces, "complex: an order that opted out is exposed", order)
    if _has_legging(strategy) or any(leg in moment.depths for _, leg in strategy.legs):
        return
    same, opposite = _national(strategy, side), _national(strategy, -side)
    is_inside = same is None or side * (shown.first_price - same) >= 0
    expect(is_inside, "complex: an exposure is worse than the same side cNBBO", shown, same)
    if terms.kind != "box_top":
        due = opposite if opposite is not None and order.reaches(opposite) else order.limit
        expect(shown.first_price == due, "complex: an exposure has the wrong price", shown, due)


def check_strategy(picture, moment, strategy):
    if not strategy.is_trading:
        return
    for order in strategy.orders:
        if order.terms.kind == "market" or (order.terms.kind == "box_top" and not order.filled and order.limit is None):
            expect(order.place == EXPOSED or order.terms.kind != "market", "complex: a Market order is booked", order)
        if order.terms.unbooked and picture.rules["as_of"] >= _AMENDED and not order.terms.replaces:
            expect(order.place not in (RESTING, UNSURE), "complex: an order is booked against its instructions", order)
    if _has_legging(strategy) or any(leg.exposures or leg.auction for _, leg in strategy.legs):
        return
    best = {side: strategy.best(side) for side in (BUY, SELL)}
    for side, price in best.items():
        if abs(price) < ANY and _reaches_legs(strategy, side, price):
            fail("complex: an order is left that the leg books could fill", strategy, *strategy.legs)
    if best[BUY] >= best[SELL]:
        picture.reached["Complex Orders crossed, with no leg prices"] += 1
        if _has_leg_prices(strategy, best[SELL], best[BUY]):
            fail("complex: the book is crossed though leg prices exist", strategy, *strategy.legs)


def _reaches_legs(strategy, side, price):
    """Step (A): each leg's best price on BOX is within its NBBO, and holds a whole unit."""
    net = 0
    for weight, leg in strategy.legs:
        levels = leg.depth[-side if weight > 0 else side]
        if not levels or levels[0][1] < abs(weight) or not leg.is_within_away(levels[0][0]):
            return False
        net += weight * levels[0][0]
    return side * (price - net) >= 0


def _has_leg_prices(strategy, low, high):
    """Whether leg prices within the legs' NBBO make a net price in this range and strictly inside the cBBO."""
    bid, ask = (_net(strategy, side, lambda leg, leg_side: leg.best(leg_side)) for side in (BUY, SELL))
    low, high = low if bid is None else max(low, bid + 1), high if ask is None else min(high, ask - 1)
    sums, least = 1, 0  # bit n of `sums` says that the legs so far can add up to `least` + n
    for weight, leg in strategy.legs:
        bottom = max(1, leg.national(BUY))
        top = min(bottom + 400, leg.national(SELL))
        least += min(weight * bottom, weight * top)
        before, sums = sums, 0
        for step in range(top - bottom + 1):
            sums |= before << abs(weight) * step
    return any(net >= least and sums >> (net - least) & 1 for net in range(low, high + 1))


def check_implied(strategy):
    """Level A is the legs' best prices on BOX, net."""
    for side, level in strategy.implied.items():
        if level and not _has_legging(strategy):
            due = _net(strategy, side, lambda leg, leg_side: leg.best(leg_side))
            expect(level[0] == due, "feed: level A is not what the legs imply", level, *strategy.legs)
