"""The other side of the trade: the house's orders, fills on demand, and traps."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from boxsim.api.away import Nbbo, Quote, nbbo
from boxsim.api.common import Body, ClientText, Exchange, Id, Name, Price, Side, Text, cents
from boxsim.api.orders import Order, show_order
from boxsim.batches.runner import BatchRunner
from boxsim_engine.commands import Command, CommandError
from boxsim_engine.commands import orders as commands
from boxsim_engine.commands.house import HOUSE, ClearTraps, FillOrder, SetTrap
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from boxsim_engine.events.orders import AmendmentRefused, Step
from boxsim_engine.events.quotes import QuotesAnswered
from boxsim_engine.requests.house import next_cl_ord_id
from boxsim_engine.terms.vocabulary import BUY, MAX_QUANTITY, SELL, SIDE_NAMES, Capacity, Duration, Handling, OrderType

router = APIRouter(tags=["house"])

Quantity = Annotated[int, Field(ge=1, le=MAX_QUANTITY)]
SIDES = {"buy": BUY, "sell": SELL}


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

    action: Literal["reject_order", "refuse_cancel"]
    text: Text = "refused on demand"
    count: Quantity = 1
    participant: Name | None = None
    cl_ord_id: Name | None = None
    series: Name | None = None
    side: Side | None = None


@router.post("/house/orders")
async def enter_order(exchange: Exchange, body: HouseOrder) -> Order:
    """The order goes through every rule. If one rejects it, the answer is 409 with the reason."""
    if (body.series is None) == (not body.legs):
        raise CommandError("an order has either a series or legs")
    market = exchange.trading_host.market
    order_id = _run(
        exchange,
        commands.NewOrder(
            body.participant,
            body.cl_ord_id or next_cl_ord_id(market),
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
        ),
    )
    return show_order(market.order(order_id))


@router.delete("/house/orders/{order_id}")
async def cancel_order(exchange: Exchange, order_id: Id) -> Order:
    """Cancel an order in its owner's name, as far as the rules allow."""
    market = exchange.trading_host.market
    order = market.order(order_id)
    _run(exchange, commands.CancelOrder(order.terms.participant, f"cancel-{market.last_step}", order.terms.cl_ord_id))
    return show_order(order)


@router.put("/house/quotes/{series}")
async def set_house_quote(exchange: Exchange, series: str, quote: Quote) -> Nbbo:
    """Replace the house's market maker quote. An empty body takes it away."""
    exchange.trading_host.market.book(series)
    _run(exchange, SetQuotes(HOUSE, "house-quote", (QuoteEntry(series, *quote.in_cents()),)))
    return await nbbo(exchange, series)


@router.post("/orders/{order_id}/fills")
async def fill_order(exchange: Exchange, order_id: Id, body: Fill) -> Order:
    """The house trades with this very order, whatever is ahead of it."""
    order = exchange.trading_host.market.order(order_id)
    exchange.run(FillOrder(order_id, body.size, None if body.price is None else cents(body.price)))
    return show_order(order)


@router.post("/traps")
async def set_trap(exchange: Exchange, trap: Trap) -> list[Trap]:
    """Have the next matching order rejected, or its next cancel or replace refused."""
    filters = (trap.participant or "", trap.cl_ord_id or "", trap.series or "", SIDES.get(trap.side or "", 0))
    exchange.run(SetTrap(trap.action, trap.text, trap.count, *filters))
    return await list_traps(exchange)


@router.get("/traps")
async def list_traps(exchange: Exchange) -> list[Trap]:
    return [
        Trap.model_validate(
            {
                "action": trap.action,
                "text": trap.text,
                "count": trap.count,
                "participant": trap.participant or None,
                "cl_ord_id": trap.cl_ord_id or None,
                "series": trap.symbol or None,
                "side": SIDE_NAMES.get(trap.side),
            }
        )
        for trap in exchange.trading_host.market.traps
    ]


@router.delete("/traps")
async def clear_traps(exchange: Exchange) -> list[Trap]:
    exchange.run(ClearTraps())
    return []


def _run(exchange: BatchRunner, command: Command) -> int:
    """Gives the id of the order that the command made, if it made one. Timers make none."""
    order_id = 0
    for event in exchange.run(command):
        if isinstance(event, AmendmentRefused):
            raise CommandError(event.text)
        if isinstance(event, QuotesAnswered) and event.refusals:
            raise CommandError(event.refusals[0].text)
        if isinstance(event, Step) and event.kind in ("accepted", "rejected"):
            if event.kind == "rejected":
                raise CommandError(event.text)
            order_id = event.order_id
    return order_id
