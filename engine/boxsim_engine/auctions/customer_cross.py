"""The Customer Cross: two Public Customers' orders trade with each other at once, with no auction."""

from typing import Final

from boxsim_engine.commands.auctions import CrossCustomerOrders
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars
from boxsim_engine.trading import liquidity, trade_check, trades
from boxsim_engine.trading.trade_check import PENNY_PRICE

RULE: Final = "7110"


def refuses(request: CrossCustomerOrders) -> str:
    agency, contra = request.agency, request.contra
    if agency.capacity != "customer" or contra.capacity != "customer":
        return "both orders of a Customer Cross must be Public Customers'"
    if agency.price is None or agency.price != contra.price:
        return "both orders of a Customer Cross must be Limit orders at one price"
    return ""


def cross(market: Market, agency: Order, contra: Order) -> None:
    obstacle = _obstacle(market, agency) or _obstacle(market, contra)
    if obstacle:
        for order in (agency, contra):
            lifecycle.cancel(market, order, RULE, f"the Customer Cross is cancelled: {obstacle}")
    else:
        pennies = (PENNY_PRICE,)
        trades.execute(market, agency, contra, agency.price, agency.leaves, RULE, "customer_cross", pennies, pennies)


def _obstacle(market: Market, order: Order) -> str:
    book, side, price = order.book, order.side, order.price
    if text := trade_check.obstacle(book, price, order, side, (PENNY_PRICE,)):
        return text
    for interest in liquidity.facing(market, order, book, side):
        if side * (interest.price - price) > 0:
            break
        if interest.source is None and interest.price != price:
            return f"{dollars(price)} would pass over an order that is exposed at {dollars(interest.price)}"
        if interest.source is None and interest.is_customer():
            return f"a Public Customer is waiting at {dollars(price)}"
    return ""
