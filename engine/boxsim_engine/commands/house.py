"""What a test asks of the exchange in order to be the other side of a client's trade."""

from typing import Final, Literal

from boxsim_engine.commands import Command
from boxsim_engine.terms.vocabulary import HouseCause

HOUSE: Final = "HOUSE"

TrapAction = Literal["reject_order", "refuse_cancel", "hold_cancel", "fill"]


class FillOrder(Command, frozen=True):
    order_id: int
    size: int
    price: int | None = None  # the order's own if not given


class CancelByHouse(Command, frozen=True):
    """Cancel anybody's order or quote side."""

    order_id: int
    cause: HouseCause = "operations"
    yields: bool = False  # an outage or a trap refuses it, as they would refuse the owner


class SetTrap(Command, frozen=True):
    """Act on the next orders, or cancels, that match. An empty filter matches all."""

    action: TrapAction
    text: str
    count: int = 1  # 0 keeps the trap until it is cleared
    participant: str = ""
    cl_ord_id: str = ""
    symbol: str = ""
    side: int = 0
    ms: int = 0  # how long a cancel is held, or the time before each fill
    parts: tuple[int, ...] = ()  # the sizes of the fills; with none, one fill takes the whole order


class ClearTraps(Command, frozen=True):
    pass
