"""What a test asks of the exchange in order to be the other side of a client's trade."""

from typing import Final, Literal

from boxsim_engine.commands import Command

HOUSE: Final = "HOUSE"


class FillOrder(Command, frozen=True):
    order_id: int
    size: int
    price: int | None = None  # the order's own if not given


class SetTrap(Command, frozen=True):
    """Refuse the next orders, or the next cancels and replaces, that match. An empty filter matches all."""

    action: Literal["reject_order", "refuse_cancel"]
    text: str
    count: int = 1
    participant: str = ""
    cl_ord_id: str = ""
    symbol: str = ""
    side: int = 0


class ClearTraps(Command, frozen=True):
    pass
