"""What the routes share: the running exchange, and how prices, times and names are written."""

from decimal import Decimal
from typing import Annotated, Any, Final, Literal, get_args

from fastapi import Depends, Query
from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator
from starlette.requests import HTTPConnection

from boxsim.api.spelling import respell_body
from boxsim.batches.runner import BatchRunner
from boxsim.settings.for_engine import NEW_YORK
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.terms.vocabulary import MAX_QUANTITY


async def _runner(connection: HTTPConnection) -> BatchRunner:
    runner: BatchRunner = connection.app.state.runner
    return runner


LARGEST_NUMBER: Final = 2**63 - 1

Exchange = Annotated[BatchRunner, Depends(_runner)]
Price = Annotated[Decimal, Field(decimal_places=2, gt=-10_000, lt=10_000, examples=["2.10"])]
Side = Literal["buy", "sell"]
Size = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
Milliseconds = Annotated[int, Field(ge=0, le=366 * 86_400_000)]
Id = Annotated[int, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
Cursor = Annotated[int, Field(ge=0, le=LARGEST_NUMBER)]
# These go into FIX fields and log lines.
Name = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,64}$")]
Text = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,200}$")]
# A ClOrdID in any script. The engine takes it through `spelling.on_the_wire`.
ClientText = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x1f\x7f]{1,64}$")]

SeriesFilter = Annotated[str | None, Query(description="An OSI symbol, padded or not, or a strategy's symbol.")]
ParticipantFilter = Annotated[str | None, Query(description="A CompID.")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, body: Any) -> Any:
        if not isinstance(body, dict):
            return body
        for name, value in body.items():
            # pydantic would take true for the number 1.
            has_flag = any(isinstance(each, bool) for each in (value if isinstance(value, list) else [value]))
            if has_flag and (field := cls.model_fields.get(name)) and not _is_flag(field.annotation):
                raise ValueError(f"{name} cannot be true or false")
        return respell_body(cls, body)


def _is_flag(annotation: Any) -> bool:
    return annotation is bool or bool in get_args(annotation)


def cents(price: Decimal) -> int:
    return int(price * 100)


def price_text(price: int | None) -> str | None:
    return dollars(price) if price is not None and is_price(price) else None


def time_text(market_time: int) -> str:
    return NEW_YORK.local(market_time).isoformat(timespec="milliseconds")
