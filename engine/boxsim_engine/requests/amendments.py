"""Rule 7110: a participant cancels or replaces an order, or the house cancels one."""

from functools import partial
from typing import Any, Final

import msgspec

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import CancelByHouse
from boxsim_engine.commands.orders import CancelOrder, NewOrder, ReplaceOrder
from boxsim_engine.complex_orders import legs
from boxsim_engine.complex_orders.entry import restate
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import AmendmentRefused
from boxsim_engine.requests import entry
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Account, Market
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.terms.vocabulary import MILLISECOND, OPERATOR
from boxsim_engine.trading import admission, session_orders, traps

_PENDING: Final = "pending_cancel"
_HOUSE_REASONS: Final = {
    "operations": "cancelled by Market Operations",
    "out_of_limits": "eliminated: the price is out of limits",
    "trading_restriction": "eliminated by a trading restriction",
    "unpriced_leg": "eliminated: a leg cannot be priced",
}


def cancel(market: Market, request: CancelOrder) -> None:
    account = market.account(request.participant)
    order = market.in_hand = account.by_cl_ord_id.get(request.orig_cl_ord_id)
    refusal = _check(market, account, order, request)
    if refusal is not None:
        _refuse(market, order, request, refusal, is_replace=False)
        return
    assert order is not None
    if market.traps and session_orders.outage(market, order.book.option_class) is None:
        refusal = traps.spring(market, "refuse_cancel", order.terms)
        if refusal is not None:
            _refuse(market, order, request, refusal, is_replace=False)
            return
        trap = traps.catch(market, "hold_cancel", order.terms)
        if trap is not None:
            until = market.now + trap.ms * MILLISECOND
            _hold(market, account, order, request, until, Refusal(f"held for {trap.ms} ms by a trap", OPERATOR))
            return
    _decide(market, account, order, request)


def _decide(market: Market, account: Account, order: Order, request: CancelOrder) -> None:
    """Cancel a live order, unless an outage or its place stands in the way."""
    place, option_class = order.place, order.book.option_class
    assert place is not None
    outage = session_orders.outage(market, option_class)
    if outage is not None and request.waits:
        _hold(market, account, order, request, max(market.link_down_until, option_class.down_until), outage)
        return
    refusal = outage or place.refuses_cancel(order)
    if refusal is None:
        account.by_cl_ord_id[request.cl_ord_id] = order
        lifecycle.cancel(market, order, "7110", "", request.cl_ord_id, request.orig_cl_ord_id)
        place.cancelled(market, order)
    else:
        order.is_cancel_pending = False
        _refuse(market, order, request, refusal, is_replace=False)


def _hold(market: Market, account: Account, order: Order, request: CancelOrder, until: int, why: Refusal) -> None:
    """Leave the cancel pending until then. The order works on, so a fill can beat the cancel."""
    if not order.is_cancel_pending:
        order.is_cancel_pending = True
        account.by_cl_ord_id[request.cl_ord_id] = order
        lifecycle.record(
            market, order, "cancel_pending", why.rule, why.text, None, request.cl_ord_id, request.orig_cl_ord_id
        )
    market.events.append(Fact(_PENDING, str(order.id), [until, msgspec.to_builtins(request)]))
    market.timers.at(until, order.book.option_class.root, partial(_end_hold, order.id, request))


def _end_hold(order_id: int, request: CancelOrder, market: Market) -> None:
    market.events.append(Fact(_PENDING, str(order_id), None))
    order = market.in_hand = market.orders.get(order_id)
    if order is not None and order.place is not None:
        _decide(market, market.account(request.participant), order, request)
    else:
        text = f"the order is already {'done' if order is None else order.state}"
        _refuse(market, order, request, Refusal(text, "7110", "too_late"), is_replace=False)


def _restore_pending(market: Market, order_id: str, value: Any) -> None:
    until, request = value
    market.timers.at(until, "", partial(_end_hold, int(order_id), msgspec.convert(request, CancelOrder)))


def cancel_by_house(market: Market, command: CancelByHouse) -> None:
    order = market.order(command.order_id)
    terms, place = order.terms, order.place
    if place is None:
        raise CommandError(f"the order is already {order.state}")
    if terms.origin == "quote" and terms.duration != "session":
        raise CommandError(f"order {order.id} is a Guaranteed Directed Order; cancel the Directed Order instead")
    refusal = _obstacle(market, order) if command.yields else None
    refusal = refusal or place.refuses_cancel(order)
    if refusal is not None:
        raise CommandError(refusal.text)
    market.in_hand = order
    text = _HOUSE_REASONS[command.cause]
    if terms.origin == "quote":
        lifecycle.cancel(market, order, OPERATOR, text, cause=command.cause)
        return
    # The stock FIX dialects report this like the answer to a cancel, which has a ClOrdID of its own.
    account, name = market.account(terms.participant), f"cancel-{market.last_step}"
    while name in account.by_cl_ord_id:
        name += "+"
    account.by_cl_ord_id[name] = order
    lifecycle.cancel(market, order, OPERATOR, text, name, terms.cl_ord_id, command.cause)
    place.cancelled(market, order)


