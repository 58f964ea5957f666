"""Waiting for a message, comparing it with what was wanted, and saying what came instead."""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, Final, Generic, NamedTuple, TypeVar

from boxsim.testing.waiting import blocked_loop_hint, checked_seconds, wait_until_async
from boxsim_engine.terms.series import canonical_symbol

T = TypeVar("T")

QUIET_S: Final = 0.1  # how long to listen before saying that nothing came
_MOST_SHOWN: Final = 12
_NUMBER: Final = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_PRICE: Final = re.compile(r"-?[0-9]+\.[0-9]+")
_FREE_TEXT: Final = ("text", "problem", "reason")
_SYMBOLS: Final = ("series", "symbol", "root", "underlying")
_CHOICES: Final = ("capacity", "duration", "kind", "phase", "right", "side", "state", "status", "type", "venue")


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


def is_number(value: object) -> bool:
    return _NUMBER.fullmatch(str(value)) is not None


def same_number(wanted: object, got: object) -> bool:
    return is_number(wanted) and is_number(got) and Decimal(str(wanted)) == Decimal(str(got))


def compare(wanted: Any, got: Any, name: str = "") -> Iterator[Difference]:
    """For plain data. A table need only hold the keys that are wanted, but a list is compared whole."""
    if isinstance(wanted, Mapping) and isinstance(got, Mapping):
        for key, value in wanted.items():
            inner = f"{name}.{key}".lstrip(".")
            # The keys of the NBBO's `away` are venues, which can be in either case.
            spelling = key if key in got else next((each for each in got if each.lower() == str(key).lower()), None)
            if spelling is not None:
                yield from compare(value, got[spelling], inner)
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
    if not isinstance(got, str):
        return False
    if name.endswith(_FREE_TEXT):
        return str(wanted) in got
    if name.endswith(_SYMBOLS):
        return canonical_symbol(str(wanted)) == canonical_symbol(got)
    return str(wanted).lower() == got.lower() if name.endswith(_CHOICES) else str(wanted) == got


def plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {plain(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(plain, value)) + "]"
    return "(none)" if value in (None, "") else str(value)


class Pattern(NamedTuple):
    description: str
    differences: Callable[[Any], list[Difference]]  # none, for a message that matches
    is_alike: Callable[[Any], bool] = lambda message: True  # worth a diff when nothing matches
    slip: Callable[[], str] = lambda: ""  # why no message could ever have matched, if that is so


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
        message = self._take(pattern, checked_seconds("timeout", timeout), must_be_next)
        if message is None:
            hint = blocked_loop_hint("expect_next" if must_be_next else "expect") if timeout else ""
            raise self._none_came(pattern, timeout, hint)
        return message

    async def take_async(self, pattern: Pattern, timeout: float, *, must_be_next: bool = False) -> T:
        __tracebackhide__ = True
        await self._arrival(lambda message: must_be_next or not pattern.differences(message), "timeout", timeout)
        message = self._take(pattern, 0, must_be_next)
        if message is None:
            raise self._none_came(pattern, timeout, "")
        return message

    def refuse(self, pattern: Pattern, within: float) -> None:
        __tracebackhide__ = True
        for position in self._unread(checked_seconds("within", within)):
            if not pattern.differences(self.messages[position]):
                raise self._failure(f"did not expect {pattern.description}", "", [self.messages[position]])
        if slip := pattern.slip():
            what = pattern.description.removeprefix("any ")
            raise ExpectationError(printable(f"{self._owner}: expecting no {what} proves nothing: {slip}"))

    async def refuse_async(self, pattern: Pattern, within: float) -> None:
        __tracebackhide__ = True
        await self._arrival(lambda message: not pattern.differences(message), "within", within)
        self.refuse(pattern, 0)

    async def _arrival(self, is_awaited: Callable[[T], bool], name: str, seconds: float) -> None:
        """Return when such a message is unread, when no more can come, or when the time is up."""
        seen = 0

        def look() -> bool | None:
            nonlocal seen
            is_open = self._receive(0)
            first, seen = max(seen, self._read), len(self.messages)
            return not is_open or any(map(is_awaited, self._between(first, seen))) or None

        await wait_until_async(look, checked_seconds(name, seconds))

    def _take(self, pattern: Pattern, timeout: float, must_be_next: bool) -> T | None:
        __tracebackhide__ = True
        for position in self._unread(timeout):
            message = self.messages[position]
            differences = pattern.differences(message)
            if not differences:
                self._read = position + 1
                return message
            if must_be_next:
                raise self._failure(f"the next message is not {pattern.description}", diff(differences), [message])
        return None

    def _none_came(self, pattern: Pattern, timeout: float, hint: str) -> ExpectationError:
        unread = self._between(self._read, len(self.messages))
        near = [pattern.differences(message) for message in reversed(unread) if pattern.is_alike(message)]
        notes = [hint] if hint else []
        if slip := pattern.slip():
            notes.append(f"Note: {slip}.")
        if near:
            notes.append(f"The nearest differs (- expected, + received):\n{diff(min(near, key=len))}")
        if not all(map(pattern.differences, self._between(0, self._read))):
            notes.append("One did come earlier, before the last message that was expected.")
        ending = f"within {timeout:g} s" if self._receive(0) else "before the connection ended"
        return self._failure(f"expected {pattern.description}, but none came {ending}", "\n".join(notes), unread)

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
