"""What lasts between one CompID's connections: its dialect, its numbers and the messages that it can ask for again."""

from collections.abc import Iterator
from typing import Final

from boxsim_gateway.session.channel import Channel
from boxsim_gateway.session.clocks import WallClock
from boxsim_gateway.session.config import Counterparty
from boxsim_gateway.session.protocol import Protocol
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.framing import frame, with_checksum
from boxsim_gateway.wire.parser import split

# OnBehalfOf and DeliverTo swap places in an answer, and so do the SubIDs and LocationIDs of sender and target.
ROUTING: Final = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}
_SUB_IDS: Final = {50: 57, 57: 50, 142: 143, 143: 142}
_HEADER_BYTES: Final[int] = len("35=\x0134=52=\x01")  # without the values, and the address


def reverse_route(fields: Fields) -> str:
    """The third-party routing fields of an answer to this message."""
    has_route = 115 in fields or 128 in fields or 116 in fields or 129 in fields or 144 in fields or 145 in fields
    return _swapped(fields, ROUTING) if has_route else ""


def _swapped(fields: Fields, tags: dict[int, int]) -> str:
    return "".join([f"{ours}={fields[theirs]}\x01" for theirs, ours in tags.items() if fields.get(theirs)])


class Session:
    def __init__(
        self,
        counterparty: Counterparty,
        protocols: dict[str, Protocol],
        clock: WallClock,
        resend_history: int,
        changed: dict["Session", None],
    ) -> None:
        """`protocols` has the default first. The session enters itself in `changed` whenever it must be stored."""
        self.comp_id: str = counterparty.comp_id
        self.counterparty = counterparty
        self.is_drop_copy: bool = counterparty.role == "drop_copy"
        self.is_market_maker: bool = counterparty.role == "market_maker"
        self.protocol = protocols[counterparty.dialect or next(iter(protocols))]
        self.connection: Channel | None = None
        self.drop_copies: list[Session] = []
        self.request: Fields | None = None  # the client's message that is being answered
        self.quote_routes: dict[str, str] = {}  # by series, for quotes that were sent on behalf of another
        self.last_heard = 0  # the market time of the client's last message
        self.next_in = 1
        self.next_out = 1
        self.resets = 0  # how often the history was emptied, so that the store can tell
        self.history: dict[int, bytes] = {}  # application messages only, oldest first
        self.first_undelivered = 0  # the first number used since the client left, or 0
        self._protocols = protocols
        self._clock = clock
        self._resend_history = resend_history
        self._changed = changed
        self._address = ""
        self.set_address({})

    @property
    def dialect(self) -> str:
        return self.protocol.name

    @dialect.setter
    def dialect(self, name: str) -> None:
        self.protocol = self._protocols[name]
        self.set_address({})

    def set_address(self, logon: Fields) -> None:
        self._address = f"\x0149={self.protocol.comp_id}\x0156={self.comp_id}\x01{_swapped(logon, _SUB_IDS)}"

    def answer(self, code: str, fields: Fields) -> None:
        """Send an application message, by the route of the request that is being answered, if there is one."""
        self.send(code, self.protocol.write(code, fields), self.request_route())

    def request_route(self) -> str:
        return "" if self.request is None else reverse_route(self.request)

    def send(self, code: str, body: str, route: str = "") -> None:
        """Send an application message, or keep it for the client's return."""
        number = self.next_out
        self.history[number] = self.send_once(code, body, route)
        if self.connection is None and not self.first_undelivered:
            self.first_undelivered = number

    def send_admin(self, code: str, fields: Fields, route: str = "") -> None:
        self.send_once(code, self.protocol.write(code, fields), route)

    def send_once(self, code: str, body: str, route: str = "") -> bytes:
        """Send a message that a resend replaces with a gap fill. SendingTime is the last field of its header."""
        number = self.next_out
        self.next_out = number + 1
        digits, address, time = str(number), self._address, self.sending_time()
        length = _HEADER_BYTES + len(code) + len(digits) + len(address) + len(route) + len(time) + len(body)
        wire = with_checksum(
            f"8={self.protocol.begin_string}\x019={length}\x0135={code}\x0134={digits}{address}{route}52={time}\x01{body}"
        )
        if number > self._resend_history:
            self.history.pop(number - self._resend_history, None)
        self._changed[self] = None
        if self.connection is not None:
            self.connection.outbox.append(wire)
        return wire

    def send_again(self, number: int) -> None:
        """A stored message under a new number, with PossResend."""
        code, route, _, body = _unwrap(self.history[number])
        self.send(code, "97=Y\x01" + body.removeprefix("97=Y\x01"), route)

    def sending_time(self) -> str:
        return self._clock.sending_second if self.protocol.has_whole_seconds else self._clock.sending_time

    def forget_history(self) -> None:
        self.history = {}
        self.first_undelivered = 0
        self.resets += 1
        self._changed[self] = None

    def reset(self) -> list[tuple[str, str, str]]:
        """Start both numbers again. Gives the type, body and route of each message that never reached the client."""
        first = self.first_undelivered or self.next_out
        undelivered = [_unwrap(wire) for number, wire in self.history.items() if number >= first]
        self.forget_history()
        self.next_in = self.next_out = 1
        return [(code, body, route) for code, route, _, body in undelivered]

    def resend(self, first: int, last: int) -> Iterator[bytes]:
        """Each stored message in the range, with one gap fill for each run of others. Lazy, as it may be long."""
        history = self.history
        numbers = range(first, last + 1) if last - first < len(history) else sorted(history)
        for number in numbers:
            if first <= number <= last and number in history:
                if first < number:
                    yield self._gap_fill(first, number)
                code, route, sent, body = _unwrap(history[number])
                yield self._possible_duplicate(code, number, route, sent, body)
                first = number + 1
        if first <= last:
            yield self._gap_fill(first, last + 1)

    def _gap_fill(self, number: int, next_number: int) -> bytes:
        body = self.protocol.write("4", {123: "Y", 36: next_number})
        return self._possible_duplicate("4", number, "", self.sending_time(), body)

    def _possible_duplicate(self, code: str, number: int, route: str, sent: str, body: str) -> bytes:
        header = f"35={code}\x0134={number}{self._address}{route}52={self.sending_time()}\x0143=Y\x01122={sent}\x01"
        return frame(header + body, self.protocol.begin_string)


def _unwrap(wire: bytes) -> tuple[str, str, str, str]:
    """The MsgType, routing fields, SendingTime and body of one of our own messages."""
    header, _, rest = wire[:-7].decode("latin-1").partition("\x0152=")
    sent, _, body = rest.partition("\x01")
    pairs = split(header + "\x01")
    return pairs[2][1], "".join([f"{tag}={value}\x01" for tag, value in pairs if tag in ROUTING]), sent, body
