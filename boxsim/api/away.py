"""The away exchanges."""

from typing import Annotated, Final, Self

from fastapi import APIRouter, Path
from pydantic import BaseModel, Field, StringConstraints, model_validator

from boxsim.api.common import Body, Exchange, Milliseconds, Name, Price, Size, cents, price_text
from boxsim_engine.commands.market import SetAwayLatency, SetAwayQuote, SetAwayQuotes
from boxsim_engine.state.book import BookSide

router = APIRouter(tags=["away markets"])

_VENUE: Final = r"^[A-Za-z0-9_.-]{1,16}$"
Venue = Annotated[str, Path(pattern=_VENUE)]
VenueName = Annotated[str, StringConstraints(pattern=_VENUE)]


class Quote(Body):
    """A side that is left out, or has size 0, is not quoted."""

    bid: Price | None = None
    bid_size: Size | None = None
    ask: Price | None = None
    ask_size: Size | None = None

    @model_validator(mode="after")
    def _sides_are_whole(self) -> Self:
        for side, price, size in (("bid", self.bid, self.bid_size), ("ask", self.ask, self.ask_size)):
            if (size and price is None) or (price and size is None):
                raise ValueError(f"{side} and {side}_size go together")
        return self

    def in_cents(self) -> tuple[int, int, int, int]:
        bid, ask = (0 if price is None else cents(price) for price in (self.bid, self.ask))
        return bid, self.bid_size or 0, ask, self.ask_size or 0


class AwayQuote(Quote):
    venue: VenueName
    series: Name


class AwayQuotes(Body):
    quotes: list[AwayQuote]


class AwayQuotesSet(BaseModel):
    quotes: int = Field(description="How many were set.")


class Latency(Body):
    latency_ms: Milliseconds


class Top(BaseModel):
    bid: str | None
    bid_size: int
    ask: str | None
    ask_size: int


class Nbbo(Top):
    box: Top
    away: dict[str, Top]


@router.put("/away/{venue}/quotes/{series}")
async def set_away_quote(exchange: Exchange, venue: Venue, series: str, quote: Quote) -> Nbbo:
    """The venue fills routed orders up to its size, which then shrinks."""
    exchange.run(SetAwayQuote(venue, series, *quote.in_cents()))
    return await nbbo(exchange, series)


@router.post("/away/quotes")
async def set_away_quotes(exchange: Exchange, body: AwayQuotes) -> AwayQuotesSet:
    """All of these quotes at one moment, or none of them."""
    exchange.run(SetAwayQuotes(tuple(SetAwayQuote(each.venue, each.series, *each.in_cents()) for each in body.quotes)))
    return AwayQuotesSet(quotes=len(body.quotes))


@router.put("/away/{venue}")
async def set_away_latency(exchange: Exchange, venue: Venue, body: Latency) -> Latency:
    """Market time from routing to the venue's answer. It is 0 until set."""
    exchange.run(SetAwayLatency(venue, body.latency_ms))
    return body


@router.get("/nbbo/{series}")
async def nbbo(exchange: Exchange, series: str) -> Nbbo:
    """The national best bid and offer, with BOX's part and each away market's."""
    book = exchange.trading_host.market.book(series)
    bids, asks = book.bids, book.asks
    return Nbbo(
        **dict(_top(_national(bids), _national(asks))),
        box=_top(_box(bids), _box(asks)),
        away={
            venue: _top(bids.away_quotes.get(venue, (0, 0)), asks.away_quotes.get(venue, (0, 0)))
            for venue in bids.away_quotes | asks.away_quotes
        },
    )


def _box(side: BookSide) -> tuple[int, int]:
    return side.best, side.top.size if side.top else 0


def _national(side: BookSide) -> tuple[int, int]:
    best = side.national()
    return best, sum(size for price, size in (_box(side), *side.away_quotes.values()) if price == best)


def _top(bid: tuple[int, int], ask: tuple[int, int]) -> Top:
    bid_price, ask_price = (price_text(price) if size else None for price, size in (bid, ask))
    return Top(bid=bid_price, bid_size=bid[1], ask=ask_price, ask_size=ask[1])
