"""Status, reset and the clock."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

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


@router.get("/status")
async def status(exchange: Exchange) -> dict[str, Any]:
    """Answers once every listener is up, with the addresses that they are bound to."""
    trading_host = exchange.trading_host
    return {
        "version": __version__,
        "build": "python" if lifecycle.__file__.endswith(".py") else "compiled",
        **exchange.addresses,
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
    settings = exchange.trading_host.settings.clock
    return Clock(
        mode=settings.mode, schedule=settings.schedule, time=time_text(exchange.trading_host.clock.now(wall_time()))
    )


@router.post("/clock/advance")
async def advance(exchange: Exchange, body: Advance) -> Clock:
    """Move market time forward. Every timer on the way fires at its own time."""
    exchange.advance(body.ms * MILLISECOND)
    return await clock(exchange)
