"""Stock FIX 4.4. Its layouts are in fix44.txt."""

from typing import Final

from boxsim_engine.commands import Command
from boxsim_engine.events.orders import SeriesList
from boxsim_engine.events.strategies import StrategyList
from boxsim_engine.terms.series import parse_symbol
from boxsim_gateway.dialects import securities
from boxsim_gateway.dialects.echo import Echo
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import read_symbol, series_fields
from boxsim_gateway.dialects.market_data import MarketData
from boxsim_gateway.dialects.refusals import TermsError
from boxsim_gateway.dialects.reports import BUST, CORRECTION, STATUS
from boxsim_gateway.dialects.securities import AS_ASKED, SERIES_PER_MESSAGE
from boxsim_gateway.dialects.stock import StockDialect
from boxsim_gateway.session.config import GatewayConfig
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.scanner import OUT_OF_RANGE, InvalidError
from boxsim_gateway.wire.usual_orders import UsualOrder
from boxsim_gateway.wire.writer import repeat, template, unless_empty

_EXEC_TYPES: Final = {"fill": "F", CORRECTION: "G", BUST: "H", STATUS: "I"}
_REPEATED: Final = (526, 583, 1, 581, 432, 126, 528, 529, 582, 77)
_WITH_DURATION: Final = (59, *_REPEATED)
_SESSION_ORDER: Final = "W"  # FIX 4.4 has no TimeInForce for it
# SecurityRequestResult
_VALID: Final = 0
_UNSUPPORTED: Final = 1
_NO_MATCH: Final = 2


class Fix44(StockDialect):
    def __init__(self, config: GatewayConfig, host: Host, market_data: MarketData) -> None:
        super().__init__("fix44", config, host, market_data, exec_types=_EXEC_TYPES, replaced_status="0")
        self.translators["x"] = _list_request
        self.answers[SeriesList] = _report_series
        self.answers[StrategyList] = _report_strategies
        self._series = template(self.dictionary.messages["8"].body, "55 461 167 200 541 201 202")

    def echoed_instrument(self, fields: Fields, is_usual: bool) -> str:
        """All of FIX 4.4's fields for a series, each as the client spelt it if it did."""
        try:
            series = None if fields.get(167) == "MLEG" else parse_symbol(read_symbol(self.host, fields))
        except TermsError:
            series = None
        if series is None:
            return self.instrument_as_sent(fields)
        ours = series_fields(series)
        values = tuple([fields.get(tag, ours[tag]) for tag in (55, 461, 167, 200, 541, 201, 202)])
        return self._series % values + (repeat((48, 22), fields) if 48 in fields else "")

    def repeated(self, fields: Fields, is_usual: bool) -> str:
        repeated = repeat(_REPEATED if fields.get(59) == _SESSION_ORDER else _WITH_DURATION, fields)
        if 453 not in fields:
            return repeated
        parties = self.write("8", {453: fields[453]})
        if len(parties) > self.config.max_field_bytes:
            text = f"the parties in {label(453)} are over the limit of {self.config.max_field_bytes} bytes together"
            raise InvalidError(OUT_OF_RANGE, 453, f"{text} (fix.max_field_bytes)")
        return repeated + parties

    def usual_echo(self, order: UsualOrder) -> Echo:
        date, code = order.date or order.month + order.day.zfill(2), "OCXXXX" if order.right == "1" else "OPXXXX"
        instrument = self._series % (order.root, code, "OPT", date[:6], date, order.right, order.strike)
        duration = "" if order.duration == _SESSION_ORDER else unless_empty("59=", order.duration)
        repeated = f"{duration}{unless_empty('1=', order.account)}{unless_empty('77=', order.open_close)}"
        return (self.name, "", instrument, repeated, unless_empty("58=", order.text), "")


def _list_request(dialect: Fix44, session: Session, fields: Fields) -> Command | None:
    if fields[559] in ("2", "3") or fields.get(167, "OPT") not in ("OPT", "MLEG"):
        answer = {320: fields[320], 322: f"{fields[320]}-1", 560: _UNSUPPORTED}
        session.send_once("y", dialect.write("y", answer), session.request_route())
        return None
    return securities.list_request(dialect, session, fields, answer_type="y")


def _report_series(dialect: Fix44, session: Session, event: SeriesList) -> None:
    found = [{**series_fields(series), 48: series.symbol, 22: 8} for series in securities.series_in(event)]
    _report_list(session, event.request_id, found, "series")


def _report_strategies(dialect: Fix44, session: Session, event: StrategyList) -> None:
    _report_list(session, event.request_id, securities.strategies_in(dialect, event), "strategy")


def _report_list(session: Session, noted_id: str, found: list[Fields], kind: str) -> None:
    request_id, answer_type, _ = securities.read_request_id(noted_id)
    if answer_type == "d":
        securities.report_each(session, request_id, AS_ASKED, found, kind)
        return
    for part, first in enumerate(range(0, len(found) or 1, SERIES_PER_MESSAGE), 1):
        last = first + SERIES_PER_MESSAGE
        head = {320: request_id, 322: f"{request_id}-{part}", 560: _VALID if found else _NO_MATCH, 393: len(found)}
        session.answer("y", {**head, 893: "Y" if last >= len(found) else "N", 146: found[first:last]})
