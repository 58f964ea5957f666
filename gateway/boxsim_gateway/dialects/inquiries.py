"""Order status, mass status and the security list: the questions and their answers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from msgspec.structs import replace

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import AskMassStatus, AskOrderStatus, AskSeriesList
from boxsim_engine.events.orders import MassStatus, OrderStatus, SeriesList, Step
from boxsim_engine.terms.series import Series, parse_symbol
from boxsim_gateway.dialects import orders, reports
from boxsim_gateway.dialects.instruments import TermsError, read_symbol
from boxsim_gateway.session.rejects import BusinessError, text_field
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway

SERIES_PER_MESSAGE: Final = 100
# FIX 4.2 gives every status report the ExecID 0.
_NO_ORDER: Final = "37=NONE\x0117=0\x0120=3\x01150=8\x0139=8\x01151=0\x0114=0\x016=0\x01"


def ask_status(session: Session, fields: Fields) -> Command:
    order_id = orders.contracts(fields.get(37, "")) or 0
    return AskOrderStatus(session.comp_id, fields[11], order_id, orders.echo(fields))


def ask_mass_status(session: Session, fields: Fields) -> Command:
    scope = "" if fields[585] == "7" else fields.get(311) or _scope(fields)
    if not scope and fields[585] != "7":
        raise BusinessError(5, f"{label(585)} {fields[585]} needs {label(55)}")
    return AskMassStatus(session.comp_id, fields[584], scope)


def ask_securities(session: Session, fields: Fields) -> Command:
    if fields[321] == "2":
        raise BusinessError(0, f"{label(321)} 2 is not supported: every security is OPT or MLEG; 3 lists them")
    return AskSeriesList(session.comp_id, fields[320], _scope(fields))


def _scope(fields: Fields) -> str:
    """The series, or else the class, that a question is about."""
    symbol: str = fields.get(55, "")
    if 202 not in fields and not parse_symbol(symbol):
        return "" if symbol in ("*", "[N/A]") else symbol
    try:
        return read_symbol(fields)
    except TermsError as error:
        raise BusinessError(2, str(error)) from None


def _status_report(gateway: Gateway, latest: Step, time: int, extra: str = "") -> str:
    status = reports.order_status(latest)
    ended_by_us = latest.state in ("cancelled", "rejected") and latest.text
    text = reports.reason(latest.text, latest.rule) if ended_by_us else ""
    head = f"17=0\x0120=3\x01150={status}\x0139={status}\x01{extra}"
    return reports.execution_report(gateway, replace(latest, request_id=""), head, text, time)


def report_status(gateway: Gateway, event: OrderStatus) -> None:
    if event.latest is None:
        text = text_field(f"no order has the ClOrdID {event.cl_ord_id}")
        body = f"{_NO_ORDER}11={event.cl_ord_id}\x01103=5\x01{event.memo}{text}"
    else:
        body = _status_report(gateway, event.latest, event.time)
    gateway.send(event.participant, "8", body)


def report_mass_status(gateway: Gateway, event: MassStatus) -> None:
    total = len(event.latest)
    request = f"584={event.request_id}\x01911={total}\x01912="
    for count, latest in enumerate(event.latest, 1):
        extra = f"{request}{'Y' if count == total else 'N'}\x01"
        gateway.send(event.participant, "8", _status_report(gateway, latest, event.time, extra))
    if not total:
        gateway.send(event.participant, "8", f"{_NO_ORDER}55=[N/A]\x0154=7\x01{request}Y\x0158=no live orders\x01")


def report_securities(gateway: Gateway, event: SeriesList) -> None:
    request, total = event.request_id, len(event.series)
    if not total:
        gateway.send(
            event.participant, "d", f"320={request}\x01322={request}-1\x01323=6\x01393=0\x0158=no series matches\x01"
        )
    for part, first in enumerate(range(0, total, SERIES_PER_MESSAGE), 1):
        entries = [security_entry(series) for series in event.series[first : first + SERIES_PER_MESSAGE]]
        head = f"320={request}\x01322={request}-{part}\x01323=4\x01393={total}\x01146={len(entries)}\x01"
        gateway.send(event.participant, "d", head + "".join(entries))


def security_entry(series: Series) -> str:
    return (
        f"311={series.root}\x01309={series.symbol}\x01310=OPT\x01313={series.expiry:%Y%m}\x01"
        f"314={series.expiry.day:02d}\x01315={int(series.is_call)}\x01316={series.strike}\x01"
    )


TRANSLATORS: Final = {"H": ask_status, "AF": ask_mass_status, "c": ask_securities}
REPORTERS: Final = {OrderStatus: report_status, MassStatus: report_mass_status, SeriesList: report_securities}
