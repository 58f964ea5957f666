"""FIX sessions and the log of their messages."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query
from pydantic import BaseModel, Field
from starlette.requests import HTTPConnection

from boxsim.api import known
from boxsim.api.common import Exchange, time_text
from boxsim.api.fix_words import BOX_COMP_ID, Dialect, code_named, dialect_of, field_name, value_names
from boxsim.api.spelling import readable
from boxsim.core.trading_host import TradingHost
from boxsim.monitoring.fix_entries import Direction, Entry
from boxsim.monitoring.fix_log import Filter, FixLog
from boxsim_gateway.session import session as gateway

router = APIRouter(tags=["FIX sessions"])


async def _fix_log(connection: HTTPConnection) -> FixLog:
    log: FixLog = connection.app.state.fix_log
    return log


Log = Annotated[FixLog, Depends(_fix_log)]


class Session(BaseModel):
    participant: str
    firm: str
    role: str
    dialect: str = Field(description="The one that it speaks, or spoke last.")
    state: Literal["logged_on", "resending", "logged_out"]
    peer: str | None
    heartbeat_s: int | None
    next_in: int = Field(description="The MsgSeqNum that the exchange expects next.")
    next_out: int


class FixField(BaseModel):
    tag: int
    name: str | None
    value: str = Field(description="Its bytes, as Latin-1.")
    meaning: str | None


class Message(BaseModel):
    id: int
    time: str = Field(description="By the wall clock, like SendingTime.")
    direction: Direction = Field(description="As the exchange sees it. An event is a logon, a refusal or a lost link.")
    participant: str
    peer: str | None
    dialect: Dialect | None = Field(description="Null for an event.")
    type: str | None
    name: str
    problem: str | None = Field(description="The reason for a reject, a refusal or a forced logout.")
    garbled: bool
    raw: str = Field(description="With | for the separator, and *** for a password.")
    fields: list[FixField]


class Messages(BaseModel):
    messages: list[Message]
    cursor: int = Field(description="Pass it as `after` to get what comes next.")


@router.get("/sessions")
async def list_sessions(exchange: Exchange) -> list[Session]:
    """Every listed participant, and everybody else who has logged on."""
    return [show_session(session) for session in exchange.trading_host.gateway.sessions.values()]


@router.get("/messages")
async def list_messages(
    exchange: Exchange,
    log: Log,
    participant: str = "",
    direction: Direction | None = None,
    types: Annotated[str, Query(alias="type", description="MsgTypes, such as `D,8` or `Logon`.")] = "",
    text: Annotated[str, Query(description="Part of the raw message, in either case, such as `|11=A1|`.")] = "",
    problems: Annotated[bool, Query(description="Only rejects, refusals and forced logouts.")] = False,
    heartbeats: Annotated[bool, Query(description="False leaves out Heartbeats and TestRequests.")] = True,
    after: Annotated[int | None, Query(ge=0, description="The first ones after this id, not the latest.")] = None,
    before: Annotated[int | None, Query(ge=0)] = None,
    limit: Annotated[int, Query(ge=1, le=5_000)] = 200,
    strict: known.Strict = False,
) -> Messages:
    """Oldest first. The log holds the last 4 MB of traffic, and a reset empties it."""
    wanted = Filter(participant, direction, message_types(types), text, problems, not heartbeats)
    if after is None:
        entries, cursor = log.latest(wanted, limit, before=before), log.cursor
    else:
        entries = log.earliest(wanted, limit, after, before)
        cursor = entries[-1].id if len(entries) == limit else log.cursor
    # A client whose Logon was refused has no session, but it is in the log.
    if strict and participant and not entries and not log.latest(Filter(participant), 1):
        known.refuse_unknown(exchange.trading_host, None, participant, strict=True)
    if before is not None:
        cursor = min(cursor, max(before - 1, 0))
    return Messages(messages=[show_message(exchange.trading_host, entry) for entry in entries], cursor=cursor)


def message_types(listed: str) -> tuple[str, ...]:
    """A client may send any code, but a word that names no MsgType is a slip."""
    codes = tuple(code_named("fix42", 35, word) or word for each in listed.split(",") if (word := each.strip()))
    for code in codes:
        if len(code) > 2:
            raise HTTPException(422, f"type: {code[:64]!r} is neither a MsgType such as D, nor the name of one")
    return codes


def show_session(session: gateway.Session) -> Session:
    connection = session.connection
    return Session(
        participant=session.comp_id,
        firm=session.counterparty.firm,
        role=session.counterparty.role,
        dialect=session.dialect,
        state="logged_out" if connection is None else "resending" if connection.is_resending else "logged_on",
        peer=connection.peer if connection else None,
        heartbeat_s=connection.heartbeat_s if connection else None,
        next_in=session.next_in,
        next_out=session.next_out,
    )


def dialect_spoken(trading_host: TradingHost, entry: Entry) -> Dialect:
    """By the message's own header, since a session can change its dialect."""
    is_box1_stock = trading_host.settings.fix.comp_id == BOX_COMP_ID
    if is_box1_stock and (listed := trading_host.gateway.listed.get(entry.participant)):
        is_box1_stock = listed.dialect != "box"
    return dialect_of(dict(reversed(entry.pairs)), is_box1_stock)


def show_message(trading_host: TradingHost, entry: Entry) -> Message:
    dialect = dialect_spoken(trading_host, entry)
    return Message(
        id=entry.id,
        time=time_text(entry.wall),
        direction=entry.direction,
        participant=entry.participant,
        peer=entry.peer or None,
        dialect=None if entry.direction == "event" else dialect,
        type=entry.type or None,
        name=entry.name,
        problem=readable(entry.problem) or None,
        garbled=entry.is_garbled,
        raw=readable(entry.raw),
        fields=[
            FixField(
                tag=tag,
                name=field_name(dialect, tag),
                value=value,
                meaning=value_names(dialect, tag).get(value) or None,
            )
            for tag, value in entry.pairs
        ],
    )
