"""Which module publishes which event."""

from collections.abc import Callable
from typing import Any, Final

from boxsim_feed.publishing import auctions, day, market, strategies, trade_cancels
from boxsim_feed.publishing.publisher import Publisher

_MODULES: Final[tuple[Any, ...]] = (
    market,
    strategies,  # after market, whose class status it extends
    trade_cancels,
    day,
    auctions,
)

PUBLISHERS: Final[dict[type, Callable[[Publisher, Any], None]]] = {
    event: publish for module in _MODULES for event, publish in module.PUBLISHERS.items()
}
