"""Orders with their histories, and trades."""

from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Final

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from boxsim.api.common import LARGEST_NUMBER, Exchange, Id, ParticipantFilter, SeriesFilter, price_text, time_text
from boxsim.api.known import Strict, refuse_unknown
from boxsim.api.spelling import readable, wire_spellings
from boxsim_engine.complex_orders.legs import orientation
from boxsim_engine.errors.executions import limit_of
from boxsim_engine.events import orders as events
from boxsim_engine.state import order as engine
from boxsim_engine.state.market import Market
from boxsim_engine.terms.series import canonical_symbol
from boxsim_engine.terms.vocabulary import (
    SIDE_NAMES,
    Capacity,
    Cause,
    Duration,
    OrderType,
    State,
    TradeKind,
    TradeStatus,
)

router = APIRouter(tags=["orders"])

DEFAULT_LIMIT: Final = 10_000
Limit = Annotated[int, Query(ge=1, le=LARGEST_NUMBER, description="Only the latest so many.")]
ClOrdIdFilter = Annotated[str | None, Query(min_length=1, description="Any ClOrdID that the order has had.")]


class Step(BaseModel):
    time: str
    event: str
    rule: str
    text: str
    leaves: int
    price: str | None = Field(description="Of the fill, if the step is one. Otherwise where the order stood.")
    size: int | None
    trade_id: int | None
    venue: str | None
    trade_kind: TradeKind | None = Field(None, description="For a fill on BOX.")
    cause: Cause | None = Field(None, description="Why the order was rejected or cancelled, if FIX has a code for it.")


class OrderLeg(BaseModel):
    series: str
    side: str
    ratio: int


class Order(BaseModel):
    """A Complex Order's side and prices are in terms of its own `legs`, as its owner sent them."""

    order_id: int
    participant: str
    cl_ord_id: str
    series: str
    side: str
    type: OrderType
    duration: Duration
    capacity: Capacity
    price: str | None
    quantity: int
    state: State
    leaves: int
    filled: int
    history: list[Step]
    is_cancel_pending: bool = Field(False, description="A cancel has been answered as pending, and is not decided yet.")
    legs: list[OrderLeg] = Field([], description="What a buyer of a Complex Order does.")
    is_reversed: bool = Field(
        False, description="Its strategy has each leg, and so side and price, the other way round."
    )


class Party(BaseModel):
    participant: str
    order_id: int
    cl_ord_id: str
    exec_id: str
    capacity: Capacity
    limit: str | None


class Trade(BaseModel):
    trade_id: int
    series: str
    price: str | None
    size: int
    status: TradeStatus
    time: str
    kind: TradeKind
    national_bid: str | None
    national_ask: str | None
    buy: Party
    sell: Party


@router.get("/orders")
async def list_orders(
    exchange: Exchange,
    participant: ParticipantFilter = None,
    cl_ord_id: ClOrdIdFilter = None,
    series: SeriesFilter = None,
    state: State | None = None,
    limit: Limit = DEFAULT_LIMIT,
    strict: Strict = False,
) -> list[Order]:
    """Oldest first. An order is found by any ClOrdID that it has had."""
    found = (
        order
        for order in latest_first(exchange.trading_host.market, participant, cl_ord_id)
        if state in (None, order.state)
        and (series is None or series == series_of(order))
        and (participant is None or participant == order.terms.participant)
    )
    shown = [show_order(order) for order in islice(found, limit)][::-1]
    if not shown:
        refuse_unknown(exchange.trading_host, series, participant, strict=strict)
    return shown


@router.get("/orders/{order_id}")
async def get_order(exchange: Exchange, order_id: Id) -> Order:
    """One order, with its history."""
    return show_order(exchange.trading_host.market.order(order_id))


@router.get("/trades")
async def list_trades(
    exchange: Exchange, series: SeriesFilter = None, limit: Limit = DEFAULT_LIMIT, strict: Strict = False
) -> list[Trade]:
    """Trades on BOX, oldest first. A fill on an away exchange is in its order's history only."""
    refuse_unknown(exchange.trading_host, series, None, strict=strict)
    found = (
        trade for trade in reversed(exchange.trading_host.market.trades.values()) if series in (None, trade.symbol)
    )
    return [show_trade(trade) for trade in islice(found, limit)][::-1]


def latest_first(
    market: Market, participant: str | None, cl_ord_id: str | None, *, with_quotes: bool = True
) -> Iterable[engine.Order]:
    if cl_ord_id is None:
        return reversed(market.orders.values())
    spellings = wire_spellings(cl_ord_id)
    named = {
        account.by_cl_ord_id[name]
        for comp_id, account in market.accounts.items()
        for name in spellings
        if participant in (None, comp_id) and name in account.by_cl_ord_id
    }
    if named or not with_quotes:
        return sorted(named, key=lambda order: -order.id)
    # The sides of a quote go by its QuoteID, which need not be unique and so is not indexed.
    return (order for order in reversed(market.orders.values()) if order.terms.cl_ord_id in spellings)


def series_of(order: engine.Order) -> str:
    """An order that was rejected for naming no listed series has no book, so it goes by what it named."""
    return order.book.symbol or canonical_symbol(order.terms.symbol)


def show_order(order: engine.Order, first_step: int = 0) -> Order:
    terms = order.terms
    return Order(
        order_id=order.id,
        participant=terms.participant,
        cl_ord_id=readable(terms.cl_ord_id),
        series=order.book.symbol or readable(terms.symbol),
        side=SIDE_NAMES[terms.side],
        type=terms.order_type,
        duration=terms.duration,
        capacity=terms.capacity,
        price=price_text(terms.price),
        quantity=terms.quantity,
        state=order.state,
        leaves=order.leaves,
        filled=order.filled,
        history=[_show_step(step) for step in order.whole_history()[first_step:]],
        is_cancel_pending=order.is_cancel_pending,
        legs=[OrderLeg(series=readable(leg.symbol), side=SIDE_NAMES[leg.side], ratio=leg.ratio) for leg in terms.legs],
        is_reversed=order.side != terms.side,
    )


def _show_step(step: events.Step) -> Step:
    fill = step.fill
    return Step(
        time=time_text(step.time),
        event=step.kind,
        rule=step.rule,
        text=readable(step.text),
        leaves=step.leaves,
        price=price_text(fill.price if fill else step.price * orientation(step.terms.legs)),
        size=fill.size if fill else None,
        trade_id=(fill.trade_id or None) if fill else None,
        venue=(fill.venue or "BOX") if fill else None,
        trade_kind=fill.kind if fill and fill.liquidity and not fill.venue else None,
        cause=step.cause if step.kind in ("rejected", "cancelled") and step.cause != "other" else None,
    )


def show_trade(trade: events.Trade) -> Trade:
    return Trade(
        trade_id=trade.trade_id,
        series=trade.symbol,
        price=price_text(trade.price),
        size=trade.size,
        status=trade.status,
        time=time_text(trade.time),
        kind=trade.kind,
        national_bid=price_text(trade.national_bid),
        national_ask=price_text(trade.national_ask),
        buy=_show_party(trade.buy),
        sell=_show_party(trade.sell),
    )


def _show_party(step: events.Step) -> Party:
    terms = step.terms
    return Party(
        participant=terms.participant,
        order_id=step.order_id,
        cl_ord_id=readable(terms.cl_ord_id),
        exec_id=str(step.number),
        capacity=terms.capacity,
        limit=price_text(limit_of(step)),
    )
