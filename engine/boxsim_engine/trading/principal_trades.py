"""Rule 7140: a firm shows its customer's order for a second before it trades with it as principal.

It is a rule of conduct, so a breach is flagged and the trade stands.
"""

from typing import Final

from boxsim_engine.events.market import Notice
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import CUSTOMERS, MILLISECOND, SECOND, TradeKind

_EXEMPT: Final = ("pip", "facilitation", "solicitation", "opening")


def check(market: Market, one: Order, other: Order, kind: TradeKind) -> None:
    agency, principal = (one, other) if one.terms.capacity in CUSTOMERS else (other, one)
    if kind in _EXEMPT or agency.terms.capacity not in CUSTOMERS or principal.terms.capacity in CUSTOMERS:
        return
    if not market.same_firm(agency, principal):
        return
    shown = _shown_since(agency, market.now)
    was_already_there = shown - _shown_since(principal, market.now) >= SECOND
    if market.now - shown >= SECOND or was_already_there:
        return
    firm = market.accounts[agency.terms.participant].participant.firm
    text = (
        f"{firm} traded as principal with its customer's order {agency.id} "
        f"after {(market.now - shown) // MILLISECOND} ms; it must be shown for one second"
    )
    lifecycle.record(market, agency, "noted", "7140", text)
    lifecycle.record(market, principal, "noted", "7140", text)
    market.events.append(Notice(text, "7140"))


def _shown_since(order: Order, now: int) -> int:
    """Time at another limit, or with an Executing Participant, does not count."""
    since = now
    for step in reversed(order.history):
        if step.terms.price != order.terms.price:
            break
        if step.kind in ("booked", "exposed"):
            since = step.time
    return since
