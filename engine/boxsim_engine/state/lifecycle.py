"""The order state machine. Every change to an order goes through here and leaves a Step."""

from functools import partial

from msgspec import structs

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.orders import Fill, Step, StepKind
from boxsim_engine.state import history, remnants
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Account, Market
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.terms.vocabulary import UNPRICED, Cause, Liquidity, State


def record(
    market: Market,
    order: Order,
    kind: StepKind,
    rule: str,
    text: str = "",
    fill: Fill | None = None,
    request_id: str = "",
    previous_id: str = "",
    cause: Cause = "other",
) -> Step:
    if order.is_unwritten:
        write(order)
    before = order.reported
    if kind != "noted":
        order.reported = order.state
        if before == "incoming" and kind in ("exposed", "directed", "cancelled"):
            _mark_acceptance(market, order, kind)
    market.last_step += 1
    step = Step(
        market.last_step,
        market.now,
        kind,
        rule,
        text,
        order.id,
        order.terms,
        order.state,
        order.price,
        order.leaves,
        order.filled,
        order.notional,
        fill,
        request_id,
        previous_id,
        cause,
        before,
        "",
        order.is_cancel_pending,
    )
    steps = order.steps
    steps.append(step)
    market.events.append(step)
    if len(steps) >= history.MOST_STEPS:
        history.cut(market, order)
    return step


def write(order: Order) -> None:
    """Make a quote side an order like any other, with its history."""
    order.steps = order.whole_history()
    order.is_unwritten = False


def _mark_acceptance(market: Market, order: Order, then: StepKind) -> None:
    """Only a step of the command in hand may change, since no reader has seen it yet."""
    for step in reversed(order.steps):
        if step.kind != "noted" or step.state != "incoming":
            if step.kind == "accepted" and any(event is step for event in reversed(market.events)):
                structs.force_setattr(step, "then", then)
            return


def create(market: Market, account: Account, terms: NewOrder, book: Book) -> Order:
    """Give an order its id. Either `accept` or `reject` comes next."""
    market.last_order_id += 1
    order = market.in_hand = market.orders[market.last_order_id] = Order(market.last_order_id, terms, book)
    if terms.origin == "order":
        names = account.by_cl_ord_id
        if names.setdefault(terms.cl_ord_id, order) is not order and not is_taken(market, account, terms.cl_ord_id):
            names[terms.cl_ord_id] = order
    return order


def is_taken(market: Market, account: Account, cl_ord_id: str) -> bool:
    """FIX asks for a ClOrdID that is new within the day, so an order that ended on an earlier day gives its up."""
    order = account.by_cl_ord_id.get(cl_ord_id)
    if order is None:
        return False
    if order.leaves or not order.history:
        return True
    ended = next(step.time for step in order.history if not step.leaves)  # a bust may have come later
    return market.calendar.day(ended) == market.calendar.day(market.now)


def accept(market: Market, account: Account, order: Order) -> None:
    if order.terms.duration == "session":
        account.session_orders[order] = None
    record(market, order, "accepted", "7110")
    if order.terms.expire_time is not None:
        set_expiry_timer(market, order)


def reject(market: Market, order: Order, refusal: Refusal) -> None:
    _finish(market, order, "rejected")
    step = record(market, order, "rejected", refusal.rule, refusal.text, cause=refusal.cause)
    if refusal.cause == "duplicate":
        holder = market.accounts[order.terms.participant].by_cl_ord_id.get(order.terms.cl_ord_id)
        if holder is not None and holder is not order and holder.steps:
            structs.force_setattr(step, "original", holder.latest())


def lift(market: Market, order: Order) -> None:
    """Take an order out of its place. The caller gives it another or ends it."""
    place = order.place
    if place is not None:
        order.place = None
        order.state = "incoming"
        place.withdraw(market, order)


def put(market: Market, order: Order, place: Place, state: State) -> None:
    """Give an order a place other than the book. The caller records why."""
    lift(market, order)
    order.place = place
    order.state = state


def rest(market: Market, order: Order, rule: str = "7130", text: str = "") -> None:
    order.book.own(order.side).add(market, order)
    order.state = "resting"
    booked = record(market, order, "booked", rule, text)
    order.priority = market.last_step
    if len(order.steps) == 2 and not order.omits_acceptance:
        accepted = order.steps[0]
        if accepted.number == market.last_step - 1 and accepted.price == order.price:
            order.steps = [booked]
            order.omits_acceptance = True


def resize(market: Market, order: Order, change: int) -> None:
    """Change the open quantity, to more than none, and keep the order's place and priority."""
    order.leaves += change
    if order.place is not None:
        order.place.resized(market, order, change)


