"""Underlyings, the phases of classes, and new listings."""

from datetime import time
from typing import Annotated, Literal, Self

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field, model_validator

from boxsim.api import books
from boxsim.api.common import Body, Exchange, Price, cents, time_text
from boxsim.settings.market import Day, Root, Stock, StockPrice, Strike
from boxsim_engine.commands import day as commands
from boxsim_engine.day import underlyings
from boxsim_engine.state import market as state
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.series import Series, parse_symbol
from boxsim_engine.terms.vocabulary import Phase, TickTable, UnderlyingState

router = APIRouter(tags=["trading day"])

ReferencePrice = Annotated[Price, Field(gt=0)]
_QUOTE_FIELDS = ("bid", "ask", "lower_band", "upper_band")


class UnderlyingChange(Body):
    """A state, or the quote and price bands that it follows from."""

    state: UnderlyingState | None = None
    bid: StockPrice | None = None
    ask: StockPrice | None = None
    lower_band: StockPrice | None = None
    upper_band: StockPrice | None = None

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if len(self.prices()) != (0 if self.state else len(_QUOTE_FIELDS)):
            raise ValueError("give either state, or all of bid, ask, lower_band and upper_band")
        return self

    def prices(self) -> list[int]:
        return [cents(price) for name in _QUOTE_FIELDS if (price := getattr(self, name)) is not None]


class Underlying(BaseModel):
    symbol: str
    state: UnderlyingState
    until: str | None = Field(description="When a Limit State becomes a Trading Pause, or that pause ends.")
    roots: list[str]
    bid: str | None = None
    ask: str | None = None
    lower_band: str | None = None
    upper_band: str | None = None


class PhaseChange(Body):
    phase: Literal["pre_opening", "trading", "halted"]


class OptionClass(BaseModel):
    root: str
    underlying: str
    phase: Phase
    ticks: TickTable
    close: time
    series: int = Field(description="How many are listed.")


Class = OptionClass


class Listing(Body):
    """A series by its OSI symbol or by its parts. `underlying`, `ticks` and `close` are for a new class."""

    model_config = ConfigDict(json_schema_extra=lambda schema: schema.pop("required"))

    series: str | None = Field(None, examples=["XYZ301220C00060000"])
    root: Root
    expiry: Day
    right: Literal["call", "put"]
    strike: Strike
    reference_price: ReferencePrice | None = None
    underlying: Stock | None = None
    ticks: TickTable | None = None
    close: time | None = None

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, body: object) -> object:
        if not isinstance(body, dict) or body.get("series") is None:
            return body
        series = parse_symbol(str(body["series"]))
        if series is None:
            raise ValueError("series is an OSI symbol like XYZ301220C00050000")
        right = "call" if series.is_call else "put"
        parts = {"root": series.root, "expiry": series.expiry, "right": right, "strike": series.strike}
        if parts.keys() & body.keys():
            raise ValueError("give either series, or root, expiry, right and strike")
        return body | parts

    @model_validator(mode="after")
    def _closes_in_the_day(self) -> Self:
        if self.close is not None and (self.close.tzinfo or not time(9, 30) < self.close <= time(16, 30)):
            raise ValueError("close is a time in New York, after 09:30 and no later than 16:30")
        return self


class Reference(Body):
    reference_price: ReferencePrice


@router.get("/underlyings")
async def list_underlyings(exchange: Exchange) -> list[Underlying]:
    """Each stock that a listed class is on, with its state."""
    market = exchange.trading_host.market
    return [_underlying(market, symbol) for symbol in market.underlyings]


@router.put("/underlyings/{symbol}")
async def set_underlying(exchange: Exchange, symbol: str, change: UnderlyingChange) -> Underlying:
    """A state that is set directly lasts until the next call. A Limit State from a quote leads to a Trading Pause."""
    if change.state is not None:
        exchange.run(commands.SetUnderlyingState(symbol, change.state))
    else:
        exchange.run(commands.SetUnderlyingQuote(symbol, *change.prices()))
    return _underlying(exchange.trading_host.market, symbol)


@router.get("/classes")
async def list_classes(exchange: Exchange) -> list[OptionClass]:
    """Each listed class, with its terms and its phase."""
    return [_class(each) for each in exchange.trading_host.market.classes.values()]


@router.put("/classes/{root}")
async def set_phase(exchange: Exchange, root: str, change: PhaseChange) -> OptionClass:
    """Going to `trading` runs the opening match."""
    exchange.run(commands.SetClassPhase(root, change.phase))
    return _class(exchange.trading_host.market.option_class(root))


@router.post("/series")
async def add_series(exchange: Exchange, listing: Listing) -> books.Series:
    """It takes the phase of its class. A root that is not listed yet makes a new class."""
    series = Series(listing.root, listing.expiry, listing.right == "call", int(listing.strike * 1000))
    reference = None if listing.reference_price is None else cents(listing.reference_price)
    exchange.run(commands.ListSeries(series, reference, listing.underlying, listing.ticks, listing.close))
    return books.Series(
        series=series.symbol,
        root=series.root,
        expiry=series.expiry,
        right=listing.right,
        strike=series.strike,
        phase=exchange.trading_host.market.book(series.symbol).phase,
    )


@router.put("/series/{series}")
async def set_reference_price(exchange: Exchange, series: str, body: Reference) -> Reference:
    """It stands in for the previous close, which breaks ties in the opening match."""
    exchange.run(commands.SetReferencePrice(series, cents(body.reference_price)))
    return body


def _underlying(market: Market, symbol: str) -> Underlying:
    underlying, tape = market.underlyings[symbol], underlyings.tape_of(market, symbol)
    return Underlying(
        symbol=symbol,
        state=underlying.state,
        until=None if tape.timer is None else time_text(tape.timer.time),
        roots=[each.root for each in underlying.classes],
        **{name: dollars(getattr(tape.quote, name)) for name in _QUOTE_FIELDS if tape.quote is not None},
    )


def _class(option_class: state.OptionClass) -> OptionClass:
    return OptionClass(
        root=option_class.root,
        underlying=option_class.underlying.symbol,
        phase=option_class.phase,
        ticks=option_class.ticks,
        close=option_class.listing.close,
        series=sum(book.series is not None for book in option_class.books),
    )
