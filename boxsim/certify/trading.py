"""Playing the other side of the client's order, and holding its position against the truth."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from boxsim.api.fix_words import series_of
from boxsim.api.orders import Order
from boxsim.certify import client_orders
from boxsim.certify.positions import true_positions
from boxsim.certify.sitting import OrderFilter, Sitting
from boxsim.certify.transcript import Fate, Source
from boxsim.certify.verdicts import InapplicableError, NotJudgedError
from boxsim.testing import ControlError, FixMessage

AWAY_VENUE: Final = "CBOE"
_SHORTEST_QUIET_S: Final = 0.1
_BOOKS_FILLS: Final = "It adds each fill's LastShares (32) to its position, once."


class StartAgainError(Exception):
    """The client had to be stopped to learn how it prints, so the case has to be run again."""


def first_part(size: int) -> int:
    """Less than half where that can be, so that one fill cannot be mistaken for another."""
    return max(size // 3, 1)


class Trading:
    """A case's hold on one order of the client."""

    def __init__(self, sitting: Sitting) -> None:
        self.sitting = sitting
        self.exchange = sitting.exchange
        self._order_id = 0
        self._is_immediate = False
        self._held: dict[str, int] = {}  # the truth when the position was last found right
        self._question: tuple[str, str] | None = None  # the event and the sound behaviour of the latest check
        self._has_read = False

    @property
    def order(self) -> Order:
        return self.exchange.get_order(self._order_id)

    def start(
        self,
        is_wanted: OrderFilter = lambda order: True,
        prepare: Callable[[FixMessage], object] | None = None,
        *,
        may_be_rejected: bool = False,
    ) -> Order:
        """Start the client and take its order. `prepare` arranges the market before the exchange sees the order.

        An order that cannot rest finds the other side waiting for it, in two parts.
        """
        sitting, seen = self.sitting, list[FixMessage]()
        if any(map(_both(is_wanted, client_orders.can_rest), sitting.habits.orders)):
            is_wanted = _both(is_wanted, client_orders.can_rest)

        def inspect(source: Source, message: FixMessage) -> Fate:
            if source == "client" and not seen and client_orders.is_usable(message) and is_wanted(message):
                seen.append(message)
                with suppress(ControlError):  # the exchange will reject such an order too, and say why
                    if prepare is not None:
                        prepare(message)
                    if client_orders.is_immediate(message) and not may_be_rejected:
                        self._await_with_liquidity(message)
            return ""

        sitting.inspectors.append(inspect)
        sitting.launch()
        order = sitting.await_order(is_wanted, may_be_rejected=may_be_rejected)
        self._order_id = order.order_id
        self._is_immediate = client_orders.is_immediate(seen[0]) and seen[0].get(11) == order.cl_ord_id
        return order

    def series_of(self, order: FixMessage) -> str:
        """An order may leave the day of expiry to the exchange. Then it is taken for the series of earlier runs."""
        return series_of(order.by_tag) or self.sitting.habits.series or self.sitting.terms.series

    def _await_with_liquidity(self, order: FixMessage) -> None:
        size = client_orders.size(order)
        for part in (first_part(size), size - first_part(size)):
            self.exchange.house_order(self.series_of(order), client_orders.other_side(order), part, order[44])

    def quote_away(self, order: FixMessage) -> None:
        """Another exchange offers a part of the order at its price, so BOX exposes it."""
        side = "ask" if client_orders.other_side(order) == "sell" else "bid"
        price, size = order[44], first_part(client_orders.size(order))
        quote = (None, None, price, size) if side == "ask" else (price, size, None, None)
        self.exchange.set_away_quote(AWAY_VENUE, self.series_of(order), *quote)

    def working(self, *states: str) -> Order:
        """The order, which has to be in one of these states, or else on the book or exposed."""
        order = self.order
        if order.state not in (states or ("resting", "exposed")):
            wanted = " or ".join(states) or "working"
            raise InapplicableError(f"its order had to be {wanted} at this point, but: {order.history[-1].text}")
        return order

    def fill(self, size: int | None = None, how: str = "") -> None:
        """By default the first part of what is left. `how` ends the sentence that tells of it."""
        if self._is_immediate:
            self.sitting.announce(f"Its order to {_terms(self.order)} traded at once, in two parts.")
            return
        order = self.working()
        size = size or first_part(order.leaves)
        part = "its last" if size == order.leaves else "another" if order.filled else "a first"
        self.sitting.announce(f"Its order to {_terms(order)} got {part} fill, for {size}{how}.")
        self.exchange.fill(order.order_id, size)

    def book_a_part(self) -> None:
        self.fill()
        self.hold_position(_BOOKS_FILLS)

    def book_the_rest(self, should: str = _BOOKS_FILLS) -> None:
        """A later fill also shows that the client has taken all that came before it."""
        if leaves := self.order.leaves:
            earlier = self.sitting.event
            self.fill(leaves)
            self.sitting.event = f"{earlier} Then the order got its last fill, for {leaves}."
            self.hold_position(should)

    def hold_position(self, should: str) -> None:
        """The last position that the client has printed for each series must become the truth, and stay so."""
        sitting, habits = self.sitting, self.sitting.habits
        self._has_read = sitting.catch_up()
        self._question = sitting.event, should
        if habits.prints in ("never", "at its end"):
            return
        began = time.monotonic()
        if not sitting.wait(self._is_right):
            if habits.prints is None:
                self._learn_how_it_prints()
            raise self._wrong_position()
        if self._truth() == self._held:
            self._stays_right()
        elif sitting.printed.count:
            habits.prints, habits.lag_s = "at once", max(habits.lag_s, time.monotonic() - began)
        self._held = self._truth()

    def judge(self) -> str:
        """After the last check. Gives what was seen, or raises if nothing could be."""
        sitting, habits = self.sitting, self.sitting.habits
        truth = ", ".join(f"{size} in {series}" for series, size in self._truth().items()) or "0"
        if habits.prints == "at its end":
            sitting.settle(5 * _SHORTEST_QUIET_S)
            sitting.close(gently=True)
            if not self._is_right():
                raise self._wrong_position()
        elif habits.prints == "at once":
            self._stays_right()
        elif not sitting.terms.command:
            raise NotJudgedError(f"the exam cannot read what it prints; this case changed its position by {truth}")
        else:
            unread = f" (this one is not in that form: {habits.unread_line})" if habits.unread_line else ""
            hint = unread or ", or it does not flush its output"
            raise NotJudgedError(f"it prints no line like `position {self.order.series} 3`{hint}")
        if not self._has_read and not sitting.printed.count:
            raise NotJudgedError("it printed nothing and answers no TestRequest, so it may not have read the report")
        return f"its position is {truth}"

    def _stays_right(self) -> None:
        """A wrong line may take as long as a right one has taken, and then some."""
        sitting = self.sitting
        sitting.settle(min(max(_SHORTEST_QUIET_S, 2 * sitting.habits.lag_s), sitting.terms.timeout))
        if not sitting.wait(self._is_right):
            raise self._wrong_position()

    def _learn_how_it_prints(self) -> None:
        """No right line has come so far. Returns only if the client has printed a wrong one, and no more at its end."""
        sitting, habits = self.sitting, self.sitting.habits
        count = sitting.printed.count
        sitting.close(gently=True)
        if count and count == sitting.printed.count:
            habits.prints = "at once"
            return
        habits.prints = "at its end" if sitting.printed.count else "never"
        habits.unread_line = sitting.printed.unread
        raise StartAgainError

    def _truth(self) -> dict[str, int]:
        return true_positions(self.exchange.orders())

    def _is_right(self) -> bool:
        return self.sitting.printed.first_wrong(self._truth()) is None

    def _wrong_position(self) -> Exception:
        assert self._question is not None
        self.sitting.event, should = self._question
        wrong = self.sitting.printed.first_wrong(self._truth())
        if wrong is None:
            return self.sitting.flaw(f"It took over {self.sitting.terms.timeout:g} s to print its position.", should)
        series, printed, truth = wrong
        said = "It printed no position" if printed is None else f"It says that its position is {printed}"
        return self.sitting.flaw(f"{said} in {series}, but the truth is {truth}.", should)


def _both(one: OrderFilter, other: OrderFilter) -> OrderFilter:
    return lambda order: one(order) and other(order)


def _terms(order: Order) -> str:
    return f"{order.side} {order.quantity} at {order.price}"
