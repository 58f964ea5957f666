"""The dialect's tables and its spelling."""

from typing import Final

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import AskMassStatus, AskOrderStatus, NewOrder
from boxsim_engine.commands.quotes import RequestQuote
from boxsim_engine.events.auctions import DirectedAnswerRefused, OrderDirected
from boxsim_engine.events.orders import AmendmentRefused, MassStatus, OrderStatus, SeriesList, Step
from boxsim_engine.events.quotes import QuoteRequestAnswered, QuotesAnswered
from boxsim_engine.events.reviews import ExecutionCorrected
from boxsim_engine.events.strategies import StrategyDefined, StrategyList, StrategyRefused
from boxsim_gateway.dialects import auctions, quotes
from boxsim_gateway.dialects.box import forms, orders, securities
from boxsim_gateway.dialects.box.auctions import auction_request
from boxsim_gateway.dialects.box.reports import BoxReports, refuse_amendment
from boxsim_gateway.dialects.dialect import Answer, Dialect, Translator
from boxsim_gateway.dialects.echo import ROUTE, Echo, echoed_fields
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import NO_SYMBOL
from boxsim_gateway.dialects.orders import new_order
from boxsim_gateway.dialects.refusals import UNSUPPORTED_TYPE, BusinessError
from boxsim_gateway.session.config import Counterparty, GatewayConfig
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.numbers import price_text

COMP_ID: Final = "BOX1"
_LEAST_HEARTBEAT_S: Final = 30
_CAPACITY_CODES: Final = {name: code for code, name in orders.CAPACITIES.items()}
_PORTABLE_TAGS: Final = (1, 76, 77, 432, 439, 58)


class Box(Dialect):
    def __init__(self, config: GatewayConfig, host: Host) -> None:
        super().__init__("box", config, COMP_ID, host)
        self.has_whole_seconds = True
        self.type_codes = {name: code for code, name in orders.ORDER_TYPES.items()}
        self.translators = {**_TRANSLATORS, **_MARKET_MAKERS_TRANSLATORS}
        self.answers = _ANSWERS
        self.reports = BoxReports(self)

    def logon_problem(self, fields: Fields, counterparty: Counterparty | None) -> str:
        if 0 < int(fields[108]) < _LEAST_HEARTBEAT_S:
            return f"{label(108)} must be 0 or at least {_LEAST_HEARTBEAT_S}"
        if counterparty is None or counterparty.password is None:
            for tag in (554, 553, 96, 95):
                if tag in fields:
                    return f"{label(tag)} is not part of BOX's Logon, and this participant has no password"
        return ""

    def translate(self, session: Session, fields: Fields) -> Command | None:
        code = fields[35]
        if code in _TRANSLATORS:
            forms.check(session, fields)
        elif code in _MARKET_MAKERS_TRANSLATORS and session.counterparty.role != "market_maker":
            raise BusinessError(UNSUPPORTED_TYPE, f"MsgType (35) {code} is not supported, except for a Market Maker")
        return super().translate(session, fields)

    def resent(self, session: Session, cl_ord_id: str) -> None:
        self.host.submit(AskOrderStatus(session.comp_id, cl_ord_id))

    def new_order(self, session: Session, fields: Fields, fault: str = "") -> NewOrder:
        return orders.read_terms(self, session, fields, fault)

    def adopt_echo(self, terms: NewOrder) -> Echo:
        sent = echoed_fields(terms)
        fields: Fields = {tag: sent[tag] for tag in _PORTABLE_TAGS if tag in sent and self.takes(tag, sent[tag])}
        if not terms.symbol:
            fields[55] = sent.get(55, NO_SYMBOL)
        echo = list(orders.make_echo(self, {35: "D", 47: _CAPACITY_CODES[terms.capacity], **fields}, ""))
        echo[ROUTE] = terms.echo[ROUTE] if terms.echo else ""
        return tuple(echo)

    def report(self, session: Session, step: Step) -> None:
        self.reports.report(session, step)

    def report_correction(self, session: Session, event: ExecutionCorrected) -> None:
        self.reports.report_correction(session, event)

    def instrument(self, symbol: str) -> Fields:
        fields = super().instrument(symbol)
        return {**fields, 205: int(fields[205])} if 205 in fields else fields

    def price(self, cents: int) -> str:
        return price_text(cents) + "0"

    def order_id(self, number: int) -> str:
        return str(number).zfill(10)


def _ask_mass_status(dialect: Box, session: Session, fields: Fields) -> AskMassStatus:
    return AskMassStatus(session.comp_id, fields.get(584, ""))


def _report_mass_status(dialect: Box, session: Session, event: MassStatus) -> None:
    for latest in event.latest:
        dialect.reports.report_status(session, latest, event.time)


def _report_status(dialect: Box, session: Session, event: OrderStatus) -> None:
    if event.latest is not None:
        dialect.reports.report_status(session, event.latest, event.time)


def _quote_request(dialect: Box, session: Session, fields: Fields) -> RequestQuote:
    request_id = fields.get(131, "")
    if not forms.is_root(fields[55]):
        return RequestQuote(session.comp_id, request_id, "", 0, f"no class has the root {fields[55][:30]}")
    return quotes.request_for(dialect, session, request_id, fields)


def _answer_quote_request(dialect: Box, session: Session, event: QuoteRequestAnswered) -> None:
    session.answer("b", quotes.request_answer(event))


_TRANSLATORS: Final[dict[str, Translator]] = {
    "D": new_order,
    "G": orders.replace_order,
    "F": orders.cancel,
    "AB": orders.complex_order,
    "AC": orders.replace_order,
    "PI": auction_request,
    "R": _quote_request,
    "c": securities.definition_request,
    "AF": _ask_mass_status,
}
# BOX has none of these, since Market Makers used its native protocol.
_MARKET_MAKERS_TRANSLATORS: Final[dict[str, Translator]] = {
    "S": quotes.quote,
    "i": quotes.mass_quote,
    "Z": quotes.quote_cancel,
    "UR": auctions.release,
}
_ANSWERS: Final[dict[type, Answer]] = {
    AmendmentRefused: refuse_amendment,
    OrderStatus: _report_status,
    MassStatus: _report_mass_status,
    SeriesList: securities.report_series,
    StrategyList: securities.report_strategies,
    StrategyDefined: securities.report_definition,
    StrategyRefused: securities.report_refusal,
    QuotesAnswered: quotes.acknowledge,
    QuoteRequestAnswered: _answer_quote_request,
    OrderDirected: auctions.notify,
    DirectedAnswerRefused: auctions.refuse_answer,
}
