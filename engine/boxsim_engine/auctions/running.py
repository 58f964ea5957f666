"""What the PIP, Facilitation and Solicitation share: an agency order, its contra order, responses and an end."""

from __future__ import annotations

from typing import Final

from boxsim_engine.auctions.allocation import Interest, Plan, Stakes
from boxsim_engine.commands.auctions import AuctionKind
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.auctions import AuctionEnded, AuctionOrderShown, AuctionStarted
from boxsim_engine.events.market import Fact
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book, Watcher
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.state.timers import Timer
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import MILLISECOND, SIDE_NAMES
from boxsim_engine.trading import trades

NAMES: Final = {"pip": "PIP", "facilitation": "Facilitation", "solicitation": "Solicitation"}
RULES: Final = {"pip": "7150", "facilitation": "7270", "solicitation": "7270"}


class Auctions:
    def __init__(self) -> None:
        self.running: dict[Book, Auction] = {}
        self.last_numbers: dict[str, tuple[str, int]] = {}  # series: the day, and its last auction's number

    def next_number(self, market: Market, symbol: str) -> int:
        """HSVF counts auctions per series and day, in six digits."""
        today = market.calendar.day(market.now).isoformat()
        day, last = self.last_numbers.get(symbol, (today, 0))
        number = last % 999_999 + 1 if day == today else 1
        self.last_numbers[symbol] = today, number
        return number


