"""Series and their books."""

from datetime import date

from fastapi import APIRouter
from pydantic import BaseModel, Field

from boxsim.api.common import Exchange, price_text
from boxsim_engine.state.book import BookSide
from boxsim_engine.terms.vocabulary import Phase

router = APIRouter(tags=["market"])


class Series(BaseModel):
    series: str
    root: str
    expiry: date
    right: str
    strike: str
    phase: Phase


class Level(BaseModel):
    price: str | None = Field(description="Null for orders that wait to take the opening price.")
    size: int


class Book(BaseModel):
    bids: list[Level]
    asks: list[Level]


@router.get("/series")
async def list_series(exchange: Exchange, root: str | None = None) -> list[Series]:
    """The listed series, of every class or of one."""
    market = exchange.trading_host.market
    books = market.books.values() if root is None else market.option_class(root).books
    return [
        Series(
            series=book.symbol,
            root=series.root,
            expiry=series.expiry,
            right="call" if series.is_call else "put",
            strike=series.strike,
            phase=book.phase,
        )
        for book in books
        if (series := book.series) is not None
    ]


@router.get("/books/{series}")
async def get_book(exchange: Exchange, series: str) -> Book:
    """Best price first. Exposed orders are not on the book."""
    found = exchange.trading_host.market.book(series)
    return Book(bids=levels(found.bids), asks=levels(found.asks))


def levels(side: BookSide) -> list[Level]:
    return [Level(price=price_text(level.price), size=level.size) for level in side.levels()]
