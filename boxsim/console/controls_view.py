"""The data of the Controls and Faults views: the choices, the traps and the reviews."""

from heapq import nlargest
from itertools import islice
from typing import Any, Final

from boxsim.api.house import show_trap
from boxsim.api.reviews import show_review
from boxsim.core.trading_host import TradingHost
from boxsim_engine.errors.reviews import Reviews

_SUGGESTIONS: Final = 500
_REVIEWS: Final = 12
_TRAPS: Final = 50


def show_controls(trading_host: TradingHost) -> dict[str, Any]:
    market, connections = trading_host.market, trading_host.gateway.connections
    reviews = market.state_of(Reviews).by_id.values()
    open_first = nlargest(_REVIEWS, reviews, lambda review: (review.state == "pending", review.review_id))
    return {
        "series": list(islice(market.books, _SUGGESTIONS)),
        "classes": {root: each.phase for root, each in market.classes.items()},
        "underlyings": {symbol: each.state for symbol, each in market.underlyings.items()},
        "logged_on": sorted(each.comp_id for each in connections if each.session is not None),
        "participants": sorted(islice(trading_host.gateway.sessions, _SUGGESTIONS)),
        "traps": [show_trap(trap) for trap in market.traps[:_TRAPS]],
        "trap_count": len(market.traps),
        "reviews": [show_review(review) for review in open_first],
    }
