"""What every dialect has: tables of translators and answers, and its own way to spell things."""

from collections.abc import Callable
from typing import Any

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.orders import Step
from boxsim_engine.events.reviews import ExecutionCorrected
from boxsim_engine.terms.series import parse_symbol
from boxsim_gateway.dialects.echo import DIALECT, Echo
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.instruments import series_fields
from boxsim_gateway.dialects.messages import DICTIONARIES
from boxsim_gateway.dialects.refusals import UNSUPPORTED_TYPE, BusinessError
from boxsim_gateway.session.config import GatewayConfig
from boxsim_gateway.session.protocol import Protocol
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.numbers import price_text
from boxsim_gateway.wire.timestamps import Stamper

# Each takes the dialect and the session first. A translator gives None if it has nothing left for the engine.
Translator = Callable[[Any, Session, Fields], Command | None]
Answer = Callable[[Any, Session, Any], None]


class Dialect(Protocol):
    def __init__(self, name: str, config: GatewayConfig, comp_id: str, host: Host) -> None:
        super().__init__(DICTIONARIES[name], config, comp_id)
        self.config = config
        self.host = host
        self.translators: dict[str, Translator] = {}  # by MsgType
        self.answers: dict[type, Answer] = {}  # by the event that is for one participant and no drop copy
        self.type_codes: dict[str, str] = {}  # OrdType by the engine's name
        self._stamper = Stamper()

    def translate(self, session: Session, fields: Fields) -> Command | None:
        """Raises BusinessError or InvalidError."""
        translator = self.translators.get(fields[35])
        if translator is None:
            raise BusinessError(UNSUPPORTED_TYPE, f"MsgType (35) {fields[35]} is not supported")
        return translator(self, session, fields)

    def resent(self, session: Session, cl_ord_id: str) -> None:
        """A request came again with PossResend, and is not carried out again."""

    def new_order(self, session: Session, fields: Fields, fault: str = "") -> NewOrder:
        """The terms of an order, which carry a fault if they cannot be taken."""
        raise NotImplementedError

    def report(self, session: Session, step: Step) -> None:
        """Tell the order's owner, or a drop copy of its firm, of a step, if the dialect has a report for it."""
        raise NotImplementedError

    def report_correction(self, session: Session, event: ExecutionCorrected) -> None:
        raise NotImplementedError

    def echo_of(self, terms: NewOrder) -> Echo:
        echo: Echo = terms.echo
        return echo if echo and echo[DIALECT] == self.name else self.adopt_echo(terms)

    def bare_echo(self, fields: Fields) -> Echo:
        """For an order whose series and terms the engine fills in."""
        raise NotImplementedError

    def adopt_echo(self, terms: NewOrder) -> Echo:
        """For an order that came in another dialect, or in no message."""
        raise NotImplementedError

    def instrument(self, symbol: str) -> Fields:
        series = parse_symbol(symbol)
        return {55: symbol} if series is None else series_fields(series)

    def price(self, cents: int) -> str:
        return price_text(cents)

    def order_id(self, number: int) -> str:
        return str(number)

    def time(self, market_time: int) -> str:
        return self._stamper.whole(market_time) if self.has_whole_seconds else self._stamper.exact(market_time)

    def takes(self, tag: int, value: str) -> bool:
        values = self.dictionary.fields[tag].values
        return not values or value in values
