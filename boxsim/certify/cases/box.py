"""What BOX's rules do to an order, and the statuses of its dialect. These are judged by the position too."""

import re
from collections.abc import Mapping
from typing import Any, Final

from boxsim.certify import client_orders
from boxsim.certify.candidate import Habits, Terms
from boxsim.certify.cases.case import ORDER_RESTS, Condition, Group, has_order
from boxsim.certify.cases.position import KEEPS_WHAT_TRADED, PLAIN_FILLS, cancel_the_rest
from boxsim.certify.sitting import Sitting
from boxsim.certify.trading import AWAY_VENUE, Trading, first_part
from boxsim.certify.verdicts import InapplicableError
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import HouseCause
from boxsim_gateway.session.config import COMP_ID

CASES: Final = Group("BOX", builds_on=(PLAIN_FILLS,))

_EXPOSURE_MS: Final = 1_000
_LATENCY_MS: Final = 100
_HELD_MS: Final = 500
_AMENDS_WITHIN_S: Final = 0.5
_STILL_WORKS: Final = "It takes the order to be working all the while, and books each fill once."


def _status(sitting: Sitting, code: str) -> str:
    """Only the box dialect has these."""
    return f" (39={code})" if sitting.habits.dialect == "box" else ""


@CASES.case(
    ORDER_RESTS,
    has_order(client_orders.can_be_exposed, "its orders pass the NBBO filter by (7906=2)"),
    needs_habits=True,
)
def follows_exposed_order(sitting: Sitting) -> str:
    """It follows an order that is exposed at the NBBO, trades there, and is then booked. The box status is P."""
    trading = Trading(sitting)
    trading.start(client_orders.can_be_exposed, trading.quote_away)
    order = trading.working("exposed")
    sitting.announce(f"Its order was exposed{_status(sitting, 'P')}, since another exchange had the best price.")
    trading.hold_position(_STILL_WORKS)
    trading.fill(how=", during its exposure")
    trading.hold_position(_STILL_WORKS)
    sitting.announce("The other exchange's quote went, so the rest of the exposed order was booked.")
    sitting.exchange.set_away_quote(AWAY_VENUE, order.series)
    sitting.exchange.advance(_EXPOSURE_MS)
    trading.book_the_rest(_STILL_WORKS)
    return trading.judge()


@CASES.case(has_order(client_orders.can_be_routed, "none of its orders may be routed (7906=1)"), needs_habits=True)
def books_routed_fill(sitting: Sitting) -> str:
    """It books the fill of an order that is routed to another exchange. The box status is L."""
    trading = Trading(sitting)
    trading.start(client_orders.can_be_routed, trading.quote_away)
    sitting.exchange.set_away_latency(AWAY_VENUE, _LATENCY_MS)
    trading.working("exposed")
    sitting.announce(f"After its exposure, its order was routed to {AWAY_VENUE}{_status(sitting, 'L')}.")
    sitting.exchange.advance(int(sitting.exchange.settings()["rules"]["nbbo_exposure_ms"]))
    order = trading.working("routed")
    trading.hold_position(_STILL_WORKS)
    mark = "9730=X" if sitting.habits.dialect == "box" else f"30={AWAY_VENUE}"
    sitting.announce(f"Its routed order was filled for {first_part(order.quantity)} at {AWAY_VENUE} ({mark}).")
    sitting.exchange.advance(_LATENCY_MS)
    trading.hold_position("It books a fill on another exchange like any other.")
    trading.book_the_rest(_STILL_WORKS)
    return trading.judge()


@CASES.case(
    has_order(client_orders.is_session_order, "none of its orders is a Session Order (59=W)"), needs_habits=True
)
def follows_session_order_cancel(sitting: Sitting) -> str:
    """It keeps a part fill when a Triggering Event cancels the rest of a Session Order. The box status is I."""
    trading = Trading(sitting)
    trading.start(client_orders.is_session_order)
    trading.book_a_part()
    trading.working("resting")
    sitting.announce(f"A fault inside the exchange cancelled the rest of its Session Order{_status(sitting, 'I')}.")
    sitting.exchange.faults.link_down()
    trading.hold_position(KEEPS_WHAT_TRADED)
    return trading.judge()


def _root(symbol: str) -> str:
    series = parse_symbol(symbol)
    return series.root if series else symbol


@CASES.case(ORDER_RESTS)
def follows_order_through_halt(sitting: Sitting) -> str:
    """It keeps its order through a halt, and books its fill in the opening match that ends the halt."""
    trading, exchange = Trading(sitting), sitting.exchange
    order = trading.start(client_orders.can_rest)
    root = _root(order.series)
    sitting.announce(f"Trading in {root} was halted.")
    exchange.set_phase(root, "halted")
    sitting.catch_up()
    exchange.set_phase(root, "pre_opening")
    order = trading.working("resting")
    size = first_part(order.leaves)
    exchange.house_order(order.series, "sell" if order.side == "buy" else "buy", size, order.price)
    sitting.announce(f"Trading in {root} was halted, and resumed with an opening match that filled it for {size}.")
    exchange.set_phase(root, "trading")
    trading.hold_position(_STILL_WORKS)
    trading.book_the_rest(_STILL_WORKS)
    return trading.judge()


