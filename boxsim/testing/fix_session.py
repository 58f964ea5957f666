"""The initiator's side of the FIX session protocol, on a blocking socket and without a thread."""

import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Final, NamedTuple

from boxsim.core.clock import wall_time
from boxsim.testing.expectations import ExpectationError
from boxsim.testing.fix_message import FixMessage, Pairs
from boxsim_gateway.dialects.messages import ADMIN_TYPES, DICTIONARIES
from boxsim_gateway.wire.framing import Framer, GarbledError, TooLongError, frame
from boxsim_gateway.wire.parser import split
from boxsim_gateway.wire.timestamps import stamp

_LONGEST_MESSAGE: Final = 1 << 24
_SEND_TIMEOUT_S: Final = 30
HOUSEKEEPING: Final = frozenset("0124A")  # of no interest to a test, unlike Reject and Logout


class Port(NamedTuple):
    """Where the exchange takes FIX."""

    host: str
    number: int
    comp_id: str  # in the stock dialects
    has_tls: bool


class Initiator:
    """Delivers each message once and in order: it asks for what a gap or garbling lost, and drops duplicates."""

    def __init__(self, comp_id: str, deliver: Callable[[FixMessage], None]) -> None:
        self.next_in = self.next_out = 1
        self.logon_answer: FixMessage | None = None
        # MsgType, SendingTime and body. Only these are sent again, so that no order is entered twice.
        self.unconfirmed: dict[int, tuple[str, str, Pairs]] = {}
        self._comp_id = comp_id
        self._dialect = self._target = ""
        self._deliver = deliver
        self._socket: socket.socket | None = None
        self._framer = Framer(_LONGEST_MESSAGE)
        self._gap_ends = 0

    @property
    def is_connected(self) -> bool:
        return self._socket is not None

    def connect(self, port: Port, dialect: str, target: str, starts_again: bool) -> None:
        self._dialect, self._target = dialect, target
        if starts_again:
            self.next_in = self.next_out = 1
        self.unconfirmed.clear()
        self.logon_answer, self._gap_ends = None, 0
        self._framer = Framer(_LONGEST_MESSAGE)
        link = socket.create_connection((port.host, port.number), _SEND_TIMEOUT_S)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = _trusting_context().wrap_socket(link) if port.has_tls else link

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def send(self, code: str, body: Pairs) -> int:
        """Gives the message's sequence number."""
        number = self.next_out
        self.next_out += 1
        sent = self._write(code, number, body)
        if code not in ADMIN_TYPES:
            self.unconfirmed[number] = code, sent, body
        return number

    def _write(self, code: str, number: int, body: Pairs) -> str:
        now = stamp(wall_time())
        head = [(35, code), (34, str(number)), (49, self._comp_id), (56, self._target), (52, now)]
        dictionary = DICTIONARIES[self._dialect]
        pairs = head + sorted(body, key=lambda pair: pair[0] not in dictionary.header.members)
        if self._socket is not None:
            self._socket.settimeout(_SEND_TIMEOUT_S)
            with suppress(ConnectionError, ssl.SSLError):  # the next read finds the end, after what came before it
                self._socket.sendall(
                    frame("".join(f"{tag}={value}\x01" for tag, value in pairs), dictionary.begin_string)
                )
        return now

    def receive(self, timeout: float) -> bool:
        """Wait for the first bytes, take all that there are, and say whether the connection is still up."""
        while self._socket is not None:
            self._socket.settimeout(timeout)
            try:
                data = self._socket.recv(1 << 16)
            except (TimeoutError, BlockingIOError, ssl.SSLWantReadError):
                break
            except (ConnectionError, ssl.SSLError):
                data = b""
            if not data:
                self.close()
            self._framer.feed(data)
            self._read_messages()
            timeout = 0
        return self.is_connected

    def _read_messages(self) -> None:
        while True:
            try:
                text = self._framer.next()
                if text is None:
                    return
                self._handle(FixMessage(split(text), self._dialect))
            except (GarbledError, TooLongError):
                self._framer, self._gap_ends = Framer(_LONGEST_MESSAGE), 0
                if self.logon_answer is not None:
                    self.send("1", [(112, "garbled")])  # its answer shows the gap

    def _handle(self, message: FixMessage) -> None:
        code, number = message[35], int(message[34])
        if self.logon_answer is None:
            self.logon_answer = message
            if code == "5":
                self.close()
                return
            if number == 1:
                self.next_in = 1  # the exchange starts again at every logon, or has been reset
        if code == "2":
            self._resend(int(message[7]))
        elif code == "1":
            self.send("0", [(112, message[112])])
        elif code == "5":
            self.next_in += number == self.next_in
            self._deliver(message)
            self.close()
            return
        if number == self.next_in:
            self.next_in = int(message[36]) if code == "4" else number + 1
            if code not in HOUSEKEEPING:
                self._deliver(message)
        elif number > self.next_in:
            if self.next_in > self._gap_ends:
                self._gap_ends = number
                self.send("2", [(7, str(self.next_in)), (16, "0")])  # open-ended, so it brings this one again
        elif message.get(43) != "Y":
            self.close()
            raise ExpectationError(
                f"{self._comp_id}: MsgSeqNum too low, expecting {self.next_in} but received {number}: {message}"
            )

    def _resend(self, first: int) -> None:
        for number in [*(number for number in self.unconfirmed if number >= first), self.next_out]:
            if first < number:
                self._write("4", first, [(43, "Y"), (122, stamp(wall_time())), (123, "Y"), (36, str(number))])
            if number in self.unconfirmed:
                code, sent, body = self.unconfirmed[number]
                self._write(code, number, [(43, "Y"), (122, sent), *body])
            first = number + 1


def _trusting_context() -> ssl.SSLContext:
    """A test exchange's certificate is usually self-signed, and it is the user's client that is to check it."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
