"""A strategy whose orders are far from its legs' prices sleeps, so that a quote on a leg costs it nothing.

Each leg keeps the band in which its best prices can move without waking any of its sleepers.
"""

from typing import Final

from boxsim_engine.complex_orders.strategy import LegMarket, Strategy
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL

_LEAST_ROOM: Final = 2  # in cents; a narrower band would wake the leg's other sleepers at almost every quote


def settle(strategy: Strategy, distance: int) -> None:
    """Put a strategy to sleep if its net prices must move this far before it can do anything, or else wake it."""
    room = (distance - 1) // strategy.total_ratio
    is_asleep = room >= _LEAST_ROOM
    if is_asleep:
        for leg in strategy.legs:
            for side in leg.sides.values():
                side.lowest = max(side.lowest, side.orders.best - room)
                side.highest = min(side.highest, side.orders.best + room)
    if is_asleep != strategy.is_asleep:
        strategy.is_asleep = is_asleep
        for leg in strategy.legs:
            if is_asleep:
                del leg.awake[strategy]
            else:
                leg.awake[strategy] = None


def due(leg: LegMarket) -> list[Strategy]:
    """The strategies to look at, now that this leg has moved."""
    bids, asks = leg.sides[BUY], leg.sides[SELL]
    is_in_band = bids.lowest <= bids.orders.best <= bids.highest and asks.lowest <= asks.orders.best <= asks.highest
    if is_in_band and leg.book.exposed is None:
        return sorted(leg.awake, key=leg.working.__getitem__)
    for side in (bids, asks):
        side.lowest, side.highest = -NO_PRICE, NO_PRICE
    return list(leg.working)
