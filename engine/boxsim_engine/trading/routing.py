"""Rule 15030: an Eligible Order goes to the away exchanges at the NBBO, and what they leave comes back."""

from collections.abc import Callable
from functools import partial

from boxsim_engine.events.orders import Fill
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Place, Refusal
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import MILLISECOND
from boxsim_engine.trading import away_markets


class Route(Place):
    def __init__(self, order: Order, resume: Callable[[Market, Order], None]) -> None:
        self.order = order
        self.price = order.book.contra(order.side).away
        self.cancel_on_return: Refusal | None = None  # set by a rule that cannot reach the order while it is away
        self.expire_on_return: Refusal | None = None
        self._resume = resume
        self._out: dict[str, int] = {}

    def start(self, market: Market) -> None:
        order = self.order
        shown = away_markets.at_best(order.book.contra(order.side))
        left = order.leaves
        for venue, size in shown.items():
            if left:
                self._out[venue] = min(size, left)
                left -= self._out[venue]
        # The full quantity is routed, so the first venue also gets what nobody shows.
        self._out[next(iter(shown))] += left
        lifecycle.put(market, order, self, "routed")
        shares = ", ".join(f"{size} to {venue}" for venue, size in self._out.items())
        lifecycle.record(market, order, "routed", "15030", f"routed as IOC at {dollars(self.price)}: {shares}")
        for venue in self._out:
            answered = market.now + market.away_latency_ms.get(venue, 0) * MILLISECOND
            market.timers.at(answered, order.book.option_class.root, partial(self._answer, venue))

    def withdraw(self, market: Market, order: Order) -> None:
        self._out.clear()

    def refuses_cancel(self, order: Order) -> Refusal | None:
        return Refusal(f"the order is routed to {', '.join(self._out)}; ask again when it is back", "15030")

    def defers_expiry(self, why: Refusal) -> bool:
        self.expire_on_return = why
        return True

    def shelters_from_trigger(self, order: Order) -> str:
        return "7110(e)(1)(iii)(C)(3)"

    def _answer(self, venue: str, market: Market) -> None:
        order = market.in_hand = self.order
        if order.place is not self:
            return
        price, size = away_markets.take(market, order.book, venue, order.side, self.price, self._out.pop(venue))
        if size:
            lifecycle.fill(market, order, Fill(price, size, venue=venue), "15030")
        if self._out or not order.leaves:
            return
        lifecycle.lift(market, order)
        lifecycle.record(market, order, "returned", "15030", f"{order.leaves} came back unfilled")
        if (why := self.cancel_on_return) is not None:
            lifecycle.cancel(market, order, why.rule, why.text, cause=why.cause)
        elif self.expire_on_return is not None:
            lifecycle.expire(market, order, self.expire_on_return.rule, self.expire_on_return.text)
        else:
            self._resume(market, order)
