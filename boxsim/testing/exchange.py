"""The exchange as a test sees it."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, Final, Literal, Self

from boxsim.api.control import Clock
from boxsim.api.fix_words import Dialect
from boxsim.api.orders import Order
from boxsim.chains import playing
from boxsim.console.timeline import render, tell
from boxsim.settings.listing import DateOrder, DecimalMark
from boxsim.settings.loading import validate
from boxsim.testing.control import Control
from boxsim.testing.expectations import ExpectationError, printable
from boxsim.testing.feed import Feed
from boxsim.testing.fix_client import FixClient
from boxsim.testing.fix_message import Fields, FixMessage, FixMessages
from boxsim.testing.fix_session import Port
from boxsim.testing.process import Process, settings_for_test
from boxsim.testing.slips import Names
from boxsim.testing.transport import ControlError, Transport
from boxsim.testing.waiting import blocked_loop_hint, checked_seconds, must_be_awaited, wait_until, wait_until_async
from boxsim.user_input.errors import UserError
from boxsim_engine.terms.vocabulary import State

DEFAULT_TIMEOUT_S: Final = 5.0
_MOST_HISTORIES: Final = 20
_MESSAGES_PER_CALL: Final = 5_000


class Exchange(Control):
    """Get one from the `exchange` fixture, or from `start` or `attach` in a `with` statement."""

    def __init__(self, url: str, token: str | None, timeout: float, process: Process | None = None) -> None:
        super().__init__(Transport(url, token))
        self.url = self._transport.url
        self.timeout = timeout
        self._process = process
        self._clients: dict[str, FixClient] = {}
        self._watched: dict[tuple[str, str], _LoggedMessages] = {}
        try:
            status = self.status()
            fix, feed = status["fix"], status["feed"]
            # From another machine or container, the address that the exchange has bound means nothing.
            is_near = process is not None and fix["host"] not in ("0.0.0.0", "::")
            self.fix_address: tuple[str, int] = (fix["host"] if is_near else self._transport.host, fix["port"])
            self.comp_id: str = fix["comp_id"]
            self._port = Port(*self.fix_address, self.comp_id, fix.get("tls", False))
            self.feed_address: tuple[str, int] = (feed["group"], feed["port"])
            self.feed = Feed(feed["lines"], self._transport, timeout, Names(self))
            self.feed._listen()
        except BaseException:
            self._release()
            raise

    @classmethod
    def start(cls, config: Path | str | None = None, *, timeout: float = DEFAULT_TIMEOUT_S, **settings: Any) -> Self:
        """A new exchange on free ports and a manual clock. Each keyword is a section of the settings."""
        values = settings_for_test(None if config is None else Path(config), settings)
        process = Process(values)
        return cls(process.url, values["http"].get("token"), timeout, process)

    @classmethod
    def attach(cls, url: str, token: str | None = None, *, timeout: float = DEFAULT_TIMEOUT_S) -> Self:
        """An exchange that is running already. The token defaults to the variable BOXSIM_HTTP__TOKEN."""
        try:
            return cls(url, token or os.environ.get("BOXSIM_HTTP__TOKEN"), timeout)
        except ControlError as error:
            raise UserError(f"cannot attach to {url}: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Exchange at {self.url}>"

    def close(self) -> None:
        """Close the kit's connections, and stop the exchange if `start` made it."""
        self.feed._close()
        self._close_clients(())
        self._release()

    def reset(self) -> Clock:
        """Back to the state at the start. FIX connections stay logged on."""
        self.feed._close()
        clock = super().reset()
        self._watched.clear()
        for client in self._clients.values():
            client._forget()
        if self._process is not None:
            self._process.take_log()
        self.feed._listen()
        return clock

    def restart(self, *, crash: bool = True) -> None:
        """Stop the exchange, as a crash or cleanly, and start it again from its store on the same ports.

        A crash ends each connection without a Logout. Either way every client has to log on again.
        """
        if self._process is None:
            raise UserError(f"the kit did not start the exchange at {self.url}, so it cannot restart it")
        for watched in self._watched.values():
            watched._fetch()
            watched._cursor = 0  # the new exchange has a new log
        self._transport.close()
        self.feed._resume(self._process.restart(crash))

    def play(
        self,
        file: Path | str,
        to: Literal["away", "house"] = "away",
        *,
        speed: float | None = None,
        venue: str | None = None,
        date_order: DateOrder | None = None,
        decimal_mark: DecimalMark | None = None,
        root: str | None = None,
        expiry: date | None = None,
        columns: Sequence[str] = (),
        skip_bad_rows: bool = False,
    ) -> playing.Played:
        """List a chain file's series and play its quotes, as `boxsim play` does."""
        given = {"date_order": date_order, "decimal_mark": decimal_mark, "root": root, "expiry": expiry}
        options = {name: value for name, value in given.items() if value is not None}
        reading = validate({"listing": {**options, "columns": columns, "skip_bad_rows": skip_bad_rows}}, "play").listing
        return playing.play(file, self._transport.request, to, speed, venue, reading)

    def log_on(
        self, comp_id: str, *, password: str | None = None, reset: bool = False, dialect: Dialect | None = None
    ) -> FixClient:
        """The kit's own FIX client for this CompID, logged on: by default in fix42, or in its participant's dialect."""
        __tracebackhide__ = True
        if comp_id not in self._clients:
            self._clients[comp_id] = FixClient(self, self._port, comp_id, self.timeout)
        return self._clients[comp_id].log_on(password=password, reset=reset, dialect=dialect)

    def sent_by(self, participant: str) -> FixMessages:
        """Every FIX message that a client has sent, for assertions about it."""
        return self._watched.setdefault((participant, "in"), _LoggedMessages(self, participant, "in"))

    def sent_to(self, participant: str) -> FixMessages:
        """Every FIX message that the exchange has sent to a client."""
        return self._watched.setdefault((participant, "out"), _LoggedMessages(self, participant, "out"))

    def wait_for_logon(self, participant: str, *, timeout: float | None = None) -> None:
        __tracebackhide__ = True
        timeout = self._patience(timeout)
        if not wait_until(lambda: participant in self._logged_on() or None, timeout):
            raise self._no_logon(participant, timeout, blocked_loop_hint("wait_for_logon"))

    def wait_for_order(
        self,
        participant: str | None = None,
        cl_ord_id: str | None = None,
        *,
        series: str | None = None,
        state: State | None = None,
        timeout: float | None = None,
    ) -> Order:
        """The latest order that matches, once there is one."""
        __tracebackhide__ = True
        timeout = self._patience(timeout)
        wanted = {"participant": participant, "cl_ord_id": cl_ord_id, "series": series, "state": state}
        found = wait_until(lambda: self._latest_order(wanted), timeout)
        if found is None:
            raise self._no_order(wanted, timeout, blocked_loop_hint("wait_for_order"))
        return found

    @must_be_awaited
    async def wait_for_logon_async(self, participant: str, *, timeout: float | None = None) -> None:
        __tracebackhide__ = True
        timeout = self._patience(timeout)
        if not await wait_until_async(lambda: participant in self._logged_on() or None, timeout):
            raise self._no_logon(participant, timeout, "")

    @must_be_awaited
    async def wait_for_order_async(
        self,
        participant: str | None = None,
        cl_ord_id: str | None = None,
        *,
        series: str | None = None,
        state: State | None = None,
        timeout: float | None = None,
    ) -> Order:
        __tracebackhide__ = True
        timeout = self._patience(timeout)
        wanted = {"participant": participant, "cl_ord_id": cl_ord_id, "series": series, "state": state}
        found = await wait_until_async(lambda: self._latest_order(wanted), timeout)
        if found is None:
            raise self._no_order(wanted, timeout, "")
        return found

    def histories(self) -> str:
        """The latest orders step by step, and whatever the exchange has refused, as text."""
        orders = self.orders(limit=_MOST_HISTORIES + 1)
        lines = [f"The latest {_MOST_HISTORIES} orders:"] if len(orders) > _MOST_HISTORIES else []
        lines += (render(order.model_dump()) for order in orders[-_MOST_HISTORIES:])
        problems = self.fix_log(problems=True, limit=_MOST_HISTORIES).messages
        lines += (f"{each.name}, {each.participant}: {each.problem}" for each in problems if each.type != "8")
        return printable("\n".join(lines or ["No orders were entered."]))

    def _patience(self, timeout: float | None) -> float:
        return self.timeout if timeout is None else checked_seconds("timeout", timeout)

    def _latest_order(self, wanted: Mapping[str, Any]) -> Order | None:
        return next(iter(self.orders(**wanted, limit=1)), None)

    def _no_logon(self, participant: str, timeout: float, hint: str) -> ExpectationError:
        host, port = self.fix_address
        events = self.fix_log(direction="event", limit=5).messages
        lines = [f"{participant} did not log on to {self.comp_id} at {host}:{port} within {timeout:g} s"]
        lines += (f"  {each.participant}: {each.name} {each.problem or ''}".rstrip() for each in events)
        return ExpectationError(printable("\n".join([*lines, hint]).rstrip()))

    def _no_order(self, wanted: Mapping[str, Any], timeout: float, hint: str) -> ExpectationError:
        terms = "".join(f" {name}={value}" for name, value in wanted.items() if value is not None)
        others = "".join(f"\n  {_headline(order)}" for order in self.orders(limit=10)) or " none"
        text = f"no order{terms} within {timeout:g} s. The latest orders:{others}\n{hint}"
        return ExpectationError(printable(text.rstrip()))

    def _post_mortem(self) -> str:
        """For the report of a failure, which must not fail itself."""
        try:
            text = self.histories()
        except (ControlError, UserError) as error:
            text = f"No histories: {error}"
        errors = self._process.take_log().strip() if self._process else ""
        return f"{text}\nThe exchange's errors:\n{printable(errors)}" if errors else text

    def _logged_on(self) -> list[str]:
        return list(self.status()["logged_on"])

    def _cut_connections(self, keep: Collection[str]) -> None:
        self._close_clients(keep)
        for participant in self._logged_on():
            if participant not in keep:
                with suppress(ControlError):  # it has just gone by itself
                    self.faults.disconnect(participant)

    def _close_clients(self, keep: Collection[str]) -> None:
        for comp_id in self._clients.keys() - set(keep):
            self._clients.pop(comp_id)._session.close()

    def _lacks(self, settings: Mapping[str, Any]) -> str:
        """The first of these settings that the exchange does not have, if there is one."""
        wanted = validate(settings, "settings").model_dump(mode="json", exclude_unset=True)
        return next(_unmet(wanted, self.settings(), ""), "")

    def _release(self) -> None:
        self._transport.close()
        if self._process is not None:
            self._process.stop()


