"""Whether a connection's first message logs it on, and as whom."""

from __future__ import annotations

import hmac
import re
from typing import TYPE_CHECKING, Final

from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields
from boxsim_gateway.wire.timestamps import whole_seconds

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway

MAX_CLOCK_DRIFT_S: Final = 120
COMP_ID: Final = r"[!-~](?:[ -~]{0,62}[!-~])?"


class LogonRefusedError(Exception):
    pass


def clock_problem(gateway: Gateway, sending_time: str) -> str:
    drift = whole_seconds(sending_time[:17]) - gateway.wall_seconds
    if -MAX_CLOCK_DRIFT_S <= drift <= MAX_CLOCK_DRIFT_S:
        return ""
    return f"SendingTime (52) is over {MAX_CLOCK_DRIFT_S} s from our clock, which reads {gateway.sending_time} UTC"


def wants_reset(gateway: Gateway, fields: Fields) -> bool:
    return gateway.config.reset_on_logon or fields.get(141) == "Y"


def identify(gateway: Gateway, fields: Fields) -> Session:
    """Find or make the session for a Logon. A refusal leaves every session as it was."""
    problem = _message_problem(gateway, fields) or _identity_problem(gateway, fields)
    if not problem and fields[49] in gateway.impairments:
        problem = gateway.impairments[fields[49]].logon_refusal(gateway.host.now)
    if problem:
        raise LogonRefusedError(problem)
    session = gateway.sessions.get(fields[49])
    expected = 1 if session is None or wants_reset(gateway, fields) else session.next_in
    if int(fields[34]) < expected:
        raise LogonRefusedError(
            f"MsgSeqNum too low, expecting {expected} but received {int(fields[34])}; "
            f"log on with 34={expected}, or with 34=1 and ResetSeqNumFlag 141=Y"
        )
    return session or gateway.add_session(fields[49])


def _message_problem(gateway: Gateway, fields: Fields) -> str:
    if fields[8] != "FIX.4.2":
        return f"BeginString (8) must be FIX.4.2, not {fields[8]}"
    if fields[35] != "A":
        return f"the first message must be a Logon (35=A), not 35={fields[35]}"
    if fields[56] != gateway.config.comp_id:
        return f"TargetCompID (56) must be {gateway.config.comp_id}, not {fields[56][:64]}"
    if fields[98] != "0":
        return "EncryptMethod (98) must be 0"
    if int(fields[108]) < 0:
        return "HeartBtInt (108) cannot be negative"
    return clock_problem(gateway, fields[52])


def _identity_problem(gateway: Gateway, fields: Fields) -> str:
    comp_id = fields[49]
    session = gateway.sessions.get(comp_id)
    if session is None:
        return newcomer_problem(gateway, comp_id)
    password = session.counterparty.password
    given = (fields.get(554) or fields.get(96, "")).encode("latin-1")
    if password is not None and not hmac.compare_digest(given, password.encode()):
        return "the password is wrong or missing; send it in Password (554) or RawData (96)"
    if session.connection is not None:
        return f"{comp_id} is already logged on, from {session.connection.peer}"
    return ""


def newcomer_problem(gateway: Gateway, comp_id: str) -> str:
    config = gateway.config
    if not config.allow_unlisted:
        return f"SenderCompID (49) {comp_id[:64]} is not among the participants, and fix.allow_unlisted is false"
    if not re.fullmatch(COMP_ID, comp_id):
        return "SenderCompID (49) must be at most 64 printable ASCII characters"
    if len(gateway.sessions) >= config.max_sessions:
        return f"the limit of {config.max_sessions} sessions is reached"
    return ""
