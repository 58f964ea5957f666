"""The messages of the TCP retransmission service, declared as in `messages`. RC and RS are our own."""

from typing import Annotated, Final

from msgspec import Struct

from boxsim_feed.messages import Message
from boxsim_feed.wire.encodings import code, number, text

PROTOCOL: Final = "C7"
LINE_CODES: Final = {"top": "11", "depth": "15", "auction": "1P"}  # every series is in slice 1

_Line = Annotated[str, code(2)]
_Wrapped = Annotated[int, number(9)]
_Unwrapped = Annotated[int, number(10)]


class Login(Message, frozen=True):
    type, kind = "LI", "login"
    user: Annotated[str, code(16)]
    password: Annotated[str, code(16)]
    time: Annotated[str, code(6)]
    protocol: Annotated[str, code(2)]


class LoginAccepted(Message, frozen=True):
    type, kind = "KI", "login_accepted"


class Logout(Message, frozen=True):
    type, kind = "LO", "logout"


class LogoutAccepted(Message, frozen=True):
    type, kind = "KO", "logout_accepted"


class Request(Message, frozen=True):
    type, kind = "RT", "request"
    line: _Line
    start: _Wrapped
    end: _Wrapped


class ExtendedRequest(Message, frozen=True):
    type, kind = "RX", "request"
    line: _Line
    start: _Unwrapped
    end: _Unwrapped


class ReplayBegins(Message, frozen=True):
    type, kind = "RB", "replay_begins"


class ReplayEnds(Message, frozen=True):
    type, kind = "RE", "replay_ends"


class LastSent(Struct, frozen=True):
    line: _Line
    last: _Unwrapped


class LineStatus(Message, frozen=True):
    type, kind = "RL", "line_status"
    lines: Annotated[tuple[LastSent, ...], number(1)]


class Error(Message, frozen=True):
    type, kind = "ER", "error"
    code: Annotated[int, number(4)]
    text: Annotated[str, text(80)]


class CatchUpRequest(Message, frozen=True):
    """Up to `most` messages from `start`. Start 0 asks only for the messages that stand now."""

    type, kind = "RC", "request"
    line: _Line
    start: _Unwrapped
    most: Annotated[int, number(6)]


class RunStatus(Message, frozen=True):
    """Begins the answer to RC. Then come `standing` messages from before `first`, and the rest from `first` on."""

    type, kind = "RS", "run_status"
    run: Annotated[str, code(16)]
    is_resumed: Annotated[int, number(1)]  # the numbers go on from those of a stored run
    first: _Unwrapped
    last: _Unwrapped  # the last that the line has sent
    standing: _Wrapped


TCP_TYPES: Final[dict[str, type[Message]]] = {
    each.type: each
    for each in list(globals().values())
    if isinstance(each, type) and issubclass(each, Message) and each is not Message
}
