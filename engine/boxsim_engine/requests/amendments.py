"""Rule 7110: a participant cancels or replaces an order."""

from typing import Final

from boxsim_engine.commands.orders import CancelOrder, NewOrder, ReplaceOrder
from boxsim_engine.complex_orders import entry as complex_entry
from boxsim_engine.complex_orders import legs
from boxsim_engine.events.orders import AmendmentRefused
from boxsim_engine.requests import entry
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Account, Market
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.trading import admission, session_orders, traps


def cancel(market: Market, request: CancelOrder) -> None:
    account = market.account(request.participant)
    order = market.in_hand = account.by_cl_ord_id.get(request.orig_cl_ord_id)
    refusal = _check(market, account, order, request)
    if refusal is None:
        assert order is not None and order.place is not None
        refusal = order.place.refuses_cancel(order)
        if refusal is None:
            account.by_cl_ord_id[request.cl_ord_id] = order
            lifecycle.cancel(market, order, "7110", "", request.cl_ord_id, request.orig_cl_ord_id)
            return
    _refuse(market, order, request, refusal, is_replace=False)


def replace(market: Market, command: ReplaceOrder) -> None:
    terms = command.terms
    request = CancelOrder(terms.participant, terms.cl_ord_id, command.orig_cl_ord_id, terms.symbol, terms.side)
    account = market.account(terms.participant)
    order = market.in_hand = account.by_cl_ord_id.get(command.orig_cl_ord_id)
    refusal = _check(market, account, order, request)
    if refusal is None:
        assert order is not None and order.place is not None
        if order.terms.legs:
            terms = complex_entry.restate(order, terms)
        refusal = order.place.refuses_replace(market, order, terms) or _check_terms(market, account, order, terms)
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
    if request.orig_cl_ord_id != terms.cl_ord_id:
        return Refusal(f"the order was replaced; its ClOrdID is now {terms.cl_ord_id}", "7110")
    if request.side and request.side != terms.side:
        return Refusal("the side is not the order's", "7110")
    if request.symbol and request.symbol != terms.symbol:
        return Refusal(f"the order is for {terms.symbol}, not {request.symbol}", "7110")
    refusal = session_orders.outage(market, order.book.option_class)
    return traps.spring(market, "refuse_cancel", terms) if market.traps and refusal is None else refusal


def _check_terms(market: Market, account: Account, order: Order, terms: NewOrder) -> Refusal | None:
    refusal = admission.check(market, account, terms, order.book, in_pennies=order.state == "in_auction")
    if refusal is not None:
        return refusal
    if terms.legs != order.terms.legs and not legs.are_same(terms.legs, order.terms.legs):
        return Refusal("a replace cannot change the legs", "7240")
    done = order.terms.quantity - order.leaves
    if terms.quantity <= done:
        return Refusal(f"{done} have traded, so the new quantity must be more than that", "7110", "too_late")
    return None


def _refuse(market: Market, order: Order | None, request: CancelOrder, refusal: Refusal, is_replace: bool) -> None:
    latest = None if order is None else order.history[-1]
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
            latest,
        )
    )


HANDLERS: Final = {CancelOrder: cancel, ReplaceOrder: replace}
