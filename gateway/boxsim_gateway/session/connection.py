"""The FIX session protocol for one connection, in any dialect: bytes in, bytes out, no socket."""

from collections.abc import Callable
from typing import Final

from boxsim_gateway.session import logon
from boxsim_gateway.session.acceptor import Acceptor
from boxsim_gateway.session.channel import Channel
from boxsim_gateway.session.gaps import EarlyMessages
from boxsim_gateway.session.session import Session, reverse_route
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.framing import Framer, GarbledError, TooLongError
from boxsim_gateway.wire.layouts import ADMIN_TYPES
from boxsim_gateway.wire.numbers import whole_number
from boxsim_gateway.wire.scanner import (
    COMP_ID_PROBLEM,
    OTHER,
    OUT_OF_RANGE,
    SENDING_TIME_PROBLEM,
    TAG_MISSING,
    InvalidError,
)
from boxsim_gateway.wire.text import excerpt
from boxsim_gateway.wire.usual_orders import UsualOrder

MAX_WAITING_RESENDS: Final = 1_000
_FIRST_BYTES_KEPT: Final = 1_024
_SHORT: Final = "; its BodyLength (9) may be too large"
# Microseconds of silence from the client, for each second of its heartbeat interval.
_TEST_AFTER: Final = 1_200_000
_GIVE_UP_AFTER: Final = 2_200_000


