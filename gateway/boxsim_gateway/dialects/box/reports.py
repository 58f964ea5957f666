"""What happens to an order becomes BOX's ExecutionReports and OrderCancelRejects."""

from typing import Final

from msgspec.structs import replace

from boxsim_engine.events.orders import AmendmentRefused, Step
from boxsim_engine.events.reviews import ExecutionCorrected
from boxsim_engine.terms.vocabulary import BUY
from boxsim_gateway.dialects.box import codes
from boxsim_gateway.dialects.box.orders import AUCTION, FILTER, HANDL_INST, MESSAGE_TYPE, POSITION
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.echo import AS_SENT, INSTRUMENT, REPEATED, TEXT
from boxsim_gateway.dialects.orders import DURATION_CODES
from boxsim_gateway.dialects.refusals import UNKNOWN_SECURITY
from boxsim_gateway.dialects.reports import BUST, CORRECTION, NEW, STATUS, cancel_reject
from boxsim_gateway.dialects.steps import fill_of, leg_name, leg_view, order_status, route
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.numbers import quotient_text
from boxsim_gateway.wire.writer import template

_BY_THE_HOUSE: Final = {"operations": "M", "out_of_limits": "F", "trading_restriction": "T", "unpriced_leg": "U"}
_CANCELLED_STATUSES: Final = {"trigger": "I", **_BY_THE_HOUSE}
_PLACES: Final = {"exposed": "P", "routed": "L", "directed": "Q", "released": "0", "returned": "0"}  # by kind of step
_LIQUIDITY: Final = {"added": "A", "away": "X"}  # any other fill removed it
_TRADE_TYPES: Final = {"opening": "O", "pip": "A", "solicitation": "B", "facilitation": "C"}
_CROSSES: Final = ("pip", "solicitation", "facilitation", "customer_cross")
_NO_PRICE: Final = "0.000"


