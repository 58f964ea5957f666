"""The position, through everything that can happen to a fill. These are judged by the lines that the client prints."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Final

from boxsim.certify import client_orders
from boxsim.certify.candidate import Habits
from boxsim.certify.cases.case import ORDER_RESTS, Group
from boxsim.certify.cases.session import await_resend, await_return, cut, interfere_with_fill
from boxsim.certify.sitting import Sitting
from boxsim.certify.trading import Trading
from boxsim.certify.verdicts import InapplicableError
from boxsim.settings.for_engine import NEW_YORK
from boxsim.testing import FixMessage
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import HouseCause

PLAIN_FILLS: Final = "books-partial-fills"
CASES: Final = Group("Position", builds_on=(PLAIN_FILLS,))

_CENT: Final = Decimal("0.01")
_HOUR_MS: Final = 3_600_000
_YEAR_MS: Final = 366 * 24 * _HOUR_MS
KEEPS_WHAT_TRADED: Final = "It keeps what has traded, and books nothing for the rest."


@CASES.case()
def books_partial_fills(sitting: Sitting) -> str:
    """Its position follows an order that is filled in several parts."""
    trading = Trading(sitting)
    trading.start()
    trading.book_a_part()
    if trading.order.leaves > 1:
        trading.book_a_part()
    trading.book_the_rest()
    return trading.judge()


@CASES.case(ORDER_RESTS, builds_on=("asks-for-gap",))
def applies_gap_once(sitting: Sitting) -> str:
    """It asks for a lost fill, and books that and the fill after it once each."""
    trading = Trading(sitting)
    trading.start(client_orders.can_rest)
    lost, mark = interfere_with_fill(sitting, "lost"), sitting.transcript.mark()
    trading.fill(how=", and that report was lost")
    sitting.wait(lambda: lost)
    trading.fill(trading.working().leaves)
    sitting.event = f"The report of a first fill, message {lost[0][34]}, was lost. A second fill showed the gap."
    await_resend(sitting, mark, int(lost[0][34]), "It sends a ResendRequest (35=2) from the first missing number.")
    sitting.announce(f"{sitting.event} The exchange sent what it asked for, with PossDupFlag (43=Y).")
    trading.hold_position("It books each fill once. A report with 43=Y is new to it unless it has booked that one.")
    return trading.judge()


@CASES.case(ORDER_RESTS, builds_on=("returns-after-cut",))
def books_fill_made_while_away(sitting: Sitting) -> str:
    """It books a fill that was made while it had no connection."""
    trading = Trading(sitting)

    def keep_it_working(order: FixMessage) -> None:
        if client_orders.is_session_order(order):
            trading.quote_away(order)  # a Session Order outlasts its connection only while it is exposed

    trading.start(client_orders.can_rest, keep_it_working)
    sitting.catch_up()
    sitting.announce("Its connection was cut.")
    link = cut(sitting)
    trading.fill(how=", while its connection was cut")
    await_return(sitting, link)
    trading.hold_position("It asks for what it has missed, and books those fills, even though they have 43=Y.")
    return trading.judge()


@CASES.case()
def ignores_possdup_fill(sitting: Sitting) -> str:
    """It does not book a fill again that is repeated with PossDupFlag (43=Y)."""
    should = "It ignores a message with 43=Y whose MsgSeqNum (34) it has had already."
    return _repeat_a_fill(sitting, "under its old number, with PossDupFlag (43=Y)", False, should)


@CASES.case()
def ignores_possresend_fill(sitting: Sitting) -> str:
    """It does not book a fill again that is repeated with PossResend (97=Y) under a new number."""
    should = "It remembers each ExecID (17), and ignores a report with 97=Y that it has booked already."
    return _repeat_a_fill(sitting, "under a new number, with PossResend (97=Y) and the same ExecID", True, should)


def _repeat_a_fill(sitting: Sitting, how: str, has_new_number: bool, should: str) -> str:
    trading = Trading(sitting)
    trading.start()
    trading.book_a_part()
    fills = sitting.wait(lambda: [each for each in sitting.to_client(0, "8") if each.get(32, "0") != "0"])
    if not fills:
        raise InapplicableError("its order did not trade")
    sitting.announce(f"The report of a fill for {fills[-1][32]} came again {how}.")
    sitting.exchange.faults.repeat(sitting.comp_id, int(fills[-1][34]), new_number=has_new_number)
    trading.hold_position(should)
    trading.book_the_rest(should)
    return trading.judge()


@CASES.case()
def takes_back_bust(sitting: Sitting) -> str:
    """It takes a busted trade out of its position."""
    trading = Trading(sitting)
    trading.start()
    trading.book_a_part()
    trading.book_the_rest()
    trade_id, size, _ = _first_trade(trading)
    code = "150=H" if sitting.habits.dialect == "fix44" else "20=1"
    sitting.announce(f"The exchange busted the first of its two fills, which was for {size}.")
    sitting.exchange.bust(trade_id)
    trading.hold_position(f"It reads {code} as a bust, and takes back the fill that ExecRefID (19) names.")
    return trading.judge()


@CASES.case()
def keeps_position_on_correction(sitting: Sitting) -> str:
    """It does not take the correction of a trade's price for another fill."""
    trading = Trading(sitting)
    order = trading.start()
    trading.book_a_part()
    trade_id, size, price = _first_trade(trading)
    new_price = price + _CENT if price == _CENT or (order.side == "sell" and price < 9_999) else price - _CENT
    code = "150=G" if sitting.habits.dialect == "fix44" else "20=2"
    should = f"It reads {code} as a correction, which takes the place of the fill that ExecRefID (19) names."
    sitting.announce(f"The exchange corrected the price of its fill for {size} from {price} to {new_price}.")
    sitting.exchange.adjust(trade_id, new_price)
    trading.hold_position(should)
    trading.book_the_rest(should)
    return trading.judge()


