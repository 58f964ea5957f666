"""Everything that is counting down: exposures and auctions."""

from typing import Any, Final

from boxsim.api import auctions
from boxsim.api.common import time_text
from boxsim.console.timeline import reversed_price
from boxsim_engine.auctions import starting
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import SIDE_NAMES

_ROWS: Final = 50


def running(market: Market) -> list[dict[str, Any]]:
    """In every class, the soonest to end first."""
    contingent = {each.number for each in starting.running(market) if each.is_contingent}
    return [
        _row(market.orders[each.order_id], each) | {"is_contingent": each.auction_number in contingent}
        for each in auctions.running(market)[:_ROWS]
    ]


def _row(order: Order, auction: auctions.Auction) -> dict[str, Any]:
    began = next((step for step in reversed(order.history) if step.kind in ("exposed", "auctioned")), order.history[0])
    row = {**dict(auction), "participant": order.terms.participant, "began": time_text(began.time)}
    if order.side != order.terms.side:  # the API gives its strategy's terms, and the console always the owner's
        row |= {"is_reversed": True, "side": SIDE_NAMES[order.terms.side], "price": reversed_price(auction.price)}
    return row
