"""Calls that wait for an order, a FIX message or a feed message, for tests in any language.

A waiter looks again and again, and nothing on the trading path knows of it. So it cannot raise into that path.
"""

import asyncio
import time
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Final, Literal, TypeVar

import msgspec
from fastapi import APIRouter, Depends, HTTPException, Query, Request
from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from boxsim.api import known, orders, sessions, wanted
from boxsim.api.common import Cursor, Exchange, ParticipantFilter, SeriesFilter, Side, Size
from boxsim.api.searches import Searcher, SharedSearcher
from boxsim.batches.runner import BatchRunner
from boxsim.monitoring.fix_entries import Direction
from boxsim.monitoring.fix_log import Filter
from boxsim_engine.commands import NotFoundError
from boxsim_engine.events.orders import StepKind
from boxsim_engine.terms.vocabulary import State
from boxsim_feed import to_json
from boxsim_feed.messages import Message
from boxsim_feed.publishing.lines import LINE_NAMES
from boxsim_feed.recovery.history import History

T = TypeVar("T")

MAX_WAITERS: Final = 64
LONGEST_WAIT_MS: Final = 60_000
_SHORTEST_PAUSE_S: Final = 0.002
_IDLE_PAUSE_S: Final = 0.02
_LONGEST_PAUSE_S: Final = 0.25
_PAUSE_PER_LOOK: Final = 10  # a waiter rests this many times as long as its last look took
# The other kinds are sent on every line.
_LINES_OF_KINDS: Final[dict[str, tuple[str, ...]]] = {
    "quote": ("top",),
    "depth": ("depth",),
    **dict.fromkeys(("trade", "trade_cancel", "bulletin"), ("top", "depth")),
}

router = APIRouter(
    prefix="/wait",
    tags=["waiting"],
    responses={
        408: {"description": "Nothing that fits came in time."},
        429: {"description": f"{MAX_WAITERS} calls are waiting already."},
    },
)

_Fields = list[Annotated[str, StringConstraints(max_length=200, pattern="^[^=]+=")]]


class FeedMessage(BaseModel):
    """The message's other fields follow these, as on the WebSocket."""

    model_config = ConfigDict(extra="allow")

    line: str
    type: str = Field(description="The HSVF type, such as C.")
    kind: str
    sequence: int = Field(description="Pass it as `after` to wait for a later message.")


class Waiter:
    def __init__(self, request: Request, exchange: BatchRunner, searcher: Searcher, timeout_ms: int) -> None:
        self._request = request
        self._exchange = exchange
        self._searcher = searcher
        self._timeout_ms = timeout_ms

    async def wait(self, search: Callable[[], Iterator[T | None]]) -> T | None:
        waiters: set[Waiter] = self._request.app.state.waiters
        if len(waiters) >= MAX_WAITERS:
            raise HTTPException(429, f"{MAX_WAITERS} calls are waiting already, which is the limit")
        waiters.add(self)
        try:
            return await self._look_until(time.monotonic() + self._timeout_ms / 1000, search)
        finally:
            waiters.remove(self)

    async def _look_until(self, deadline: float, search: Callable[[], Iterator[T | None]]) -> T | None:
        pause = _SHORTEST_PAUSE_S
        while not await self._request.is_disconnected():
            began = time.monotonic()
            if found := await self._searcher.first(search(), 1):
                return found[0]
            if began >= deadline:
                break
            if self._exchange.stopping.is_set():
                raise HTTPException(503, "the exchange is stopping")
            now = time.monotonic()
            await asyncio.sleep(min(max(pause, (now - began) * _PAUSE_PER_LOOK), _LONGEST_PAUSE_S, deadline - now))
            pause = min(2 * pause, _IDLE_PAUSE_S)
        return None

    def timed_out(self, what: str, nearest: str, series: str | None, participant: str | None) -> HTTPException:
        """Raises 404 for a name that never existed, so that a test which expects nothing cannot pass by a slip."""
        known.refuse_unknown(self._exchange.trading_host, series, participant, strict=True)
        detail = f"no such {what} came within {self._timeout_ms} ms"
        return HTTPException(408, f"{detail}; the nearest is {nearest}" if nearest else detail)


async def _waiter(
    request: Request,
    exchange: Exchange,
    searcher: SharedSearcher,
    timeout_ms: Annotated[int, Query(ge=0, le=LONGEST_WAIT_MS, description="Of wall time. 0 looks once.")] = 5_000,
) -> Waiter:
    return Waiter(request, exchange, searcher, timeout_ms)