class Auction(Watcher):
    def __init__(self, kind: AuctionKind, agency: Order, contra: Order, surrender: int) -> None:
        self.kind: AuctionKind = kind
        self.rule = RULES[kind]
        self.agency = agency
        self.contra = contra
        self.start_price = contra.price
        self.surrender = surrender
        self.responses: dict[Order, int] = {}  # each with the number of the step that gave it its time priority
        self.number = 0
        self.started = 0  # a step's number
        self.ends = 0
        self._place = _InAuction(self)
        self._timer: Timer | None = None

    @property
    def name(self) -> str:
        return f"{NAMES[self.kind]} {self.number}"

    def allocate(self, market: Market, stakes: Stakes) -> Plan | str:
        """Who trades, or why nobody does."""
        raise NotImplementedError

    def bound(self, is_on_book: bool) -> int:
        """The best price that competing interest may give the agency order, so as not to be traded through."""
        return self.agency.book.own(self.agency.side).national()

    def refuses_change(self, order: Order, terms: NewOrder) -> str:
        """Why the contra order or a response cannot be replaced with these terms."""
        return f"the contra order of {self.name} cannot be changed" if order is self.contra else ""

    def start(self, market: Market, period_ms: int, assured_percent: int) -> None:
        agency, book, auctions = self.agency, self.agency.book, market.state_of(Auctions)
        self.number = auctions.next_number(market, book.symbol)
        self.ends = market.now + period_ms * MILLISECOND
        self._timer = market.timers.at(self.ends, book.option_class.root, self.end)
        auctions.running[book] = self
        book.watchers[self] = None
        price, size = self.start_price, agency.leaves
        for order, text in (
            (agency, f"{self.name} runs for {period_ms} ms, starting at {dollars(price)}"),
            (self.contra, f"stands behind order {agency.id} in {self.name} at {dollars(price)}"),
        ):
            lifecycle.put(market, order, self._place, "in_auction")
            self.started = lifecycle.record(market, order, "auctioned", self.rule, text).number
        assured = min(assured_percent * 100, (size - self.surrender) * 10_000 // size)
        market.events.append(
            AuctionStarted(book.symbol, self.number, self.kind, agency.side, price, size, self.ends, period_ms, assured)
        )
        self.show(market)
        self._keep(market, self.kind)

    def show(self, market: Market) -> None:
        agency, contra = self.agency, self.contra
        market.events.append(
            AuctionOrderShown(
                agency.book.symbol,
                self.number,
                self.kind,
                agency.id,
                agency.side,
                contra.price,
                agency.leaves,
                contra.terms.capacity,
            )
        )

    def refuses_response(self, terms: NewOrder) -> str:
        side = self.contra.side
        if terms.side != side:
            return f"a response to {self.name} must {SIDE_NAMES[side]}"
        if terms.price is None:
            return "a response must be a Limit order"
        if terms.duration == "fill_or_kill":
            return "a response cannot be Fill-or-Kill"
        if side * (terms.price - self.start_price) < 0:
            return f"{dollars(terms.price)} is worse than the start price of {self.name}, {dollars(self.start_price)}"
        return ""

    def join(self, market: Market, order: Order) -> None:
        lifecycle.put(market, order, self._place, "in_auction")
        text = f"competes in {self.name} at {dollars(order.price)}"
        self.responses[order] = lifecycle.record(market, order, "auctioned", self.rule, text).number

    def replace(self, market: Market, order: Order, terms: NewOrder) -> None:
        assert terms.price is not None
        keeps_priority = terms.price == order.price and terms.quantity <= order.terms.quantity
        order.price = terms.price
        lifecycle.adopt(market, order, terms, "keeps its priority" if keeps_priority else "loses its priority")
        if order is self.contra:
            self.show(market)
        elif not keeps_priority:
            self.responses[order] = market.last_step

    def interests(self) -> list[Interest]:
        side, worst = self.agency.side, self.contra.price
        priorities = [(order, priority, False) for order, priority in self.responses.items()]
        for level in self.agency.book.contra(side).levels():
            if side * (level.price - worst) > 0:
                break
            priorities += [(order, order.time_priority(), True) for order in level.orders()]
        found = []
        for order, priority, is_on_book in priorities:
            if side * (order.price - worst) <= 0:
                price = side * min(max(side * order.price, side * self.bound(is_on_book)), side * worst)
                found.append(Interest(order, price, priority, is_on_book))
        return sorted(found, key=lambda each: (side * each.price, each.priority))

    def end(self, market: Market, cause: str = "") -> None:
        self._stop(market)
        agency, contra = self.agency, self.contra
        market.in_hand = agency
        if cause:
            lifecycle.record(market, agency, "noted", self.rule, f"{self.name} ends early: {cause}")
        try:
            plan = self.allocate(market, Stakes(agency, contra, self.interests(), self.surrender))
            if isinstance(plan, str):
                self._cancel_the_rest(market, f"{self.name} is cancelled: {plan}")
            else:
                self._trade(market, plan)
        finally:
            self._close(market, f"{self.name} is over")

    def market_moved(self, market: Market, book: Book) -> None:
        if not (self.agency.leaves and self.contra.leaves):
            self.abandon(market, f"{self.name} is over")

    def trading_stops(self, market: Market, book: Book) -> None:
        self.abandon(market, f"{self.name} is cancelled: {book.symbol} has stopped trading")

    def abandon(self, market: Market, text: str) -> None:
        self._stop(market)
        self._close(market, text)

    def _trade(self, market: Market, plan: Plan) -> None:
        agency, contra = self.agency, self.contra
        for (order, price), size in plan.shares.items():
            if order.proxy is None:
                trades.execute(market, agency, order, price, size, self.rule, self.kind)
                continue
            # A Legging Order trades with one order of its other leg at a time.
            target = agency.leaves - size
            while agency.leaves > target and order.place is not None:
                order.proxy.execute(market, order, agency, min(agency.leaves - target, order.leaves))
        if agency.leaves and contra.leaves:  # a Legging Order fell short
            trades.execute(
                market, agency, contra, contra.price, min(agency.leaves, contra.leaves), self.rule, self.kind
            )

    def _stop(self, market: Market) -> None:
        book = self.agency.book
        del market.state_of(Auctions).running[book], book.watchers[self]
        if self._timer is not None:
            self._timer.cancel()

    def _cancel_the_rest(self, market: Market, text: str) -> None:
        for order in (self.agency, self.contra, *self.responses):
            if order.place is self._place:
                lifecycle.cancel(market, order, self.rule, text)

    def _close(self, market: Market, text: str) -> None:
        self._cancel_the_rest(market, text)
        market.events.append(AuctionEnded(self.agency.book.symbol, self.number, self.kind))
        self._keep(market, "")

    def _keep(self, market: Market, running: str) -> None:
        symbol = self.agency.book.symbol
        market.events.append(Fact("auction", symbol, [*market.state_of(Auctions).last_numbers[symbol], running]))


class _InAuction(Place):
    def __init__(self, auction: Auction) -> None:
        self._auction = auction

    def withdraw(self, market: Market, order: Order) -> None:
        if self._auction.responses.pop(order, None) is None:
            market.moved[order.book] = None  # the auction cannot go on without this one

    def refuses_cancel(self, order: Order) -> Refusal | None:
        auction = self._auction
        if order in auction.responses:
            return None
        return Refusal(f"the order cannot be cancelled while {auction.name} runs", auction.rule)

    def refuses_replace(self, market: Market, order: Order, terms: NewOrder) -> Refusal | None:
        auction = self._auction
        if order is auction.agency:
            text = f"the order cannot be changed while {auction.name} runs"
        else:
            text = terms.fault or auction.refuses_response(terms) or auction.refuses_change(order, terms)
        return Refusal(text, auction.rule) if text else None

    def replaces(self, market: Market, order: Order, terms: NewOrder) -> bool:
        self._auction.replace(market, order, terms)
        return True

    def shelters_from_trigger(self, order: Order) -> str:
        return self._auction.rule
