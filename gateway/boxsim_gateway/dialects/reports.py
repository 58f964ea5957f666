"""What happens to an order becomes the ExecutionReports and OrderCancelRejects of stock FIX."""

from typing import Final

from msgspec.structs import replace

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.orders import AmendmentRefused, Step
from boxsim_engine.events.reviews import ExecutionCorrected
from boxsim_engine.terms.vocabulary import BUY
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.echo import AS_SENT, INSTRUMENT, REPEATED, TEXT
from boxsim_gateway.dialects.refusals import reason
from boxsim_gateway.dialects.steps import fill_of, leg_name, leg_view, order_status, refusal_route, route
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.numbers import price_text, quotient_text

_ORD_REJ_REASONS: Final = {
    "unknown_series": 1,
    "closed": 2,
    "over_limit": 3,
    "price_range": 3,
    "too_late": 4,
    "date_passed": 4,
    "duplicate": 6,
}
_CXL_REJ_REASONS: Final = {"too_late": 0, "unknown_order": 1, "pending": 3}

# ExecTransType, which FIX 4.4 has folded into ExecType.
NEW: Final = "0"
BUST: Final = "1"
CORRECTION: Final = "2"
STATUS: Final = "3"


class StockReports:
    def __init__(self, dialect: Dialect, exec_types: dict[str, str], replaced_status: str) -> None:
        """`exec_types` has what stands for FIX 4.2's ExecType: for a "fill", and for each ExecTransType but NEW."""
        self._dialect = dialect
        self._exec_types = exec_types
        self._replaced_status = replaced_status
        self._trans_types = {each: dialect.write("8", {20: each}) for each in (NEW, BUST, CORRECTION, STATUS)}

    def report(self, session: Session, step: Step) -> None:
        kind = step.kind
        if kind == "accepted":
            self.send(session, step, NEW, "0", "0")
        elif kind == "traded":
            self._fill(session, step, self._dialect.write("8", {442: 3}) if step.terms.legs else "")
        elif kind == "cancelled" and step.request_id:
            self.send(session, step, NEW, "4", "4", f"41={step.previous_id}\x01")
        elif kind == "replaced":
            status = "1" if step.filled else self._replaced_status
            self.send(session, step, NEW, "5", status, f"41={step.previous_id}\x01")
        elif kind == "cancelled" or kind == "expired":
            status = order_status(step)
            self.send(session, step, NEW, status, status, "", reason(step.text, step.rule))
        elif kind == "rejected":
            self._reject(session, step)
        elif kind == "leg_traded":
            self._fill(session, leg_view(step), self._leg_fields(step))
        elif kind == "cancel_pending":
            self.send(session, step, NEW, "6", "6", f"41={step.previous_id}\x01")

    def _fill(self, session: Session, step: Step, extra: str) -> None:
        status = "1" if step.leaves else "2"
        exec_type = self._exec_types.get("fill", status)
        extra = f"30={fill_of(step).venue or 'BOX'}\x01{extra}"
        self.send(session, step, NEW, exec_type, "6" if step.is_cancel_pending else status, extra)

    def _leg_fields(self, step: Step) -> str:
        name = leg_name(step)
        root = self._dialect.instrument(step.terms.legs[fill_of(step).leg].symbol)[55]
        return self._dialect.write("8", {442: 2, 654: name, 555: [{600: root, 654: name}]})

    def _reject(self, session: Session, step: Step) -> None:
        """The reject of a duplicate shows the order that has the ClOrdID, which goes on as it was."""
        extra = self._dialect.write("8", {103: _ORD_REJ_REASONS.get(step.cause, 0)})
        shown, original = step, step.original
        if original is not None:
            shown = replace(original, number=step.number, time=step.time, fill=None, request_id=step.terms.cl_ord_id)
        self.send(session, shown, NEW, "8", order_status(shown), extra, reason(step.text, step.rule))

    def report_correction(self, session: Session, event: ExecutionCorrected) -> None:
        """FIX 4.2 has no ExecType for these: it repeats the first execution's, and ExecTransType tells them apart."""
        step, fill = event.step, fill_of(event.step)
        trans_type = BUST if step.kind == "busted" else CORRECTION
        is_leg = fill.leg >= 0
        whole = 3 if step.terms.legs and not is_leg else None
        extra = self._dialect.write("8", {19: fill.corrects, 30: "BOX", 442: whole})
        if is_leg:
            extra += self._leg_fields(step)
        exec_type = self._exec_types.get(trans_type, "2" if event.completed_order else "1")
        text = reason(step.text, step.rule)
        self.send(session, leg_view(step) if is_leg else step, trans_type, exec_type, order_status(step), extra, text)

    def report_status(self, session: Session, latest: Step, time: int, extra: Fields) -> None:
        """FIX gives every status report the ExecID 0."""
        status = order_status(latest)
        was_ended_by_us = latest.state in ("cancelled", "rejected") and latest.text
        text = reason(latest.text, latest.rule) if was_ended_by_us else ""
        shown = replace(latest, number=0, time=time, fill=None, request_id="")
        self.send(
            session, shown, STATUS, self._exec_types.get(STATUS, status), status, self._dialect.write("8", extra), text
        )

    def report_no_order(self, session: Session, time: int, fields: Fields, instrument: str = "") -> None:
        nothing = {37: "NONE", 17: 0, 20: STATUS, 150: self._exec_types.get(STATUS, "8"), 39: 8}
        totals = {32: 0, 31: 0, 151: 0, 14: 0, 6: 0, 60: self._dialect.time(time)}
        session.send(
            "8", self._dialect.write("8", {**nothing, **totals, **fields}) + instrument, session.request_route()
        )

    def send(
        self,
        session: Session,
        step: Step,
        trans_type: str,
        exec_type: str,
        status: str,
        extra: str = "",
        text: str = "",
    ) -> None:
        """The arguments say what happened, and the rest of the report is the order as the step left it."""
        dialect, terms, fill = self._dialect, step.terms, step.fill
        echo = dialect.echo_of(terms)
        instrument = echo[INSTRUMENT]
        if not instrument or (fill is not None and fill.leg >= 0):
            instrument = dialect.write("8", dialect.instrument(terms.symbol))
        elif terms.legs and terms.symbol:
            extra += dialect.write("8", {48: terms.symbol, 22: 8})
        repeated = echo[REPEATED] + (dialect.write("8", {58: text}) if text else echo[TEXT])
        filled: int = step.filled
        last = "32=0\x0131=0" if fill is None else f"32={fill.size}\x0131={price_text(fill.price)}"
        totals = f"14={filled}\x016={average_price(step.notional, filled)}" if filled else "14=0\x016=0"
        as_sent = echo[AS_SENT]
        body = (
            f"37={step.order_id}\x0111={step.request_id or terms.cl_ord_id}\x0117={step.number}\x01"
            f"{self._trans_types[trans_type]}150={exec_type}\x0139={status}\x01{last}\x01{extra}{instrument}"
            f"{as_sent + repeated if as_sent else self._terms(terms, repeated)}"
            f"151={step.leaves}\x01{totals}\x0160={dialect.time(step.time)}\x01"
        )
        by_question = session.request_route() if trans_type == STATUS else ""
        session.send("8", body, by_question or route(session, step, echo))

    def _terms(self, terms: NewOrder, repeated: str) -> str:
        side, price, code = "1" if terms.side == BUY else "2", terms.price, self._dialect.type_codes[terms.order_type]
        if price is None:
            return f"54={side}\x0140={code}\x01{repeated}38={terms.quantity}\x01"
        return f"54={side}\x0140={code}\x01{repeated}38={terms.quantity}\x0144={price_text(price)}\x01"


def average_price(notional: int, filled: int) -> str:
    """Exact if it is whole cents, otherwise rounded to six decimals."""
    if notional % filled == 0:
        return price_text(notional // filled)
    text = quotient_text(notional, filled, 6)
    return text[:-4] + text[-4:].rstrip("0")


def cancel_reject(dialect: Dialect, event: AmendmentRefused) -> Fields:
    latest = event.latest
    return {
        37: "NONE" if latest is None else dialect.order_id(latest.order_id),
        11: event.cl_ord_id,
        41: event.orig_cl_ord_id,
        39: "8" if latest is None else order_status(latest),
        434: 2 if event.is_replace else 1,
        102: _CXL_REJ_REASONS.get(event.cause, 2),
        58: reason(event.text, event.rule),
    }


def refuse_amendment(dialect: Dialect, session: Session, event: AmendmentRefused) -> None:
    session.send("9", dialect.write("9", cancel_reject(dialect, event)), refusal_route(session, event))
