"""Many series, or a recording's quotes, in one call."""

from typing import Annotated, Final, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from boxsim.api.away import VenueName
from boxsim.api.common import Body, Exchange
from boxsim.core.clock import END_OF_TIME
from boxsim.core.trading_host import TradingHost
from boxsim.settings.listing import Symbol
from boxsim.settings.market import Root, Stock
from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import ListInBulk
from boxsim_engine.commands.house import HOUSE
from boxsim_engine.commands.market import SetAwayQuote
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from boxsim_engine.day import listing
from boxsim_engine.events.quotes import QuotesAnswered
from boxsim_engine.terms.series import canonical_symbol, parse_symbol
from boxsim_engine.terms.vocabulary import MAX_PRICE, MAX_QUANTITY, MINUTE

router = APIRouter(tags=["listings"])

_LONGEST_GAP: Final = 100 * 366 * 24 * 60 * MINUTE

Gap = Annotated[int, Field(ge=0, le=_LONGEST_GAP, strict=True)]
Cents = Annotated[int, Field(ge=0, le=MAX_PRICE, strict=True)]
Contracts = Annotated[int, Field(ge=0, le=MAX_QUANTITY, strict=True)]
RecordedQuote = tuple[Gap, VenueName, Annotated[str, Field(max_length=64)], Cents, Contracts, Cents, Contracts]


class Listings(Body):
    series: list[Symbol] = Field(examples=[["SPY300621C00600000"]])
    underlyings: dict[Root, Stock] = Field({}, description="By root, for new classes. Otherwise it is the root.")
    skip_expired: bool = Field(False, description="Leave out the series that have expired. Otherwise they are refused.")


class ListingsMade(BaseModel):
    listed: int = Field(description="How many were not listed before.")
    expired: list[str]


class Playback(Body):
    to: Literal["away", "house"] = "away"
    quotes: list[RecordedQuote] = Field(
        description="Each is: the microseconds by which a manual clock moves before it, venue, series, "
        "bid in cents, bid size, ask in cents, ask size.",
        examples=[[[0, "CBOE", "XYZ301220C00050000", 200, 10, 210, 10]]],
    )


class RefusedQuote(BaseModel):
    index: int = Field(description="Its position in `quotes`, from 0.")
    reason: str


class PlaybackDone(BaseModel):
    played: int
    refused: list[RefusedQuote]


@router.post("/listings")
async def add_listings(exchange: Exchange, body: Listings) -> ListingsMade:
    """List all of these series, or none. Those that are listed already are no error."""
    with exchange.batch() as trading_host:
        market = trading_host.market
        new = [each for name in dict.fromkeys(body.series) if name not in market.books and (each := parse_symbol(name))]
        expired = {each: None for each in new if body.skip_expired and listing.is_past(market, each)}
        series = tuple(each for each in new if each not in expired)
        trading_host.run(ListInBulk(series, tuple(body.underlyings.items())))
    return ListingsMade(listed=len(series), expired=[each.symbol for each in expired])


@router.post("/playback")
async def play_quotes(exchange: Exchange, body: Playback) -> PlaybackDone:
    """Recorded quotes, one after the other, as `boxsim play` sends them. One that is refused stops no other."""
    if not exchange.trading_host.clock.is_manual and any(quote[0] for quote in body.quotes):
        raise CommandError("only a manual clock is moved between quotes; on a real one, wait between the calls")
    if exchange.trading_host.now + sum(quote[0] for quote in body.quotes) >= END_OF_TIME:
        raise CommandError("these quotes would move the clock past its end, the year 2099")
    play = _play_as_house if body.to == "house" else _play_away
    refused = []
    with exchange.batch() as trading_host:
        for index, (gap, venue, symbol, bid, bid_size, ask, ask_size) in enumerate(body.quotes):
            if gap:
                trading_host.advance(gap)
            if symbol not in trading_host.market.books:
                symbol = canonical_symbol(symbol)
            if reason := play(trading_host, SetAwayQuote(venue, symbol, bid, bid_size, ask, ask_size)):
                refused.append(RefusedQuote(index=index, reason=reason))
    return PlaybackDone(played=len(body.quotes) - len(refused), refused=refused)


def _play_away(trading_host: TradingHost, quote: SetAwayQuote) -> str:
    try:
        trading_host.run(quote)
    except CommandError as error:
        return str(error)
    return ""


def _play_as_house(trading_host: TradingHost, quote: SetAwayQuote) -> str:
    entry = QuoteEntry(quote.symbol, quote.bid, quote.bid_size, quote.ask, quote.ask_size)
    for event in trading_host.run(SetQuotes(HOUSE, "house-quote", (entry,), "refusals")):
        if type(event) is QuotesAnswered and event.refusals:
            return event.refusals[0].text
    return ""
