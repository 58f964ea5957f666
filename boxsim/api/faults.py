"""Faults on demand."""

from typing import Annotated, Literal

from fastapi import APIRouter
from fastapi import Body as RequestBody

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


Fault = LinkDown | HostError | FixFault | FeedFault


@router.post("/faults")
async def inject_fault(exchange: Exchange, fault: Annotated[Fault, RequestBody(discriminator="kind")]) -> Fault:
    with exchange.batch():
        fault.inject(exchange)
    return fault


@router.delete("/faults", status_code=204)
async def clear_faults(exchange: Exchange) -> None:
    """End every delay, silence, garbling and refusal of logons, and every fault of the feed."""
    with exchange.batch() as trading_host:
        trading_host.gateway.clear_impairments()
    clear_feed_faults(exchange)