class _LoggedMessages(FixMessages):
    def __init__(self, exchange: Exchange, participant: str, direction: Literal["in", "out"]) -> None:
        super().__init__(
            f"sent {'by' if direction == 'in' else 'to'} {participant}",
            self._receive,
            exchange.timeout,
            Names(exchange),
        )
        self._is_from_client = direction == "in"
        self._direction = direction
        self._exchange = exchange
        self._participant = participant
        self._cursor = 0

    def _receive(self, timeout: float) -> bool:
        wait_until(self._fetch, timeout)
        return True

    def _fetch(self) -> bool | None:
        before, is_behind = len(self._inbox.messages), True
        while is_behind:
            log = self._exchange.fix_log(
                self._participant, direction=self._direction, after=self._cursor, limit=_MESSAGES_PER_CALL
            )
            self._cursor, is_behind = log.cursor, len(log.messages) == _MESSAGES_PER_CALL
            whole = [each for each in log.messages if not each.garbled]
            self._inbox.messages += (
                FixMessage([(field.tag, field.value) for field in each.fields], each.dialect) for each in whole
            )
        return len(self._inbox.messages) > before or None

    def _dialect(self) -> str:
        if self._inbox.messages:
            return super()._dialect()
        return next(
            (each.dialect for each in self._exchange.sessions() if each.participant == self._participant), "fix42"
        )

    def _slip(self, fields: Fields) -> str:
        # A client whose Logon was refused has no session, but it has messages.
        return ("" if self._inbox.messages else self._names.participant(self._participant)) or super()._slip(fields)


def _unmet(wanted: Any, actual: Any, key: str) -> Iterator[str]:
    if isinstance(wanted, dict) and isinstance(actual, dict):
        for name, value in wanted.items():
            yield from _unmet(value, actual.get(name), f"{key}.{name}".lstrip("."))
    elif isinstance(wanted, list) and isinstance(actual, list):
        for item in wanted:
            if all(any(_unmet(item, each, key)) for each in actual):
                yield f"{item} among its {key}"
    elif wanted != actual:
        yield f"{key} = {wanted}"


def _headline(order: Order) -> str:
    story = tell(order.model_dump())
    return f"{order.participant} {order.cl_ord_id}: {story['title']}, {story['outcome']}"
