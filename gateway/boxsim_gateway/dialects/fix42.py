"""Stock FIX 4.2. Its layouts are in fix42.txt."""

from typing import Final

from boxsim_engine.events.orders import SeriesList
from boxsim_engine.events.strategies import StrategyList
from boxsim_gateway.dialects import securities
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import as_underlying, series_fields
from boxsim_gateway.dialects.market_data import MarketData
from boxsim_gateway.dialects.securities import LIST, SERIES_PER_MESSAGE
from boxsim_gateway.dialects.stock import StockDialect
from boxsim_gateway.session.config import GatewayConfig
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.writer import repeat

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
        if is_usual or fields.get(167) == "MLEG" or not (541 in fields or 461 in fields or 48 in fields):
            return repeat(_SERIES_TAGS, fields)
        return ""

    def repeated(self, fields: Fields, is_usual: bool) -> str:
        return repeat(_USUAL_REPEATED if is_usual else _REPEATED, fields)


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
