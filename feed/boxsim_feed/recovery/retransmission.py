"""One client's session with the retransmission service: a message in, text out, no socket."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import chain
from typing import Final

from boxsim_feed import messages
from boxsim_feed.publishing.fields import price, signed_price, size
from boxsim_feed.publishing.lines import LINE_NAMES
from boxsim_feed.recovery.history import Block, History, LineHistory, Standing, fold, in_order, joined
from boxsim_feed.wire import tcp_messages as tcp
from boxsim_feed.wire.codec import SEQUENCE_WRAP, STX, decode, encode, template
from boxsim_feed.wire.encodings import HsvfError

_DICTIONARY: Final = ("D ", " D", "0D")
_QUOTES: Final = ("T ", " T", "0T")
_KEYS: Final = ("J ", "JS")


class Refusal(IntEnum):
    """The codes in ER. BOX's own are not known."""

    MALFORMED = 1
    BAD_LOGIN = 2
    NOT_LOGGED_IN = 3
    NO_SUCH_LINE = 4
    BAD_RANGE = 5
    TRIMMED = 6
    LIMIT = 7


class _RefusedError(Exception):
    """Its arguments are those of `error`."""


def error(refusal: Refusal, reason: str) -> str:
    printable = "".join(each if " " <= each <= "~" else "?" for each in reason[:80])
    return _text(tcp.Error(0, int(refusal), printable))


def _text(message: messages.Message) -> str:
    return encode(message).decode("ascii")


class RetransmitSession:
    def __init__(self, history: History, password: str | None = None) -> None:
        self._history = history
        self._password = password
        self.is_logged_in = False
        self.is_over = False

    def answer(self, wire: bytes) -> Iterable[str]:
        """Pieces that each take little time to make. They show the history as it is now, however late they are read."""
        try:
            return self._answer(decode(wire.lstrip(b"\0"), tcp.TCP_TYPES))
        except HsvfError as problem:
            return [error(Refusal.MALFORMED, str(problem))]
        except _RefusedError as refused:
            return [error(*refused.args)]

    def _answer(self, message: messages.Message) -> Iterable[str]:
        if isinstance(message, tcp.Login):
            self._log_in(message)
            return [_text(tcp.LoginAccepted(0))]
        if not self.is_logged_in:
            raise _RefusedError(Refusal.NOT_LOGGED_IN, "log in with LI first")
        if isinstance(message, tcp.Logout):
            self.is_over = True
            return [_text(tcp.LogoutAccepted(0))]
        if isinstance(message, tcp.ReplayEnds):  # some handlers send this when they have had enough
            return []
        if isinstance(message, tcp.CatchUpRequest):
            replay = self._catch_up(message)
        elif isinstance(message, tcp.Request | tcp.ExtendedRequest):
            replay = self._replay(message)
        else:
            raise _RefusedError(Refusal.MALFORMED, f"{_text(message)[10:12]} is not a request; send RT, RX or LO")
        return chain([_text(tcp.ReplayBegins(0))], replay, [_text(tcp.ReplayEnds(0))])

    def _log_in(self, login: tcp.Login) -> None:
        if self.is_logged_in:
            raise _RefusedError(Refusal.BAD_LOGIN, "already logged in")
        if login.protocol != tcp.PROTOCOL:
            raise _RefusedError(Refusal.BAD_LOGIN, f"the protocol is {tcp.PROTOCOL}, not {login.protocol}")
        password = self._password
        if password and login.password not in (password.rjust(16, "0"), password.ljust(16), password.rjust(16)):
            raise _RefusedError(Refusal.BAD_LOGIN, "wrong password")
        self.is_logged_in = True

    def _line(self, code: str) -> LineHistory:
        name = next((name for name, each in tcp.LINE_CODES.items() if each == code), None)
        if name is None:
            raise _RefusedError(Refusal.NO_SUCH_LINE, f"no line is called '{code}'; the lines are 11, 15, 1P, D and T")
        if name not in self._history.lines:
            raise _RefusedError(Refusal.NO_SUCH_LINE, f"line {code} ({name}) is not in the setting feed.lines")
        return self._history.lines[name]

    def _replay(self, request: tcp.Request | tcp.ExtendedRequest) -> Iterable[str]:
        if request.line in _QUOTES:
            line = self._line(tcp.LINE_CODES["top"])
            lasts = (tcp.LastSent(tcp.LINE_CODES[name], each.last) for name, each in self._history.lines.items())
            quotes = _quotes(line.blocks(1, line.last), dict(line.trimmed))
            return chain([_text(tcp.LineStatus(0, tuple(lasts)))], quotes)
        if request.line in _DICTIONARY:
            line = self._line(tcp.LINE_CODES[min(self._history.lines, key=LINE_NAMES.index, default="top")])
            first, last = _range(request, line)
            return _dictionary(line.blocks(first, last), dict(line.trimmed), first, last)
        line = self._line(request.line)
        first, last = _range(request, line)
        if first < line.oldest:
            raise _RefusedError(Refusal.TRIMMED, f"the oldest message kept is {line.oldest} (feed.retransmit_history)")
        return _between(line.blocks(first, last), first, last)

    def _catch_up(self, request: tcp.CatchUpRequest) -> Iterable[str]:
        line = self._line(request.line)
        first = max(request.start, line.oldest) if request.start else line.last + 1
        last = min(first + request.most - 1, line.last)
        status = (line.run, int(line.is_resumed), first, line.last)
        standing = dict(line.trimmed) if request.start < line.oldest else {}
        to_fold = [] if request.start else line.blocks(1, line.last)

        def summary() -> Iterator[str]:
            yield from fold(to_fold, standing)
            missed = [each for each in standing.values() if each[0] >= request.start]
            yield _text(tcp.RunStatus(0, *status, len(missed)))
            yield from in_order(missed)

        return chain(summary(), _between(line.blocks(first, last), first, last) if first <= last else [])


