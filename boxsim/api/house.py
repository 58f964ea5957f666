"""The other side of the trade: the house's orders, fills on demand, and traps."""

from datetime import date
from typing import Annotated, Final, Self

from fastapi import APIRouter, Query
from pydantic import Field, model_validator

from boxsim.api.away import Nbbo, Quote, nbbo
from boxsim.api.common import Body, ClientText, Exchange, Id, Milliseconds, Name, Price, Side, Size, Text, cents
from boxsim.api.orders import Order, show_order
from boxsim.api.spelling import on_the_wire, readable
from boxsim_engine.commands import CommandError
from boxsim_engine.commands import orders as commands
from boxsim_engine.commands.house import HOUSE, CancelByHouse, ClearTraps, FillOrder, SetTrap, TrapAction
from boxsim_engine.commands.market import PassTime
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from boxsim_engine.events.orders import Step
from boxsim_engine.events.quotes import QuotesAnswered
from boxsim_engine.requests.house import next_cl_ord_id
from boxsim_engine.state.market import Market
from boxsim_engine.terms.vocabulary import BUY, MAX_QUANTITY, SELL, Capacity, Duration, Handling, HouseCause, OrderType
from boxsim_engine.trading.traps import MAX_PARTS

router = APIRouter(tags=["house"])

Quantity = Annotated[int, Field(ge=1, le=MAX_QUANTITY)]
SIDES = {"buy": BUY, "sell": SELL}
_REFUSED: Final = "refused on demand"
_Cause = Annotated[HouseCause | None, Query(description="In the box dialect these give OrdStatus M, F, T and U.")]


class Leg(Body):
    series: Name
    side: Side
    ratio: Quantity = 1


class HouseOrder(Body):
    series: Name | None = Field(None, description="A Complex Order has `legs` instead.")
    side: Side
    size: Quantity
    price: Price | None = None
    type: OrderType | None = Field(None, description="By default limit with a price, and market without.")
    duration: Duration = "day"
    expire_date: date | None = None
    capacity: Capacity | None = Field(None, description="By default broker_dealer, or customer if directed.")
    handling: Handling = "no_route"
    participant: Name = HOUSE
    cl_ord_id: ClientText | None = None
    directed_to: Name | None = None
    auction_number: int | None = Field(None, ge=0, lt=10**9, description="Makes it a response to that auction.")
    legs: list[Leg] = Field([], max_length=16)
    cancel_unbooked: bool = False


class Fill(Body):
    size: Quantity
    price: Price | None = Field(None, description="By default the order's own.")


class Trap(Body):
    """A filter that is left out matches every order, except the house's."""

    action: TrapAction
    text: Text = Field(_REFUSED, description="The reason that reject_order and refuse_cancel give.")
    count: Size = Field(1, description="How often it springs. 0 keeps it until it is removed.")
    participant: Name | None = None
    cl_ord_id: ClientText | None = None
    series: Name | None = None
    side: Side | None = None
    ms: Milliseconds = Field(0, description="The market time for which a cancel is held, or before each fill.")
    parts: list[Quantity] = Field(
        [], max_length=MAX_PARTS, description="The sizes of the fills. With none, one fill takes the whole order."
    )

    @model_validator(mode="after")
    def _has_no_idle_text(self) -> Self:
        if self.text != _REFUSED and self.action in ("hold_cancel", "fill"):
            raise ValueError(f"text is the reason of a refusal, and a {self.action} trap refuses nothing")
        return self


@router.post("/house/orders")
async def enter_order(exchange: Exchange, body: HouseOrder) -> Order:
    """The order goes through every rule. If one rejects it, the answer is 409 with the reason."""
    if (body.series is None) == (not body.legs):
        raise CommandError("an order has either a series or legs")
    with exchange.batch() as trading_host:
        market = trading_host.market
        market.check_room_for(body.participant)
        if market.timers.next_time <= trading_host.now:
            trading_host.run(PassTime())  # first, since a fill trap's timer takes the house's next ClOrdID
        events = trading_host.run(_terms(body, market))
    # Any orders after the first are the house's side of a fill trap.
    entry = next(each for each in events if isinstance(each, Step) and each.kind in ("accepted", "rejected"))
    if entry.kind == "rejected":
        raise CommandError(readable(entry.text))
    return show_order(market.order(entry.order_id))


