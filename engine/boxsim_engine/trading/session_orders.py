"""Rule 7110(e)(1)(iii): Session Orders and the three Triggering Events (SR-BOX-2012-019)."""

from collections.abc import Iterable
from typing import Final

from boxsim_engine.commands.market import ConnectionLost, HostError, LinkDown
from boxsim_engine.events.market import Notice
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market, OptionClass
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.terms.config import SESSION_ORDER_AMENDMENT
from boxsim_engine.terms.vocabulary import MILLISECOND
from boxsim_engine.trading.routing import Route

RULE: Final = "7110(e)(1)(iii)"


def connection_lost(market: Market, event: ConnectionLost) -> None:
    account = market.accounts.get(event.participant)
    if account is not None:
        # A survivor is not tied to the participant's next connection, which did not enter it.
        entered, account.session_orders = account.session_orders, {}
        _trigger(market, sorted(entered, key=lambda order: order.id), f"Triggering Event 1: {event.reason}")


def link_down(market: Market, event: LinkDown) -> None:
    market.link_down_until = max(market.link_down_until, market.now + event.ms * MILLISECOND)
    cause = "Triggering Event 2: the gateway lost its link to the Trading Host"
    market.events.append(Notice(cause, RULE))
    _trigger(market, market.live_orders(), cause)


def host_error(market: Market, event: HostError) -> None:
    classes = [market.option_class(event.root)] if event.root else list(market.classes.values())
    for option_class in classes:
        option_class.down_until = max(option_class.down_until, market.now + event.ms * MILLISECOND)
    cause = f"Triggering Event 3: a system error in the Trading Host{f' for {event.root}' if event.root else ''}"
    market.events.append(Notice(cause, RULE))
    affected = set(classes)
    _trigger(market, [order for order in market.live_orders() if order.book.option_class in affected], cause)


def outage(market: Market, option_class: OptionClass) -> Refusal | None:
    if market.now < market.link_down_until:
        return Refusal("the gateway's link to the Trading Host is down", RULE, "closed")
    if market.now < option_class.down_until:
        return Refusal(f"the Trading Host for {option_class.root} is down after a system error", RULE, "closed")
    return None


def _trigger(market: Market, orders: Iterable[Order], cause: str) -> None:
    for order in orders:
        place = order.place
        if place is None or order.terms.duration != "session":
            continue
        exception = place.shelters_from_trigger(order)
        if not exception:
            name = "quote" if order.terms.origin == "quote" else "Session Order"
            lifecycle.cancel(market, order, RULE, f"{name} cancelled by {cause}", cause="trigger")
            place.cancelled(market, order)
        elif isinstance(place, Route) and market.rules.in_force(SESSION_ORDER_AMENDMENT):
            text = f"Session Order cancelled on its return, after {cause}"
            place.cancel_on_return = Refusal(text, exception, "trigger")
            lifecycle.record(market, order, "noted", exception, f"routed away, so cancelled only on return; {cause}")
        else:
            lifecycle.record(market, order, "noted", exception, f"stays active through {cause}")


HANDLERS: Final = {ConnectionLost: connection_lost, LinkDown: link_down, HostError: host_error}