def adopt(market: Market, order: Order, terms: NewOrder, text: str) -> None:
    """Give an order new terms and report it. It stays where it is, so its price changes only if it has no place."""
    account, before = market.accounts[terms.participant], order.terms
    account.by_cl_ord_id[terms.cl_ord_id] = order
    if terms.duration == "session":
        account.session_orders[order] = None
    else:
        account.session_orders.pop(order, None)
    if terms.quantity != before.quantity:
        resize(market, order, terms.quantity - before.quantity)
    order.terms = terms
    if terms.expire_time is not None or before.expire_time is not None:
        set_expiry_timer(market, order)
    if order.place is None and (terms.price != before.price or terms.order_type != before.order_type):
        # A Complex Order may stand on its book with every side reversed.
        order.price = order.side * (UNPRICED if terms.price is None else terms.side * terms.price)
    record(market, order, "replaced", "7110", text, previous_id=before.cl_ord_id)


def fill(market: Market, order: Order, execution: Fill, rule: str, text: str = "") -> Step:
    """A fill that names no liquidity gets that of the order's place."""
    size = execution.size
    if not execution.liquidity:
        execution = structs.replace(execution, liquidity=liquidity_of(order))
    order.filled += size
    order.notional += execution.price * size
    if size < order.leaves:
        resize(market, order, -size)
    else:
        _finish(market, order, "filled")
    return record(market, order, "traded", rule, text, execution)


def liquidity_of(order: Order) -> Liquidity:
    """What the order would do by trading now."""
    state = order.state
    if state == "incoming":
        return "removed"
    if state == "exposed":
        return "exposed"
    return "away" if state == "routed" else "added"


def cancel(
    market: Market,
    order: Order,
    rule: str,
    text: str,
    request_id: str = "",
    previous_id: str = "",
    cause: Cause = "other",
) -> None:
    _finish(market, order, "cancelled")
    record(market, order, "cancelled", rule, text, None, request_id, previous_id, cause)


def discard(market: Market, order: Order, rule: str, request_id: str) -> None:
    """Cancel a quote side for its owner. One that never traded is not kept: it would crowd the orders out."""
    _finish(market, order, "cancelled", is_kept=order.filled > 0)
    record(market, order, "cancelled", rule, "", None, request_id, order.terms.cl_ord_id)


def drop(market: Market, order: Order) -> None:
    """Like `discard` for a side that never traded, where the caller's Requoted stands for the step."""
    _finish(market, order, "cancelled", is_kept=False)


def expire(market: Market, order: Order, rule: str, text: str) -> None:
    _finish(market, order, "cancelled")
    record(market, order, "expired", rule, text)


def expire_when_possible(market: Market, order: Order, text: str) -> None:
    place = order.place
    if place is not None and not place.defers_expiry(Refusal(f"{text}, while it was routed away", "7110")):
        expire(market, order, "7110", text)


def set_expiry_timer(market: Market, order: Order) -> None:
    """Follow the order's expire time, which a replace can give, move or take away."""
    earlier = market.expiry_timers.pop(order, None)
    if earlier is not None:
        earlier.cancel()
    moment = order.terms.expire_time
    if moment is not None and order.leaves:
        root = order.book.option_class.root
        market.expiry_timers[order] = market.timers.at(moment, root, partial(_time_is_up, order))


def _time_is_up(order: Order, market: Market) -> None:
    moment = market.calendar.local(market.expiry_timers.pop(order).time)
    market.in_hand = order
    expire_when_possible(market, order, f"Good-Till-Date order expired; its time was {moment:%Y-%m-%d %H:%M:%S %Z}")


def _finish(market: Market, order: Order, state: State, is_kept: bool = True) -> None:
    if order.place is not None:
        lift(market, order)
    order.state = state
    order.leaves = 0
    order.is_cancel_pending = False
    if market.expiry_timers:
        set_expiry_timer(market, order)
    if order.terms.duration == "session":
        market.accounts[order.terms.participant].session_orders.pop(order, None)
    if not is_kept:
        del market.orders[order.id]
        return
    market.finished.append(order)
    if len(market.finished) > market.config.finished_orders_kept:
        _forget(market, market.finished.popleft())


def _forget(market: Market, order: Order) -> None:
    del market.orders[order.id]
    if order.filled and _outlasts_its_trades(market, order):
        remnants.keep(market, order.id, [order.latest()])
    names = market.accounts[order.terms.participant].by_cl_ord_id
    for step in order.steps:
        name = history.name_in(step)
        if names.get(name) is order:
            del names[name]


def _outlasts_its_trades(market: Market, order: Order) -> bool:
    """Whether a trade of the order is still kept, and the order's last step is in none."""
    for step in reversed(order.steps):
        if step.kind in ("traded", "leg_traded") and step.fill is not None and step.fill.trade_id:
            return step is not order.steps[-1] and step.fill.trade_id in market.trades
    return False
