"""What the PIP, Facilitation and Solicitation share: an agency order, its contra order, responses and an end."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile
from typing import Final

from msgspec import structs

from boxsim_engine.auctions.allocation import Plan, Stakes
from boxsim_engine.commands.auctions import AuctionKind, StartAuction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.auctions import AuctionEnded, AuctionOrderShown, AuctionStarted
from boxsim_engine.events.market import Fact
from boxsim_engine.state import lifecycle, market_data
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.state.timers import Timer
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import MILLISECOND, SIDE_NAMES
from boxsim_engine.trading import liquidity, matching, nbbo_filter, trades
from boxsim_engine.trading.liquidity import Interest, Source
from boxsim_engine.trading.trade_check import CONTINGENT, PENNY_PRICE, Exemptions

NAMES: Final = {"pip": "PIP", "facilitation": "Facilitation", "solicitation": "Solicitation"}
RULES: Final = {"pip": "7150", "facilitation": "7270", "solicitation": "7270"}


class Auctions:
    def __init__(self) -> None:
        self.running: dict[Book, Auction] = {}
        self.last_numbers: dict[str, tuple[str, int]] = {}  # series: the day, and its last auction's number

    def next_number(self, market: Market, symbol: str) -> int:
        """HSVF counts auctions per series and day, in six digits."""
        day, last = self.last_numbers.get(symbol, ("", 0))
        return last % 999_999 + 1 if day == _today(market) else 1


def _today(market: Market) -> str:
    return market.calendar.day(market.now).isoformat()


class Auction(Source):
    def __init__(self, agency: Order, contra: Order, request: StartAuction) -> None:
        self.kind: AuctionKind = request.kind
        self.rule = RULES[request.kind]
        self.agency = agency
        self.contra = contra
        self.is_contingent = request.contingent
        self.start_price = contra.price
        self.surrender = request.surrender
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

    def exemptions(self, other: Order, price: int) -> tuple[Exemptions, Exemptions]:
        """What spares the agency order, and the other one, part of the check on their trade at this price."""
        both = (PENNY_PRICE, CONTINGENT) if self.is_contingent else (PENNY_PRICE,)
        return both, both

    def refuses_cancel(self) -> str:
        """Why the initiator cannot end the auction by cancelling one of its orders."""
        return ""

    def refuses_change(self, order: Order, terms: NewOrder) -> str:
        """Why the contra order or a response cannot be replaced with these terms."""
        return f"the contra order of {self.name} cannot be changed" if order is self.contra else ""

    def start(self, market: Market, period_ms: int, assured_percent: int) -> None:
        agency, book, auctions = self.agency, self.agency.book, market.state_of(Auctions)
        self.number = auctions.next_number(market, book.symbol)
        auctions.last_numbers[book.symbol] = _today(market), self.number
        self.ends = market.now + period_ms * MILLISECOND
        self._timer = market.timers.at(self.ends, book.option_class.root, self.end)
        auctions.running[book] = self
        book.watchers[self] = None
        book.is_guarded += 1
        if book.exposed is not None:
            market.moved[book] = None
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
        if terms.handling == "no_filter" and not self.is_contingent:
            return f"{self.name} is not contingent, so an order in it cannot go without the NBBO filter"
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
        terms = structs.replace(terms, auction_number=self.number)
        lifecycle.adopt(market, order, terms, "keeps its priority" if keeps_priority else "loses its priority")
        if order is self.contra:
            self.show(market)
        elif not keeps_priority:
            self.responses[order] = market.last_step

    def offers(self, market: Market, taker: Order) -> list[Interest]:
        """The responses, for the agency order alone. One that is priced through the NBBO is offered at the NBBO."""
        if taker is not self.agency:
            return []
        side, own = taker.side, taker.book.own(taker.side)
        bound = own.best if self.is_contingent else own.national()
        found = [
            Interest(order, side * max(side * order.price, side * bound), priority, self)
            for order, priority in self.responses.items()
        ]
        return sorted(found, key=Interest.rank)

    def competing(self, market: Market) -> Iterator[Interest]:
        """What could fill the agency order at the contra order's price or better, best first."""
        agency = self.agency
        return self._within_reach(liquidity.facing(market, agency, agency.book, agency.side))

    def end(self, market: Market, cause: str = "") -> None:
        agency, contra = self.agency, self.contra
        market.in_hand = agency
        if cause:
            lifecycle.record(market, agency, "noted", self.rule, f"{self.name} ends early: {cause}")
        text = f"{self.name} is over"
        try:
            self._clear_the_book(market)
            stakes = Stakes(agency, contra, list(self.competing(market)), self.surrender)
            plan = self.allocate(market, stakes)
            if isinstance(plan, str):
                text = f"{self.name} is cancelled: {plan}"
            else:
                self._carry_out(market, plan, stakes)
        finally:
            self.close(market, text)

    def market_moved(self, market: Market, book: Book) -> None:
        if not (self.agency.leaves and self.contra.leaves):
            self.close(market, f"{self.name} is over")
        elif book.exposed is not None:
            self._take_exposed(market)

    def trading_stops(self, market: Market, book: Book) -> None:
        self.close(market, f"{self.name} is cancelled: {book.symbol} has stopped trading")

    def close(self, market: Market, text: str) -> None:
        """End the auction, and cancel what is left of its orders with this text."""
        book = self.agency.book
        del market.state_of(Auctions).running[book], book.watchers[self]
        book.is_guarded -= 1
        if self._timer is not None:
            self._timer.cancel()
        for order in (self.agency, self.contra, *self.responses):
            if order.place is self._place:
                lifecycle.cancel(market, order, self.rule, text)
        market.events.append(AuctionEnded(book.symbol, self.number, self.kind))
        self._keep(market, "")

    def go_on(self, market: Market, filled_by: Order) -> None:
        """The agency order has traded before the end."""
        if self.agency.leaves:
            self.show(market)
        else:
            self.close(market, f"{self.name} is over: order {filled_by.id} filled the order")

    def _within_reach(self, interests: Iterator[Interest]) -> Iterator[Interest]:
        """Only an order on the book may trade through an away quote, as the contra order may not pass over it."""
        side, worst = self.agency.side, self.contra.price
        away = self.agency.book.contra(side).away
        for each in takewhile(lambda each: side * (each.price - worst) <= 0, interests):
            if self.is_contingent or each.order.level is not None or side * (each.price - away) <= 0:
                yield each

    def _take_exposed(self, market: Market) -> None:
        """An exposed order may not last until the end, so it trades at once, as it would with any other order."""
        agency = market.in_hand = self.agency
        wanted, found = agency.leaves, []
        for each in self._within_reach(liquidity.exposed(market, agency, agency.book, agency.side)):
            if wanted <= 0 or agency.side * (each.price - agency.book.contra(agency.side).best) > 0:
                break
            found.append(each)
            wanted -= each.order.leaves
        if found and (wanted <= 0 or self.kind != "solicitation"):
            for each in found:
                self._fill(market, each.order, each.price, each.order.leaves)
            self.go_on(market, found[-1].order)

    def _clear_the_book(self, market: Market) -> None:
        """Move what an away quote keeps from trading, so that the agency order does not trade through it."""
        agency = self.agency
        nbbo_filter.displace_crossed(market, agency, self.contra.price)
        for each in list(self._within_reach(liquidity.booked(agency.book, agency.side))):
            if matching.is_out_of_reach(each.order):
                lifecycle.lift(market, each.order)
                market_data.publish(market, agency.book)

    def _carry_out(self, market: Market, plan: Plan, stakes: Stakes) -> None:
        for (order, price), size in plan.shares.items():
            self._fill(market, order, price, size)
        # Anything is left only if a Legging Order has lost its other leg in the same command.
        for each in stakes.interests:
            self._fill(market, each.order, each.price, each.order.leaves)
        self._fill(market, self.contra, self.contra.price, self.contra.leaves)

    def _fill(self, market: Market, order: Order, price: int, most: int) -> None:
        agency = self.agency
        size = min(most, agency.leaves)
        if not size or order.place is None:
            return
        if order.proxy is None:
            trades.execute(market, agency, order, price, size, self.rule, self.kind, *self.exemptions(order, price))
        else:
            order.proxy.execute(market, order, agency, size)
            # It has had its share. Whatever more its Complex Order can back comes up again after the auction.
            lifecycle.lift(market, order)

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
        text = "" if order in auction.responses else auction.refuses_cancel()
        return Refusal(text, auction.rule) if text else None

    def cancelled(self, market: Market, order: Order) -> None:
        auction = self._auction
        if order is auction.agency or order is auction.contra:
            auction.close(market, f"{auction.name} is cancelled with its order {order.id}")

    def refuses_replace(self, market: Market, order: Order, terms: NewOrder) -> Refusal | None:
        auction = self._auction
        if order is auction.agency:
            text = f"the order cannot be changed while {auction.name} runs"
        elif terms.auction_number not in (None, auction.number):
            text = f"the order is in {auction.name}, and a replace cannot move it to auction {terms.auction_number}"
        else:
            text = terms.fault or auction.refuses_response(terms) or auction.refuses_change(order, terms)
        return Refusal(text, auction.rule) if text else None

    def replaces(self, market: Market, order: Order, terms: NewOrder) -> bool:
        self._auction.replace(market, order, terms)
        return True

    def shelters_from_trigger(self, order: Order) -> str:
        """SR-BOX-2012-019 has no exception for auctions, so only an order that nobody can cancel is spared."""
        return "" if self.refuses_cancel(order) is None else self._auction.rule
