"""What happens to orders, and the answers to questions about them."""

from typing import Literal

from msgspec import Struct

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events import Event
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import Cause, Liquidity, State, TradeKind, TradeStatus, UnderlyingState

StepKind = Literal[
    "accepted",
    "rejected",
    "booked",
    "exposed",
    "routed",
    "returned",
    "directed",
    "released",
    "auctioned",
    "traded",
    "leg_traded",
    "replaced",
    "cancelled",
    "expired",
    "busted",
    "adjusted",
    "noted",
    "cancel_pending",
]
AtOnce = Literal["", "exposed", "directed", "cancelled"]


class Fill(Struct, frozen=True, gc=False, array_like=True):
    price: int
    size: int
    trade_id: int = 0  # 0 for a fill on an away exchange
    venue: str = ""
    leg: int = -1  # for one leg of a Complex Order, its position in the order's terms
    corrects: int = 0  # for a bust or an adjustment, the number of the step that it corrects
    leg_notional: int = 0  # for one leg, the sum of price times size over all its fills so far
    liquidity: Liquidity = ""
    kind: TradeKind = "regular"
    same_firm: bool = False  # whether one firm is on both sides
    is_contingent: bool = False  # made in a contingent auction, so not held to the NBBO
    leg_filled: int = -1  # for one leg, its contracts so far; -1 in fills that release 0.1 stored


class Step(Event, frozen=True):
    """One step in an order's life, with the order as it stood afterwards.

    The same object is the history entry, the source of the execution report and the stored record.
    """

    number: int
    time: int
    kind: StepKind
    rule: str
    text: str
    order_id: int
    terms: NewOrder
    state: State
    price: int  # where the order works, in the terms of its book
    leaves: int
    filled: int
    notional: int  # the sum of price times size over its fills
    fill: Fill | None = None
    request_id: str = ""  # the ClOrdID of the cancel that caused the step
    previous_id: str = ""  # the ClOrdID that a cancel or replace named
    cause: Cause = "other"
    before: State = "incoming"  # the state in which the last step, other than a note, left the order
    then: AtOnce = ""  # on an acceptance: what became of the order at once, before any fill
    is_cancel_pending: bool = False
    original: "Step | None" = None  # on the reject of a duplicate: the order that has the ClOrdID, as it stands
    cuts_history: bool = False  # the history had grown too long, and was shortened with this step


class Trade(Event, frozen=True):
    """A trade on BOX, with what Rule 7170 needs to review it."""

    trade_id: int
    time: int
    symbol: str
    price: int
    size: int
    kind: TradeKind
    buy: Step
    sell: Step
    national_bid: int  # the NBBO just before the trade; see `is_price`
    national_ask: int
    net_change: int
    underlying_state: UnderlyingState
    status: TradeStatus = "active"
    package: int = 0  # shared by the trades of one Complex Order execution: the id of the first


class AmendmentRefused(Event, frozen=True):
    participant: str
    cl_ord_id: str
    orig_cl_ord_id: str
    is_replace: bool
    cause: Cause
    rule: str
    text: str
    latest: Step | None


class OrderStatus(Event, frozen=True):
    time: int
    participant: str
    cl_ord_id: str
    latest: Step | None
    memo: str = ""


class MassStatus(Event, frozen=True):
    time: int
    participant: str
    request_id: str
    latest: tuple[Step, ...]


class SeriesList(Event, frozen=True):
    participant: str
    request_id: str
    series: tuple[Series, ...]