Waiting = Annotated[Waiter, Depends(_waiter)]


@router.get("/order")
async def wait_for_order(
    exchange: Exchange,
    participant: Annotated[str | None, Query(description="A CompID. Unset: anybody but the house.")] = None,
    cl_ord_id: orders.ClOrdIdFilter = None,
    series: SeriesFilter = None,
    side: Side | None = None,
    state: Annotated[State | None, Query(description="The state that it is in now.")] = None,
    event: Annotated[StepKind | None, Query(description="An event in its history, however long ago.")] = None,
    min_filled: Annotated[Size, Query(description="It has traded at least so many.")] = 0,
    after: Annotated[Cursor, Query(description="Only orders with a higher id.")] = 0,
    *,
    waiter: Waiting,
) -> orders.Order:
    """Gives the oldest order that fits, as soon as there is one. The sides of quotes are left out."""
    order = wanted.WantedOrder(
        exchange.trading_host, participant, cl_ord_id, series, side, state, event, min_filled, after
    )
    if found := await waiter.wait(order.search):
        return orders.show_order(found)
    near = order.nearest()
    nearest = f"order {near.id}, which is {near.state} with {near.filled} filled" if near else ""
    raise waiter.timed_out("order", nearest, series, participant)


@router.get("/message")
async def wait_for_message(
    exchange: Exchange,
    log: sessions.Log,
    participant: ParticipantFilter = None,
    direction: Annotated[Direction | None, Query(description="As the exchange sees it.")] = None,
    types: Annotated[str, Query(alias="type", description="MsgTypes, such as `D,8` or `Logon`.")] = "",
    field: Annotated[_Fields, Query(max_length=32, description="Such as `150=2` or `ExecType=Fill`.")] = [],  # noqa: B006
    after: Annotated[Cursor, Query(description="Only messages with a higher id.")] = 0,
    *,
    waiter: Waiting,
) -> sessions.Message:
    """Gives the oldest message in the FIX log that fits, as soon as there is one."""
    if participant == "":
        raise NotFoundError("no CompID is empty")
    kept = Filter(participant or "", direction, sessions.message_types(types))
    message = wanted.WantedFixMessage(exchange.trading_host, log, kept, field, after)
    if found := await waiter.wait(message.search):
        return sessions.show_message(exchange.trading_host, found)
    near = message.nearest
    raise waiter.timed_out("FIX message", (near.raw or near.name)[:1_000] if near else "", message.series, participant)


@router.get("/feed")
async def wait_for_feed_message(
    exchange: Exchange,
    kind: Annotated[str, Query(description="A word such as `trade` or `quote`, or an HSVF type.", examples=["trade"])],
    series: SeriesFilter = None,
    field: Annotated[_Fields, Query(max_length=32, description="Such as `price=2.10`.")] = [],  # noqa: B006
    line: Annotated[
        Literal["top", "depth", "auction"] | None, Query(description="Unset: the first that has the kind.")
    ] = None,
    after: Annotated[Cursor, Query(description="Only messages with a higher sequence number.")] = 0,
    *,
    waiter: Waiting,
) -> FeedMessage:
    """Gives the oldest message that fits among those that the line can retransmit, as soon as there is one."""
    types, lines = wanted.feed_types(kind), exchange.outlet(History).lines
    fields = wanted.feed_fields(types, series, field)
    carriers = _LINES_OF_KINDS.get(next(iter(types.values())).kind, LINE_NAMES)
    usual = next((each for each in carriers if each in lines), carriers[0])
    name = line or usual
    if name not in carriers:
        raise HTTPException(422, f"line: these messages are sent only on {' and '.join(carriers)}")
    if name not in lines:
        raise NotFoundError(f"the {name} line is not in the setting feed.lines")
    message = wanted.WantedFeedMessage(lines[name], types, fields, after)
    if found := await waiter.wait(message.search):
        return FeedMessage(**_as_json(name, found))
    if "root" in dict(fields):
        exchange.trading_host.market.option_class(dict(fields)["root"])
    nearest = to_json(name, message.nearest).decode() if message.nearest else ""
    raise waiter.timed_out(f"message on the {name} line", nearest, dict(fields).get("symbol"), None)


def _as_json(line: str, message: Message) -> Any:
    return msgspec.json.decode(to_json(line, message))
