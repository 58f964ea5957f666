"""The FIX 4.2 session protocol for one connection: bytes in, bytes out, no socket."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Final

from boxsim_engine.commands.market import ConnectionLost
from boxsim_gateway.dialects.messages import ADMIN_TYPES
from boxsim_gateway.session import logon, rejects
from boxsim_gateway.session.impairments import HeldOutput
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.framing import Framer, GarbledError, TooLongError, frame
from boxsim_gateway.wire.parser import InvalidError, Parser
from boxsim_gateway.wire.timestamps import whole_seconds

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway

MAX_EARLY_BYTES: Final = 4_194_304
_EARLY_OVERHEAD: Final = 64
MAX_WAITING_RESENDS: Final = 1_000
_SUB_IDS: Final = {50: 57, 57: 50, 142: 143, 143: 142}
# Microseconds of silence from the client, for each second of its heartbeat interval.
_TEST_AFTER: Final = 1_200_000
_GIVE_UP_AFTER: Final = 2_200_000


class Connection:
    def __init__(self, gateway: Gateway, peer: str) -> None:
        self.gateway = gateway
        self.peer = peer
        self.comp_id = ""  # what the client calls itself, even if it is refused
        self.session: Session | None = None
        self.outbox: list[bytes] = []
        self.closed = False  # the socket is to be closed once the outbox is written
        self.held = HeldOutput()
        self.heartbeat_s = 0
        self._framer = Framer(gateway.config.max_message_bytes)
        self._parser = Parser(gateway.config.ignores_unknown_tags, gateway.shapes)
        self._opened = self._last_heard = self._last_spoke = gateway.wall
        self._is_testing = False
        self._has_ignored = False
        self._resends: deque[Iterator[bytes]] = deque()  # written before the outbox
        # Messages beyond a gap wait here. An empty one was acted on at once and only holds its number.
        self._early: dict[int, str] = {}
        self._early_bytes = 0
        self._gap_ends = 0

    def receive(self, data: bytes) -> None:
        self._framer.feed(data)

    def process(self, most: int, is_turn_over: Callable[[], bool] | None = None) -> bool:
        """Handle up to `most` of the messages received, and say whether there may be more."""
        self.gateway.active[self] = None
        for _ in range(most):
            if self.closed:
                return False
            try:
                text = self._next_early() if self._early else None
                if text is None:
                    text = self._framer.next()
                    if text is None:
                        return False
                self._handle(text)
                if is_turn_over is not None and is_turn_over():
                    break
            except GarbledError as garbled:
                self._garbled(str(garbled))
            except TooLongError as too_long:
                self.end(f"{too_long} (fix.max_message_bytes)")
        return True

    def take_output(self, most_resent: int) -> bytes:
        chunks: list[bytes] = []
        while self._resends and len(chunks) < most_resent:
            chunks += islice(self._resends[0], most_resent - len(chunks))
            if len(chunks) < most_resent:
                self._resends.popleft()
        if not self._resends:
            chunks = chunks + self.outbox if chunks else self.outbox
            self.outbox = []
        gateway = self.gateway
        if chunks:
            self._last_spoke = gateway.wall
        if gateway.impairments or self.held.size:
            chunks = self.held.pass_on(chunks, gateway.impairments.get(self.comp_id), gateway.wall, self.closed)
        return b"".join(chunks)

    @property
    def is_resending(self) -> bool:
        return bool(self._resends)

    def tick(self) -> None:
        """Keep the heartbeats, on the wall clock."""
        wall, session, interval = self.gateway.wall, self.session, self.heartbeat_s
        if session is None:
            timeout = self.gateway.config.logon_timeout_s
            if wall - self._opened >= timeout * 1_000_000:
                self.end(f"no Logon came within {timeout:g} s")
        elif not interval:
            return
        elif wall - self._last_heard >= _GIVE_UP_AFTER * interval:
            self.end("a heartbeat was missed and the TestRequest went unanswered")
        elif self._is_testing:
            return
        elif wall - self._last_heard >= _TEST_AFTER * interval:
            self._is_testing = True
            session.send_admin("1", f"112={self.gateway.sending_time}\x01")
        elif wall - self._last_spoke >= interval * 1_000_000 and not self.outbox:
            session.send_admin("0", "")

    def end(self, reason: str) -> None:
        """Log the client out with the reason, and close."""
        if self.session is not None:
            self.session.send_admin("5", rejects.text_field(reason))
        elif not self.closed and self.comp_id:
            # The number of a refusal is not used up, since the sender may not be who it says.
            known = self.gateway.sessions.get(self.comp_id)
            number = 1 if known is None else known.next_out
            header = f"34={number}\x0149={self.gateway.config.comp_id}\x0156={self.comp_id}\x01"
            self.outbox.append(frame(f"35=5\x01{header}52={self.gateway.sending_time}\x01{rejects.text_field(reason)}"))
        self.drop(reason)

    def drop(self, reason: str, is_fault: bool = True) -> None:
        """The connection is over: Triggering Event 1."""
        if self.closed:
            return
        gateway, session = self.gateway, self.session
        self.closed = True
        self.session = None
        gateway.connections.pop(self, None)
        gateway.active[self] = None
        if session is not None:
            session.connection = None
            gateway.host.notice("logged out", self.comp_id, reason if is_fault else "")
            gateway.host.submit(ConnectionLost(self.comp_id, reason))
        elif is_fault:
            gateway.host.notice("logon refused", self.comp_id or self.peer, reason)

    def _garbled(self, reason: str) -> None:
        if self.session is None:
            self.end(reason)
        elif not self._has_ignored:
            self._has_ignored = True  # one line in the log for a run of them
            self.gateway.host.notice("garbled message ignored", self.comp_id, reason)

    def _handle(self, text: str) -> None:
        invalid = None
        try:
            fields = self._parser.parse(text)
        except InvalidError as error:
            fields, invalid = error.fields, error
        self._last_heard = self.gateway.wall
        self._is_testing = self._has_ignored = False
        session = self.session
        if session is None:
            self._log_on(fields, invalid)
        elif (number := self._check_header(session, fields, invalid)) is None:
            return
        elif number != session.next_in or invalid is not None or fields[35] in ADMIN_TYPES or 43 in fields:
            self._handle_with_care(session, fields, number, text, invalid)
        else:
            self._expect(session, number + 1)
            self.gateway.deliver(session, fields)

    def _log_on(self, fields: Fields, invalid: InvalidError | None) -> None:
        self.comp_id = fields.get(49, "")[:64]
        try:
            if invalid is not None:
                raise logon.LogonRefusedError(str(invalid))
            session = self.session = logon.identify(self.gateway, fields)
        except logon.LogonRefusedError as refusal:
            self.end(str(refusal))
            return
        session.connection = self
        session.set_address(rejects.swapped(fields, _SUB_IDS))
        self.gateway.host.notice("logged on", self.comp_id)
        self._answer_logon(session, fields)

    def _answer_logon(self, session: Session, fields: Fields) -> None:
        undelivered = session.reset() if logon.wants_reset(self.gateway, fields) else []
        session.first_undelivered = 0
        self._early.clear()
        self._early_bytes = self._gap_ends = 0
        self.heartbeat_s = max(0, int(fields[108]))
        flag = "141=Y\x01" if fields.get(141) == "Y" else ""
        session.send_admin("A", f"98=0\x01108={self.heartbeat_s}\x01{flag}")
        self._count(session, int(fields[34]))
        for code, body in undelivered:
            session.send(code, body)

    def _check_header(self, session: Session, fields: Fields, invalid: InvalidError | None) -> int | None:
        """The MsgSeqNum, or None if the header is so wrong that the connection has ended."""
        if fields[8] != "FIX.4.2":
            self.end(f"BeginString (8) must be FIX.4.2, not {fields[8]}")
            return None
        if invalid is not None:
            digits = fields.get(34, "")
            if digits.isascii() and digits.isdigit() and len(digits) < 19:
                return int(digits)
            self.end("MsgSeqNum (34) is missing or is not a number")
            return None
        number = int(fields[34])
        if fields[49] != session.comp_id or fields[56] != self.gateway.comp_id:
            problem = f"this session's CompIDs are 49={session.comp_id} and 56={self.gateway.comp_id}"
            self._reject_and_end(session, fields, number, InvalidError(9, None, problem))
        elif problem := logon.clock_problem(self.gateway, fields[52]):
            self._reject_and_end(session, fields, number, InvalidError(10, None, problem))
        else:
            return number
        return None

    def _handle_with_care(
        self, session: Session, fields: Fields, number: int, text: str, invalid: InvalidError | None
    ) -> None:
        """Everything but a valid application message that comes in turn."""
        code = fields[35]
        is_duplicate = fields.get(43) == "Y"
        if invalid is None and self._acts_out_of_turn(session, fields, number):
            return
        if number > session.next_in:
            self._hold(session, number, text)
            return
        if number < session.next_in and not is_duplicate:
            self.end(f"MsgSeqNum too low, expecting {session.next_in} but received {number}")
            return
        if invalid is None and is_duplicate and code != "4":
            if 122 not in fields:
                invalid = InvalidError(1, 122, "OrigSendingTime (122) is required with PossDupFlag (43)")
            elif whole_seconds(fields[122][:17]) > whole_seconds(fields[52][:17]):
                problem = InvalidError(10, None, "OrigSendingTime (122) is after SendingTime (52)")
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
            session.send_admin("5", "")
            self.drop("the participant logged out", is_fault=False)
        elif code == "2":
            self._resend(session, fields, number)
            self._count(session, number)
        elif code == "4" and fields.get(123) != "Y":
            self._move_to(session, fields, number)
        elif code == "A" and fields.get(141) == "Y":
            self._answer_logon(session, fields)
        else:
            return False
        return True

    def _act_in_turn(self, session: Session, fields: Fields, number: int) -> None:
        code = fields[35]
        if code == "1":
            session.send_admin("0", f"112={fields[112]}\x01")
        elif code == "4":
            self._move_to(session, fields, number)
        elif code == "3":
            self.gateway.host.notice("client rejected a message", self.comp_id, f"45={fields[45]} {fields.get(58, '')}")
        elif code == "A":
            self._reject(session, fields, number, InvalidError(None, None, "this session is already logged on"))
        elif code != "0":
            self.gateway.deliver(session, fields)

    def _move_to(self, session: Session, fields: Fields, number: int) -> None:
        wanted = int(fields[36])
        if wanted >= session.next_in:
            skipped = range(session.next_in, wanted)
            for each in skipped if len(skipped) < len(self._early) else [n for n in self._early if n < wanted]:
                self._take_early(each)
            self._expect(session, wanted)
        else:
            problem = InvalidError(5, None, f"NewSeqNo (36) is {wanted}, below the {session.next_in} that we expect")
            self._send_reject(session, fields, number, problem)

    def _resend(self, session: Session, fields: Fields, number: int) -> None:
        first, last = int(fields[7]), int(fields[16])
        if first < 1 or (last and last < first):
            problem = InvalidError(5, 7, f"BeginSeqNo (7) {first} to EndSeqNo (16) {last} is no range")
            self._send_reject(session, fields, number, problem)
        elif len(self._resends) >= 2 * MAX_WAITING_RESENDS:
            self._resends.clear()
            self.end(f"more than {MAX_WAITING_RESENDS} ResendRequests are waiting")
        else:
            last = session.next_out - 1 if last in (0, 999_999) else min(last, session.next_out - 1)
            self._resends += (iter(self.outbox), session.resend(first, last))
            self.outbox = []

    def _expect(self, session: Session, number: int) -> None:
        session.next_in = number
        self.gateway.changed[session] = None

    def _count(self, session: Session, number: int) -> None:
        """Account for the number of a message that has been acted on."""
        if number == session.next_in:
            self._expect(session, number + 1)
        elif number > session.next_in and not self.closed:
            self._hold(session, number, "")

    def _hold(self, session: Session, number: int, text: str) -> None:
        if session.next_in > self._gap_ends:
            self._gap_ends = number - 1
            session.send_admin("2", f"7={session.next_in}\x0116=0\x01")
        # What does not fit is not lost: the open-ended ResendRequest brings it again.
        if self._early_bytes < MAX_EARLY_BYTES and number not in self._early:
            self._early[number] = text
            self._early_bytes += len(text) + _EARLY_OVERHEAD

    def _take_early(self, number: int) -> str | None:
        text = self._early.pop(number, None)
        if text is not None:
            self._early_bytes -= len(text) + _EARLY_OVERHEAD
        return text

    def _next_early(self) -> str | None:
        session = self.session
        assert session is not None
        while (text := self._take_early(session.next_in)) is not None:
            if text:
                return text
            self._expect(session, session.next_in + 1)
        return None

    def _reject(self, session: Session, fields: Fields, number: int, error: InvalidError) -> None:
        if number == session.next_in:
            self._expect(session, number + 1)
        self._send_reject(session, fields, number, error)

    def _send_reject(self, session: Session, fields: Fields, number: int, error: InvalidError) -> None:
        session.send_admin("3", rejects.session_reject(fields, number, error))
        self.gateway.host.notice("message rejected", self.comp_id, str(error))

    def _reject_and_end(self, session: Session, fields: Fields, number: int, error: InvalidError) -> None:
        self._reject(session, fields, number, error)
        self.end(str(error))
