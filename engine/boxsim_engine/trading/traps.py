"""Traps: a test has the exchange refuse, hold or fill what a client sends, although the request is good."""

from typing import Any, Final

import msgspec

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import HOUSE, ClearTraps, SetTrap, TrapAction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.market import Fact
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Refusal
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import MAX_QUANTITY, OPERATOR

MAX_TRAPS: Final = 1000
MAX_PARTS: Final = 1000


def set_trap(market: Market, trap: SetTrap) -> None:
    # With listing on demand, the order that walks into the trap may be the one that lists its series.
    if trap.symbol and not (market.config.listing.on_demand and parse_symbol(trap.symbol)):
        market.book(trap.symbol)
    fault = _fault(trap)
    if fault:
        raise CommandError(fault)
    if len(market.traps) >= MAX_TRAPS:
        raise CommandError(f"the limit of {MAX_TRAPS} traps is reached")
    _keep(market, [*market.traps, trap])


def clear(market: Market, command: ClearTraps) -> None:
    """What a trap has already caught runs its course."""
    _keep(market, [])


def spring(market: Market, action: TrapAction, terms: NewOrder) -> Refusal | None:
    """The refusal of the oldest trap that this order walks into."""
    trap = catch(market, action, terms)
    return None if trap is None else Refusal(trap.text, OPERATOR)


def catch(market: Market, action: TrapAction, terms: NewOrder) -> SetTrap | None:
    """Find the oldest trap that this order walks into, and count it off."""
    for position, trap in enumerate(market.traps):
        if trap.action == action and _matches(trap, terms):
            if trap.count:
                rest = [msgspec.structs.replace(trap, count=trap.count - 1)] if trap.count > 1 else []
                _keep(market, market.traps[:position] + rest + market.traps[position + 1 :])
            return trap
    return None


def _fault(trap: SetTrap) -> str:
    if trap.count < 0 or trap.ms < 0:
        return "neither count nor ms can be negative"
    if trap.parts and trap.action != "fill":
        return f"parts are for a fill trap, not for {trap.action}"
    if trap.ms and trap.action not in ("fill", "hold_cancel"):
        return f"ms is for a fill or hold_cancel trap, not for {trap.action}"
    if trap.action == "hold_cancel" and not trap.ms:
        return "a hold_cancel trap needs ms, the time for which the cancel is pending"
    if len(trap.parts) > MAX_PARTS:
        return f"a fill trap has at most {MAX_PARTS} parts, not {len(trap.parts)}"
    if not all(0 < part <= MAX_QUANTITY for part in trap.parts):
        return f"each part is from 1 to {MAX_QUANTITY} contracts"
    return ""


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