class Connection(Channel):
    def __init__(self, acceptor: Acceptor, peer: str, open_connections: dict["Connection", None]) -> None:
        """It is among `open_connections` until it closes."""
        super().__init__(peer, acceptor, acceptor.impairments)
        self.session: Session | None = None
        self.has_logged_on = False
        self._acceptor = acceptor
        self._open_connections = open_connections
        self._framer = Framer(acceptor.config.max_message_bytes)
        self._first_bytes = b""  # until the Logon, to say what went wrong and to whom
        self._opened = self._last_heard = acceptor.wall
        self._is_testing = False
        self._has_ignored = False
        self._early = EarlyMessages()
        open_connections[self] = None

    def receive(self, data: bytes) -> None:
        if self.session is None:
            self._first_bytes += data[: _FIRST_BYTES_KEPT - len(self._first_bytes)]
        self._framer.feed(data)

    def process(self, most: int, is_turn_over: Callable[[], bool] | None = None) -> bool:
        """Handle up to `most` of the messages received, and say whether there may be more."""
        self._acceptor.active[self] = None
        for _ in range(most):
            if self.closed:
                return False
            try:
                message = self._next_early() if self._early.waiting else None
                if message is None:
                    message = self._framer.next_bytes()
                    if message is None:
                        return False
                if self.session is None:
                    self._log_on(message)
                else:
                    self._handle(self.session, message)
                if is_turn_over is not None and is_turn_over():
                    break
            except GarbledError as garbled:
                self._garbled(str(garbled))
            except TooLongError as too_long:
                self.end(f"{too_long} (fix.max_message_bytes)")
        return True

    def tick(self) -> None:
        """Keep the heartbeats, on the wall clock."""
        wall, session, interval = self._acceptor.wall, self.session, self.heartbeat_s
        if session is None:
            timeout = self._acceptor.config.logon_timeout_s
            if wall - self._opened >= timeout * 1_000_000:
                short = f", only part of a message{_SHORT}" if self._first_bytes else ""
                self.end(logon.diagnose(self._first_bytes, f"no Logon came within {timeout:g} s{short}"))
        elif not interval:
            return
        elif wall - self._last_heard >= _GIVE_UP_AFTER * interval:
            self.end("a heartbeat was missed and the TestRequest went unanswered")
        elif self._is_testing:
            return
        elif wall - self._last_heard >= _TEST_AFTER * interval:
            self._is_testing = True
            session.send_admin("1", {112: self._acceptor.sending_time})
        elif wall - self.last_spoke >= interval * 1_000_000 and not self.outbox:
            session.send_admin("0", {})

    def end(self, reason: str) -> None:
        if self.session is not None:
            self.abandon_resends()
            self.session.send_admin("5", {58: reason})
        elif not self.closed:
            caller = logon.caller(self._first_bytes)
            self.comp_id = caller.sender
            if caller.begin_string:
                self.outbox.append(logon.refusal(self._acceptor, caller, reason))
        self.drop(reason)

    def drop(self, reason: str, is_fault: bool = True) -> None:
        problem = reason if is_fault else ""
        if not problem and self._first_bytes:
            self.comp_id = logon.caller(self._first_bytes).sender
            problem = logon.diagnose(self._first_bytes, f"{reason} before a Logon was whole{_SHORT}")
        self._close(reason, problem)

    def _close(self, reason: str, problem: str) -> None:
        """The connection is over, which is Triggering Event 1. The problem, if there is one, is for the log."""
        if self.closed:
            return
        acceptor, session = self._acceptor, self.session
        self.closed = True
        self.session = None
        self._first_bytes = b""
        self._open_connections.pop(self, None)
        acceptor.active[self] = None
        if session is not None:
            session.connection = None
            acceptor.disconnected(session, reason)
            acceptor.notice("logged out", self.comp_id, problem)
        elif problem:
            acceptor.notice("logon refused", self.comp_id or self.peer, problem)

    def _garbled(self, reason: str) -> None:
        if self.session is None:
            self.end(logon.diagnose(self._first_bytes, reason))
        elif not self._has_ignored:
            self._has_ignored = True  # one line in the log for a run of them
            self._acceptor.notice("garbled message ignored", self.comp_id, reason)

    def _log_on(self, message: bytes) -> None:
        acceptor = self._acceptor
        self._first_bytes = message
        try:
            session, protocol, fields, starts_again = logon.admit(acceptor, logon.caller(message), message)
        except logon.LogonRefusedError as refusal:
            self.end(str(refusal))
            return
        self.session, self.comp_id, self._first_bytes = session, session.comp_id, b""
        self._last_heard = acceptor.wall
        self.has_logged_on = True
        session.connection = self
        acceptor.notice("logged on", self.comp_id)
        undelivered = session.reset() if starts_again else []
        if session.protocol is not protocol:
            if undelivered:
                problem = (
                    f"{len(undelivered)} messages that waited for it in {session.dialect} cannot be sent in "
                    f"{protocol.name}; ask for its orders' status, and set participants[].dialect"
                )
                acceptor.notice("dialect changed", self.comp_id, problem)
            undelivered, session.protocol = [], protocol
        session.set_address(fields)
        self._answer_logon(session, fields, undelivered, starts_again)

    def _answer_logon(
        self, session: Session, fields: Fields, undelivered: list[tuple[str, str, str]], starts_again: bool
    ) -> None:
        number, expected = int(fields[34]), session.next_in
        session.first_undelivered = 0
        session.last_heard = self._acceptor.market_time()
        self._early = EarlyMessages()
        self.heartbeat_s = max(0, int(fields[108]))
        answer: Fields = {98: 0, 108: self.heartbeat_s, 141: "Y" if fields.get(141) == "Y" else None}
        if 789 in fields:
            # Each side now knows what the other lacks, and resends that without being asked.
            answer[789] = expected + (number == expected)
            self._early.gap_ends = number - 1
        session.send_admin("A", answer)
        if 789 in fields and not starts_again and int(fields[789]) < session.next_out - 1:
            self.queue_resend(session.resend(int(fields[789]), session.next_out - 1))
        if expected == 1 < number:
            problem = (
                f"its first Logon has MsgSeqNum {number}, so it will resend an earlier run's messages, orders too; "
                "have it send 141=Y (QuickFIX: ResetOnLogon=Y), empty its store, or keep ours with --data-dir"
            )
            self._acceptor.notice("logon with a high number", self.comp_id, problem)
        self._count(session, number)
        if 789 in fields:
            self._early.gap_ends = 0  # a client that goes on without filling the gap is asked after all
        for code, body, route in undelivered:
            session.send(code, body, route)

    def _handle(self, session: Session, message: bytes) -> None:
        reader = session.protocol.usual_reader
        usual = None if reader is None else reader.read(message)
        if usual is not None and self._is_expected(session, usual):
            self._hear(session)
            self._expect(session, session.next_in + 1)
            self._acceptor.deliver_usual(session, usual)
            return
        invalid = None
        try:
            fields = session.protocol.scanner.scan(message)
        except InvalidError as error:
            fields, invalid = error.fields, error
        self._hear(session)
        number = self._check_header(session, fields, invalid)
        if number is None:
            return
        if number != session.next_in or invalid is not None or fields[35] in ADMIN_TYPES or 43 in fields:
            self._handle_with_care(session, fields, number, message, invalid)
        else:
            self._expect(session, number + 1)
            self._deliver(session, fields, number)

    def _hear(self, session: Session) -> None:
        self._last_heard = self._acceptor.wall
        self._is_testing = self._has_ignored = False
        session.last_heard = self._acceptor.market_time()

    def _is_expected(self, session: Session, message: UsualOrder) -> bool:
        """If not, the message is read again in full, to find what is wrong."""
        return (
            message.number == session.next_in
            and message.begin_string == session.protocol.begin_string
            and message.sender == session.comp_id
            and message.target == session.protocol.comp_id
            and not session.is_drop_copy
            and not self._acceptor.clock_problem(message.sending_time)
        )

    def _deliver(self, session: Session, fields: Fields, number: int) -> None:
        try:
            self._acceptor.deliver(session, fields)
        except InvalidError as error:
            self._send_reject(session, fields, number, error)

    def _check_header(self, session: Session, fields: Fields, invalid: InvalidError | None) -> int | None:
        """The MsgSeqNum, or None if the header is so wrong that the connection has ended."""
        protocol = session.protocol
        begin_string: str = fields[8]
        if begin_string != protocol.begin_string:
            self.end(f"BeginString (8) must be {protocol.begin_string}, not {excerpt(begin_string)}")
            return None
        if invalid is not None:
            digits = fields.get(34, "")
            if digits.isdecimal() and (whole_number(digits) or not digits.strip("0")):
                return whole_number(digits)
            self.end("MsgSeqNum (34) is missing or is not a number")
            return None
        digits, sender, target = str(fields[34]), str(fields[49]), str(fields[56])
        number = int(digits)
        if sender != session.comp_id or target != protocol.comp_id:
            problem = f"this session's CompIDs are 49={session.comp_id} and 56={protocol.comp_id}"
            self._reject_and_end(session, fields, number, InvalidError(COMP_ID_PROBLEM, None, problem))
        elif problem := self._acceptor.clock_problem(fields[52]):
            self._reject_and_end(session, fields, number, InvalidError(SENDING_TIME_PROBLEM, None, problem))
        else:
            return number
        return None

    def _handle_with_care(
        self, session: Session, fields: Fields, number: int, message: bytes, invalid: InvalidError | None
    ) -> None:
        """Everything but a valid application message that comes in turn."""
        code = fields[35]
        is_duplicate = fields.get(43) == "Y"
        if invalid is None and self._acts_out_of_turn(session, fields, number):
            return
        if number > session.next_in:
            self._hold(session, number, message)
            return
        if number < session.next_in and not is_duplicate:
            self.end(f"MsgSeqNum too low, expecting {session.next_in} but received {number}")
            return
        if invalid is None and is_duplicate and code != "4":
            if 122 not in fields:
                invalid = InvalidError(TAG_MISSING, 122, "OrigSendingTime (122) is required with PossDupFlag (43)")
            elif fields[122][:17] > fields[52][:17]:
                problem = InvalidError(SENDING_TIME_PROBLEM, None, "OrigSendingTime (122) is after SendingTime (52)")
                self._reject_and_end(session, fields, number, problem)
                return
        if invalid is not None:
            self._reject(session, fields, number, invalid)
        elif number == session.next_in:
            self._expect(session, number + 1)
            self._act_in_turn(session, fields, number)

    def _acts_out_of_turn(self, session: Session, fields: Fields, number: int) -> bool:
        """Handle the messages that do not wait for a gap to be filled."""
        code = fields[35]
        if code == "5":
            if number == session.next_in:
                self._expect(session, number + 1)
            session.send_admin("5", {})
            self._close("the participant logged out", f"its Logout says: {fields[58]}" if 58 in fields else "")
        elif code == "2":
            self._resend(session, fields, number)
            self._count(session, number)
        elif code == "4" and fields.get(123) != "Y":
            self._move_to(session, fields, number)
        elif code == "A" and fields.get(141) == "Y":
            if problem := session.protocol.logon_problem(fields, session.counterparty):
                self.end(problem)
            else:
                self._answer_logon(session, fields, session.reset(), starts_again=True)
        else:
            return False
        return True

    def _act_in_turn(self, session: Session, fields: Fields, number: int) -> None:
        code = fields[35]
        if code == "1":
            session.send_admin("0", {112: fields[112]})
        elif code == "4":
            self._move_to(session, fields, number)
        elif code == "3":
            self._acceptor.notice("client rejected a message", self.comp_id, f"45={fields[45]} {fields.get(58, '')}")
        elif code == "A":
            self._reject(session, fields, number, InvalidError(OTHER, None, "this session is already logged on"))
        elif code != "0":
            self._deliver(session, fields, number)

    def _move_to(self, session: Session, fields: Fields, number: int) -> None:
        wanted = int(fields[36])
        if wanted >= session.next_in:
            self._early.discard(range(session.next_in, wanted))
            self._expect(session, wanted)
        else:
            text = f"NewSeqNo (36) is {wanted}, below the {session.next_in} that we expect"
            self._send_reject(session, fields, number, InvalidError(OUT_OF_RANGE, None, text))

    def _resend(self, session: Session, fields: Fields, number: int) -> None:
        first, last = int(fields[7]), int(fields[16])
        if first < 1 or (last and last < first):
            problem = InvalidError(OUT_OF_RANGE, 7, f"BeginSeqNo (7) {first} to EndSeqNo (16) {last} is no range")
            self._send_reject(session, fields, number, problem)
        elif self.waiting_resends >= MAX_WAITING_RESENDS:
            self.end(f"more than {MAX_WAITING_RESENDS} ResendRequests are waiting")
        else:
            last = session.next_out - 1 if last in (0, 999_999) else min(last, session.next_out - 1)
            self.queue_resend(session.resend(first, last))

    def _expect(self, session: Session, number: int) -> None:
        session.next_in = number
        self._acceptor.changed[session] = None

    def _count(self, session: Session, number: int) -> None:
        """Account for the number of a message that has been acted on."""
        if number == session.next_in:
            self._expect(session, number + 1)
        elif number > session.next_in and not self.closed:
            self._hold(session, number, b"")

    def _hold(self, session: Session, number: int, message: bytes) -> None:
        if session.next_in > self._early.gap_ends:
            self._early.gap_ends = number - 1
            session.send_admin("2", {7: session.next_in, 16: 0})
        self._early.keep(number, message)

    def _next_early(self) -> bytes | None:
        session = self.session
        assert session is not None
        while (message := self._early.take(session.next_in)) is not None:
            if message:
                return message
            self._expect(session, session.next_in + 1)
        return None

    def _reject(self, session: Session, fields: Fields, number: int, error: InvalidError) -> None:
        if number == session.next_in:
            self._expect(session, number + 1)
        self._send_reject(session, fields, number, error)

    def _send_reject(self, session: Session, fields: Fields, number: int, error: InvalidError) -> None:
        has_code = str(error.reason) in session.protocol.dictionary.fields[373].values
        reject = {45: number, 371: error.tag, 372: excerpt(fields[35]), 373: error.reason if has_code else None}
        session.send_admin("3", {**reject, 58: str(error)}, reverse_route(fields))
        self._acceptor.notice("message rejected", self.comp_id, str(error))

    def _reject_and_end(self, session: Session, fields: Fields, number: int, error: InvalidError) -> None:
        self._reject(session, fields, number, error)
        self.end(str(error))
