"""All sessions and connections, between the clients' bytes and the engine's commands and events."""

from collections.abc import Callable
from datetime import date
from typing import Any, Final, cast

from boxsim_engine.commands.house import HOUSE
from boxsim_engine.commands.market import ConnectionLost
from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.events.auctions import DirectedAnswerRefused, OrderDirected
from boxsim_engine.events.orders import AmendmentRefused, MassStatus, OrderStatus, SeriesList, Step
from boxsim_engine.events.quotes import QuoteRequestAnswered, QuotesAnswered
from boxsim_engine.events.reviews import ExecutionCorrected
from boxsim_engine.events.strategies import StrategyDefined, StrategyList, StrategyRefused
from boxsim_gateway.dialects import orders, quotes
from boxsim_gateway.dialects.box.dialect import Box
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.fix42 import Fix42
from boxsim_gateway.dialects.fix44 import Fix44
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.market_data import MarketData
from boxsim_gateway.dialects.refusals import OTHER, BusinessError
from boxsim_gateway.dialects.stock import StockDialect
from boxsim_gateway.session.acceptor import Acceptor
from boxsim_gateway.session.config import GatewayConfig
from boxsim_gateway.session.connection import Connection
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.text import readable
from boxsim_gateway.wire.usual_orders import UsualOrder

_OPEN_TO_DROP_COPIES: Final = ("c", "x", "V")
_REFERENCE_TAGS: Final = (11, 117, 131, 320, 584, 262, 37)
_UNKNOWN_SERIES_LOGGED: Final = 5  # for each connection


class Gateway(Acceptor):
    def __init__(self, config: GatewayConfig, host: Host) -> None:
        market_data = MarketData(host)
        super().__init__(
            config, [Fix42(config, host, market_data), Fix44(config, host, market_data), Box(config, host)]
        )
        self.host = host
        self.market_data = market_data
        self.connections: dict[Connection, None] = {}
        self.orders_rejected = 0
        self.amendments_refused = 0
        self.reserved[HOUSE] = "it is the exchange's own"
        self._unknown_series: dict[Session, int] = {}

    def connect(self, peer: str) -> Connection:
        return Connection(self, peer, self.connections)

    def reset(self) -> None:
        """Forget the past. Live connections stay logged on, and their numbers and subscriptions go on."""
        self.clear_impairments()
        self.market_data.reset()
        for session in list(self.sessions.values()):
            session.forget_history()
            session.quote_routes.clear()
            if session.connection is None:
                session.next_in = session.next_out = 1
                session.last_heard = 0
                if session.comp_id not in self.listed:
                    del self.sessions[session.comp_id]

    def tick(self) -> None:
        for connection in list(self.connections):
            connection.tick()
        self.release_held_output()

    def clear_impairments(self) -> None:
        self.impairments.clear()
        self.release_held_output()

    def release_held_output(self) -> None:
        """Have the next flush look at what impairments are keeping back."""
        for connection in self.connections:
            if connection.held.size:
                self.active[connection] = None

    def market_time(self) -> int:
        return self.host.now

    def market_day(self, market_time: int) -> date:
        return self.host.market_day(market_time)

    def notice(self, event: str, comp_id: str, reason: str = "") -> None:
        self.host.notice(event, readable(comp_id), readable(reason))

    def disconnected(self, session: Session, reason: str) -> None:
        self.market_data.disconnected(session)
        self._unknown_series.pop(session, None)
        self.host.submit(ConnectionLost(session.comp_id, reason))

    def deliver(self, session: Session, fields: Fields) -> None:
        dialect = cast(Dialect, session.protocol)
        session.request = fields
        try:
            if 97 in fields and fields[97] == "Y" and self._was_resent(dialect, session, fields):
                return
            code: str = fields[35]
            if code == "j":  # never answer a reject with a reject
                self.notice("client rejected a message", session.comp_id, f"372={fields[372]} {fields.get(58, '')}")
                return
            if session.is_drop_copy and code not in _OPEN_TO_DROP_COPIES and code in dialect.translators:
                raise BusinessError(OTHER, f"{session.comp_id} is a drop-copy session, which only listens")
            command = dialect.translate(session, fields)
            if type(command) is SetQuotes and (session.quote_routes or session.request_route()):
                self._submit_routed_quotes(session, command)
            elif command is not None:
                self.host.submit(command)
        except BusinessError as error:
            self._reject(session, fields, error)
        finally:
            session.request = None

    def deliver_usual(self, session: Session, message: UsualOrder) -> None:
        if message.is_cancel:
            self.host.submit(orders.usual_cancel(session, message))
        else:
            echo = cast(StockDialect, session.protocol).usual_echo(message)
            self.host.submit(orders.usual_terms(session, message, echo))

    def _submit_routed_quotes(self, session: Session, command: SetQuotes) -> None:
        """A quote has no echo, so its session remembers where its fills go."""
        routes = dict.fromkeys([entry.symbol for entry in command.entries], session.request_route())
        session.quote_routes.update(routes)
        self.host.submit(command)
        for symbol in routes:
            if not self.host.listed(symbol):
                del session.quote_routes[symbol]

    def _was_resent(self, dialect: Dialect, session: Session, fields: Fields) -> bool:
        """Whether a message with PossResend has come before. A status request names an old order anyway."""
        names = [each[11] for each in (fields, *fields.get(7904, ())) if 11 in each and fields[35] != "H"]
        known = [name for name in names if self.host.latest_step(session.comp_id, name) is not None]
        # To improve a PIP, a message repeats ids that are known.
        if not known or (7900 in fields and len(known) < len(names)):
            return False
        for name in known:
            dialect.resent(session, name)
        return True

    def _reject(self, session: Session, fields: Fields, error: BusinessError) -> None:
        sources = (fields, *fields.get(7904, ()))
        reference = next((each[tag] for each in sources for tag in _REFERENCE_TAGS if tag in each), None)
        session.answer("j", {45: int(fields[34]), 372: fields[35], 379: reference, 380: error.reason, 58: str(error)})
        self.notice("message rejected", session.comp_id, str(error))

    def count_rejection(self, session: Session, step: Step) -> None:
        """A new client's first orders often name a symbol that is not listed, so the log tells of a few."""
        self.orders_rejected += 1
        is_unknown = step.cause == "unknown_series" or step.text.startswith(("no such series", "no instrument"))
        count = self._unknown_series.get(session, 0)
        if is_unknown and session.connection is not None and count < _UNKNOWN_SERIES_LOGGED:
            self._unknown_series[session] = count + 1
            remedy = "GET /api/series has what is listed, and the setting listing.on_demand lists any series"
            self.notice("order for an unknown series", session.comp_id, f"{step.text[:200]}; {remedy}")


