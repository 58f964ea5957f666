"""Rule 8040(d)(4): an Executing Participant submits a Directed Order to the PIP, or releases it to the book."""

from typing import Final

from msgspec import structs

from boxsim_engine.auctions import starting
from boxsim_engine.commands.auctions import AuctionDirectedOrder, ReleaseDirectedOrder, StartAuction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.directed_orders import guarantees
from boxsim_engine.directed_orders.hand_over import ANSWER_RULE, EXPOSURE_RULE, DirectedExposure, Direction, WithEp
from boxsim_engine.events.auctions import DirectedAnswerRefused
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Refusal
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.trading import session_orders


def release(market: Market, request: ReleaseDirectedOrder) -> None:
    amends = request.price is not None or request.size is not None
    direction = _find(market, request.participant, request.order_id, also_exposed=amends)
    if isinstance(direction, Refusal):
        _refuse(market, request.participant, request.order_id, direction, is_release=True)
        return
    refusal = session_orders.outage(market, direction.order.book.option_class)
    if refusal is None and amends:
        refusal = _amend_guarantee(market, direction, request)
    if refusal is not None:
        _refuse(market, request.participant, request.order_id, refusal, is_release=True)
    elif isinstance(direction.order.place, WithEp):
        direction.release(market, f"released to the book by {request.participant}")


def auction(market: Market, request: AuctionDirectedOrder) -> None:
    """If the Primary Improvement Order is rejected, the Directed Order stays with the Executing Participant."""
    terms = request.contra
    direction = _find(market, terms.participant, request.order_id, also_exposed=False)
    if isinstance(direction, Refusal):
        if terms.symbol and terms.side and terms.cl_ord_id:
            starting.decide(market, terms, market.books.get(terms.symbol, market.no_book), direction)
        else:
            _refuse(market, terms.participant, request.order_id, direction, is_release=False)
        return
    order = direction.order
    terms = _complete(market, terms, direction)
    start = StartAuction("pip", order.terms, terms, request.auto_match, request.auto_match_limit, request.surrender)
    refusal = starting.check(market, order.book, start) or _check_price(direction, terms)
    primary = starting.decide_side(market, terms, order.book, refusal)
    if primary is not None:
        starting.begin(market, order, primary, start)
        direction.finish(market)


def _find(market: Market, participant: str, order_id: int, also_exposed: bool) -> Direction | Refusal:
    order = market.orders.get(order_id)
    if (
        order is None
        or order.history[0].terms.directed_to != participant
        or not any(step.kind == "directed" for step in order.history)
    ):
        return Refusal(f"no order {order_id} was directed to {participant}", ANSWER_RULE, "unknown_order")
    place = order.place
    if isinstance(place, WithEp) or (also_exposed and isinstance(place, DirectedExposure)):
        return place.direction
    return Refusal(f"Directed Order {order_id} is no longer with {participant}", ANSWER_RULE, "too_late")


def _amend_guarantee(market: Market, direction: Direction, request: ReleaseDirectedOrder) -> Refusal | None:
    order, guarantee = direction.order, direction.guarantee
    pledged = None if guarantee is None else guarantee.order
    if guarantee is None and isinstance(order.place, WithEp):
        pledged = guarantees.backing(market, order, request.participant)  # the release makes this the GDO
    if pledged is None or not pledged.leaves:
        return Refusal(f"Directed Order {request.order_id} has no guarantee to amend", EXPOSURE_RULE)
    price = pledged.price if request.price is None else request.price
    size = pledged.leaves if request.size is None else request.size
    refusal = guarantees.refuses_amendment(order, pledged, price, size)
    if refusal is None:
        guarantee = direction.make_guarantee(market)
        assert guarantee is not None
        guarantee.amend(market, price, size, guarantee.order.terms.cl_ord_id)
    return refusal


def _complete(market: Market, terms: NewOrder, direction: Direction) -> NewOrder:
    order, best = direction.order, direction.best_price()
    return structs.replace(
        terms,
        cl_ord_id=terms.cl_ord_id or f"PIP-{order.id}-{market.last_order_id + 1}",
        symbol=terms.symbol or order.book.symbol,
        side=terms.side or -order.side,
        quantity=terms.quantity or order.leaves,
        price=best if terms.price is None and is_price(best) else terms.price,
    )


def _check_price(direction: Direction, primary: NewOrder) -> Refusal | None:
    order, best = direction.order, direction.best_price()
    assert primary.price is not None
    if is_price(best) and not order.reaches(best):
        return Refusal(f"a PIP Order must be marketable, and the NBBO is {dollars(best)}", "7150")
    if order.side * (primary.price - best) > 0:
        return Refusal(f"the start price {dollars(primary.price)} is worse than the guarantee, {dollars(best)}", "7150")
    return None


def _refuse(market: Market, participant: str, order_id: int, refusal: Refusal, is_release: bool) -> None:
    market.events.append(
        DirectedAnswerRefused(participant, order_id, is_release, refusal.cause, refusal.rule, refusal.text)
    )


HANDLERS: Final = {ReleaseDirectedOrder: release, AuctionDirectedOrder: auction}
