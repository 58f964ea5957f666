"""What the two stock dialects have in common, which is nearly everything."""

from typing import Final

from boxsim_engine.commands.orders import AskMassStatus, AskOrderStatus, NewOrder
from boxsim_engine.events.auctions import DirectedAnswerRefused, OrderDirected
from boxsim_engine.events.orders import AmendmentRefused, MassStatus, OrderStatus, Step
from boxsim_engine.events.quotes import QuoteRequestAnswered, QuotesAnswered
from boxsim_engine.events.reviews import ExecutionCorrected
from boxsim_engine.events.strategies import StrategyDefined, StrategyRefused
from boxsim_engine.terms.series import parse_symbol
from boxsim_gateway.dialects import auctions, orders, quotes, securities, strategies
from boxsim_gateway.dialects.dialect import Answer, Dialect, Translator
from boxsim_gateway.dialects.echo import ROUTE, TERMS_TAGS, Echo, echoed_fields, note_and_text, with_note
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import NO_SYMBOL, fits
from boxsim_gateway.dialects.market_data import MarketData
from boxsim_gateway.dialects.refusals import FIELD_MISSING, OTHER, BusinessError, TermsError
from boxsim_gateway.dialects.reports import StockReports, refuse_amendment
from boxsim_gateway.session.config import GatewayConfig
from boxsim_gateway.session.session import Session, reverse_route
from boxsim_gateway.wire.byte_values import IS_COMPILED
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.usual_orders import UsualOrder, UsualOrderReader
from boxsim_gateway.wire.writer import repeat

_TYPE_CODES: Final[dict[str, str]] = {"limit": "2", "market": "1", "market_on_opening": "1", "box_top": "K"}
_PORTABLE_TAGS: Final = (1, 77, 432, 126, 58)  # the same in every dialect


class StockDialect(Dialect):
    def __init__(
        self,
        name: str,
        config: GatewayConfig,
        host: Host,
        market_data: MarketData,
        exec_types: dict[str, str],
        replaced_status: str,
    ) -> None:
        super().__init__(name, config, config.comp_id, host)
        self.type_codes = _TYPE_CODES
        self.reports = StockReports(self, exec_types, replaced_status)
        self.translators = {**_TRANSLATORS, "V": market_data.request}
        self.answers = dict(_ANSWERS)
        if IS_COMPILED:
            self.usual_reader = UsualOrderReader(self.dictionary, config.max_field_bytes)

    def new_order(self, session: Session, fields: Fields, fault: str = "") -> NewOrder:
        is_usual = orders.is_usual(fields)
        route = "" if is_usual else reverse_route(fields)
        instrument, repeated = self.echoed_instrument(fields, is_usual), self.repeated(fields, is_usual)
        text = f"58={fields[58]}\x01" if 58 in fields else ""
        if not fault:
            try:
                echo = (self.name, route, instrument, repeated, text, "")
                return orders.stock_terms(self, session, fields, echo, is_usual)
            except TermsError as error:
                fault = str(error)
        echo = (self.name, route, self.instrument_as_sent(fields), repeated, text, repeat(TERMS_TAGS, fields))
        return orders.faulty_terms(session, fields, fault, echo)

    def usual_echo(self, order: UsualOrder) -> Echo:
        """The echo that `new_order` makes of the same message."""
        raise NotImplementedError

    def bare_echo(self, fields: Fields) -> Echo:
        return (self.name, reverse_route(fields), "", self.repeated(fields, False), repeat((58,), fields), "")

    def echoed_instrument(self, fields: Fields, is_usual: bool) -> str:
        """The instrument in the reports about a good order."""
        raise NotImplementedError

    def instrument_as_sent(self, fields: Fields) -> str:
        """Those of the message's instrument fields that a report can have."""
        named: Fields = {tag: fields[tag] for tag in (55, 461, 167, 200, 205, 541, 201, 202) if tag in fields}
        return self.write("8", {55: NO_SYMBOL, **named})

    def repeated(self, fields: Fields, is_usual: bool) -> str:
        raise NotImplementedError

    def adopt_echo(self, terms: NewOrder) -> Echo:
        fields = echoed_fields(terms)
        if terms.memo and self.name == "fix42":
            instrument = self.instrument_as_sent(fields)
            limit: Fields = {} if terms.price is None else {44: self.price(terms.price)}
            as_sent = repeat(TERMS_TAGS, {38: terms.quantity, **limit, **fields}) if terms.fault else ""
        else:
            instrument, as_sent = "", ""
            if terms.legs or not terms.symbol:
                root = self.instrument(terms.legs[0].symbol)[55] if terms.legs else fields.get(55, NO_SYMBOL)
                instrument = self.write("8", {55: root, 167: "MLEG" if terms.legs else None})
            fields = {tag: fields[tag] for tag in _PORTABLE_TAGS if tag in fields and self.takes(tag, fields[tag])}
            if terms.origin == "order" and (terms.duration != "day" or terms.order_type == "market_on_opening"):
                fields[59] = "2" if terms.order_type == "market_on_opening" else orders.DURATION_CODES[terms.duration]
        route = terms.echo[ROUTE] if terms.echo else ""
        return (self.name, route, instrument, self.repeated(fields, False), repeat((58,), fields), as_sent)

    def report(self, session: Session, step: Step) -> None:
        self.reports.report(session, step)

    def report_correction(self, session: Session, event: ExecutionCorrected) -> None:
        self.reports.report_correction(session, event)


