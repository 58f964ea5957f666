"""Which module publishes which event."""

from collections.abc import Callable
from typing import Any, Final

from boxsim_feed import auctions, corrections, day, market, strategies
from boxsim_feed.publisher import Publisher

_MODULES: Final[tuple[Any, ...]] = (
    market,
    strategies,  # after market, whose class status it extends
    corrections,
    day,
    auctions,
)

PUBLISHERS: Final[dict[type, Callable[[Publisher, Any], None]]] = {
    event: publish for module in _MODULES for event, publish in module.PUBLISHERS.items()
}