@CASES.case(ORDER_RESTS)
def follows_order_in_limit_state(sitting: Sitting) -> str:
    """It books the fills of a limit order during a Limit State, and after the Trading Pause that follows."""
    trading, exchange = Trading(sitting), sitting.exchange
    root = _root(trading.start(client_orders.can_rest).series)
    stock = next(each.underlying for each in exchange.classes() if each.root == root)
    exchange.set_underlying(stock, "limit")
    trading.fill(how=f", while {stock} was in a Limit State")
    trading.hold_position(_STILL_WORKS)
    sitting.announce(f"{stock} went from its Limit State into a Trading Pause, and then resumed.")
    exchange.set_underlying(stock, "paused")
    exchange.set_underlying(stock, "normal")
    trading.book_the_rest(_STILL_WORKS)
    return trading.judge()


def _with_executing_participants(habits: Habits, settings: Mapping[str, Any]) -> dict[str, Any]:
    named = (order[7901] for order in habits.orders if client_orders.is_directed(order))
    names = dict.fromkeys(name for name in named if re.fullmatch(COMP_ID, name))
    others = [each for each in settings.get("participants", []) if each["comp_id"] not in names]
    makers = [{"comp_id": name, "role": "market_maker", "accepts_directed_from": ["*"]} for name in names]
    return {"participants": others + makers}


@CASES.case(
    has_order(client_orders.is_directed, "none of its orders is a Directed Order (7901)"),
    settings=_with_executing_participants,
    needs_habits=True,
)
def follows_directed_order(sitting: Sitting) -> str:
    """It follows a Directed Order to its Executing Participant and back to the book. The box status is Q."""
    trading = Trading(sitting)
    trading.start(client_orders.is_directed)
    trading.working("with_ep")
    sitting.announce(f"Its order was sent to the Executing Participant{_status(sitting, 'Q')}.")
    trading.hold_position(_STILL_WORKS)
    sitting.announce("The Executing Participant let its Directed Order go to the book.")
    sitting.exchange.advance(int(sitting.exchange.settings()["rules"]["ep_response_ms"]))
    trading.book_a_part()
    trading.book_the_rest(_STILL_WORKS)
    return trading.judge()


def _amends(message_type: str, verb: str) -> Condition:
    return lambda habits, terms: "" if message_type in habits.amendments else f"it has not asked to {verb} an order"


@CASES.case(ORDER_RESTS, _amends("G", "replace"), needs_habits=True)
def books_fill_after_replace(sitting: Sitting) -> str:
    """It books a fill of an order that it has replaced, which has a new ClOrdID. The status is 5."""
    trading = Trading(sitting)
    trading.start(client_orders.can_rest)
    if not sitting.wait(lambda: sitting.from_client(0, "G"), _AMENDS_WITHIN_S):
        trading.book_a_part()  # some clients move what a fill has left
    if not sitting.wait(lambda: any(each.get(150) == "5" for each in sitting.to_client(0, "8"))):
        raise InapplicableError("this time it did not replace an order")
    sitting.announce("Its order was replaced as it had asked (150=5).")
    trading.hold_position(_STILL_WORKS)
    trading.book_the_rest("It knows the order by its new ClOrdID (11), and books each fill once.")
    return trading.judge()


@CASES.case(ORDER_RESTS, _amends("F", "cancel"), needs_habits=True)
def books_fill_while_cancel_pending(sitting: Sitting) -> str:
    """It books a fill that beats its own cancel, which is pending. The status is 6."""
    trading, exchange = Trading(sitting), sitting.exchange
    exchange.set_trap("hold_cancel", ms=_HELD_MS, count=0)
    trading.start(client_orders.can_rest)
    if not sitting.wait(lambda: sitting.from_client(0, "F"), _AMENDS_WITHIN_S):
        trading.book_a_part()  # some clients cancel what a fill has left
    pending = sitting.wait(lambda: [each for each in exchange.orders(sitting.comp_id) if each.is_cancel_pending])
    if not pending:
        raise InapplicableError("this time it did not ask to cancel an order")
    sitting.announce("Its cancel was answered as pending (150=6), and the order was then filled for 1.")
    exchange.fill(pending[0].order_id, 1)
    should = "It takes the order to be working until the cancel is confirmed, and books the fill."
    trading.hold_position(should)
    exchange.advance(_HELD_MS)
    trading.hold_position(should)
    return trading.judge()


def _speaks_box(habits: Habits, terms: Terms) -> str:
    return "" if habits.dialect == "box" else f"only the box dialect has this status, and it speaks {habits.dialect}"


def _eliminate(sitting: Sitting, cause: HouseCause, code: str, why: str) -> str:
    return cancel_the_rest(sitting, cause, f"The rest of its part-filled order was cancelled {why} (150=4, 39={code}).")


@CASES.case(_speaks_box, ORDER_RESTS, needs_habits=True)
def follows_market_operations_cancel(sitting: Sitting) -> str:
    """It takes the box status M for a cancel by Market Operations."""
    return _eliminate(sitting, "operations", "M", "by Market Operations")


@CASES.case(_speaks_box, ORDER_RESTS, needs_habits=True)
def follows_out_of_limits_cancel(sitting: Sitting) -> str:
    """It takes the box status F for a cancel: the price is out of limits."""
    return _eliminate(sitting, "out_of_limits", "F", "for a price out of limits")


@CASES.case(_speaks_box, ORDER_RESTS, needs_habits=True)
def follows_trading_restriction_cancel(sitting: Sitting) -> str:
    """It takes the box status T for a cancel: a trading restriction applies."""
    return _eliminate(sitting, "trading_restriction", "T", "by a trading restriction")


@CASES.case(_speaks_box, ORDER_RESTS, needs_habits=True)
def follows_unpriced_leg_cancel(sitting: Sitting) -> str:
    """It takes the box status U for a cancel: a leg cannot be priced."""
    return _eliminate(sitting, "unpriced_leg", "U", "since a leg could not be priced")
