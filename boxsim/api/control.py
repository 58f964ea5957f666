"""Status, reset and the clock."""

from datetime import date
from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from boxsim import __version__
from boxsim.api.common import Body, Exchange, Milliseconds, time_text
from boxsim.core.clock import wall_time
from boxsim_engine.state import lifecycle
from boxsim_engine.terms.vocabulary import MILLISECOND

router = APIRouter(tags=["control"])


class Clock(BaseModel):
    mode: str
    schedule: str
    time: str


class Advance(Body):
    ms: Milliseconds


class Address(BaseModel):
    model_config = ConfigDict(extra="allow")

    host: str
    port: int = Field(le=65_535)


class FixAddress(Address):
    comp_id: str = Field(description="The TargetCompID of a stock FIX 4.2 or 4.4 client.")
    tls: bool


class MulticastAddress(BaseModel):
    group: str
    port: int = Field(le=65_535, description="The top line's. Depth and auctions follow it.")


class FeedAddress(MulticastAddress):
    model_config = ConfigDict(extra="allow")

    interface: str
    lines: list[str]
    multicast: bool
    unicast: list[str]
    b: MulticastAddress | None = Field(description="Null while feed B is off.")


class Status(BaseModel):
    model_config = ConfigDict(extra="allow")

    version: str
    build: Literal["python", "compiled"]
    fix: FixAddress
    http: Address
    feed: FeedAddress
    retransmit: Address
    clock: Clock
    rules_as_of: date
    logged_on: list[str]


@router.get("/status", response_model=Status)
async def status(exchange: Exchange) -> dict[str, Any]:
    """Answers once every listener is up, with the addresses that they are bound to."""
    trading_host = exchange.trading_host
    return {
        "version": __version__,
        "build": "python" if lifecycle.__file__.endswith(".py") else "compiled",
        **exchange.addresses,
        "fix": {**exchange.addresses["fix"], "tls": trading_host.settings.fix.tls_certificate is not None},
        "clock": await clock(exchange),
        "rules_as_of": trading_host.settings.rules.as_of,
        "logged_on": [
            name for name, session in trading_host.gateway.sessions.items() if session.connection is not None
        ],
    }


@router.post("/reset")
async def reset(exchange: Exchange) -> Clock:
    """Back to the state at the start. FIX connections stay logged on."""
    exchange.reset()
    return await clock(exchange)


@router.get("/clock")
async def clock(exchange: Exchange) -> Clock:
    """Market time."""
    settings = exchange.trading_host.settings.clock
    return Clock(
        mode=settings.mode, schedule=settings.schedule, time=time_text(exchange.trading_host.clock.now(wall_time()))
    )


@router.post("/clock/advance")
async def advance_clock(exchange: Exchange, body: Advance) -> Clock:
    """Move market time forward. Every timer on the way fires at its own time."""
    exchange.advance(body.ms * MILLISECOND)
    return await clock(exchange)
