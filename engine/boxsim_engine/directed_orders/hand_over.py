"""Rule 8040(d): an order directed to a Market Maker, its Executing Participant (SR-BOX-2013-08)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.directed_orders import guarantees
from boxsim_engine.directed_orders.guarantees import Guarantee
from boxsim_engine.events.auctions import OrderDirected
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.state.timers import Timer
from boxsim_engine.terms.config import DIRECTED_ORDER_AMENDMENT
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import CUSTOMERS, MILLISECOND, NEVER
from boxsim_engine.trading import liquidity, matching, nbbo_filter
from boxsim_engine.trading.liquidity import Interest, Source

RULE: Final = "8040(d)"
ANSWER_RULE: Final = "8040(d)(4)"
_CHANGE_RULE: Final = "8040(d)(5)"
EXPOSURE_RULE: Final = "8040(d)(6)"


def direct(market: Market, order: Order) -> None:
    obstacle = _obstacle(market, order)
    if obstacle:
        lifecycle.record(market, order, "noted", RULE, f"treated as an ordinary order: {obstacle}")
        nbbo_filter.run(market, order)
    else:
        Direction(order).hand_over(market)


def _obstacle(market: Market, order: Order) -> str:
    terms = order.terms
    account = market.accounts.get(terms.directed_to)
    if account is None or account.participant.role != "market_maker":
        return f"{terms.directed_to} is not a Market Maker"
    if not {"*", terms.participant} & set(account.participant.accepts_directed_from):
        return f"{terms.directed_to} does not accept Directed Orders from {terms.participant}"
    if terms.capacity not in CUSTOMERS:
        return "only a customer's order can be directed"
    if terms.duration in ("fill_and_kill", "fill_or_kill") or terms.handling == "iso":
        return "it must trade at once"
    return "" if order.book.phase == "trading" else f"{order.book.symbol} is not trading"


class Direction(Source):
    """One Directed Order, from the hand-over until its Executing Participant is free again."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.executing_participant = order.terms.directed_to
        self.guarantee: Guarantee | None = None
        self._cl_ord_id = order.terms.cl_ord_id
        self._is_released = False
        self._is_guarantee_due = False
        self._timer: Timer | None = None

    def make_guarantee(self, market: Market) -> Guarantee | None:
        """There is a chance of one at the hand-over, and another on release."""
        if self.guarantee is None:
            self.guarantee = guarantees.make(market, self.order, self.executing_participant)
        return self.guarantee

    def hand_over(self, market: Market) -> None:
        order, name = self.order, self.executing_participant
        self.make_guarantee(market)
        deadline = market.now + market.rules.ep_response_ms * MILLISECOND
        self._set_timer(market, deadline, self._time_out)
        order.book.watchers[self] = None
        order.book.is_guarded += 1
        lifecycle.put(market, order, WithEp(self), "with_ep")
        price, size = (self.guarantee.order.price, self.guarantee.order.leaves) if self.guarantee else (0, 0)
        promise = f"guarantees {size} at {dollars(price)}" if size else "guarantees nothing"
        lifecycle.record(market, order, "directed", RULE, f"sent to {name}, which {promise}")
        market.events.append(OrderDirected(market.now, name, order.id, order.terms, deadline, price, size))

    def release(self, market: Market, text: str) -> None:
        order, book = self.order, self.order.book
        market.in_hand = order
        self.make_guarantee(market)
        lifecycle.lift(market, order)
        lifecycle.record(market, order, "released", ANSWER_RULE, text)
        self._is_released = True
        self._cancel_timer()
        period_ms = 1000 if market.rules.in_force(DIRECTED_ORDER_AMENDMENT) else 3000
        if book.phase == "trading":
            nbbo_filter.meet_watchers(market, order)
            if order.terms.order_type == "box_top":
                nbbo_filter.take_limit(order, self._within_guarantee(nbbo_filter.best_available(market, order)))
            self.trade_with_market(market)
        elif order.terms.order_type == "box_top":
            nbbo_filter.take_limit(order, self.best_price())
        if not order.leaves:
            return
        best = self.best_price()
        price = nbbo_filter.exposure_price(order, best)
        if book.phase == "trading" and order.reaches(best) and price is not None:
            source = "the guarantee" if self.guarantee and price == self.guarantee.order.price else "the NBBO"
            DirectedExposure(self, price).start(market, period_ms, f"exposed at {dollars(price)}, {source}")
        else:
            self._set_timer(market, market.now + period_ms * MILLISECOND, self.finish)
            nbbo_filter.run(market, order)

    def conclude(self, market: Market, exposed_at: int) -> None:
        order, book = self.order, self.order.book
        if book.phase == "trading" and self.guarantee is not None:
            nbbo_filter.meet_watchers(market, order)
            self._is_guarantee_due = True
            self.trade_with_market(market)
            if order.terms.handling != "route":
                self.guarantee.execute_behind_away_market(market)
        self.finish(market)
        if order.leaves:
            # A second exposure is due only at a worse price than the first.
            away = liquidity.on_tick(book, book.contra(order.side).away, order.side)
            nbbo_filter.run(market, order, was_exposed=order.side * (away - exposed_at) <= 0)

    def offers(self, market: Market, taker: Order) -> list[Interest]:
        """The GDO is there for its Directed Order when the exposure ends, behind all other interest at its price."""
        guarantee = self.guarantee
        if taker is not self.order or not self._is_guarantee_due or guarantee is None or not guarantee.order.leaves:
            return []
        return [Interest(guarantee.order, guarantee.order.price, NEVER + 1, self)]

    def trade(self, market: Market, taker: Order, interest: Interest, size: int) -> None:
        assert self.guarantee is not None
        self.guarantee.execute(market)

    def modify(self, market: Market, terms: NewOrder) -> None:
        """Footnote 6."""
        lifecycle.lift(market, self.order)
        lifecycle.adopt(market, self.order, terms, "loses its priority")
        lifecycle.record(market, self.order, "released", _CHANGE_RULE, "modified, so no longer a Directed Order")
        self.finish(market)
        nbbo_filter.run(market, self.order)

    def finish(self, market: Market) -> None:
        """The quote comes back."""
        book = self.order.book
        del book.watchers[self]
        book.is_guarded -= 1
        market.moved[book] = None  # a Legging Order may have been waiting for the ban to end
        self._cancel_timer()
        if self.guarantee is not None:
            self.guarantee.end(market)

    def market_moved(self, market: Market, book: Book) -> None:
        # The order fills in the middle of another's matching, where no quote can be posted. So that waits until here.
        order = self.order
        if not order.leaves or order.terms.cl_ord_id != self._cl_ord_id:
            self.finish(market)
        elif isinstance(order.place, DirectedExposure) and self.guarantee is not None:
            order.place.improve(market, self.guarantee.order.price)

    def trading_stops(self, market: Market, book: Book) -> None:
        if isinstance(self.order.place, WithEp):
            self.release(market, f"released, since {book.symbol} has stopped trading")
        if self in book.watchers and not isinstance(self.order.place, DirectedExposure):
            self.finish(market)

    def refuses(self, market: Market, terms: NewOrder) -> Refusal | None:
        order = self.order
        if terms.side == order.side or not self.bans(market, terms):
            return None
        if terms.origin == "quote":
            is_shelved = self.guarantee is not None and terms.participant == self.executing_participant
            if is_shelved or terms.price is None or not order.reaches(terms.price):
                return None
        text = f"the Executing Participant may not yet take the other side of Directed Order {order.id}"
        return Refusal(text, f"{EXPOSURE_RULE}(i)")

    def bans(self, market: Market, terms: NewOrder) -> bool:
        """Whether these are the terms of an order for the Executing Participant's own account, while its ban lasts."""
        if terms.capacity in CUSTOMERS or (self.guarantee is None and not self._is_released):
            return False
        firm = market.accounts[self.executing_participant].participant.firm
        return market.accounts[terms.participant].participant.firm == firm

    def _time_out(self, market: Market) -> None:
        text = f"released after {market.rules.ep_response_ms} ms without an answer from {self.executing_participant}"
        self.release(market, text)

    def _set_timer(self, market: Market, time: int, action: Callable[[Market], None]) -> None:
        self._timer = market.timers.at(time, self.order.book.option_class.root, action)

    def _cancel_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def best_price(self) -> int:
        """The better of the NBBO and the GDO."""
        return self._within_guarantee(self.order.book.contra(self.order.side).national())

    def _within_guarantee(self, price: int) -> int:
        side = self.order.side
        if self.guarantee is None or not self.guarantee.order.leaves:
            return price
        return side * min(side * price, side * self.guarantee.order.price)

    def trade_with_market(self, market: Market) -> None:
        """Only where BOX is at or better than both the NBBO and the GDO."""
        order, side = self.order, self.order.side
        worst = matching.worst_price(order)
        if self.guarantee is not None:
            worst = side * min(side * worst, side * self.guarantee.order.price)
        nbbo_filter.trade(market, order, worst)


