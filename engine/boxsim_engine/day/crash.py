"""Rule 7110(e)(1)(iii): a restart is Triggering Event 3, and ends whatever was in flight."""

from typing import Final

from boxsim_engine.commands.crash import Crash
from boxsim_engine.commands.market import HostError
from boxsim_engine.complex_orders import listing as strategies
from boxsim_engine.events.market import ExposureEnded
from boxsim_engine.requests import entry
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place
from boxsim_engine.trading import session_orders

# An order in one of these states has done nothing that is lost, so it starts again instead of being cancelled.
_STARTS_AGAIN: Final = ("exposed", "with_ep")
_LOST: Final = {"routed": ", and the away answer was lost", "in_auction": ", which ended the auction"}


class Interrupted(Place):
    """Holds a restored order that was not resting, until the crash is dealt with."""

    def __init__(self, order: Order) -> None:
        self.state = order.state
        self.shelter = _shelter(order)

    def withdraw(self, market: Market, order: Order) -> None:
        if self.state == "exposed":
            market.events.append(ExposureEnded(order.book.symbol, order.id, order.side))

    def shelters_from_trigger(self, order: Order) -> str:
        return self.shelter


def _shelter(order: Order) -> str:
    """SR-BOX-2012-019 spares a Session Order in the exposure of Rule 7130(b), and in no other exposure."""
    if order.state == "with_ep":
        return "7110(e)(1)(iii)(C)(2)"
    rules = [step.rule for step in order.history if step.kind == "exposed"]
    return "7110(e)(1)(iii)(C)(1)" if order.state == "exposed" and rules[-1:] == ["7130(b)"] else ""


def crash(market: Market, command: Crash) -> None:
    in_flight = [order for order in market.orders.values() if isinstance(order.place, Interrupted)]
    for order in in_flight:
        if order.state not in _STARTS_AGAIN or order.terms.origin == "quote":
            text = f"the Trading Host restarted (Triggering Event 3){_LOST.get(order.state, '')}"
            lifecycle.cancel(market, order, session_orders.RULE, text, cause="trigger")
    session_orders.host_error(market, HostError())
    strategies.watch_restored(market)
    for order in in_flight:
        if isinstance(order.place, Interrupted):
            market.in_hand = order
            rule = order.place.shelter or session_orders.RULE
            lifecycle.lift(market, order)
            lifecycle.record(market, order, "noted", rule, "the Trading Host restarted, so it is filtered again")
            entry.work(market, order)


HANDLERS: Final = {Crash: crash}
