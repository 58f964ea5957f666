"""BOX's own dialect says where an order is and why it ended. That must agree with what the feed shows."""

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.records import EXPOSED, GONE, ROUTED, UNSURE, WITH_EP

_PLACES = {EXPOSED: "P", WITH_EP: "Q", ROUTED: "L"}
_CAUSES = {"operations": "M", "out_of_limits": "F", "trading_restriction": "T", "unpriced_leg": "U"}


def check(picture, moment, reports):
    """`reports` are one client's in this moment."""
    for report in {each.order_id: each for each in reports if each.part != "2"}.values():
        order, status = picture.known.get(report.order_id), report.fields["39"]
        if order is None or status == "6":
            continue
        if report.event == "new" and order.place not in (UNSURE, GONE):
            expect(
                status == _PLACES.get(order.place, "0"), "reports: BOX's status names the wrong place", order, report
            )
        elif report.event == "cancelled":
            expect(
                status in _causes(picture, moment, order, report), "reports: BOX's status names the wrong cause", report
            )


def _causes(picture, moment, order, report):
    step = moment.step
    if type(step) is steps.HouseCancel and step.order == order.first_name:
        return _CAUSES[step.cause]
    if report.name in picture.cancels or order.terms.duration != "session":
        return "4"
    if order.is_doomed or type(step) is steps.Outage:
        return "4I" if order.role else "I"  # its auction may have been cancelled first
    return "4I" if order.terms.handling == "route" else "4"  # the auditor may not have known that it was away
