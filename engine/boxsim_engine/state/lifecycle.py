"""The order state machine. Every change to an order goes through here and leaves a Step."""

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.orders import Fill, Step, StepKind
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Account, Market
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.terms.vocabulary import UNPRICED, Cause, State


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
    )
    order.steps.append(step)
    market.events.append(step)
    return step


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


def reject(market: Market, order: Order, refusal: Refusal) -> None:
    _finish(market, order, "rejected")
    record(market, order, "rejected", refusal.rule, refusal.text, cause=refusal.cause)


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
    if order.place is None and (terms.price != before.price or terms.order_type != before.order_type):
        # A Complex Order may stand on its book with every side reversed.
        order.price = order.side * (UNPRICED if terms.price is None else terms.side * terms.price)
    record(market, order, "replaced", "7110", text, previous_id=before.cl_ord_id)


def fill(market: Market, order: Order, execution: Fill, rule: str, text: str = "") -> Step:
    size = execution.size
    order.filled += size
    order.notional += execution.price * size
    if size < order.leaves:
        resize(market, order, -size)
    else:
        _finish(market, order, "filled")
    return record(market, order, "traded", rule, text, execution)


def cancel(market: Market, order: Order, rule: str, text: str, request_id: str = "", previous_id: str = "") -> None:
    _finish(market, order, "cancelled")
    record(market, order, "cancelled", rule, text, None, request_id, previous_id)


def discard(market: Market, order: Order, rule: str, request_id: str) -> None:
    """Cancel a quote side for its owner. One that never traded is not kept: it would crowd the orders out."""
    _finish(market, order, "cancelled", is_kept=order.filled > 0)
    record(market, order, "cancelled", rule, "", None, request_id, order.terms.cl_ord_id)


def expire(market: Market, order: Order, rule: str, text: str) -> None:
    _finish(market, order, "cancelled")
    record(market, order, "expired", rule, text)


def _finish(market: Market, order: Order, state: State, is_kept: bool = True) -> None:
    if order.place is not None:
        lift(market, order)
    order.state = state
    order.leaves = 0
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
    names = market.accounts[order.terms.participant].by_cl_ord_id
    for step in order.steps:
        name = step.request_id or step.terms.cl_ord_id
        if names.get(name) is order:
            del names[name]
