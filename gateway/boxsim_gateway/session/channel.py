"""The outbound half of a connection: what waits to be written, in order."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from boxsim_gateway.session.clocks import WallClock
from boxsim_gateway.session.impairments import HeldOutput, Impairment


class Channel:
    def __init__(self, peer: str, clock: WallClock, impairments: dict[str, Impairment]) -> None:
        self.peer = peer
        self.comp_id = ""  # what the client calls itself, even if it is refused
        self.heartbeat_s = 0
        self.outbox: list[bytes] = []
        self.closed = False  # the socket is to be closed once the outbox is written
        self.held = HeldOutput()
        self.last_spoke = clock.wall
        self._clock = clock
        self._impairments = impairments
        # Each resend, behind the messages that were in the outbox when it was asked for. All go before the outbox.
        self._resends: deque[tuple[list[bytes], Iterator[bytes]]] = deque()

    @property
    def is_resending(self) -> bool:
        return bool(self._resends)

    @property
    def waiting_resends(self) -> int:
        return len(self._resends)

    def queue_resend(self, messages: Iterator[bytes]) -> None:
        self._resends.append((self.outbox, messages))
        self.outbox = []

    def abandon_resends(self) -> None:
        """Keep only what is sent for the first time."""
        self.outbox = [wire for earlier, _ in self._resends for wire in earlier] + self.outbox
        self._resends.clear()

    def take_output(self, most_resent: int) -> bytes:
        if self._resends:
            chunks = self._take_resent(most_resent)
        else:
            chunks, self.outbox = self.outbox, []
        wall = self._clock.wall
        if chunks:
            self.last_spoke = wall
        if self._impairments or self.held.size:
            chunks = self.held.pass_on(chunks, self._impairments.get(self.comp_id), wall, self.closed)
        return b"".join(chunks)

    def _take_resent(self, most: int) -> list[bytes]:
        chunks: list[bytes] = []
        while self._resends and len(chunks) < most:
            earlier, resent = self._resends[0]
            chunks += earlier
            earlier.clear()
            chunks += islice(resent, max(most - len(chunks), 0))
            if len(chunks) < most:
                self._resends.popleft()
        if not self._resends:
            chunks += self.outbox
            self.outbox = []
        return chunks

    def end(self, reason: str) -> None:
        """Log the client out with the reason, and close."""
        raise NotImplementedError

    def drop(self, reason: str, is_fault: bool = True) -> None:
        """Close with no Logout."""
        raise NotImplementedError
