"""Faults on demand."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field, RootModel, model_validator

from boxsim.api.common import Body, Exchange, Milliseconds
from boxsim.api.feed_faults import FeedFault, clear_feed_faults
from boxsim.api.fix_faults import FixFault
from boxsim.batches.runner import BatchRunner
from boxsim_engine.commands import market as commands

router = APIRouter(tags=["faults"])


class LinkDown(Body):
    """Triggering Event 2."""

    kind: Literal["link_down"]
    ms: Milliseconds = 0

    def inject(self, runner: BatchRunner) -> None:
        runner.trading_host.run(commands.LinkDown(self.ms))


class HostError(Body):
    """Triggering Event 3, in one class or, without a root, in all."""

    kind: Literal["host_error"]
    root: str = ""
    ms: Milliseconds = 0

    def inject(self, runner: BatchRunner) -> None:
        runner.trading_host.run(commands.HostError(self.root, self.ms))


class Fault(RootModel[Annotated[LinkDown | HostError | FixFault | FeedFault, Field(discriminator="kind")]]):
    @model_validator(mode="before")
    @classmethod
    def _ignore_case(cls, body: Any) -> Any:
        has_kind = isinstance(body, dict) and isinstance(body.get("kind"), str)
        return body | {"kind": body["kind"].lower()} if has_kind else body


@router.post("/faults")
async def inject_fault(exchange: Exchange, fault: Fault) -> Fault:
    """Raise a Triggering Event, or a fault in a FIX session or in the feed. Gives the fault with its defaults."""
    with exchange.batch():
        fault.root.inject(exchange)
    return fault


@router.delete("/faults", status_code=204)
async def clear_faults(exchange: Exchange) -> None:
    """End every delay, silence, garbling and refusal of logons, and every fault of the feed."""
    with exchange.batch() as trading_host:
        trading_host.gateway.clear_impairments()
    clear_feed_faults(exchange)
