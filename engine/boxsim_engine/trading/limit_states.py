"""IM-7080-1: no order without a limit while the underlying is in a Limit or Straddle State (SR-BOX-2013-12)."""

from typing import Final

from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market, OptionClass, Underlying
from boxsim_engine.state.order import Refusal
from boxsim_engine.terms.config import LIMIT_STATE_AMENDMENT
from boxsim_engine.terms.vocabulary import OrderType
from boxsim_engine.trading.routing import Route

RULE: Final = "IM-7080-1"
STATE_NAMES: Final = {"limit": "Limit State", "straddle": "Straddle State"}
_UNPRICED_TYPES: Final = {"market": "Market", "market_on_opening": "Market-on-Opening", "box_top": "BOX-Top"}


def applies(market: Market, underlying: Underlying) -> bool:
    return underlying.state in STATE_NAMES and market.rules.in_force(LIMIT_STATE_AMENDMENT)


def refusal(market: Market, option_class: OptionClass, order_type: OrderType) -> Refusal | None:
    """Why an order of this type, simple, complex or for a PIP, is not taken now."""
    underlying = option_class.underlying
    if order_type == "limit" or not applies(market, underlying):
        return None
    return Refusal(
        f"a {_UNPRICED_TYPES[order_type]} order is not taken while {describe(underlying)}", RULE, "wrong_state"
    )


def pause_rule(market: Market) -> str:
    """SR-BOX-2013-12 renumbered it."""
    return "IM-7080-2" if market.rules.in_force(LIMIT_STATE_AMENDMENT) else "IM-7080-1"


def halt_refusal(market: Market, option_class: OptionClass) -> Refusal:
    text, underlying = f"trading in {option_class.root} is halted", option_class.underlying
    if underlying.state == "paused":
        return Refusal(f"{text}: {underlying.symbol} is in a Trading Pause", pause_rule(market), "closed")
    return Refusal(text, "7080", "closed")


def describe(underlying: Underlying) -> str:
    return f"{underlying.symbol} is in a {STATE_NAMES[underlying.state]}"


def cancel_waiting(market: Market, underlying: Underlying) -> None:
    """What counts is how an order was entered, even if it has taken a price since. Footnote 6 spares auctions."""
    for order in market.live_orders():
        name, place = _UNPRICED_TYPES.get(order.terms.order_type), order.place
        if name is None or place is None or order.state == "in_auction":
            continue
        if order.book.option_class.underlying is not underlying:
            continue
        if not isinstance(place, Route):
            lifecycle.cancel(market, order, RULE, f"{name} order cancelled: {describe(underlying)}")
        elif place.cancel_on_return is None:
            cause = f"{underlying.symbol} entered a {STATE_NAMES[underlying.state]}"
            place.cancel_on_return = Refusal(f"{name} order cancelled on its return, after {cause}", RULE)
            lifecycle.record(market, order, "noted", RULE, f"routed away, so cancelled only on return; {cause}")
