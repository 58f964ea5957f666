"""What the routes share: the running exchange, and how prices, times and names are written."""

from decimal import Decimal
from typing import Annotated

from fastapi import Depends
from pydantic import BaseModel, ConfigDict, Field, StringConstraints
from starlette.requests import HTTPConnection

from boxsim.batches.runner import BatchRunner
from boxsim.settings.for_engine import NEW_YORK
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.terms.vocabulary import MAX_QUANTITY


async def _runner(connection: HTTPConnection) -> BatchRunner:
    runner: BatchRunner = connection.app.state.runner
    return runner


Exchange = Annotated[BatchRunner, Depends(_runner)]
Price = Annotated[Decimal, Field(decimal_places=2, gt=-10_000, lt=10_000, examples=["2.10"])]
Size = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
Milliseconds = Annotated[int, Field(ge=0, le=366 * 86_400_000)]
# These go into FIX fields and log lines.
Name = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,64}$")]
Text = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,200}$")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


def cents(price: Decimal) -> int:
    return int(price * 100)


def price_text(price: int | None) -> str | None:
    return dollars(price) if price is not None and is_price(price) else None


def time_text(market_time: int) -> str:
    return NEW_YORK.local(market_time).isoformat(timespec="milliseconds")
