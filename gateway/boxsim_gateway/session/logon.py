"""Whether a connection's first message logs it on, as whom, and in which dialect."""

import hmac
import re
from typing import Final, NamedTuple

from boxsim_gateway.session.acceptor import Acceptor
from boxsim_gateway.session.config import COMP_ID
from boxsim_gateway.session.protocol import Protocol
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.framing import frame
from boxsim_gateway.wire.scanner import InvalidError
from boxsim_gateway.wire.text import excerpt
from boxsim_gateway.wire.tls import is_handshake

_BEGIN_STRING: Final = re.compile(rb"8=(FIXT?\.[0-9]\.[0-9])")
_SENDER: Final = re.compile(rb"\x010*49=([^\x01]+)\x01")
_TARGET: Final = re.compile(rb"\x010*56=([^\x01]+)\x01")
_HTTP: Final = re.compile(rb"(GET|POST|PUT|HEAD|DELETE|OPTIONS) ")


class LogonRefusedError(Exception):
    pass


class Caller(NamedTuple):
    """What a connection's first bytes say about it, even if they are no good message. Each may be empty."""

    begin_string: str
    sender: str
    target: str


class Admission(NamedTuple):
    session: Session
    protocol: Protocol
    fields: Fields
    starts_again: bool


def caller(data: bytes) -> Caller:
    found = (_BEGIN_STRING.match(data), _SENDER.search(data), _TARGET.search(data))
    return Caller(*[excerpt(each[1].decode("latin-1")) if each else "" for each in found])


def diagnose(data: bytes, problem: str) -> str:
    """Say why a connection's first bytes are no message, in the terms of the usual mistakes."""
    if is_handshake(data):
        return "the client began a TLS handshake, but this port has no TLS; set fix.tls_certificate and fix.tls_key"
    if _HTTP.match(data):
        return "the client sent an HTTP request to the FIX port; the control API has a port of its own"
    if data.startswith(b"8=FIX") and 1 not in data:
        return "the fields are not separated by the byte 0x01 (SOH)"
    return problem


def refusal(acceptor: Acceptor, who: Caller, reason: str) -> bytes:
    """A Logout in the client's own version and addressing, since its engine would drop any other unread.

    Its number is not used up, since the sender may not be who it says.
    """
    known = acceptor.sessions.get(who.sender)
    protocol = _protocol(acceptor, who) or next(iter(acceptor.protocols.values()))
    time = acceptor.sending_second if protocol.has_whole_seconds else acceptor.sending_time
    address = f"49={who.target or protocol.comp_id}\x0156={who.sender or 'UNKNOWN'}"
    header = f"35=5\x0134={1 if known is None else known.next_out}\x01{address}\x0152={time}\x01"
    return frame(header + protocol.write("5", {58: reason}), who.begin_string)


def admit(acceptor: Acceptor, who: Caller, message: bytes) -> Admission:
    """Find or make the session for a Logon. A refusal leaves every session as it was."""
    protocol = _protocol(acceptor, who)
    if protocol is None:
        raise LogonRefusedError(_addressing_problem(acceptor, who, message))
    try:
        fields = protocol.scanner.scan(message)
    except InvalidError as error:
        raise LogonRefusedError(_not_a_logon(error.fields) or str(error)) from None
    problem = _not_a_logon(fields) or _message_problem(acceptor, protocol, fields)
    comp_id = fields[49]
    problem = problem or _identity_problem(acceptor, fields)
    if not problem and comp_id in acceptor.impairments:
        problem = acceptor.impairments[comp_id].logon_refusal(acceptor.market_time())
    if problem:
        raise LogonRefusedError(problem)
    session = acceptor.sessions.get(comp_id)
    starts_again = _starts_again(acceptor, session, protocol, fields)
    if problem := _number_problem(None if starts_again else session, protocol, fields):
        raise LogonRefusedError(problem)
    if 789 in fields and not starts_again and int(fields[789]) > (limit := session.next_out if session else 1):
        raise LogonRefusedError(
            f"NextExpectedMsgSeqNum (789) is {fields[789]}, but our next number is {limit}; "
            "log on with 34=1 and ResetSeqNumFlag 141=Y"
        )
    return Admission(session or acceptor.add_session(comp_id), protocol, fields, starts_again)


def _choices(acceptor: Acceptor, who: Caller) -> list[Protocol]:
    listed = acceptor.listed.get(who.sender)
    if listed is not None and listed.dialect is not None:
        return [acceptor.protocols[listed.dialect]]
    return list(acceptor.protocols.values())


