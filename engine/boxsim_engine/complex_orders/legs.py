"""The legs as a sender wrote them, and the one way in which a strategy's book has them."""

from collections.abc import Sequence

from boxsim_engine.commands.orders import Leg
from boxsim_engine.events.orders import Step
from boxsim_engine.terms.vocabulary import BUY


def orientation(legs: Sequence[Leg]) -> int:
    """1 if the book has these legs on the same sides, -1 if it has them all reversed, and so the side and price too."""
    return min((leg.symbol, leg.side) for leg in legs)[1] if legs else BUY


def canonical(legs: Sequence[Leg]) -> tuple[Leg, ...]:
    """By root, expiry, calls before puts, and strike. The first leg is bought."""
    sign = orientation(legs)
    return tuple(Leg(leg.symbol, sign * leg.side, leg.ratio) for leg in sorted(legs, key=lambda leg: leg.symbol))


def are_same(one: Sequence[Leg], other: Sequence[Leg]) -> bool:
    """Whether they differ in nothing but their order and their senders' names for them."""
    return orientation(one) == orientation(other) and canonical(one) == canonical(other)


def leg_notional(history: Sequence[Step], symbol: str) -> int:
    """The sum of price times size over an order's fills in one leg."""
    for step in reversed(history):
        fill = step.fill
        if fill is not None and fill.leg >= 0 and step.terms.legs[fill.leg].symbol == symbol:
            return fill.leg_notional
    return 0
