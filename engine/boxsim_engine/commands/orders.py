"""What a participant asks about its orders."""

from datetime import date

from msgspec import Struct

from boxsim_engine.commands import Command
from boxsim_engine.terms.vocabulary import Capacity, Duration, Handling, OrderType, Origin


class Leg(Struct, frozen=True, gc=False, array_like=True):
    symbol: str
    side: int
    ratio: int
    ref_id: str = ""


class NewOrder(Command, frozen=True):
    """An order's terms as its owner gave them. Every event about the order carries them."""

    participant: str
    cl_ord_id: str
    symbol: str
    side: int
    quantity: int
    price: int | None = None
    order_type: OrderType = "limit"
    duration: Duration = "day"
    capacity: Capacity = "customer"
    handling: Handling = "no_route"
    memo: str = ""  # what release 0.1 stored in place of `echo`
    fault: str = ""  # why the sender could not put the order into these terms
    expire_date: date | None = None
    origin: Origin = "order"
    directed_to: str = ""
    auction_number: int | None = None
    legs: tuple[Leg, ...] = ()
    cancel_unbooked: bool = False  # 7240(b)(3)(iii): cancel a Complex Order instead of booking it
    expire_time: int | None = None  # a Good-Till-Date order may end at a moment instead of a date
    echo: tuple[str, ...] = ()  # what the sender wants repeated; the engine never reads it


class CancelOrder(Command, frozen=True):
    participant: str
    cl_ord_id: str
    orig_cl_ord_id: str
    symbol: str = ""  # this and the side are checked against the order if given
    side: int = 0
    waits: bool = False  # in an outage the cancel is pending until the end, instead of being refused
    order_id: int = 0  # checked against the order if given
    fault: str = ""  # why the sender could not put the request into these terms


class ReplaceOrder(Command, frozen=True):
    orig_cl_ord_id: str
    terms: NewOrder
    order_id: int = 0  # checked against the order if given


class AskOrderStatus(Command, frozen=True):
    participant: str
    cl_ord_id: str
    order_id: int = 0
    memo: str = ""


class AskMassStatus(Command, frozen=True):
    participant: str
    request_id: str
    scope: str = ""  # a series or a class; empty for all


class AskSeriesList(Command, frozen=True):
    participant: str
    request_id: str
    scope: str = ""
