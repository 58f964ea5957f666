"""Orders with their histories, and trades."""

from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Final

from fastapi import APIRouter, Query
from pydantic import BaseModel

from boxsim.api.common import Exchange, price_text, time_text
from boxsim_engine.complex_orders.legs import orientation
from boxsim_engine.events import orders as events
from boxsim_engine.state import order as engine
from boxsim_engine.state.market import Market
from boxsim_engine.terms.vocabulary import SIDE_NAMES, Capacity, Duration, OrderType, State, TradeKind, TradeStatus

router = APIRouter(tags=["orders"])

DEFAULT_LIMIT: Final = 10_000
Limit = Annotated[int, Query(ge=1, description="Only the latest so many.")]


class Step(BaseModel):
    time: str
    event: str
    rule: str
    text: str
    leaves: int
    price: str | None  # of the fill, if the step is one; otherwise where the order stood
    size: int | None
    trade_id: int | None
    venue: str | None


class Order(BaseModel):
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
    participant: str | None = None,
    cl_ord_id: str | None = None,
    series: str | None = None,
    state: State | None = None,
    limit: Limit = DEFAULT_LIMIT,
) -> list[Order]:
    """Oldest first. An order is found by any ClOrdID that it has had."""
    found = (
        order
        for order in _latest_first(exchange.trading_host.market, participant, cl_ord_id)
        if participant in (None, order.terms.participant)
        and series in (None, order.book.symbol)
        and state in (None, order.state)
    )
    return [show_order(order) for order in islice(found, limit)][::-1]


@router.get("/orders/{order_id}")
async def get_order(exchange: Exchange, order_id: int) -> Order:
    return show_order(exchange.trading_host.market.order(order_id))


@router.get("/trades")
async def list_trades(exchange: Exchange, series: str | None = None, limit: Limit = DEFAULT_LIMIT) -> list[Trade]:
    """Trades on BOX, oldest first. A fill on an away exchange is in its order's history only."""
    found = (
        trade for trade in reversed(exchange.trading_host.market.trades.values()) if series in (None, trade.symbol)
    )
    return [show_trade(trade) for trade in islice(found, limit)][::-1]


def _latest_first(market: Market, participant: str | None, cl_ord_id: str | None) -> Iterable[engine.Order]:
    if cl_ord_id is None:
        return reversed(market.orders.values())
    named = [
        account.by_cl_ord_id[cl_ord_id]
        for comp_id, account in market.accounts.items()
        if participant in (None, comp_id) and cl_ord_id in account.by_cl_ord_id
    ]
    # The sides of a quote go by its QuoteID, which need not be unique and so is not indexed.
    return sorted(named, key=lambda order: -order.id) or (
        order for order in reversed(market.orders.values()) if order.terms.cl_ord_id == cl_ord_id
    )


def show_order(order: engine.Order) -> Order:
    terms = order.terms
    return Order(
        order_id=order.id,
        participant=terms.participant,
        cl_ord_id=terms.cl_ord_id,
        series=order.book.symbol or terms.symbol,
        side=SIDE_NAMES[terms.side],
        type=terms.order_type,
        duration=terms.duration,
        capacity=terms.capacity,
        price=price_text(terms.price),
        quantity=terms.quantity,
        state=order.state,
        leaves=order.leaves,
        filled=order.filled,
        history=[_show_step(step) for step in order.history],
    )


def _show_step(step: events.Step) -> Step:
    fill = step.fill
    return Step(
        time=time_text(step.time),
        event=step.kind,
        rule=step.rule,
        text=step.text,
        leaves=step.leaves,
        price=price_text(fill.price if fill else step.price * orientation(step.terms.legs)),
        size=fill.size if fill else None,
        trade_id=(fill.trade_id or None) if fill else None,
        venue=(fill.venue or "BOX") if fill else None,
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
        cl_ord_id=terms.cl_ord_id,
        exec_id=str(step.number),
        capacity=terms.capacity,
        limit=price_text(terms.price),
    )
