"""Waiting for a message, comparing it with what was wanted, and saying what came instead."""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, Final, Generic, NamedTuple, TypeVar

T = TypeVar("T")

QUIET_S: Final = 0.1  # how long to listen before saying that nothing came
_MOST_SHOWN: Final = 12
_NUMBER: Final = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_PRICE: Final = re.compile(r"-?[0-9]+\.[0-9]+")
_FREE_TEXT: Final = ("text", "problem", "reason")


class ExpectationError(AssertionError):
    """What a test waited for did not happen. The text says what did."""


class Difference(NamedTuple):
    name: str
    wanted: str
    got: str


def diff(differences: Sequence[Difference]) -> str:
    return "\n".join(f"  - {name}: {wanted}\n  + {name}: {got}" for name, wanted, got in differences)


def printable(text: str) -> str:
    """A client's text must not drive the terminal, or break an XML report."""
    return "".join(each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in text)


def same_number(wanted: object, got: object) -> bool:
    texts = str(wanted), str(got)
    return all(map(_NUMBER.fullmatch, texts)) and Decimal(texts[0]) == Decimal(texts[1])


def compare(wanted: Any, got: Any, name: str = "") -> Iterator[Difference]:
    """For plain data. A table need only hold the keys that are wanted, but a list is compared whole."""
    if isinstance(wanted, Mapping) and isinstance(got, Mapping):
        for key, value in wanted.items():
            inner = f"{name}.{key}".lstrip(".")
            if key in got:
                yield from compare(value, got[key], inner)
            else:
                yield Difference(inner, plain(value), f"(no such key, only {', '.join(got)})")
    elif isinstance(wanted, list | tuple) and isinstance(got, list | tuple) and len(wanted) == len(got):
        for number, pair in enumerate(zip(wanted, got, strict=True), 1):
            yield from compare(*pair, f"{name}[{number}]")
    elif not _same_value(wanted, got, name):
        yield Difference(name or "result", plain(wanted), plain(got))


def _same_value(wanted: Any, got: Any, name: str) -> bool:
    if wanted in (None, "") or got is None:
        return wanted in (None, "") and got in (None, "")
    if isinstance(got, bool):
        return str(wanted).lower() in (("true", "yes") if got else ("false", "no"))
    if isinstance(got, int | float) or (isinstance(got, str) and _PRICE.fullmatch(got)):
        return same_number(wanted, got)
    return isinstance(got, str) and (str(wanted) in got if name.endswith(_FREE_TEXT) else str(wanted) == got)


def plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {plain(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(plain, value)) + "]"
    return "(none)" if value in (None, "") else str(value)


def wait_until(look: Callable[[], T | None], timeout: float) -> T | None:
    """Ask again and again, less and less often, until the answer is not None."""
    deadline, pause = time.monotonic() + timeout, 0.0005
    while (found := look()) is None and time.monotonic() < deadline:
        time.sleep(pause)
        pause = min(2 * pause, 0.02)
    return found


class Pattern(NamedTuple):
    description: str
    differences: Callable[[Any], list[Difference]]  # none, for a message that matches
    is_alike: Callable[[Any], bool] = lambda message: True  # worth a diff when nothing matches


class Inbox(Generic[T]):
    """Messages in the order that they came, and how far a test has read."""

    def __init__(self, owner: str, receive: Callable[[float], bool], show: Callable[[T], str]) -> None:
        """`receive` adds what comes within so many seconds to `messages`, and says whether more can come."""
        self.messages: list[T] = []
        self._owner = owner
        self._receive = receive
        self._show = show
        self._read = 0
        self._ignored: set[int] = set()  # positions

    def add(self, message: T, *, is_ignored: bool = False) -> None:
        """An ignored message is listed with the others, but no expectation sees it."""
        if is_ignored:
            self._ignored.add(len(self.messages))
        self.messages.append(message)

    def clear(self) -> None:
        self.messages = []
        self._ignored.clear()
        self._read = 0

    def take(self, pattern: Pattern, timeout: float, *, must_be_next: bool = False) -> T:
        __tracebackhide__ = True
        for position in self._unread(timeout):
            message = self.messages[position]
            differences = pattern.differences(message)
            if not differences:
                self._read = position + 1
                return message
            if must_be_next:
                raise self._failure(f"the next message is not {pattern.description}", diff(differences), [message])
        unread = self._between(self._read, len(self.messages))
        near = [pattern.differences(message) for message in reversed(unread) if pattern.is_alike(message)]
        notes = [f"The nearest differs (- expected, + received):\n{diff(min(near, key=len))}"] if near else []
        if not all(map(pattern.differences, self._between(0, self._read))):
            notes.append("One did come earlier, before the last message that was expected.")
        ending = f"within {timeout:g} s" if self._receive(0) else "before the connection ended"
        raise self._failure(f"expected {pattern.description}, but none came {ending}", "\n".join(notes), unread)

    def refuse(self, pattern: Pattern, within: float) -> None:
        __tracebackhide__ = True
        for position in self._unread(within):
            if not pattern.differences(self.messages[position]):
                raise self._failure(f"did not expect {pattern.description}", "", [self.messages[position]])

    def _unread(self, timeout: float) -> Iterator[int]:
        deadline, position = time.monotonic() + timeout, self._read
        while True:
            left = deadline - time.monotonic()
            is_open = self._receive(max(left, 0) if position == len(self.messages) else 0)
            while position < len(self.messages):
                if position not in self._ignored:
                    yield position
                position += 1
            if left <= 0 or not is_open:
                return

    def _between(self, start: int, end: int) -> list[T]:
        return [self.messages[position] for position in range(start, end) if position not in self._ignored]

    def _failure(self, headline: str, notes: str, instead: list[T]) -> ExpectationError:
        shown = [f"  {self._show(message)}" for message in instead[-_MOST_SHOWN:]]
        left_out = f" (the last {len(shown)} of {len(instead)})" if len(instead) > len(shown) else ""
        came = f"What came{left_out}:" if shown else "Nothing new came."
        return ExpectationError(printable("\n".join(filter(None, (f"{self._owner}: {headline}", notes, came, *shown)))))
