"""What any dialect's report needs to know of a Step."""

from msgspec.structs import replace

from boxsim_engine.events.orders import AmendmentRefused, Fill, Step
from boxsim_gateway.dialects.echo import ROUTE, Echo
from boxsim_gateway.session.session import Session


def fill_of(step: Step) -> Fill:
    fill = step.fill
    assert fill is not None
    return fill


def order_status(step: Step) -> str:
    """Stock OrdStatus, in FIX's order of precedence."""
    state = step.state
    if state == "cancelled":
        return "C" if step.kind == "expired" or step.cause == "expired" else "4"
    if state == "rejected":
        return "8"
    if state == "filled":
        return "2"
    return "6" if step.is_cancel_pending else "1" if step.filled else "0"


def leg_view(step: Step) -> Step:
    """One leg of a Complex Order, as if it were an order for that series: its side, its contracts, its average."""
    terms, fill = step.terms, fill_of(step)
    leg = terms.legs[fill.leg]
    in_all = step.filled * leg.ratio
    filled = in_all if fill.leg_filled < 0 else fill.leg_filled
    # A leg may take several fills for one of the strategy. Those that are still to be reported count as open.
    leaves = step.leaves * leg.ratio + max(in_all - filled, 0)
    # Likewise, those that are still to be busted count as part of a live order.
    quantity = terms.quantity * leg.ratio + (max(filled - in_all, 0) if step.leaves else 0)
    own = replace(terms, symbol=leg.symbol, side=terms.side * leg.side, quantity=quantity, price=None, legs=())
    return replace(step, terms=own, leaves=leaves, filled=filled, notional=fill.leg_notional)


def leg_name(step: Step) -> str:
    """LegRefID: the client's own, or else the leg's place in the order."""
    position = fill_of(step).leg
    return step.terms.legs[position].ref_id or str(position + 1)


def route(session: Session, step: Step, echo: Echo) -> str:
    """A drop copy is told whose order it is. The owner gets the order's route, or else that of its cancel."""
    owner: str = step.terms.participant
    if session.comp_id != owner:
        return f"115={owner}\x01"
    if session.quote_routes and step.terms.origin == "quote":
        return session.quote_routes.get(step.terms.symbol, "")
    return echo[ROUTE] or (session.request_route() if step.request_id else "")


def refusal_route(session: Session, event: AmendmentRefused) -> str:
    """That of the request, or else the order's: a cancel that was pending is refused long after it came."""
    echo = () if event.latest is None else event.latest.terms.echo
    is_answer = session.request is not None and session.request.get(11) == event.cl_ord_id
    return (session.request_route() if is_answer else "") or (echo[ROUTE] if echo else "")
