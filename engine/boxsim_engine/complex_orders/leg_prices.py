"""Whole-cent leg prices, each within its own range, that add up to a net price exactly."""

from collections.abc import Sequence
from typing import NamedTuple


class LegRange(NamedTuple):
    weight: int  # the leg's ratio, negative if it is sold
    low: int
    high: int
    fair: int  # the price to stay close to, from low to high


def net_range(legs: Sequence[LegRange]) -> tuple[int, int]:
    lowest = sum(leg.weight * (leg.low if leg.weight > 0 else leg.high) for leg in legs)
    highest = sum(leg.weight * (leg.high if leg.weight > 0 else leg.low) for leg in legs)
    return lowest, highest


def split(legs: Sequence[LegRange], net: int) -> list[int] | None:
    """One price per leg, or None only if there are no such prices. The work does not grow with the ranges."""
    lowest, highest = net_range(legs)
    if not lowest <= net <= highest or any(leg.low > leg.high for leg in legs):
        return None
    prices = [leg.fair for leg in legs]
    missing = net - sum(leg.weight * leg.fair for leg in legs)
    # First each leg takes an equal share of what is missing, then any leg with room takes what the others could not.
    for shares in (range(len(legs), 0, -1), [1] * len(legs)):
        for position, (leg, share) in enumerate(zip(legs, shares, strict=True)):
            cents = abs(missing) // (share * abs(leg.weight))
            wanted = prices[position] + (cents if missing * leg.weight > 0 else -cents)
            price = min(max(wanted, leg.low), leg.high)
            missing -= leg.weight * (price - prices[position])
            prices[position] = price
    return _make_up(legs, prices, missing) if missing else prices


def _make_up(legs: Sequence[LegRange], prices: list[int], missing: int) -> list[int] | None:
    """Move the prices so as to add `missing`, which is less than the largest ratio.

    If any solution exists, one lies within twice that ratio in one-cent moves: the moves can be ordered so that
    their running sum stays within that ratio of zero, and those between two equal sums can be left out.
    """
    reach = 2 * max(abs(leg.weight) for leg in legs)
    zero = reach * sum(abs(leg.weight) for leg in legs)
    moves = [
        range(max(leg.low - price, -reach), min(leg.high - price, reach) + 1)
        for leg, price in zip(legs, prices, strict=True)
    ]
    # Bit `zero + n` of sums[k] is set if the first k legs can together add n.
    sums = [1 << zero]
    for leg, allowed in zip(legs, moves, strict=True):
        sums.append(_widened(sums[-1], leg.weight, allowed))
    if not sums[-1] >> (zero + missing) & 1:
        return None
    for position in reversed(range(len(legs))):
        weight = legs[position].weight
        for move in sorted(moves[position], key=abs):
            rest = missing - weight * move
            if rest >= -zero and sums[position] >> (zero + rest) & 1:
                prices[position] += move
                missing = rest
                break
    return prices


def _widened(sums: int, weight: int, moves: range) -> int:
    sums >>= -min(weight * moves[0], weight * moves[-1])
    covered = 1
    while covered < len(moves):
        more = min(covered, len(moves) - covered)
        sums |= sums << (more * abs(weight))
        covered += more
    return sums
