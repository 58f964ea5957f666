"""What is kept of an order after it has left retention, since its trades can still be busted or adjusted.

The trades hold the order as each fill left it. A remnant adds what came later: a replace, the end, a correction.
"""

from collections import OrderedDict
from typing import Any, Final

import msgspec

from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Step
from boxsim_engine.state.history import leg_symbol
from boxsim_engine.state.market import Market

_TOPIC: Final = "corrected_order"


class _Remnants:
    def __init__(self) -> None:
        self.by_order_id: OrderedDict[int, list[Step]] = OrderedDict()


def of_order(market: Market, order_id: int) -> list[Step]:
    return market.state_of(_Remnants).by_order_id.get(order_id, [])


def keep(market: Market, order_id: int, steps: list[Step]) -> None:
    """Keep the last of these steps, and the last about each leg."""
    remnants = market.state_of(_Remnants).by_order_id
    latest = {leg_symbol(step): step for step in [*remnants.pop(order_id, ()), *steps]}
    remnants[order_id] = list(latest.values())
    market.events.append(Fact(_TOPIC, str(order_id), msgspec.to_builtins(remnants[order_id])))
    if len(remnants) > 2 * market.config.trades_kept:
        oldest, _ = remnants.popitem(last=False)
        market.events.append(Fact(_TOPIC, str(oldest), None))


def _restore(market: Market, key: str, value: Any) -> None:
    market.state_of(_Remnants).by_order_id[int(key)] = msgspec.convert(value, list[Step])


RESTORERS: Final = {_TOPIC: _restore}
