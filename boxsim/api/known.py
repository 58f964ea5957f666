"""Whether a series or a CompID has ever existed, so that a slip in a name cannot pass for an empty answer."""

from difflib import get_close_matches
from itertools import islice
from typing import Annotated, Final

from fastapi import APIRouter, Query
from pydantic import BaseModel

from boxsim.api.common import Exchange, ParticipantFilter, SeriesFilter
from boxsim.core.trading_host import TradingHost
from boxsim_engine.commands import NotFoundError
from boxsim_engine.commands.house import HOUSE
from boxsim_engine.state.market import Market
from boxsim_engine.terms.series import parse_symbol

router = APIRouter(tags=["market"])

_NAMES_COMPARED: Final = 200

Strict = Annotated[
    bool, Query(description="Answer 404 also for a CompID, strategy or series that has not existed yet but may come.")
]


class KnownNames(BaseModel):
    series: str | None
    participant: str | None


@router.get("/known")
async def check_names(
    exchange: Exchange, series: SeriesFilter = None, participant: ParticipantFilter = None
) -> KnownNames:
    """Gives the names as the exchange spells them, or 404 for one that has not existed since the last reset."""
    refuse_unknown(exchange.trading_host, series, participant, strict=True)
    return KnownNames(series=series, participant=participant)


def refuse_unknown(trading_host: TradingHost, series: str | None, participant: str | None, *, strict: bool) -> None:
    """Unless `strict`, a name passes if a client could still bring it into being, since programs poll for those."""
    market = trading_host.market
    if series is not None and (strict or not _may_be_listed(market, series)) and not _has_existed(market, series):
        raise NotFoundError(f"no series {series!r} has been listed; a series is named like XYZ301220C00050000")
    if participant is None or (participant and not strict and trading_host.settings.fix.allow_unlisted):
        return
    names = {HOUSE: None, **trading_host.gateway.sessions, **market.accounts}
    if participant not in names:
        by_capitals = {name.upper(): name for name in islice(names, _NAMES_COMPARED)}
        near = get_close_matches(participant.upper(), by_capitals, 1)
        hint = f"; did you mean {by_capitals[near[0]]!r}?" if near else ""
        raise NotFoundError(f"{participant!r} is not a participant and has never logged on{hint}")


def _may_be_listed(market: Market, symbol: str) -> bool:
    root, _, number = symbol.partition("_")
    is_strategy = root in market.classes and number.isdigit()
    return is_strategy or (market.config.listing.on_demand and parse_symbol(symbol) is not None)


def _has_existed(market: Market, symbol: str) -> bool:
    """A series that has expired leaves its orders and trades behind."""
    return symbol in market.books or (
        bool(symbol)
        and (
            any(order.book.symbol == symbol for order in market.orders.values())
            or any(trade.symbol == symbol for trade in market.trades.values())
        )
    )