class BoxReports:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        layout = dialect.dictionary.messages["8"].body
        self._report = template(layout, "37 11 17 20 150 39 _ _ _ _ 32 31 151 14 6 60 _")
        self._terms = template(layout, "54 38 40 59")
        self._price = template(layout, "44")
        self._previous_id = template(layout, "41")
        self._strategy_exec_id = 0  # of the report about a strategy, which those about its legs follow

    def report(self, session: Session, step: Step) -> None:
        kind = step.kind
        if kind == "accepted":
            # What becomes of the order at once is told in one report with its acceptance.
            is_killed = step.then == "cancelled" and step.terms.duration == "fill_and_kill"
            if not (is_killed or step.then in ("exposed", "directed")):
                self._send(session, step, "0", "0")
        elif kind == "traded" or kind == "leg_traded":
            self._fill(session, step)
        elif kind == "cancelled":
            self._cancelled(session, step)
        elif kind == "replaced":
            is_improvement = self._dialect.echo_of(step.terms)[AUCTION] != "" and step.state == "in_auction"
            if is_improvement:
                self._send(session, step, "0", "0")
            else:
                self._send(session, step, "5", "1" if step.filled else "5", self._previous_id % step.previous_id)
        elif kind in _PLACES:
            self._send(session, step, "0", _PLACES[kind])
        elif (kind == "booked" and step.before == "exposed") or (kind == "auctioned" and step.before != "incoming"):
            self._send(session, step, "0", "0")
        elif kind == "rejected":
            self._reject(session, step)
        elif kind == "expired":
            self._send(session, step, "C", "4")
        elif kind == "cancel_pending":
            self._send(session, step, "6", "6", self._previous_id % step.previous_id)

    def _fill(self, session: Session, step: Step) -> None:
        fill = fill_of(step)
        if step.before == "exposed" and fill.liquidity != "exposed" and fill.leg < 0:
            # The exposure is over and the order goes on to trade. The engine has no step for that, so no ExecID.
            totals = {"leaves": step.leaves + fill.size, "filled": step.filled - fill.size}
            before = replace(step, fill=None, notional=step.notional - fill.price * fill.size, **totals)
            self._send(session, before, "0", "0", exec_id=f"{step.number}A")
        shown = step if fill.leg < 0 else leg_view(step)
        status = "1" if shown.leaves else "2"
        self._send(session, shown, status, status, self._fill_fields(session, step, None))

    def _fill_fields(self, session: Session, step: Step, corrects: int | None) -> str:
        fill = fill_of(step)
        fields: Fields = {
            19: corrects,
            9730: _LIQUIDITY.get(fill.liquidity, "R"),
            828: _TRADE_TYPES.get(fill.kind),
            9459: "D" if fill.kind == "customer_cross" else "g" if fill.is_contingent else None,
            382: [{375: session.counterparty.firm}] if fill.same_firm and fill.kind in _CROSSES else None,
        }
        if fill.leg >= 0:
            fields.update({442: 2, 654: leg_name(step), 10455: step.terms.symbol, 527: self._strategy_exec_id})
        elif step.terms.legs:
            self._strategy_exec_id = step.number
        return self._dialect.write("8", fields)

    def _cancelled(self, session: Session, step: Step) -> None:
        if step.cause in _BY_THE_HOUSE:
            step = replace(step, request_id="", previous_id="")
        is_rest_of_fill_and_kill = step.terms.duration == "fill_and_kill" and step.filled > 0
        previous_id = step.previous_id or (step.terms.cl_ord_id if is_rest_of_fill_and_kill else "")
        self._send(session, step, "4", status_of(step), previous_id and self._previous_id % previous_id)

    def _reject(self, session: Session, step: Step) -> None:
        text = codes.reject_text(step.text, step.cause)
        terms, request = step.terms, session.request
        if self._dialect.echo_of(terms)[MESSAGE_TYPE] != "AB" or step.cause not in ("bad_legs", "unknown_series"):
            self._send(session, step, "8", "8", text=text)
        elif session.comp_id == terms.participant:
            number = request and int(request[34])
            session.answer("j", {45: number, 372: "AB", 379: terms.cl_ord_id, 380: UNKNOWN_SECURITY, 58: text})

    def report_correction(self, session: Session, event: ExecutionCorrected) -> None:
        step, fill = event.step, fill_of(event.step)
        self._send(
            session,
            step if fill.leg < 0 else leg_view(step),
            "2" if event.completed_order else "1",
            status_of(step),
            self._fill_fields(session, step, fill.corrects),
            trans_type=BUST if step.kind == "busted" else CORRECTION,
        )

    def report_status(self, session: Session, latest: Step, time: int) -> None:
        shown = replace(latest, number=0, time=time, fill=None, request_id="")
        self._send(session, shown, order_status(latest), status_of(latest), trans_type=STATUS)

    def _send(
        self,
        session: Session,
        step: Step,
        exec_type: str,
        status: str,
        extra: str = "",
        text: str = "",
        trans_type: str = NEW,
        exec_id: str = "",
    ) -> None:
        dialect, terms, fill = self._dialect, step.terms, step.fill
        echo = dialect.echo_of(terms)
        is_leg = fill is not None and fill.leg >= 0
        instrument = echo[INSTRUMENT]
        if terms.legs and terms.symbol:
            instrument = dialect.write("8", {55: terms.symbol, 167: "MLEG", 442: 3})
        elif is_leg or not instrument:
            instrument = dialect.write("8", dialect.instrument(terms.symbol))
        repeated = echo[REPEATED] + echo[POSITION] + echo[AUCTION]
        if terms.auction_number is not None:
            repeated += dialect.write("8", {7900: terms.auction_number})
        if not is_leg:
            repeated += echo[FILTER]
        if not step.request_id and trans_type != STATUS:  # 21 is as the request that is answered had it
            repeated += echo[HANDL_INST]
        body = self._report % (
            dialect.order_id(step.order_id),
            step.request_id or terms.cl_ord_id,
            exec_id or step.number,
            trans_type,
            exec_type,
            status,
            extra,
            instrument,
            echo[AS_SENT] or self._written_terms(step, is_leg),
            repeated,
            0 if fill is None else fill.size,
            _NO_PRICE if fill is None else dialect.price(fill.price),
            step.leaves,
            step.filled,
            quotient_text(step.notional, step.filled or 1, 4),
            dialect.time(step.time),
            dialect.write("8", {58: text}) if text else echo[TEXT],
        )
        session.send("8", body, route(session, step, echo))

    def _written_terms(self, step: Step, is_leg: bool) -> str:
        dialect, terms, fill = self._dialect, step.terms, step.fill
        # BOX has no Fill-or-Kill, which a drop copy may hear of from another dialect.
        duration = "3" if terms.duration == "fill_or_kill" else DURATION_CODES[terms.duration]
        text = self._terms % (
            1 if terms.side == BUY else 2,
            terms.quantity,
            dialect.type_codes[terms.order_type],
            duration,
        )
        price = fill.price if fill is not None and fill.liquidity == "exposed" and not is_leg else terms.price
        return text if price is None else text + self._price % dialect.price(price)


def status_of(step: Step) -> str:
    return _CANCELLED_STATUSES.get(step.cause, "4") if step.state == "cancelled" else order_status(step)


def refuse_amendment(dialect: Dialect, session: Session, event: AmendmentRefused) -> None:
    latest = event.latest
    cause = "unknown_order" if event.cause == "too_late" and latest is not None and not latest.leaves else event.cause
    status = "8" if latest is None else status_of(latest)
    session.answer("9", {**cancel_reject(dialect, event), 39: status, 58: codes.reject_text(event.text, cause)})
