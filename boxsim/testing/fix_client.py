"""A small FIX client for tests. A call returns once the exchange has acted on the message."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import count
from typing import Any, Self

from boxsim.api.fix_words import BOX_COMP_ID, Dialect
from boxsim.api.sessions import Session
from boxsim.core.clock import wall_time
from boxsim.testing.control import Control, Leg, Price, Side
from boxsim.testing.expectations import ExpectationError
from boxsim.testing.fix_message import NO_FIELDS, Fields, FixMessages, code_of, pairs_of, tag_of
from boxsim.testing.fix_requests import REQUESTS, Body, StockRequests
from boxsim.testing.fix_session import HOUSEKEEPING, Initiator, Port
from boxsim.testing.slips import Names
from boxsim.testing.waiting import wait_until
from boxsim.user_input.errors import UserError
from boxsim_engine.terms.vocabulary import Capacity, Duration, Handling, OrderType
from boxsim_gateway.dialects.messages import DICTIONARIES
from boxsim_gateway.wire.timestamps import stamp


class LogonRefusedError(ExpectationError):
    pass


class FixClient(FixMessages):
    """Made by `Exchange.log_on`."""

    def __init__(self, control: Control, port: Port, comp_id: str, timeout: float) -> None:
        self._session: Initiator = Initiator(comp_id, lambda message: self._inbox.messages.append(message))
        super().__init__(comp_id, self._session.receive, timeout, Names(control))
        self.comp_id = comp_id
        self._control = control
        self._port = port
        self._password: str | None = None
        self._requests = StockRequests(is_market_maker=False)
        self._numbers = count(1)
        self._orders: dict[str, tuple[str, Body]] = {}  # the dialect and terms by ClOrdID, for cancels and replaces

    @property
    def dialect(self) -> str:
        return self._requests.dialect

    def log_on(self, *, password: str | None = None, reset: bool = False, dialect: Dialect | None = None) -> Self:
        """Log on again. The sequence numbers go on, unless `reset` or in another dialect, and what was missed comes."""
        __tracebackhide__ = True
        session = self._session
        if dialect is not None and dialect.lower() not in REQUESTS:
            raise ValueError(f"dialect should be one of {', '.join(REQUESTS)}, not {dialect}")
        known = next((each for each in self._control.sessions() if each.participant == self.comp_id), None)
        if session.is_connected:
            if known is not None and known.state != "logged_out":
                raise ExpectationError(f"{self.comp_id} is already logged on")
            self._wait(lambda: not session.is_connected, "close the last connection")
        name = (dialect or self._usual_dialect(known)).lower()
        reset = reset or session.next_in == 1 or name != self.dialect
        self._requests = REQUESTS[name](known is not None and known.role == "market_maker")
        self._password = password or self._password
        # With no heartbeats, a test can stop at a breakpoint for as long as it likes.
        logon = pairs_of({98: 0, 108: 0, 141: reset or None, 554: self._password})
        try:
            session.connect(self._port, name, BOX_COMP_ID if name == "box" else self._port.comp_id, reset)
        except OSError as error:
            raise UserError(f"cannot connect to FIX at {self._port.host}:{self._port.number}: {error}") from None
        session.send("A", logon)
        self._wait(lambda: session.logon_answer is not None or not session.is_connected, "answer the Logon")
        answer = session.logon_answer
        if answer is None or answer[35] != "A":
            reason = answer.get(58) if answer else "the connection closed"
            raise LogonRefusedError(f"{self.comp_id}: the logon was refused: {reason}")
        self._wait(lambda: session.next_in > int(answer[34]) or not session.is_connected, "resend what was missed")
        return self

    def log_out(self) -> None:
        __tracebackhide__ = True
        self.send("Logout")
        self._wait(lambda: not self._session.is_connected, "answer the Logout")

    def disconnect(self) -> None:
        """Close the socket without a Logout, and wait until the exchange has noticed."""
        __tracebackhide__ = True
        if self._session.receive(0):
            self._session.close()
            self._wait(lambda: self._expected_number() is None, "notice the disconnection")

    def send(self, msg_type: str, fields: Fields = NO_FIELDS, /, **named: object) -> None:
        """Send any message. The header is added, and so is TransactTime where it is required."""
        __tracebackhide__ = True
        code, body = code_of(35, msg_type, self.dialect), _by_tag({**fields, **named})
        kind = DICTIONARIES[self.dialect].messages.get(code)
        if kind is not None and 60 in kind.body.required:
            body.setdefault(60, stamp(wall_time()))
        pairs = pairs_of(body, self.dialect)
        if not self._session.receive(0):
            raise ExpectationError(f"{self.comp_id} is not logged on")
        number = self._session.send(code, pairs)
        self._wait(lambda: not 0 < (self._expected_number() or 0) <= number, f"take message {number}")
        self._session.unconfirmed.clear()

    def order(
        self,
        series: str | Sequence[Leg],
        side: Side,
        size: int,
        price: Price | None = None,
        *,
        type: OrderType | None = None,
        duration: Duration | None = None,
        expire_date: date | None = None,
        capacity: Capacity | None = None,
        handling: Handling | None = None,
        directed_to: str | None = None,
        auction_number: int | None = None,
        cl_ord_id: str | None = None,
        fields: Fields = NO_FIELDS,
    ) -> str:
        """A Limit Order, or without a price a Market Order; with legs, a Complex Order. Gives its ClOrdID."""
        __tracebackhide__ = True
        kind = type or ("market" if price is None else "limit")
        body = {
            11: cl_ord_id or self._new_id(),
            **self._requests.order(series, kind, duration, capacity, handling),
            54: side,
            38: size,
            44: price,
            432: expire_date and f"{expire_date:%Y%m%d}",
            7901: directed_to,
            7900: auction_number,
        } | _by_tag(fields)
        self._orders.setdefault(body[11], (self.dialect, body))
        self.send("AB" if 555 in body else "D", body)
        return str(body[11])

    def cancel(self, order: str, *, cl_ord_id: str | None = None) -> str:
        """Ask to cancel the order with this ClOrdID. Gives the request's own."""
        __tracebackhide__ = True
        terms, request = self._terms(order), cl_ord_id or self._new_id()
        self.send("F", {11: request, 41: order} | self._requests.cancel(terms))
        return request

    def replace(
        self, order: str, *, size: int | None = None, price: Price | None = None, cl_ord_id: str | None = None
    ) -> str:
        """Ask to change the order with this ClOrdID. Gives its new one."""
        __tracebackhide__ = True
        terms, request = self._terms(order), cl_ord_id or self._new_id()
        body = terms | {tag: value for tag, value in ((11, request), (38, size), (44, price)) if value is not None}
        self._orders.setdefault(request, (self.dialect, body))
        self.send("AC" if 555 in body else "G", self._requests.replace(body) | {41: order})
        return request

    def quote(
        self,
        series: str,
        bid: Price | None = None,
        bid_size: int | None = None,
        ask: Price | None = None,
        ask_size: int | None = None,
        *,
        quote_id: str | None = None,
    ) -> str:
        """A market maker's quote. Gives its QuoteID."""
        __tracebackhide__ = True
        quote_id = quote_id or self._new_id()
        prices = {132: bid, 133: ask, 134: bid_size, 135: ask_size}
        self.send("S", {117: quote_id, **self._requests.instrument(series), **prices})
        return quote_id

    def _forget(self) -> None:
        self._session.receive(0)
        self._inbox.clear()
        self._orders.clear()
        self._numbers = count(1)

    def _dialect(self) -> str:
        return self.dialect

    def _doubt(self, tag: int, code: str) -> str:
        if tag == 35 and code in HOUSEKEEPING:
            return "the kit's client does not show these messages; look for them with sent_to"
        return super()._doubt(tag, code)

    def _usual_dialect(self, known: Session | None) -> str:
        """The one that the settings fix, or else this client's last. What an earlier test spoke has no say."""
        if known is None or known.dialect == self.dialect:
            return self.dialect
        fixed = {each["comp_id"]: each["dialect"] for each in self._control.settings()["participants"]}
        return fixed.get(self.comp_id) or self.dialect

    def _new_id(self) -> str:
        return f"{self.comp_id[:40]}-{next(self._numbers)}"

    def _terms(self, order: str) -> Body:
        if order not in self._orders:
            raise ValueError(f"{self.comp_id} has entered no order with the ClOrdID {order}")
        dialect, terms = self._orders[order]
        if dialect != self.dialect:
            raise ValueError(f"{order} was entered in the {dialect} dialect; use send to change it in {self.dialect}")
        return terms

    def _expected_number(self) -> int | None:
        """What the exchange expects next, or None if it has no connection. Faults on the wire cannot hide this."""
        live = (each for each in self._control.sessions() if each.state != "logged_out")
        return next((each.next_in for each in live if each.participant == self.comp_id), None)

    def _wait(self, is_done: Callable[[], bool], task: str) -> None:
        __tracebackhide__ = True

        def look() -> bool | None:
            self._session.receive(0)
            return is_done() or None

        if not wait_until(look, self._timeout):
            raise ExpectationError(f"{self.comp_id}: the exchange did not {task} within {self._timeout:g} s")


def _by_tag(fields: Fields) -> dict[int, Any]:
    return {tag_of(key): value for key, value in fields.items()}
