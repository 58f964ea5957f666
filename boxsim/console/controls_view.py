"""The data of the Controls view: what there is to choose from, the reviews and the latest orders."""

from heapq import nlargest
from itertools import islice
from typing import Any, Final

from boxsim.api.reviews import get_review
from boxsim.batches.runner import BatchRunner
from boxsim.console.order_rows import latest_orders
from boxsim_engine.errors.reviews import Reviews

_SUGGESTIONS: Final = 500
_REVIEWS: Final = 12


async def show_controls(exchange: BatchRunner) -> dict[str, Any]:
    market, connections = exchange.trading_host.market, exchange.trading_host.gateway.connections
    reviews = market.state_of(Reviews).by_id.values()
    open_first = nlargest(_REVIEWS, reviews, lambda review: (review.state == "pending", review.review_id))
    return {
        "series": list(islice(market.books, _SUGGESTIONS)),
        "classes": {root: each.phase for root, each in market.classes.items()},
        "underlyings": {symbol: each.state for symbol, each in market.underlyings.items()},
        "logged_on": sorted(each.comp_id for each in connections if each.session is not None),
        "orders": latest_orders(market),
        "reviews": [await get_review(exchange, review.review_id) for review in open_first],
    }