def report_step(gateway: Gateway, step: Step) -> None:
    kind = step.kind
    if kind == "noted" or (kind == "booked" and step.before != "exposed"):
        return  # no dialect tells of these
    terms = step.terms
    session = gateway.sessions.get(terms.participant)
    if session is None:
        return
    dialect = cast(Dialect, session.protocol)
    if terms.origin == "quote" and kind != "traded":
        quotes.report_side(dialect, session, step)
        return
    if kind == "rejected":
        gateway.count_rejection(session, step)
    dialect.report(session, step)
    for drop_copy in session.drop_copies:
        cast(Dialect, drop_copy.protocol).report(drop_copy, step)


def _report_correction(gateway: Gateway, event: ExecutionCorrected) -> None:
    session = gateway.sessions.get(event.step.terms.participant)
    for each in () if session is None else (session, *session.drop_copies):
        cast(Dialect, each.protocol).report_correction(each, event)


def _answer(gateway: Gateway, event: Any) -> None:
    kind = type(event)
    gateway.amendments_refused += kind is AmendmentRefused
    session = gateway.sessions.get(event.executing_participant if kind is OrderDirected else event.participant)
    if session is not None:
        dialect = cast(Dialect, session.protocol)
        dialect.answers[kind](dialect, session, event)


_ANSWERED: Final = (
    AmendmentRefused,
    OrderStatus,
    MassStatus,
    SeriesList,
    StrategyList,
    StrategyDefined,
    StrategyRefused,
    QuotesAnswered,
    QuoteRequestAnswered,
    OrderDirected,
    DirectedAnswerRefused,
)
REPORTERS: Final[dict[type, Callable[[Gateway, Any], None]]] = {
    Step: report_step,
    ExecutionCorrected: _report_correction,
    **dict.fromkeys(_ANSWERED, _answer),
}
