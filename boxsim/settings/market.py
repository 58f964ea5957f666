"""The sections about what is traded, and when."""

import re
from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from boxsim.settings.base import Section
from boxsim_engine.terms.series import strike_fault
from boxsim_engine.terms.vocabulary import Schedule, TickTable


def _not_a_number(value: Any) -> Any:
    # pydantic would read 20301220 as seconds since 1970.
    if isinstance(value, int | float) or (
        isinstance(value, str) and re.fullmatch(r"[\d.\s+-]*", value) and "-" not in value[1:]
    ):
        raise ValueError("should be written like 2030-12-20")
    return value.strip() if isinstance(value, str) else value


def _this_century(moment: date) -> date:
    if not 2000 <= moment.year < 2100:
        raise ValueError("should be in the years 2000 to 2099")
    return moment


def _fits_the_feed(strike: Decimal) -> Decimal:
    if strike_fault(int(strike * 1000)):
        raise ValueError("can have two decimals at most from 10000 up")
    return strike


Day = Annotated[date, BeforeValidator(_not_a_number), AfterValidator(_this_century)]
Moment = Annotated[datetime, BeforeValidator(_not_a_number), AfterValidator(_this_century)]
Strike = Annotated[Decimal, Field(gt=0, lt=100_000, decimal_places=3), AfterValidator(_fits_the_feed)]
StockPrice = Annotated[Decimal, Field(decimal_places=2, gt=0, lt=10_000_000, examples=["50.00"])]
Root = Annotated[str, StringConstraints(to_upper=True, pattern=r"^[A-Za-z0-9]{1,6}$")]
Stock = Annotated[str, StringConstraints(to_upper=True, pattern=r"^[A-Za-z0-9.]{1,10}$")]


class Clock(Section):
    mode: Literal["real", "manual"] = Field("real", description="A manual clock moves only when told to.")
    start: Moment | None = Field(
        None, description="Market time at the start, in New York unless it has an offset. Unset: now."
    )
    schedule: Schedule = Field("always_open", description="`trading_day` opens and closes by the exchange calendar.")


class OptionClass(Section):
    root: Root = Field(description="Up to six letters and digits.")
    underlying: Stock | None = Field(None, description="Unset: the root.")
    ticks: TickTable = Field("penny", description="The increments of Rule 7050.")
    expiries: list[Day] = Field(
        description="A call and a put are listed for each expiry and strike. An entry with neither of the two only "
        "sets the terms of a class that is listed in another way, and its ticks default to `listing.ticks`."
    )
    strikes: list[Strike] = Field(description="In dollars.")
    close: time = Field(time(16), gt=time(9, 30), le=time(16, 30), description="When it stops trading, in New York.")
    underlying_price: StockPrice | None = Field(
        None, description="Where the demo and the console take the stock to be. Unset: near the middle strike."
    )


_DECEMBER_2030 = date(2030, 12, 20)
DEFAULT_CLASSES = [
    OptionClass.model_validate(each)
    for each in (
        {"root": "XYZ", "expiries": [_DECEMBER_2030], "strikes": [45, 50, 55]},
        {
            "root": "ABC",
            "ticks": "standard",
            "expiries": [_DECEMBER_2030, date(2031, 6, 20)],
            "strikes": [20, 22.5, 25, 27.5, 30],
        },
        {"root": "IDX", "ticks": "penny_all", "expiries": [_DECEMBER_2030], "strikes": [140, 145, 150, 155, 160]},
    )
]
