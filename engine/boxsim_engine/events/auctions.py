"""What the public sees of an auction, and what an Executing Participant is told."""

from boxsim_engine.commands.auctions import AuctionKind
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events import Event
from boxsim_engine.terms.vocabulary import Capacity, Cause


class AuctionStarted(Event, frozen=True):
    symbol: str
    number: int
    kind: AuctionKind
    side: int  # the agency order's
    price: int
    size: int
    ends: int
    period_ms: int
    assured_basis_points: int  # the initiator's share


class AuctionOrderShown(Event, frozen=True):
    """The agency order. Sent again when its size or the initiator's price changes."""

    symbol: str
    number: int
    kind: AuctionKind
    order_id: int
    side: int
    price: int
    size: int
    initiator_capacity: Capacity


class AuctionEnded(Event, frozen=True):
    symbol: str
    number: int
    kind: AuctionKind


class OrderDirected(Event, frozen=True):
    time: int
    executing_participant: str
    order_id: int
    terms: NewOrder
    deadline: int
    guaranteed_price: int = 0
    guaranteed_size: int = 0  # 0 if there is no Guaranteed Directed Order


class DirectedAnswerRefused(Event, frozen=True):
    participant: str
    order_id: int
    is_release: bool
    cause: Cause
    rule: str
    text: str
