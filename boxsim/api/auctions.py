"""The auctions and exposures that are running."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

from boxsim.api.common import Exchange, time_text
from boxsim_engine.auctions import starting
from boxsim_engine.commands.auctions import AuctionKind
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import SIDE_NAMES

router = APIRouter(tags=["market"])


class Auction(BaseModel):
    kind: AuctionKind | Literal["exposure"]
    series: str
    side: str  # of the order that seeks a fill
    price: str
    size: int
    ends: str
    order_id: int
    auction_number: int | None  # what a response names in tag 7900; null for an exposure
    rule: str


@router.get("/auctions")
async def list_auctions(exchange: Exchange) -> list[Auction]:
    """Running auctions and exposures, the soonest to end first."""
    return running(exchange.trading_host.market)


def running(market: Market) -> list[Auction]:
    found = [
        (each.ends, _view(each.kind, each.agency, each.contra.price, each.ends, each.number, each.rule))
        for each in starting.running(market)
    ]
    found += [
        (each.ends, _view("exposure", each.order, each.price, each.ends, None, each.rule))
        for book in market.books.values()
        for each in book.exposures
    ]
    return [view for _, view in sorted(found, key=lambda pair: pair[0])]


def _view(
    kind: AuctionKind | Literal["exposure"], order: Order, price: int, ends: int, number: int | None, rule: str
) -> Auction:
    return Auction(
        kind=kind,
        series=order.book.symbol,
        side=SIDE_NAMES[order.side],
        price=dollars(price),
        size=order.leaves,
        ends=time_text(ends),
        order_id=order.id,
        auction_number=number,
        rule=rule,
    )