def _range(request: tcp.Request | tcp.ExtendedRequest, line: LineHistory) -> tuple[int, int]:
    start, end = request.start, request.end
    if isinstance(request, tcp.Request) and line.last >= SEQUENCE_WRAP:
        start = line.last - (line.last - start) % SEQUENCE_WRAP
        end += line.last - line.last % SEQUENCE_WRAP
    if end < start:
        raise _RefusedError(Refusal.BAD_RANGE, f"the end {request.end} is below the start {request.start}")
    if start > line.last:
        raise _RefusedError(Refusal.BAD_RANGE, f"the start {start} is beyond the last message sent, {line.last}")
    return max(start, 1), min(end, line.last)


def _between(blocks: list[Block], first: int, last: int) -> Iterator[str]:
    return (block.between(first, last) for block in blocks)


def _dictionary(blocks: list[Block], trimmed: Standing, first: int, last: int) -> Iterator[str]:
    yield from in_order(each for key, each in trimmed.items() if key.startswith(_KEYS) and first <= each[0] <= last)
    for block in blocks:
        numbered = enumerate(block.messages(), block.first)
        yield joined(wire for number, wire in numbered if wire.startswith(_KEYS, 10) and first <= number <= last)


def _quotes(blocks: list[Block], standing: Standing) -> Iterator[str]:
    yield from fold(blocks, standing)
    keys = sorted(each for key, each in standing.items() if key.startswith(_KEYS))
    for at in range(0, len(keys), 256):
        yield joined(_quote(wire, standing) for _, wire in keys[at : at + 256])


def _quote(keys: str, standing: Standing) -> str:
    """The instrument's last quote. If it has had none: an empty one, numbered 0, with the status of its group."""
    if keys.startswith("JS", 10):
        kind, name, group, empty = "FS", keys[13:43], "GSQ" + keys[85:87], signed_price(0)
    else:
        kind, name, group, empty = "F ", keys[13:33], "GRQ" + keys[13:19], price(0)
    if sent := standing.get(f"{kind}Q{name}"):
        return sent[1]
    status = standing[group][1][-1] if group in standing else " "
    return _EMPTY_QUOTES[kind] % (name, empty, size(0), empty, size(0), status, size(0), size(0))


_EMPTY_QUOTES: Final = {
    "F ": f"{STX}000000000{template(messages.OptionQuote)}",
    "FS": f"{STX}000000000{template(messages.ComplexQuote)}",
}
