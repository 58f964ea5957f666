"""A bust or an adjustment becomes an ExecutionReport that names the first execution."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from boxsim_engine.events.reviews import ExecutionCorrected
from boxsim_gateway.dialects import reports

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway


def report_correction(gateway: Gateway, event: ExecutionCorrected) -> None:
    """FIX 4.2 has no ExecType for these: it repeats the first execution's, and ExecTransType tells them apart."""
    step, fill = event.step, event.step.fill
    assert fill is not None
    head = (
        f"17={step.number}\x0120={1 if step.kind == 'busted' else 2}\x0119={fill.corrects}\x01"
        f"150={2 if event.completed_order else 1}\x0139={reports.order_status(step)}\x01"
        f"32={fill.size}\x0131={reports.price_text(fill.price)}\x0130=BOX\x01"
    )
    text = reports.reason(step.text, step.rule)
    if fill.leg >= 0:
        body = reports.leg_report(gateway, step, head, text)
    else:
        body = reports.execution_report(gateway, step, head + ("442=3\x01" if step.terms.legs else ""), text)
    gateway.report(step.terms.participant, body)


REPORTERS: Final = {ExecutionCorrected: report_correction}
