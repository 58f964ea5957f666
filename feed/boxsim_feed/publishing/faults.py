"""What a bad network does to datagrams, on demand."""

from collections import defaultdict, deque
from collections.abc import Callable
from random import Random
from typing import Final, Protocol

MAX_DELAYED: Final = 100_000

Send = Callable[[bytes], None]


class Timer(Protocol):
    def cancel(self) -> None: ...


CallLater = Callable[[float, Callable[[], None]], Timer]


class Choice:
    """Which datagrams a fault hits: each with this probability, until `count` have been hit."""

    def __init__(self, count: int | None, probability: float, seed: str) -> None:
        self._left = count
        self._probability = probability
        self._chance = Random(seed)

    def hits(self) -> bool:
        if self._left == 0 or self._chance.random() >= self._probability:
            return False
        if self._left is not None:
            self._left -= 1
        return True


class FaultyPath:
    """One line of feed A or B. A datagram meets the faults in the order drop, reorder, duplicate, delay."""

    def __init__(self, send: Send, call_later: CallLater) -> None:
        self._send = send
        self._call_later = call_later
        self._faults: dict[str, tuple[Choice, float]] = {}
        self._overtaken: tuple[bytes, Timer] | None = None
        self._delayed: dict[float, deque[tuple[bytes, Timer]]] = defaultdict(deque)  # by the length of the delay

    def set(self, kind: str, choice: Choice, seconds: float) -> None:
        self._faults[kind] = (choice, seconds)

    def send(self, datagram: bytes) -> None:
        if self._hit("drop") is not None:
            return
        if self._overtaken is None and (wait := self._hit("reorder")) is not None:
            self._overtaken = (datagram, self._call_later(wait, self._release))
            return
        self._pass_on(datagram)
        self._release()

    def flush(self, sends_what_waits: bool) -> None:
        waiting = [each for queue in self._delayed.values() for each in queue]
        waiting += filter(None, [self._overtaken])
        for queue in self._delayed.values():
            queue.clear()
        self._overtaken = None
        for datagram, timer in waiting:
            timer.cancel()
            if sends_what_waits:
                self._send(datagram)

    def _hit(self, kind: str) -> float | None:
        fault = self._faults.get(kind)
        return fault[1] if fault is not None and fault[0].hits() else None

    def _release(self) -> None:
        if self._overtaken is not None:
            (datagram, timer), self._overtaken = self._overtaken, None
            timer.cancel()
            self._pass_on(datagram)

    def _pass_on(self, datagram: bytes) -> None:
        copies, delay = 1 if self._hit("duplicate") is None else 2, self._hit("delay")
        for _ in range(copies):
            if not delay:
                self._send(datagram)
            elif sum(map(len, self._delayed.values())) < MAX_DELAYED:
                self._delay(datagram, delay)

    def _delay(self, datagram: bytes, seconds: float) -> None:
        # A timer sends the oldest, not its own: timers that are due together may fire in any order.
        queue = self._delayed[seconds]
        queue.append((datagram, self._call_later(seconds, lambda: self._send_oldest(queue))))

    def _send_oldest(self, queue: deque[tuple[bytes, Timer]]) -> None:
        if queue:
            self._send(queue.popleft()[0])