def replace(market: Market, command: ReplaceOrder) -> None:
    terms = command.terms
    request = CancelOrder(
        terms.participant, terms.cl_ord_id, command.orig_cl_ord_id, terms.symbol, terms.side, False, command.order_id
    )
    account = market.account(terms.participant)
    order = market.in_hand = account.by_cl_ord_id.get(command.orig_cl_ord_id)
    refusal = _check(market, account, order, request)
    if refusal is None:
        assert order is not None and order.place is not None
        if order.terms.legs:
            terms = restate(order, terms)
        refusal = (
            _obstacle(market, order)
            or order.place.refuses_replace(market, order, terms)
            or _check_terms(market, account, order, terms)
        )
        if refusal is None:
            if not order.place.replaces(market, order, terms):
                _replace(market, order, terms)
            return
    _refuse(market, order, request, refusal, is_replace=True)


def _replace(market: Market, order: Order, terms: NewOrder) -> None:
    before = order.terms
    keeps_priority = (
        terms.quantity <= before.quantity
        and (terms.price, terms.order_type, terms.capacity) == (before.price, before.order_type, before.capacity)
        and terms.duration not in ("fill_and_kill", "fill_or_kill")
        and terms.handling != "iso"
    )
    if keeps_priority:
        lifecycle.adopt(market, order, terms, "keeps its priority")
    else:
        lifecycle.lift(market, order)
        lifecycle.adopt(market, order, terms, "loses its priority")
        entry.work(market, order)


def _check(market: Market, account: Account, order: Order | None, request: CancelOrder) -> Refusal | None:
    if order is None:
        return Refusal(f"no order has the ClOrdID {request.orig_cl_ord_id}", "7110", "unknown_order")
    terms = order.terms
    if request.cl_ord_id in account.by_cl_ord_id and lifecycle.is_taken(market, account, request.cl_ord_id):
        return admission.duplicate(request.cl_ord_id)
    if order.place is None:
        return Refusal(f"the order is already {order.state}", "7110", "too_late")
    if order.is_cancel_pending:
        return Refusal("a cancel of the order is pending", "7110", "pending")
    if request.orig_cl_ord_id != terms.cl_ord_id:
        return Refusal(f"the order was replaced; its ClOrdID is now {terms.cl_ord_id}", "7110")
    if request.fault:
        return Refusal(request.fault, "7110")
    if request.order_id and request.order_id != order.id:
        return Refusal(f"{terms.cl_ord_id} is order {order.id}, not order {request.order_id}", "7110")
    if request.side and request.side != terms.side:
        return Refusal("the side is not the order's", "7110")
    if request.symbol and request.symbol != terms.symbol:
        return Refusal(f"the order is for {terms.symbol}, not {request.symbol}", "7110")
    return None


def _obstacle(market: Market, order: Order) -> Refusal | None:
    return session_orders.outage(market, order.book.option_class) or traps.spring(market, "refuse_cancel", order.terms)


def _check_terms(market: Market, account: Account, order: Order, terms: NewOrder) -> Refusal | None:
    refusal = admission.check_replace(market, account, order, terms)
    if refusal is not None:
        return refusal
    if terms.legs != order.terms.legs and not legs.are_same(terms.legs, order.terms.legs):
        return Refusal("a replace cannot change the legs", "7240")
    if terms.quantity <= order.filled:
        return Refusal(f"{order.filled} have traded, so the new quantity must be more than that", "7110", "too_late")
    return None


def _refuse(market: Market, order: Order | None, request: CancelOrder, refusal: Refusal, is_replace: bool) -> None:
    if order is not None and order.place is not None:
        text = f"{'replace' if is_replace else 'cancel'} {request.cl_ord_id} refused: {refusal.text}"
        lifecycle.record(market, order, "noted", refusal.rule, text)
    market.events.append(
        AmendmentRefused(
            request.participant,
            request.cl_ord_id,
            request.orig_cl_ord_id,
            is_replace,
            refusal.cause,
            refusal.rule,
            refusal.text,
            None if order is None else order.latest(),
        )
    )


HANDLERS: Final = {CancelOrder: cancel, ReplaceOrder: replace, CancelByHouse: cancel_by_house}
RESTORERS: Final = {_PENDING: _restore_pending}
