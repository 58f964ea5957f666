"""Rule 7110(e)(1)(iii): a restart is Triggering Event 3, and ends whatever was in flight."""

from typing import Final

from boxsim_engine.commands.crash import Crash
from boxsim_engine.commands.market import HostError
from boxsim_engine.events.market import ExposureEnded
from boxsim_engine.requests import entry
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place
from boxsim_engine.trading import session_orders

# The filing keeps these active through a Triggering Event, so they start again instead of being cancelled.
_SHELTERS: Final = {"exposed": "7110(e)(1)(iii)(C)(1)", "with_ep": "7110(e)(1)(iii)(C)(2)"}
_LOST: Final = {"routed": ", and the away answer was lost", "in_auction": ", which ended the auction"}


class Interrupted(Place):
    """Holds a restored order that was not resting, until the crash is dealt with."""

    def __init__(self, order: Order) -> None:
        self.state = order.state

    def withdraw(self, market: Market, order: Order) -> None:
        if self.state == "exposed":
            market.events.append(ExposureEnded(order.book.symbol, order.id, order.side))

    def shelters_from_trigger(self, order: Order) -> str:
        return _SHELTERS.get(self.state, "")


def crash(market: Market, command: Crash) -> None:
    in_flight = [order for order in market.orders.values() if isinstance(order.place, Interrupted)]
    for order in in_flight:
        if order.state not in _SHELTERS or order.terms.origin == "quote":
            text = f"the Trading Host restarted (Triggering Event 3){_LOST.get(order.state, '')}"
            lifecycle.cancel(market, order, session_orders.RULE, text)
    session_orders.host_error(market, HostError())
    for order in in_flight:
        if isinstance(order.place, Interrupted):
            market.in_hand = order
            rule = _SHELTERS[order.state]
            lifecycle.lift(market, order)
            lifecycle.record(market, order, "noted", rule, "the Trading Host restarted, so it is filtered again")
            entry.work(market, order)


HANDLERS: Final = {Crash: crash}
