"""Faults on demand."""

from typing import Annotated, Literal

from fastapi import APIRouter
from fastapi import Body as RequestBody

from boxsim.api.common import Body, Exchange, Milliseconds, Name
from boxsim.venue import Venue
from boxsim_engine.commands import NotFoundError
from boxsim_engine.commands import market as commands

router = APIRouter(tags=["faults"])


class Disconnect(Body):
    """Triggering Event 1: the socket closes, with no Logout."""

    kind: Literal["disconnect"]
    participant: Name

    def inject(self, venue: Venue) -> None:
        session = venue.gateway.sessions.get(self.participant)
        if session is None or session.connection is None:
            raise NotFoundError(f"{self.participant} is not logged on")
        session.connection.drop("the connection was cut on demand")


class LinkDown(Body):
    """Triggering Event 2."""

    kind: Literal["link_down"]
    ms: Milliseconds = 0

    def inject(self, venue: Venue) -> None:
        venue.run(commands.LinkDown(self.ms))


class HostError(Body):
    """Triggering Event 3, in one class or, without a root, in all."""

    kind: Literal["host_error"]
    root: str = ""
    ms: Milliseconds = 0

    def inject(self, venue: Venue) -> None:
        venue.run(commands.HostError(self.root, self.ms))


Fault = Disconnect | LinkDown | HostError


@router.post("/faults")
async def inject_fault(exchange: Exchange, fault: Annotated[Fault, RequestBody(discriminator="kind")]) -> Fault:
    with exchange.batch() as venue:
        fault.inject(venue)
    return fault
