"""An order, and the places where a live one can be."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace
from mypy_extensions import mypyc_attr

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.orders import Step
from boxsim_engine.terms.vocabulary import NEVER, UNPRICED, Cause, State

if TYPE_CHECKING:
    from boxsim_engine.state.book import Book, Level
    from boxsim_engine.state.market import Market


class Refusal(NamedTuple):
    text: str
    rule: str
    cause: Cause = "other"


@mypyc_attr(allow_interpreted_subclasses=True)
class Place:
    """Where a live order waits. It is in exactly one, and every rule that would move it asks that one."""

    __slots__ = ()

    def withdraw(self, market: Market, order: Order) -> None:
        """Let go of an order that is filled, cancelled or moving on. Its `place` is already None."""
        raise NotImplementedError

    def resized(self, market: Market, order: Order, change: int) -> None:
        """The order stays, and its open quantity has changed by this much."""

    def refuses_cancel(self, order: Order) -> Refusal | None:
        return None

    def cancelled(self, market: Market, order: Order) -> None:
        """An order that was here has just been cancelled, on request or by a Triggering Event."""

    def refuses_replace(self, market: Market, order: Order, terms: NewOrder) -> Refusal | None:
        return self.refuses_cancel(order)

    def replaces(self, market: Market, order: Order, terms: NewOrder) -> bool:
        """Carry out a replace by this place's own rules and say so, or leave it to Rule 7110."""
        return False

    def defers_expiry(self, why: Refusal) -> bool:
        """Say so if an order cannot expire here. The place then expires it when it lets go."""
        return False

    def shelters_from_trigger(self, order: Order) -> str:
        """The rule under which a Session Order here survives a Triggering Event, if any."""
        return ""


@mypyc_attr(allow_interpreted_subclasses=True)
class Proxy:
    """Acts for an entry on a book that is nobody's order, such as a Legging Order. It ranks last at its price."""

    def execute(self, market: Market, entry: Order, incoming: Order, size: int) -> None:
        """Trade up to `size` with the incoming order, or take the entry off the book."""
        raise NotImplementedError


class Order:
    __slots__ = (
        "_terms",
        "ahead",
        "behind",
        "book",
        "filled",
        "id",
        "is_cancel_pending",
        "is_customer",
        "is_quote",
        "is_unwritten",
        "leaves",
        "level",
        "notional",
        "omits_acceptance",
        "place",
        "price",
        "priority",
        "proxy",
        "reported",
        "side",
        "state",
        "steps",
    )

    def __init__(self, order_id: int, terms: NewOrder, book: Book) -> None:
        self.id = order_id
        self._terms: NewOrder | None = terms
        self.is_customer: bool = terms.capacity == "customer"
        self.is_quote: bool = terms.origin == "quote"
        self.book = book
        self.side: int = terms.side
        limit = terms.price
        self.price: int = self.side * UNPRICED if limit is None else limit
        self.leaves: int = terms.quantity
        self.filled = 0
        self.notional = 0
        self.state: State = "incoming"
        self.reported: State = "incoming"  # the state in its last step that was no note
        self.place: Place | None = None
        self.priority: int = NEVER  # the number of the step that last booked it; a proxy's entry ranks last
        self.is_cancel_pending = False
        self.steps: list[Step] = []  # the history as it is held; others read `history`
        self.is_unwritten = False  # a quote side whose steps are only made when they are asked for
        self.omits_acceptance = False
        self.proxy: Proxy | None = None
        # Its queue and neighbours while it rests.
        self.level: Level | None = None
        self.ahead: Order | None = None
        self.behind: Order | None = None

    @property
    def terms(self) -> NewOrder:
        terms = self._terms
        return self.make_terms() if terms is None else terms

    @terms.setter
    def terms(self, terms: NewOrder) -> None:
        self._terms = terms
        self.is_customer = terms.capacity == "customer"

    def make_terms(self) -> NewOrder:
        """Only a quote side can be without its terms."""
        raise NotImplementedError

    def make_history(self) -> list[Step]:
        """Only a quote side can be unwritten."""
        raise NotImplementedError

    @property
    def history(self) -> list[Step]:
        if self.omits_acceptance:
            self.steps = self.whole_history()
            self.omits_acceptance = False
        return self.whole_history()

    def whole_history(self) -> list[Step]:
        """Only to read, but it leaves the order as small as it was.

        Most orders are booked as soon as they are accepted. The one step then follows from the other, and is not held.
        """
        if self.is_unwritten:
            return self.make_history()
        if not self.omits_acceptance:
            return self.steps
        booked = self.steps[0]
        accepted = replace(booked, number=booked.number - 1, kind="accepted", rule="7110", text="", state="incoming")
        return [accepted, *self.steps]

    def latest(self) -> Step:
        return (self.steps or self.whole_history())[-1]

    def reaches(self, price: int) -> bool:
        return self.side * (self.price - price) >= 0
