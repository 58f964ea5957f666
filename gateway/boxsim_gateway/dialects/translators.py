"""Which module translates which FIX message, and which reports which event."""

from collections.abc import Callable
from typing import Any, Final

from boxsim_engine.commands import Command
from boxsim_gateway.dialects import auctions, busts, inquiries, orders, quotes, reports, strategies
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields

_MODULES: Final = (
    orders,
    reports,
    busts,
    inquiries,
    strategies,  # after inquiries, whose security request it extends
    quotes,
    auctions,
)

TRANSLATORS: Final[dict[str, Callable[[Session, Fields], Command]]] = {}
REPORTERS: Final[dict[type, Callable[[Any, Any], None]]] = {}  # each takes the gateway and the event

for _module in _MODULES:
    TRANSLATORS.update(getattr(_module, "TRANSLATORS", {}))
    REPORTERS.update(getattr(_module, "REPORTERS", {}))
