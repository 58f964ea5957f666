"""Stock FIX 4.2. Its layouts are in fix42.txt."""

from typing import Final

from boxsim_engine.events.orders import SeriesList
from boxsim_engine.events.strategies import StrategyList
from boxsim_gateway.dialects import securities
from boxsim_gateway.dialects.echo import Echo
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import as_underlying, series_fields
from boxsim_gateway.dialects.market_data import MarketData
from boxsim_gateway.dialects.securities import LIST, SERIES_PER_MESSAGE
from boxsim_gateway.dialects.stock import StockDialect
from boxsim_gateway.session.config import GatewayConfig
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.usual_orders import UsualOrder
from boxsim_gateway.wire.writer import repeat, unless_empty

_SERIES_TAGS: Final = (55, 167, 200, 205, 201, 202)
_USUAL_REPEATED: Final = (59, 47, 77, 1)
_REPEATED: Final = (432, 126, *_USUAL_REPEATED, 76, 109, 439, 7900, 7901, 7906, 7910)


class Fix42(StockDialect):
    def __init__(self, config: GatewayConfig, host: Host, market_data: MarketData) -> None:
        super().__init__("fix42", config, host, market_data, exec_types={}, replaced_status="5")
        self.answers[SeriesList] = _report_series
        self.answers[StrategyList] = _report_strategies

    def echoed_instrument(self, fields: Fields, is_usual: bool) -> str:
        """As the client spelt it, unless that took tags that FIX 4.2 lacks. Then it is written from the symbol."""
        if is_usual and 167 in fields and 200 in fields and 205 in fields and 201 in fields and 202 in fields:
            return (
                f"55={fields[55]}\x01167={fields[167]}\x01200={fields[200]}\x01"
                f"205={fields[205]}\x01201={fields[201]}\x01202={fields[202]}\x01"
            )
        if is_usual or fields.get(167) == "MLEG" or not (541 in fields or 461 in fields or 48 in fields):
            return repeat(_SERIES_TAGS, fields)
        return ""

    def repeated(self, fields: Fields, is_usual: bool) -> str:
        return repeat(_USUAL_REPEATED if is_usual else _REPEATED, fields)

    def usual_echo(self, order: UsualOrder) -> Echo:
        instrument = ""
        if not order.date:
            kind = "167=OPT\x01" if order.has_type else ""
            instrument = (
                f"55={order.root}\x01{kind}200={order.month}\x01205={order.day}\x01"
                f"201={order.right}\x01202={order.strike}\x01"
            )
        repeated = (
            f"{unless_empty('59=', order.duration)}{unless_empty('47=', order.capacity)}"
            f"{unless_empty('77=', order.open_close)}{unless_empty('1=', order.account)}"
        )
        return (self.name, "", instrument, repeated, unless_empty("58=", order.text), "")


def _report_series(dialect: Fix42, session: Session, event: SeriesList) -> None:
    request_id, found = securities.read_request_id(event.request_id)[0], securities.series_in(event)
    if not found:
        securities.report_each(session, request_id, LIST, [], "series")
    for part, first in enumerate(range(0, len(found), SERIES_PER_MESSAGE), 1):
        some = found[first : first + SERIES_PER_MESSAGE]
        entries = [as_underlying({**series_fields(series), 48: series.symbol}) for series in some]
        session.answer("d", {**securities.head(request_id, part, LIST, len(found)), 146: entries})


def _report_strategies(dialect: Fix42, session: Session, event: StrategyList) -> None:
    securities.report_each(session, event.request_id, LIST, securities.strategies_in(dialect, event), "strategy")
