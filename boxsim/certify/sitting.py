"""One case's run of the client: starting it, waiting for it, and noticing when it gives up."""

import re
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final, TypeVar

from boxsim.api.orders import Order
from boxsim.certify import client_orders
from boxsim.certify.candidate import Habits, Terms
from boxsim.certify.client_memory import ClientMemory
from boxsim.certify.client_process import ClientProcess
from boxsim.certify.positions import PrintedPositions
from boxsim.certify.relay import Inspector, Link, Relay
from boxsim.certify.transcript import MAX_MESSAGES, Fate, Source, Transcript
from boxsim.certify.verdicts import FlawError, InapplicableError, NoStartError, NotJudgedError
from boxsim.testing import ControlError, Exchange, FixMessage
from boxsim.user_input.errors import UserError

T = TypeVar("T")
OrderFilter = Callable[[FixMessage], bool]

_PASSWORD: Final = re.compile(r"(?<![0-9])((?:554|96|925)=|password\s*[=:]\s*)[^\x01|\s]+", re.IGNORECASE)
_FIRST_RETRY_S: Final = 0.25
_CPU_TO_REACT_S: Final = 0.05
_KEEPS_RUNNING: Final = "It keeps running and stays logged on."
_NO_NEW_ORDER: Final = "the case needs a new order, and the client sent none; start it afresh for each case"
_CONTRACT: Final = "It logs on, sends a limit order for two or more contracts, and keeps running."


