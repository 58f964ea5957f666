"""Everything that is counting down: exposures and auctions."""

from typing import Any, Final

from boxsim.api import auctions
from boxsim.api.common import time_text
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order

_ROWS: Final = 50


def running(market: Market) -> list[dict[str, Any]]:
    """In every class, the soonest to end first."""
    return [_row(market.orders[each.order_id], each) for each in auctions.running(market)[:_ROWS]]


def _row(order: Order, auction: auctions.Auction) -> dict[str, Any]:
    began = next((step for step in reversed(order.history) if step.kind in ("exposed", "auctioned")), order.history[0])
    return {**dict(auction), "participant": order.terms.participant, "began": time_text(began.time)}
