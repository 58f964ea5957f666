"""A typed method for each kind of fault, named as the control API names it."""

from typing import Literal, Unpack

from typing_extensions import TypedDict

from boxsim.testing.transport import Transport, route


class Datagrams(TypedDict, total=False):
    """Which ones a fault hits."""

    feed: Literal["A", "B", "both"]
    line: Literal["top", "depth", "auction"]
    count: int
    probability: float
    seed: int


class Faults:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport

    @route("DELETE", "/faults")
    def clear(self) -> None:
        """End every fault that lasts, in FIX and in the feed."""

    @route("POST", "/faults", kind="disconnect")
    def disconnect(self, participant: str, ms: int | None = None) -> None:
        """Triggering Event 1: the socket closes with no Logout, and logons are refused for `ms` of market time."""

    @route("POST", "/faults", kind="link_down")
    def link_down(self, ms: int | None = None) -> None:
        """Triggering Event 2: the exchange's components lose each other."""

    @route("POST", "/faults", kind="host_error")
    def host_error(self, root: str | None = None, ms: int | None = None) -> None:
        """Triggering Event 3: the Trading Host fails, in one class or in all."""

    @route("POST", "/faults", kind="logout")
    def logout(self, participant: str, text: str | None = None) -> None:
        """The exchange sends a Logout and closes."""

    @route("POST", "/faults", kind="refuse_logon")
    def refuse_logon(self, participant: str, count: int | None = None, text: str | None = None) -> None:
        """The next Logons get a Logout."""

    @route("POST", "/faults", kind="delay")
    def delay(self, participant: str, ms: int) -> None:
        """Every message to it is this late, in wall time."""

    @route("POST", "/faults", kind="silence")
    def silence(self, participant: str, ms: int | None = None) -> None:
        """Nothing is sent to it for this much wall time, or until `clear`."""

    @route("POST", "/faults", kind="garble")
    def garble(
        self,
        participant: str,
        count: int | None = None,
        damage: Literal["checksum", "length", "byte"] | None = None,
        seed: int | None = None,
    ) -> None:
        """The next messages to it are damaged."""

    @route("POST", "/faults", kind="skip_sequence")
    def skip_sequence(self, participant: str, count: int | None = None) -> None:
        """The exchange leaves out outbound sequence numbers."""

    @route("POST", "/faults", kind="set_sequence")
    def set_sequence(self, participant: str, *, next_in: int | None = None, next_out: int | None = None) -> None:
        """Set either of the exchange's numbers."""

    @route("POST", "/faults", kind="repeat")
    def repeat(self, participant: str, number: int | None = None, *, new_number: bool | None = None) -> None:
        """The report with this number, or the last, comes again: with PossDupFlag, or PossResend and a new number."""

    @route("POST", "/faults", kind="test_request")
    def test_request(self, participant: str, id: str | None = None) -> None:
        """The exchange sends a TestRequest."""

    @route("POST", "/faults", kind="resend_request")
    def resend_request(self, participant: str, begin: int | None = None, end: int | None = None) -> None:
        """The exchange asks for these messages again, by default for all."""

    @route("POST", "/faults", kind="feed_drop")
    def feed_drop(self, **which: Unpack[Datagrams]) -> None:
        """Datagrams are not sent. Their messages can still be retransmitted."""

    @route("POST", "/faults", kind="feed_duplicate")
    def feed_duplicate(self, **which: Unpack[Datagrams]) -> None:
        """Datagrams are sent twice."""

    @route("POST", "/faults", kind="feed_reorder")
    def feed_reorder(self, ms: int | None = None, **which: Unpack[Datagrams]) -> None:
        """A datagram is sent after the next on its line, or after `ms` of wall time."""

    @route("POST", "/faults", kind="feed_delay")
    def feed_delay(self, ms: int, **which: Unpack[Datagrams]) -> None:
        """Datagrams are this late, in wall time."""