class Sitting:
    def __init__(self, exchange: Exchange, terms: Terms, habits: Habits) -> None:
        self.exchange = exchange
        self.terms = terms
        self.habits = habits
        self.transcript = Transcript()
        self.printed = PrintedPositions()
        self.inspectors: list[Inspector] = []  # they run on the relay's thread, before the message is passed on
        self.event = "The exam started the client."  # the latest, for a finding
        self.may_disconnect = False
        self.has_begun = False
        self.comp_id = ""
        self._event_mark = 0
        self._process: ClientProcess | None = None
        self._test_requests = 0
        self._has_ordered_before = bool(habits.orders)
        self._memory = ClientMemory(exchange, habits)
        if not terms.command:
            self._memory.pass_used_ids()
        listener = _listen(terms)
        self._port: int = listener.getsockname()[1]
        self.relay = Relay(listener, exchange.fix_address, self.transcript, self._inspect, terms.tls)

    def close(self, *, gently: bool = False) -> None:
        """The wire goes first, so that nothing that the client does as it ends can change the truth."""
        try:
            self.relay.close()
        finally:
            if self._process is not None:
                self._process.stop(gently=gently)

    @property
    def link(self) -> Link:
        """The client's latest connection that was logged on."""
        return next(each for each in reversed(self.relay.links) if each.was_accepted and each.comp_id == self.comp_id)

    @property
    def was_silent(self) -> bool:
        """The client has sent nothing since the latest event."""
        return self.has_begun and not self.transcript.messages("client", self._event_mark)

    def ending(self) -> str:
        """How the client's process has ended, if it has."""
        return "" if self._process is None else self._process.ending()

    def announce(self, event: str) -> int:
        """Note what is about to happen, and give a mark for the messages that follow."""
        self.event = event
        self.transcript.add("exam", event, is_event=True)
        self._event_mark = self.transcript.mark()
        return self._event_mark

    def flaw(self, did: str, should: str) -> FlawError:
        return (FlawError if self.has_begun else NoStartError)(self.event, did, should)

    def from_client(self, since: int, *types: str) -> list[FixMessage]:
        return self._messages("client", 49, since, types)

    def to_client(self, since: int, *types: str) -> list[FixMessage]:
        return self._messages("exchange", 56, since, types)

    def _messages(self, source: Source, tag: int, since: int, types: tuple[str, ...]) -> list[FixMessage]:
        return [
            each
            for each in self.transcript.messages(source, since)
            if self.comp_id in ("", each.get(tag)) and (not types or each.get(35) in types)
        ]

    def wait(self, look: Callable[[], T | None], timeout: float | None = None) -> T | None:
        """Gives the first true answer, or None when the time is up. Raises FlawError if the client gives up."""

        def look_and_watch() -> T | None:
            found = look()
            if not found:
                self.watch()
            return found

        return self.transcript.wait(look_and_watch, self.terms.timeout if timeout is None else timeout)

    def linger(self, seconds: float) -> None:
        self.wait(lambda: None, seconds)

    def settle(self, seconds: float) -> None:
        """Give the client this long to do what it is still going to do, however busy the machine is."""
        for pause in (seconds, 0):
            if self._process is not None:
                self._process.let_work(_CPU_TO_REACT_S, self.terms.timeout)
            self.linger(pause)

    def watch(self) -> None:
        """What no case allows."""
        if self.relay.failure is not None:
            raise self.relay.failure
        if ending := self.ending():
            raise self.flaw(f"It {ending}.{self._refusal()}", _KEEPS_RUNNING if self.has_begun else _CONTRACT)
        if self.transcript.is_overfull:
            raise self.flaw(f"Over {MAX_MESSAGES:,} messages have passed in this one case.", "It does not loop.")
        if not self.has_begun:
            return
        for reject in self.from_client(0, "3", "j"):
            did = f"It rejected the exchange's message {reject.get(45, '')}: {reject.get(58, 'it gave no reason')}."
            should = f"It takes every valid message, as `boxsim dictionary --dialect {self.habits.dialect}` has them"
            raise self.flaw(did, f"{should}, and ignores a garbled one.")
        if self.link.ended_by and not self.may_disconnect:
            raise self.flaw(self._how_the_session_ended(), _KEEPS_RUNNING)

    def _how_the_session_ended(self) -> str:
        # A client that has crashed loses its socket a moment before its end can be seen.
        if ending := self.transcript.wait(self.ending, _FIRST_RETRY_S):
            return f"It {ending}."
        for logout in self.from_client(self._event_mark, "5"):
            return f"It logged out: {logout.get(58, 'it gave no reason')}."
        for logout in self.to_client(self._event_mark, "5"):
            return f"It made the exchange end the session: {logout.get(58, '')}."
        return "It closed the connection."

    def _refusal(self) -> str:
        """The exchange's latest reason for refusing a message of a client that has not begun."""
        refusals = [each for each in self.transcript.messages("exchange") if _is_refusal(each)]
        return f" The exchange had said: {refusals[-1][58]}." if refusals and not self.has_begun else ""

    def launch(self, *, needs_order: bool = True) -> None:
        """Start the client, or ask for it to be started, and wait for its Logon."""
        terms = self.terms
        if self.habits.orders_only_once and needs_order:
            raise NotJudgedError(_NO_NEW_ORDER)
        task = "log on and send an order" if needs_order else "log on"
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(terms.host, terms.host)
        address = f"{host}:{self._port}"
        self.announce(f"The exam waited for the client at {address}.")
        if not terms.command:
            terms.say(f"waiting for your client to {task} at {address}")
        else:
            values = {"host": host, "port": str(self._port), "series": terms.series}
            self._process = ClientProcess()
            try:
                self._process.start(terms.command, values, self._hear)
            except OSError as error:
                hint = " Give the command's words apart, not in one pair of quotes." * (" " in terms.command[0])
                raise self.flaw(
                    f"{terms.command[0]} could not be started: {error.strerror}.{hint}", _CONTRACT
                ) from None
        if not self.wait(lambda: any(each.was_accepted for each in self.relay.links), terms.start_timeout):
            raise self.flaw(self._why_no_logon(), _CONTRACT)

    def _why_no_logon(self) -> str:
        within = f"within {self.terms.start_timeout:g} s"
        if not self.relay.links:
            return f"It did not connect {within}. It has to use {{host}} and {{port}}, or the port that --port names."
        if refusal := self._refusal():
            return f"It connected, but was not logged on {within}.{refusal}"
        events = [each.problem for each in self.exchange.fix_log(direction="event", limit=1).messages if each.problem]
        return f"It connected, but sent no valid Logon {within}." + "".join(
            f" The exchange noted: {x}." for x in events
        )

    def begin(self, comp_id: str, *, is_in_step: bool = True) -> None:
        """From now on this session is examined."""
        self.comp_id, habits = comp_id, self.habits
        session = next(each for each in self.exchange.sessions() if each.participant == comp_id)
        assert self.link.logon is not None
        habits.comp_id, habits.dialect, habits.heartbeat_s = comp_id, session.dialect or "", int(self.link.logon[108])
        self.has_begun = True
        if is_in_step and comp_id in self._memory.comp_ids:
            self.catch_up()  # it may have a gap to fill first

    def log_on(self) -> None:
        """For a case that needs no order. A client that the exam starts sends one anyway, so that comes first."""
        if self.terms.command:
            self.launch()
            self.await_order()
        else:
            self.launch(needs_order=False)
            self.begin(next(each.comp_id for each in self.relay.links if each.was_accepted))

    def await_order(self, is_wanted: OrderFilter = lambda order: True, *, may_be_rejected: bool = False) -> Order:
        """The first usable order of this kind that the exchange has taken."""
        checked = 0

        def look() -> Order | None:
            nonlocal checked
            reports = self.transcript.messages("exchange")
            if len(reports) == checked:
                return None
            checked = len(reports)
            answered = {each.get(11) for each in reports if each.get(35) == "8"}
            for message in filter(is_wanted, filter(client_orders.is_usable, self.transcript.messages("client"))):
                if message.get(11) in answered:
                    for order in self.exchange.orders(message[49], message[11], limit=1):
                        if may_be_rejected or order.state != "rejected":
                            return order
            return None

        def has_ordered() -> bool:
            return any(map(client_orders.is_usable, self.transcript.messages("client")))

        if self.terms.command:
            self.wait(has_ordered, self.terms.start_timeout)
        elif self._has_ordered_before:
            self._await_new_order(has_ordered)
        else:
            self.wait(look, self.terms.start_timeout)  # a person can try again after a reject
        checked = 0
        order = self.wait(look, self.terms.timeout if has_ordered() else 0)
        if order is None:
            raise self.no_order()
        self.habits.series = order.series
        self.begin(order.participant)
        return order

    def _await_new_order(self, has_ordered: Callable[[], bool]) -> None:
        """A client that a person has started may come back by itself, but order only when it is started again."""
        terms = self.terms

        def is_connected() -> bool:
            return any(each.was_accepted and not each.ended_by for each in self.relay.links)

        if self.wait(has_ordered, 1):
            return
        terms.say(f"it has logged on; send an order, or start it again, within {terms.order_timeout:g} s")
        self.wait(lambda: has_ordered() or not is_connected(), terms.order_timeout)
        if not is_connected() and self.wait(is_connected, terms.start_timeout):
            self.wait(has_ordered, terms.order_timeout)
        if not has_ordered():
            self.habits.orders_only_once = True
            raise NotJudgedError(_NO_NEW_ORDER)

    def no_order(self) -> Exception:
        orders = self.from_client(0, "D", "AB", "PI")
        if not orders:
            did = f"It logged on, but sent no order within {self.terms.start_timeout:g} s."
        elif any(each.state != "rejected" for each in self.exchange.orders() if each.type == "limit") and any(
            map(client_orders.is_usable, orders)
        ):
            return InapplicableError("this time it sent no order of the kind that the case needs")
        elif any(map(client_orders.is_usable, orders)):
            did = "The exchange did not take its order."
        else:
            did = "None of its orders is a limit order (40=2) for two or more contracts in one series."
        return self.flaw(did + self._refusal(), _CONTRACT)

    def send_test_request(self) -> str:
        self._test_requests += 1
        name = f"exam-{self._test_requests}"
        with suppress(ControlError):  # it has just gone, which the next wait finds
            self.exchange.faults.test_request(self.comp_id, name)
        return name

    def catch_up(self) -> bool:
        """Wait until the client has read all that was sent. False if that cannot be known of this client."""
        habits, mark, names = self.habits, self.transcript.mark(), list[str]()
        if habits.answers_test_requests is False:
            return False
        deadline, pause = time.monotonic() + self.terms.timeout, _FIRST_RETRY_S
        # A TestRequest that falls into a gap is never answered, so there are several.
        while (left := deadline - time.monotonic()) > 0:
            names.append(self.send_test_request())
            if self.wait(lambda: any(each.get(112) in names for each in self.from_client(mark, "0")), min(pause, left)):
                habits.answers_test_requests = True
                return True
            pause *= 3
        if habits.answers_test_requests:
            did = f"It stopped answering: no TestRequest got its Heartbeat within {self.terms.timeout:g} s."
            raise self.flaw(did, "It goes on reading and answering.")
        habits.answers_test_requests = False
        return False

    def _hear(self, line: str) -> None:
        self.printed.hear(line)
        self.transcript.add("output", _PASSWORD.sub(r"\1***", line).replace("\x01", "|"))

    def _inspect(self, source: Source, message: FixMessage) -> Fate:
        if source == "client":
            self.habits.note(message)
            if message.get(35) == "A" and not self.has_begun:
                self._memory.meet_numbers(message, self.from_client(0, "5"))
        fate = next(filter(None, [inspect(source, message) for inspect in self.inspectors]), None)
        if source == "exchange" and not fate:
            self._memory.note_received(message)
        return fate or ""


def _is_refusal(message: FixMessage) -> bool:
    return 58 in message and (message.get(35) in ("3", "5", "j") or message.get(150) == "8")


def _listen(terms: Terms) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in terms.host else socket.AF_INET
        return socket.create_server((terms.host, terms.port), family=family)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", "") or error).partition(" (")[0]
        raise UserError(
            f"cannot listen on {terms.host}:{terms.port}: {reason}; choose with --host and --port"
        ) from None