def _ask_status(dialect: StockDialect, session: Session, fields: Fields) -> AskOrderStatus:
    named = dialect.instrument_as_sent(fields) + repeat((54, 1), fields)  # for the answer that there is no such order
    memo = with_note(fields.get(790, ""), named)
    return AskOrderStatus(session.comp_id, fields[11], orders.named_order_id(fields), memo)


def _report_status(dialect: StockDialect, session: Session, event: OrderStatus) -> None:
    request_id, named = note_and_text(event.memo)
    if event.latest is None:
        answer = {11: event.cl_ord_id, 790: request_id, 103: 5, 58: f"no order has the ClOrdID {event.cl_ord_id}"}
        dialect.reports.report_no_order(session, event.time, answer, named)
    else:
        dialect.reports.report_status(session, event.latest, event.time, {790: request_id})


def _ask_mass_status(dialect: StockDialect, session: Session, fields: Fields) -> AskMassStatus:
    if fields[585] not in ("1", "2", "7") or 54 in fields:
        raise BusinessError(OTHER, f"orders can be asked for by series, by underlying or all, and not by {label(54)}")
    scope, pattern = ("", "") if fields[585] == "7" else securities.scope(fields)
    if fields[585] != "7" and 311 in fields and not parse_symbol(scope):
        scope = fields[311].upper()
    if not scope and fields[585] != "7":
        raise BusinessError(FIELD_MISSING, f"{label(585)} {fields[585]} needs {label(55)}")
    note = f"{pattern} {fields.get(1, '')}" if pattern or 1 in fields else ""
    return AskMassStatus(session.comp_id, with_note(note, fields[584]), scope)


def _report_mass_status(dialect: StockDialect, session: Session, event: MassStatus) -> None:
    note, request_id = note_and_text(event.request_id)
    pattern, _, account = note.partition(" ")
    found = [each for each in event.latest if fits(each.terms.symbol, pattern)]
    if account:  # an order that names no account may be any account's
        found = [each for each in found if echoed_fields(each.terms).get(1, account) == account]
    total = len(found)
    request: Fields = {584: request_id, 911: total}
    for count, latest in enumerate(found, 1):
        dialect.reports.report_status(session, latest, event.time, {**request, 912: "Y" if count == total else "N"})
    if not total:
        answer = {**request, 912: "Y", 55: NO_SYMBOL, 54: 7, 58: "no live orders"}
        dialect.reports.report_no_order(session, event.time, answer)


_TRANSLATORS: Final[dict[str, Translator]] = {
    "D": orders.new_order,
    "G": orders.replace,
    "F": orders.cancel,
    "AB": strategies.new_order,
    "AC": strategies.replace_order,
    "H": _ask_status,
    "AF": _ask_mass_status,
    "c": securities.definition_request,
    "S": quotes.quote,
    "i": quotes.mass_quote,
    "Z": quotes.quote_cancel,
    "R": quotes.quote_request,
    "PI": auctions.auction_request,
    "UR": auctions.release,
}
_ANSWERS: Final[dict[type, Answer]] = {
    AmendmentRefused: refuse_amendment,
    OrderStatus: _report_status,
    MassStatus: _report_mass_status,
    StrategyDefined: securities.report_definition,
    StrategyRefused: securities.report_refusal,
    QuotesAnswered: quotes.acknowledge,
    QuoteRequestAnswered: quotes.answer_request,
    OrderDirected: auctions.notify,
    DirectedAnswerRefused: auctions.refuse_answer,
}
