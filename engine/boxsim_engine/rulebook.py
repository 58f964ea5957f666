"""Which module answers which command, and which restores which stored fact."""

from collections.abc import Callable
from typing import Any, Final

from boxsim_engine.auctions import starting
from boxsim_engine.commands.market import PassTime
from boxsim_engine.complex_orders import listing as strategies
from boxsim_engine.day import crash, listing, phases, trading_day, underlyings
from boxsim_engine.directed_orders import answers
from boxsim_engine.errors import reviews
from boxsim_engine.requests import amendments, entry, house, inquiries, quote_requests, trap_fills
from boxsim_engine.state import history
from boxsim_engine.state.market import Market
from boxsim_engine.trading import away_markets, quotes, session_orders, traps

_MODULES: Final[tuple[Any, ...]] = (
    listing,
    phases,
    underlyings,
    strategies,
    entry,
    amendments,
    history,
    inquiries,
    away_markets,
    session_orders,
    crash,
    reviews,
    house,
    traps,
    trap_fills,
    quote_requests,
    quotes,
    starting,
    answers,
    trading_day,  # last: it restores figures of the books that the others have made
)

HANDLERS: Final[dict[type, Callable[[Market, Any], None]]] = {PassTime: lambda market, command: None}
# Facts are restored topic by topic in this order.
RESTORERS: Final[dict[str, Callable[[Market, str, Any], None]]] = {}
# Called in this order after a restart, once the facts, orders and trades are back.
RESUMERS: Final[list[Callable[[Market], None]]] = [each.resume for each in _MODULES if hasattr(each, "resume")]

for _module in _MODULES:
    HANDLERS.update(getattr(_module, "HANDLERS", {}))
    RESTORERS.update(getattr(_module, "RESTORERS", {}))
