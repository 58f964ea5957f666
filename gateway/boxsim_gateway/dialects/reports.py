"""What happens to an order becomes ExecutionReports and OrderCancelRejects."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Final

from msgspec.structs import replace

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.orders import AmendmentRefused, Step
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY
from boxsim_gateway.dialects.instruments import SERIES_TAGS, series_fields
from boxsim_gateway.session.rejects import text_field

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway

_ORD_REJ_REASONS: Final = {"unknown_series": 1, "closed": 2, "over_limit": 3, "too_late": 4, "duplicate": 6}
_CXL_REJ_REASONS: Final = {"too_late": 0, "unknown_order": 1}
_PER_LEG: Final = tuple(f"{tag}=" for tag in (*SERIES_TAGS, 54))

price_text: Final = lru_cache(maxsize=8192)(dollars)


def report_step(gateway: Gateway, step: Step) -> None:
    kind, terms = step.kind, step.terms
    if kind == "traded":
        head = _fill_head(step)
        body = execution_report(gateway, step, head + "442=3\x01" if terms.legs else head)
    elif terms.origin == "quote":
        # Quotes are acknowledged as a whole. A side is mentioned only if the exchange takes it away, and
        # not to a Market Maker who is gone: its next session would take that for news about its new quotes.
        if kind in ("cancelled", "expired") and terms.duration == "session" and not step.request_id:
            session = gateway.sessions.get(terms.participant)
            if session is not None and session.connection is not None:
                session.send("b", _quote_side_cancelled(step))
        return
    elif kind == "accepted":
        body = execution_report(gateway, step, f"17={step.number}\x0120=0\x01150=0\x0139=0\x01")
    elif kind == "cancelled" and step.request_id:
        body = execution_report(
            gateway, step, f"41={step.previous_id}\x0117={step.number}\x0120=0\x01150=4\x0139=4\x01"
        )
    elif kind in ("cancelled", "expired", "rejected"):
        gateway.orders_rejected += kind == "rejected"
        status = order_status(step)
        cause = f"103={_ORD_REJ_REASONS.get(step.cause, 0)}\x01" if kind == "rejected" else ""
        head = f"17={step.number}\x0120=0\x01150={status}\x0139={status}\x01{cause}"
        body = execution_report(gateway, step, head, reason(step.text, step.rule))
    elif kind == "replaced":
        head = f"41={step.previous_id}\x0117={step.number}\x0120=0\x01150=5\x0139={'1' if step.filled else '5'}\x01"
        body = execution_report(gateway, step, head)
    elif kind == "leg_traded":
        body = leg_report(gateway, step, _fill_head(step))
    else:
        return
    gateway.report(terms.participant, body)


def _fill_head(step: Step) -> str:
    fill = step.fill
    assert fill is not None
    status = "1" if step.leaves else "2"
    return (
        f"17={step.number}\x0120=0\x01150={status}\x0139={status}\x01"
        f"32={fill.size}\x0131={price_text(fill.price)}\x0130={fill.venue or 'BOX'}\x01"
    )


def leg_report(gateway: Gateway, step: Step, head: str, text: str = "") -> str:
    """One leg of a Complex Order, reported like an order for that series: its side, its contracts, its average."""
    terms, fill = step.terms, step.fill
    assert fill is not None
    leg = terms.legs[fill.leg]
    own = replace(terms, symbol=leg.symbol, side=terms.side * leg.side, quantity=terms.quantity * leg.ratio)
    shared = [f"{field}\x01" for field in terms.memo.split("\x01")[:-1] if not field.startswith(_PER_LEG)]
    own = replace(own, price=None, legs=(), memo=plain_memo(own) + "".join(shared))
    leaves, filled = step.leaves * leg.ratio, step.filled * leg.ratio
    step = replace(step, terms=own, leaves=leaves, filled=filled, notional=fill.leg_notional)
    return execution_report(gateway, step, f"{head}442=2\x01654={leg.ref_id or fill.leg + 1}\x01", text)


def _quote_side_cancelled(step: Step) -> str:
    terms = step.terms
    side = "bid" if terms.side == BUY else "offer"
    text = text_field(reason(f"the {side} in {terms.symbol} is cancelled: {step.text}", step.rule))
    entry = f"299={side}\x01{series_fields(terms.symbol)}"
    return f"117={terms.cl_ord_id}\x01297=1\x01{text}296=1\x01302=1\x01295=1\x01{entry}"


def execution_report(gateway: Gateway, step: Step, head: str, text: str = "", time: int = 0) -> str:
    """The body of a report: `head` says what happened, and the rest is the order as the step left it."""
    terms = step.terms
    memo = terms.memo or plain_memo(terms)
    if text:
        memo = _without_text(memo) + text_field(text)
    if terms.legs and terms.symbol:
        head += f"48={terms.symbol}\x01"
    limit = "" if terms.price is None else f"44={price_text(terms.price)}\x01"
    return (
        f"37={step.order_id}\x0111={step.request_id or terms.cl_ord_id}\x01{head}{memo}38={terms.quantity}\x01{limit}"
        f"151={step.leaves}\x0114={step.filled}\x016={average_price(step.notional, step.filled) if step.filled else 0}"
        f"\x0160={gateway.transact_time(time or step.time)}\x01"
    )


def reason(text: str, rule: str) -> str:
    return f"{text} (Rule {rule})" if rule[:1].isdigit() else f"{text} ({rule})"


def order_status(step: Step) -> str:
    if step.state == "cancelled":
        return "C" if step.kind == "expired" or step.cause == "expired" else "4"
    if step.state == "rejected":
        return "8"
    if step.state == "filled":
        return "2"
    return "1" if step.filled else "0"


def average_price(notional: int, filled: int) -> str:
    """Exact if it is whole cents, otherwise rounded to six decimals."""
    if notional % filled == 0:
        return price_text(notional // filled)
    whole, part = divmod((abs(notional) * 20_000 + filled) // (2 * filled), 1_000_000)
    return f"{'-' if notional < 0 else ''}{whole}.{part // 10_000:02d}" + f"{part % 10_000:04d}".rstrip("0")


def plain_memo(terms: NewOrder) -> str:
    """The required fields of an order that did not come in as a FIX order."""
    return f"{series_fields(terms.symbol)}54={1 if terms.side == BUY else 2}\x01"


def _without_text(memo: str) -> str:
    before, found, _ = memo.partition("\x0158=")
    return before + "\x01" if found else memo


def report_refusal(gateway: Gateway, event: AmendmentRefused) -> None:
    latest = event.latest
    gateway.amendments_refused += 1
    gateway.send(
        event.participant,
        "9",
        f"37={'NONE' if latest is None else latest.order_id}\x0111={event.cl_ord_id}\x0141={event.orig_cl_ord_id}\x01"
        f"39={'8' if latest is None else order_status(latest)}\x01434={2 if event.is_replace else 1}\x01"
        f"102={_CXL_REJ_REASONS.get(event.cause, 2)}\x01{text_field(reason(event.text, event.rule))}",
    )


REPORTERS: Final = {Step: report_step, AmendmentRefused: report_refusal}