def _terms(body: HouseOrder, market: Market) -> commands.NewOrder:
    return commands.NewOrder(
        body.participant,
        on_the_wire(body.cl_ord_id or "") or next_cl_ord_id(market),
        body.series or "",
        SIDES[body.side],
        body.size,
        None if body.price is None else cents(body.price),
        body.type or ("market" if body.price is None else "limit"),
        body.duration,
        body.capacity or ("customer" if body.directed_to else "broker_dealer"),
        body.handling,
        expire_date=body.expire_date,
        directed_to=body.directed_to or "",
        auction_number=body.auction_number,
        legs=tuple(commands.Leg(leg.series, SIDES[leg.side], leg.ratio) for leg in body.legs),
        cancel_unbooked=body.cancel_unbooked,
    )


@router.delete("/house/orders/{order_id}")
async def cancel_order(exchange: Exchange, order_id: Id, cause: _Cause = None) -> Order:
    """Cancel anybody's order as Market Operations. Without a `cause`, an outage or a refuse_cancel trap refuses it."""
    order = exchange.trading_host.market.order(order_id)
    exchange.run(CancelByHouse(order_id, cause or "operations", yields=cause is None))
    return show_order(order)


@router.put("/house/quotes/{series}")
async def set_house_quote(exchange: Exchange, series: str, quote: Quote) -> Nbbo:
    """Replace the house's market maker quote. An empty body takes it away."""
    market = exchange.trading_host.market
    if not market.config.listing.on_demand:
        market.book(series)
    for event in exchange.run(SetQuotes(HOUSE, "house-quote", (QuoteEntry(series, *quote.in_cents()),))):
        if isinstance(event, QuotesAnswered) and event.refusals:
            raise CommandError(event.refusals[0].text)
    return await nbbo(exchange, series)


@router.post("/orders/{order_id}/fills")
async def fill_order(exchange: Exchange, order_id: Id, body: Fill) -> Order:
    """The house trades with this very order, whatever is ahead of it."""
    order = exchange.trading_host.market.order(order_id)
    exchange.run(FillOrder(order_id, body.size, None if body.price is None else cents(body.price)))
    return show_order(order)


@router.post("/traps")
async def set_trap(exchange: Exchange, trap: Trap) -> list[Trap]:
    """Have the next matching order rejected or filled, or its cancel refused or held. Gives every trap that is set."""
    filters = (
        trap.participant or "",
        on_the_wire(trap.cl_ord_id or ""),
        trap.series or "",
        SIDES.get(trap.side or "", 0),
    )
    exchange.run(SetTrap(trap.action, trap.text, trap.count, *filters, trap.ms, tuple(trap.parts)))
    return await list_traps(exchange)


@router.get("/traps")
async def list_traps(exchange: Exchange) -> list[Trap]:
    """The traps that are left, oldest first."""
    return [show_trap(trap) for trap in exchange.trading_host.market.traps]


@router.delete("/traps")
async def clear_traps(exchange: Exchange) -> list[Trap]:
    """Remove every trap. What one has already caught runs its course."""
    exchange.run(ClearTraps())
    return []


def show_trap(trap: SetTrap) -> Trap:
    return Trap(
        action=trap.action,
        text=trap.text,
        count=trap.count,
        participant=trap.participant or None,
        cl_ord_id=readable(trap.cl_ord_id) or None,
        series=trap.symbol or None,
        side="buy" if trap.side == BUY else "sell" if trap.side == SELL else None,
        ms=trap.ms,
        parts=list(trap.parts),
    )