class WithEp(Place):
    def __init__(self, direction: Direction) -> None:
        self.direction = direction

    def withdraw(self, market: Market, order: Order) -> None:
        market.moved[order.book] = None

    def replaces(self, market: Market, order: Order, terms: NewOrder) -> bool:
        self.direction.modify(market, terms)
        return True

    def shelters_from_trigger(self, order: Order) -> str:
        return "7110(e)(1)(iii)(C)(2)"


class DirectedExposure(Exposure):
    def __init__(self, direction: Direction, price: int) -> None:
        super().__init__(direction.order, price, EXPOSURE_RULE)
        self.direction = direction

    def conclude(self, market: Market) -> None:
        self.direction.conclude(market, self.price)

    def take(self, market: Market) -> None:
        self.direction.trade_with_market(market)

    def bars(self, market: Market, complex_order: Order) -> bool:
        return self.direction.bans(market, complex_order.terms)

    def improve(self, market: Market, price: int) -> None:
        """A response must not trade at a worse price than an improved GDO."""
        if self.order.side * (price - self.price) < 0:
            self.reprice(price)
            text = f"now exposed at {dollars(price)}, the improved guarantee"
            lifecycle.record(market, self.order, "noted", self.rule, text)
            self._show(market)
            market.moved[self.order.book] = None

    def withdraw(self, market: Market, order: Order) -> None:
        super().withdraw(market, order)
        market.moved[order.book] = None

    def replaces(self, market: Market, order: Order, terms: NewOrder) -> bool:
        self.direction.modify(market, terms)
        return True