def _protocol(acceptor: Acceptor, who: Caller) -> Protocol | None:
    """With no TargetCompID, the first of the client's version, whose scanner will say that the field is missing."""
    for each in _choices(acceptor, who):
        if each.begin_string == who.begin_string and who.target in ("", each.comp_id):
            return each
    return None


def _addressing_problem(acceptor: Acceptor, who: Caller, message: bytes) -> str:
    choices = _choices(acceptor, who)
    fixed = f"; participants[].dialect is {choices[0].name} for {who.sender}" if len(choices) == 1 else ""
    fitting = [each for each in choices if each.begin_string == who.begin_string]
    if fitting:
        usual = fitting[0].comp_id
        others = "".join(
            [f"; {each.comp_id} is for the {each.name} dialect" for each in fitting if each.comp_id != usual]
        )
        return f"TargetCompID (56) must be {usual}, not {who.target}{others}{fixed}"
    versions = " or ".join(dict.fromkeys(each.begin_string for each in choices))
    return f"BeginString (8) must be {versions}, not {excerpt(message[2 : message.find(1)].decode('latin-1'))}{fixed}"


def _not_a_logon(fields: Fields) -> str:
    if fields[35] == "A":
        return ""
    said = f"; it says: {fields[58][:200]}" if fields[35] == "5" and 58 in fields else ""
    return f"the first message must be a Logon (35=A), not 35={excerpt(fields[35])}{said}"


def _message_problem(acceptor: Acceptor, protocol: Protocol, fields: Fields) -> str:
    if fields[8] != protocol.begin_string or fields[56] != protocol.comp_id:
        return f"BeginString (8) must be {protocol.begin_string} and TargetCompID (56) {protocol.comp_id}"
    if fields[98] != "0":
        return "EncryptMethod (98) must be 0"
    if int(fields[108]) < 0:
        return "HeartBtInt (108) cannot be negative"
    if int(fields.get(789, 1)) < 1:
        return "NextExpectedMsgSeqNum (789) must be at least 1"
    return protocol.logon_problem(fields, acceptor.listed.get(fields[49])) or acceptor.clock_problem(fields[52])


def _identity_problem(acceptor: Acceptor, fields: Fields) -> str:
    comp_id = fields[49]
    if comp_id in acceptor.reserved:
        return f"SenderCompID (49) {comp_id} cannot log on: {acceptor.reserved[comp_id]}"
    session = acceptor.sessions.get(comp_id)
    if session is None:
        return newcomer_problem(acceptor, comp_id)
    password = session.counterparty.password
    given = (fields.get(554) or fields.get(96, "")).encode("latin-1")
    if password is not None and not hmac.compare_digest(given, password.encode()):
        return "the password is wrong or missing; send it in Password (554) or RawData (96)"
    if session.connection is not None:
        return f"{comp_id} is already logged on, from {session.connection.peer}"
    return ""


def newcomer_problem(acceptor: Acceptor, comp_id: str) -> str:
    """Why a CompID that has no session cannot be given one."""
    config = acceptor.config
    if not config.allow_unlisted:
        return f"SenderCompID (49) {excerpt(comp_id)} is not among the participants, and fix.allow_unlisted is false"
    if not re.fullmatch(COMP_ID, comp_id) or excerpt(comp_id) != comp_id:
        return "SenderCompID (49) must be at most 64 printable ASCII characters, and hold no other field"
    if len(acceptor.sessions) >= config.max_sessions:
        return f"the limit of {config.max_sessions} sessions is reached (fix.max_sessions)"
    return ""


def _starts_again(acceptor: Acceptor, session: Session | None, protocol: Protocol, fields: Fields) -> bool:
    """Besides a reset that is asked for, number 1 begins a new day, or a session in another dialect."""
    if acceptor.config.reset_on_logon or fields.get(141) == "Y":
        return True
    if session is None or int(fields[34]) != 1:
        return False
    if _changes_dialect(session, protocol):
        return True
    return session.last_heard > 0 and (
        acceptor.market_day(session.last_heard) < acceptor.market_day(acceptor.market_time())
    )


def _number_problem(session: Session | None, protocol: Protocol, fields: Fields) -> str:
    number, expected = int(fields[34]), 1 if session is None else session.next_in
    if session is not None and _changes_dialect(session, protocol):
        return f"{session.comp_id} last spoke {session.dialect}; to change to {protocol.name}, log on with 34=1"
    if number < expected:
        return (
            f"MsgSeqNum too low, expecting {expected} but received {number}; "
            f"log on with 34={expected}, or with 34=1 and ResetSeqNumFlag 141=Y"
        )
    return ""


def _changes_dialect(session: Session, protocol: Protocol) -> bool:
    """A session that has had no message yet has no dialect to change."""
    return session.protocol is not protocol and (session.last_heard > 0 or len(session.history) > 0)