def _first_trade(trading: Trading) -> tuple[int, int, Decimal]:
    for step in trading.order.history:
        if step.trade_id and step.size and step.price:
            return step.trade_id, step.size, Decimal(step.price)
    raise InapplicableError("its order did not trade")


@CASES.case(ORDER_RESTS)
def keeps_part_fill_after_cancel(sitting: Sitting) -> str:
    """It keeps a part fill when the exchange cancels the rest unasked."""
    return cancel_the_rest(sitting, None, "The exchange cancelled the rest of its part-filled order, unasked.")


def cancel_the_rest(sitting: Sitting, cause: HouseCause | None, event: str) -> str:
    trading = Trading(sitting)
    trading.start(client_orders.can_rest)
    trading.book_a_part()
    order = trading.working()
    sitting.announce(event)
    sitting.exchange.cancel_order(order.order_id, cause)
    trading.hold_position(KEEPS_WHAT_TRADED)
    return trading.judge()


@CASES.case(needs_habits=True)
def books_nothing_on_reject(sitting: Sitting) -> str:
    """It books nothing for an order that is rejected."""
    trading = Trading(sitting)

    def reject(order: FixMessage) -> None:
        sitting.exchange.set_trap("reject_order", text="rejected by the exam", participant=order[49])

    trading.start(prepare=reject, may_be_rejected=True)
    trading.working("rejected")
    sitting.announce("The exchange rejected its order (150=8).")
    trading.hold_position("It books nothing, although the report's LeavesQty (151) is 0.")
    return trading.judge()


def _a_trading_day(habits: Habits, settings: Mapping[str, Any]) -> dict[str, Any]:
    """One on which the client's series and any date that it has put on its order are still to come."""
    series, day = parse_symbol(habits.series), date.today() - timedelta(days=1)
    day = NEW_YORK.last_trading_day(min(day, series.expiry) if series else day)
    return {"clock": {"schedule": "trading_day", "start": f"{day}T10:00:00"}}


@CASES.case(ORDER_RESTS, settings=_a_trading_day, needs_habits=True)
def keeps_part_fill_after_expiry(sitting: Sitting) -> str:
    """It keeps a part fill when the rest of the order expires."""
    trading = Trading(sitting)
    trading.start(client_orders.can_rest)
    trading.book_a_part()
    trading.working()
    sitting.announce("The market's clock was moved on until the rest of its part-filled order expired (150=C).")
    # A Day order ends at the close, and the longest of the others with its series, within this century.
    for step_ms in (7 * _HOUR_MS, *[_YEAR_MS] * 100):
        if trading.order.leaves:
            sitting.exchange.advance(step_ms)
    trading.hold_position(KEEPS_WHAT_TRADED)
    return trading.judge()
