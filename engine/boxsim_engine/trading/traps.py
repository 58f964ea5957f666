"""Refusals on demand, so that a client can rehearse them with an order that is otherwise good."""

from typing import Any, Final

import msgspec

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import HOUSE, ClearTraps, SetTrap
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.market import Fact
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Refusal
from boxsim_engine.terms.vocabulary import OPERATOR

MAX_TRAPS: Final = 1000


def set_trap(market: Market, trap: SetTrap) -> None:
    if trap.symbol:
        market.book(trap.symbol)
    if len(market.traps) >= MAX_TRAPS:
        raise CommandError(f"the limit of {MAX_TRAPS} traps is reached")
    _keep(market, [*market.traps, trap])


def clear(market: Market, command: ClearTraps) -> None:
    _keep(market, [])


def spring(market: Market, action: str, terms: NewOrder) -> Refusal | None:
    """Use up the oldest trap that this order walks into."""
    for position, trap in enumerate(market.traps):
        if trap.action == action and _matches(trap, terms):
            rest = [msgspec.structs.replace(trap, count=trap.count - 1)] if trap.count > 1 else []
            _keep(market, market.traps[:position] + rest + market.traps[position + 1 :])
            return Refusal(trap.text, OPERATOR)
    return None


def _matches(trap: SetTrap, terms: NewOrder) -> bool:
    is_owner = trap.participant == terms.participant if trap.participant else terms.participant != HOUSE
    return (
        is_owner
        and terms.origin == "order"
        and trap.cl_ord_id in ("", terms.cl_ord_id)
        and trap.symbol in ("", terms.symbol)
        and trap.side in (0, terms.side)
    )


def _keep(market: Market, traps: list[SetTrap]) -> None:
    market.traps = traps
    market.events.append(Fact("traps", "", msgspec.to_builtins(traps) or None))


def _restore(market: Market, key: str, traps: Any) -> None:
    market.traps = msgspec.convert(traps, list[SetTrap])


HANDLERS: Final = {SetTrap: set_trap, ClearTraps: clear}
RESTORERS: Final = {"traps": _restore}
