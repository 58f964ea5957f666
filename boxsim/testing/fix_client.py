"""A small FIX client for tests. A call returns once the exchange has acted on the message."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import count
from typing import Any, Final, Self

from boxsim.core.clock import wall_time
from boxsim.testing.control import Control, Leg, Price, Side
from boxsim.testing.expectations import ExpectationError
from boxsim.testing.fix_message import NO_FIELDS, Fields, FixMessages, code_of, pairs_of, tag_of
from boxsim.testing.fix_session import HOUSEKEEPING, Initiator
from boxsim.testing.slips import Names
from boxsim.testing.waiting import wait_until
from boxsim.user_input.errors import UserError
from boxsim_engine.terms.series import Series, parse_symbol
from boxsim_engine.terms.vocabulary import Capacity, Duration, Handling, OrderType
from boxsim_gateway.dialects.messages import MESSAGE_TYPES
from boxsim_gateway.dialects.orders import CAPACITIES, DURATIONS, HANDLINGS, ORDER_TYPES
from boxsim_gateway.wire.timestamps import stamp

_CANCEL_TAGS: Final = (55, 167, 200, 205, 201, 202, 54, 38)


class LogonRefusedError(ExpectationError):
    pass


class FixClient(FixMessages):
    """Made by `Exchange.log_on`."""

    def __init__(self, control: Control, address: tuple[str, int], comp_id: str, target: str, timeout: float) -> None:
        self._session: Initiator = Initiator(comp_id, target, lambda message: self._inbox.messages.append(message))
        super().__init__(comp_id, self._session.receive, timeout, Names(control))
        self.comp_id = comp_id
        self._control = control
        self._address = address
        self._password: str | None = None
        self._numbers = count(1)
        self._orders: dict[str, dict[int, Any]] = {}  # by ClOrdID, for cancels and replaces

    def log_on(self, *, password: str | None = None, reset: bool = False) -> Self:
        """Log on again. The sequence numbers go on, unless `reset`, and what was missed is asked for."""
        __tracebackhide__ = True
        session = self._session
        if session.is_connected:
            if self._expected_number() is not None:
                raise ExpectationError(f"{self.comp_id} is already logged on")
            self._wait(lambda: not session.is_connected, "close the last connection")
        self._password = password or self._password
        reset = reset or session.next_in == 1
        # With no heartbeats, a test can stop at a breakpoint for as long as it likes.
        logon = pairs_of({98: 0, 108: 0, 141: reset or None, 554: self._password})
        try:
            session.connect(self._address, reset)
        except OSError as error:
            raise UserError(f"cannot connect to FIX at {self._address[0]}:{self._address[1]}: {error}") from None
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
        code, body = code_of(35, msg_type), _by_tag({**fields, **named})
        if code in MESSAGE_TYPES and 60 in MESSAGE_TYPES[code].body.required:
            body.setdefault(60, stamp(wall_time()))
        pairs = pairs_of(body)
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
        is_for_opening = str(type).lower() == "market_on_opening"
        kind = "market" if is_for_opening else type or ("market" if price is None else "limit")
        body = {
            11: cl_ord_id or self._new_id(),
            21: 1,
            **(_series_fields(series) if isinstance(series, str) else _strategy_fields(series)),
            54: side,
            38: size,
            40: _code(ORDER_TYPES, "type", kind),
            44: price,
            59: "2" if is_for_opening else _code(DURATIONS, "duration", duration),
            432: expire_date and f"{expire_date:%Y%m%d}",
            47: _code(CAPACITIES, "capacity", capacity),
            7906: _code(HANDLINGS, "handling", handling),
            7901: directed_to,
            7900: auction_number,
        } | _by_tag(fields)
        self._orders.setdefault(body[11], body)
        self.send("AB" if 555 in body else "D", body)
        return str(body[11])

    def cancel(self, order: str, *, cl_ord_id: str | None = None) -> str:
        """Ask to cancel the order with this ClOrdID. Gives the request's own."""
        __tracebackhide__ = True
        terms, request = self._terms(order), cl_ord_id or self._new_id()
        self.send("F", {11: request, 41: order} | {tag: terms.get(tag) for tag in _CANCEL_TAGS})
        return request

    def replace(
        self, order: str, *, size: int | None = None, price: Price | None = None, cl_ord_id: str | None = None
    ) -> str:
        """Ask to change the order with this ClOrdID. Gives its new one."""
        __tracebackhide__ = True
        terms, request = self._terms(order), cl_ord_id or self._new_id()
        body = terms | {tag: value for tag, value in ((11, request), (38, size), (44, price)) if value is not None}
        self._orders.setdefault(request, body)
        self.send("AC" if 555 in body else "G", body | {41: order})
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
        self.send("S", {117: quote_id, **_series_fields(series), 132: bid, 133: ask, 134: bid_size, 135: ask_size})
        return quote_id

    def _forget(self) -> None:
        self._session.receive(0)
        self._inbox.clear()
        self._orders.clear()
        self._numbers = count(1)

    def _doubt(self, tag: int, code: str) -> str:
        if tag == 35 and code in HOUSEKEEPING:
            return "the kit's client does not show these messages; look for them with sent_to"
        return super()._doubt(tag, code)

    def _new_id(self) -> str:
        return f"{self.comp_id[:40]}-{next(self._numbers)}"

    def _terms(self, order: str) -> dict[int, Any]:
        if order not in self._orders:
            raise ValueError(f"{self.comp_id} has entered no order with the ClOrdID {order}")
        return self._orders[order]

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


def _code(table: Mapping[str, str], name: str, word: str | None) -> str | None:
    word = word and word.lower()
    if word is not None and word not in table.values():
        raise ValueError(f"{name} should be one of {', '.join(dict.fromkeys(table.values()))}, not {word}")
    return next((code for code, each in table.items() if each == word), None)


def _series(symbol: str) -> Series:
    series = parse_symbol(symbol)
    if series is None:
        raise ValueError(f"{symbol} is not an OSI symbol like XYZ301220C00050000")
    return series


def _series_fields(symbol: str) -> dict[int, Any]:
    series = _series(symbol)
    expiry = series.expiry
    return {
        55: series.root,
        167: "OPT",
        200: f"{expiry:%Y%m}",
        205: f"{expiry:%d}",
        201: int(series.is_call),
        202: series.strike,
    }


def _strategy_fields(legs: Sequence[Leg]) -> dict[int, Any]:
    for key in {key for leg in legs for key in leg} - Leg.__annotations__.keys():
        raise ValueError(f"a leg has no key {key}; it has {', '.join(Leg.__annotations__)}")
    entries = [
        {
            654: number,
            600: (series := _series(leg["series"])).root,
            608: "OC" if series.is_call else "OP",
            611: f"{series.expiry:%Y%m%d}",
            612: series.strike,
            623: leg.get("ratio", 1),
            624: leg["side"],
        }
        for number, leg in enumerate(legs, 1)
    ]
    return {55: entries[0][600] if entries else None, 167: "MLEG", 555: entries}
