# mypy: disable-error-code="empty-body"
"""A typed method for each call of the control API. An argument that is None takes the API's default."""

from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict  # pydantic cannot read the standard one before Python 3.12

from boxsim.api import away, books, control, day, house, listings
from boxsim.api.auctions import Auction
from boxsim.api.known import KnownNames
from boxsim.api.orders import Order, Trade
from boxsim.api.reviews import Review
from boxsim.api.sessions import Messages, Session
from boxsim.api.strategies import Strategy
from boxsim.testing.faults import Faults
from boxsim.testing.transport import Transport, route
from boxsim_engine.commands.house import TrapAction
from boxsim_engine.terms.vocabulary import (
    Capacity,
    Duration,
    Handling,
    HouseCause,
    OrderType,
    State,
    TickTable,
    UnderlyingState,
)

Price = Decimal | str | float
Side = Literal["buy", "sell"]


class Leg(TypedDict):
    series: str
    side: Side
    ratio: NotRequired[int]


class AwayQuote(TypedDict):
    venue: str
    series: str
    bid: NotRequired[Price]
    bid_size: NotRequired[int]
    ask: NotRequired[Price]
    ask_size: NotRequired[int]


class Control:
    """Each call returns once the exchange has acted, or raises ControlError."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.faults = Faults(transport)

    @route("GET", "/status")
    def status(self) -> dict[str, Any]:
        """The version, the addresses, the clock and who is logged on."""

    @route("GET", "/settings")
    def settings(self) -> dict[str, Any]:
        """Every setting in force."""

    @route("POST", "/reset")
    def reset(self) -> control.Clock:
        """Back to the state at the start. FIX connections stay logged on."""

    @route("GET", "/clock")
    def clock(self) -> control.Clock:
        """Market time."""

    @route("POST", "/clock/advance")
    def advance(self, ms: int) -> control.Clock:
        """Move market time forward. Every timer on the way fires at its own time."""

    @route("GET", "/series")
    def series(self, root: str | None = None) -> list[books.Series]:
        """What is listed."""

    @route("GET", "/known")
    def known(self, series: str | None = None, participant: str | None = None) -> KnownNames:
        """Refused unless each name has existed since the last reset."""

    @route("POST", "/series")
    def add_series(
        self,
        series: str | None = None,
        *,
        root: str | None = None,
        expiry: date | None = None,
        right: Literal["call", "put"] | None = None,
        strike: Price | None = None,
        reference_price: Price | None = None,
        underlying: str | None = None,
        ticks: TickTable | None = None,
        close: time | None = None,
    ) -> books.Series:
        """List a series, by its OSI symbol or by its parts."""

    @route("POST", "/listings")
    def add_listings(
        self, series: Sequence[str], *, underlyings: Mapping[str, str] | None = None, skip_expired: bool | None = None
    ) -> listings.ListingsMade:
        """List all of these OSI symbols, or none. Those that are listed already are no error."""

    @route("PUT", "/series/{series}")
    def set_reference_price(self, series: str, reference_price: Price) -> day.Reference:
        """It stands in for the previous close in the opening match."""

    @route("GET", "/classes")
    def classes(self) -> list[day.Class]:
        """Each class with its phase."""

    @route("PUT", "/classes/{root}")
    def set_phase(self, root: str, phase: Literal["pre_opening", "trading", "halted"]) -> day.Class:
        """Going to `trading` runs the opening match."""

    @route("GET", "/underlyings")
    def underlyings(self) -> list[day.Underlying]:
        """Each underlying with its state."""

    @route("PUT", "/underlyings/{symbol}")
    def set_underlying(
        self,
        symbol: str,
        state: UnderlyingState | None = None,
        *,
        bid: Price | None = None,
        ask: Price | None = None,
        lower_band: Price | None = None,
        upper_band: Price | None = None,
    ) -> day.Underlying:
        """A state, or the quote and price bands that it follows from."""

    @route("GET", "/books/{series}")
    def book(self, series: str) -> books.Book:
        """Best price first. Exposed orders are not on the book."""

    @route("GET", "/strategies")
    def strategies(self, root: str | None = None, *, series: str | None = None) -> list[Strategy]:
        """Oldest first. With `series`, only those that have it as a leg."""

    @route("GET", "/strategies/{symbol}")
    def get_strategy(self, symbol: str) -> Strategy:
        """One strategy, with its cBBO and cNBBO."""

    @route("GET", "/auctions")
    def auctions(self) -> list[Auction]:
        """Running auctions and exposures, the soonest to end first."""

    @route("GET", "/nbbo/{series}")
    def nbbo(self, series: str) -> away.Nbbo:
        """The national best bid and offer, and each venue's part in it."""

    @route("PUT", "/away/{venue}/quotes/{series}")
    def set_away_quote(
        self,
        venue: str,
        series: str,
        bid: Price | None = None,
        bid_size: int | None = None,
        ask: Price | None = None,
        ask_size: int | None = None,
    ) -> away.Nbbo:
        """The venue fills routed orders up to its size, which then shrinks."""

    @route("POST", "/away/quotes")
    def set_away_quotes(self, quotes: Sequence[AwayQuote]) -> away.AwayQuotesSet:
        """All of these at one moment, or none of them."""

    @route("PUT", "/away/{venue}")
    def set_away_latency(self, venue: str, latency_ms: int) -> away.Latency:
        """Market time from routing to the venue's answer."""

    @route("GET", "/orders")
    def orders(
        self,
        participant: str | None = None,
        cl_ord_id: str | None = None,
        *,
        series: str | None = None,
        state: State | None = None,
        limit: int | None = None,
        strict: bool | None = None,
    ) -> list[Order]:
        """Oldest first, with their histories."""

    @route("GET", "/orders/{order_id}")
    def get_order(self, order_id: int) -> Order:
        """One order with its history."""

    @route("GET", "/trades")
    def trades(self, series: str | None = None, *, limit: int | None = None, strict: bool | None = None) -> list[Trade]:
        """Trades on BOX, oldest first."""

    @route("POST", "/trades/{trade_id}/bust")
    def bust(self, trade_id: int) -> Trade:
        """Any trade, with no review."""

    @route("POST", "/trades/{trade_id}/adjust")
    def adjust(self, trade_id: int, price: Price) -> Trade:
        """Any trade to any price, with no review."""

    @route("POST", "/reviews")
    def request_review(
        self,
        trade_id: int,
        kind: Literal["obvious", "catastrophic"],
        side: Side,
        theoretical_price: Price | None = None,
    ) -> Review:
        """A review under Rule 7170. `side` is the party who erred."""

    @route("POST", "/reviews/{review_id}/answers")
    def answer_review(self, review_id: int, participant: str, choice: Literal["adjust", "nullify"]) -> Review:
        """A party's choice."""

    @route("GET", "/reviews")
    def reviews(self, state: Literal["pending", "adjusted", "nullified"] | None = None) -> list[Review]:
        """Oldest first."""

    @route("GET", "/reviews/{review_id}")
    def get_review(self, review_id: int) -> Review:
        """One review."""

    @route("POST", "/house/orders")
    def house_order(
        self,
        series: str | None,
        side: Side,
        size: int,
        price: Price | None = None,
        *,
        type: OrderType | None = None,
        duration: Duration | None = None,
        expire_date: date | None = None,
        capacity: Capacity | None = None,
        handling: Handling | None = None,
        directed_to: str | None = None,
        auction_number: int | None = None,
        cl_ord_id: str | None = None,
        participant: str | None = None,
        legs: Sequence[Leg] | None = None,
        cancel_unbooked: bool | None = None,
    ) -> Order:
        """Enter an order for the house. A Complex Order has legs, and None for its series."""

    @route("PUT", "/house/quotes/{series}")
    def house_quote(
        self,
        series: str,
        bid: Price | None = None,
        bid_size: int | None = None,
        ask: Price | None = None,
        ask_size: int | None = None,
    ) -> away.Nbbo:
        """Replace the house's market maker quote. With no prices, take it away."""

    @route("DELETE", "/house/orders/{order_id}")
    def cancel_order(self, order_id: int, cause: HouseCause | None = None) -> Order:
        """Cancel anybody's order. The cause gives its OrdStatus in the box dialect."""

    @route("POST", "/orders/{order_id}/fills")
    def fill(self, order_id: int, size: int, price: Price | None = None) -> Order:
        """The house trades with this very order, by default at its own price."""

    @route("POST", "/traps")
    def set_trap(
        self,
        action: TrapAction,
        *,
        text: str | None = None,
        count: int | None = None,
        participant: str | None = None,
        cl_ord_id: str | None = None,
        series: str | None = None,
        side: Side | None = None,
        ms: int | None = None,
        parts: Sequence[int] | None = None,
    ) -> list[house.Trap]:
        """Have the next matching order rejected or filled, or its next cancel refused or held as pending."""

    @route("GET", "/traps")
    def traps(self) -> list[house.Trap]:
        """Those that are still set."""

    @route("DELETE", "/traps")
    def clear_traps(self) -> None:
        """Remove them all."""

    @route("GET", "/sessions")
    def sessions(self) -> list[Session]:
        """Every listed participant, and everybody else who has logged on."""

    @route("GET", "/messages")
    def fix_log(
        self,
        participant: str | None = None,
        *,
        direction: Literal["in", "out", "event"] | None = None,
        type: str | None = None,
        text: str | None = None,
        problems: bool | None = None,
        heartbeats: bool | None = None,
        after: int | None = None,
        before: int | None = None,
        limit: int | None = None,
        strict: bool | None = None,
    ) -> Messages:
        """The FIX traffic, oldest first."""
