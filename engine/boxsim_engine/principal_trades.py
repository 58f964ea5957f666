"""Rule 7140: a firm shows its customer's order for a second before it trades with it as principal.

It is a rule of conduct, so a breach is flagged and the trade stands.
"""

from typing import Final

from boxsim_engine import lifecycle
from boxsim_engine.events.market import Notice
from boxsim_engine.market import Market
from boxsim_engine.order import Order
from boxsim_engine.vocabulary import MILLISECOND, SECOND, TradeKind

_CUSTOMERS: Final = ("customer", "professional")
_EXEMPT: Final = ("pip", "facilitation", "solicitation", "opening")


def check(market: Market, one: Order, other: Order, kind: TradeKind) -> None:
    agency, principal = (one, other) if one.terms.capacity in _CUSTOMERS else (other, one)
    if kind in _EXEMPT or agency.terms.capacity not in _CUSTOMERS or principal.terms.capacity in _CUSTOMERS:
        return
    firm = market.accounts[agency.terms.participant].participant.firm
    if firm != market.accounts[principal.terms.participant].participant.firm:
        return
    arrived = agency.history[0].time
    was_already_there = arrived - principal.history[0].time >= SECOND
    if market.now - arrived >= SECOND or was_already_there:
        return
    text = (
        f"{firm} traded as principal with its customer's order {agency.id} "
        f"after {(market.now - arrived) // MILLISECOND} ms; it must be shown for one second"
    )
    lifecycle.record(market, agency, "noted", "7140", text)
    lifecycle.record(market, principal, "noted", "7140", text)
    market.events.append(Notice(text, "7140"))
