"""What lasts between one CompID's connections: its sequence numbers and the messages that it can ask for again."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final

from boxsim_gateway.session.config import Counterparty
from boxsim_gateway.wire.framing import frame

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway
    from boxsim_gateway.session.connection import Connection

_POSS_DUP: Final = "43=Y\x01122="


class Session:
    def __init__(self, gateway: Gateway, counterparty: Counterparty) -> None:
        self.gateway = gateway
        self.comp_id: str = counterparty.comp_id
        self.counterparty = counterparty
        self.connection: Connection | None = None
        self.drop_copies: list[Session] = []
        self.dialect = "fix42"
        self.last_heard = 0  # the market time of the client's last message
        self.next_in = 1
        self.next_out = 1
        self.resets = 0  # how often the history was emptied, so that the store can tell
        self.history: dict[int, bytes] = {}  # application messages only, oldest first
        self.first_undelivered = 0  # the first number used since the client left, or 0
        self.address = ""
        self.set_address("")

    def set_address(self, sub_ids: str) -> None:
        """The header between MsgSeqNum's value and SendingTime's, which is its last field."""
        self.address = f"\x0149={self.gateway.config.comp_id}\x0156={self.comp_id}\x01{sub_ids}52="

    def send(self, code: str, body: str) -> None:
        """Send an application message, or keep it for the client's return."""
        number = self.next_out
        self.history[number] = self.send_admin(code, body)
        if self.connection is None and not self.first_undelivered:
            self.first_undelivered = number

    def send_admin(self, code: str, body: str) -> bytes:
        """Send a message that a resend replaces with a gap fill."""
        number, gateway = self.next_out, self.gateway
        self.next_out = number + 1
        wire = frame(f"35={code}\x0134={number}{self.address}{gateway.sending_time}\x01{body}")
        if number > gateway.resend_history:
            self.history.pop(number - gateway.resend_history, None)
        gateway.changed[self] = None
        if self.connection is not None:
            self.connection.outbox.append(wire)
        return wire

    def send_again(self, number: int) -> None:
        """A stored message under a new number, with PossResend."""
        code, _, body = _unwrap(self.history[number])
        self.send(code, "97=Y\x01" + body.removeprefix("97=Y\x01"))

    def forget_history(self) -> None:
        self.history = {}
        self.first_undelivered = 0
        self.resets += 1
        self.gateway.changed[self] = None

    def reset(self) -> list[tuple[str, str]]:
        """Start both numbers again. Gives the type and body of each message that never reached the client."""
        first = self.first_undelivered or self.next_out
        undelivered = [_unwrap(wire) for number, wire in self.history.items() if number >= first]
        self.forget_history()
        self.next_in = self.next_out = 1
        return [(code, body) for code, _, body in undelivered]

    def resend(self, first: int, last: int) -> Iterator[bytes]:
        """Each stored message in the range, with one gap fill for each run of others. Lazy, as it may be long."""
        history = self.history
        numbers = range(first, last + 1) if last - first < len(history) else sorted(history)
        for number in numbers:
            if first <= number <= last and number in history:
                if first < number:
                    yield self._gap_fill(first, number)
                code, sent, body = _unwrap(history[number])
                yield self._possible_duplicate(code, number, sent, body)
                first = number + 1
        if first <= last:
            yield self._gap_fill(first, last + 1)

    def _gap_fill(self, number: int, next_number: int) -> bytes:
        return self._possible_duplicate("4", number, self.gateway.sending_time, f"123=Y\x0136={next_number}\x01")

    def _possible_duplicate(self, code: str, number: int, sent: str, body: str) -> bytes:
        return frame(
            f"35={code}\x0134={number}{self.address}{self.gateway.sending_time}\x01{_POSS_DUP}{sent}\x01{body}"
        )


def _unwrap(wire: bytes) -> tuple[str, str, str]:
    """The MsgType, SendingTime and later fields of one of our own messages."""
    header, _, rest = wire[:-7].decode("latin-1").partition("\x0152=")
    sent, _, body = rest.partition("\x01")
    return header.split("\x01")[2][3:], sent, body
