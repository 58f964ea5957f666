"""What a Complex Order can get from the markets of its legs: their books, Legging Orders and exposed orders."""

from collections import deque
from collections.abc import Iterator

from boxsim_engine.complex_orders.net_prices import can_use_legging
from boxsim_engine.complex_orders.strategy import LegSide, Strategy
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import is_price
from boxsim_engine.trading import liquidity
from boxsim_engine.trading.liquidity import Interest


class LegQueue:
    """The interest in one leg, inside its NBBO. Taking from it leaves the market as it is."""

    def __init__(self, interests: Iterator[Interest], weight: int, side: LegSide, with_legging: bool) -> None:
        self.weight = weight
        self.ratio = abs(weight)
        self.next: deque[Interest] = deque()  # the fewest orders, all at the best price, that hold one unit
        self.size = 0  # what is left of those
        self._interests = interests
        self._orders = side.orders
        self._with_legging = with_legging

    def has_unit(self) -> bool:
        """Read on to the next unit. The book's best price must hold a whole one; exposed orders may be passed over."""
        found, orders = self.next, self._orders
        while self.size < self.ratio:
            interest = next(self._interests, None)
            if interest is None or orders.side * (interest.price - orders.away) < 0:
                return False
            if interest.order.proxy is not None and not self._with_legging:
                continue
            if found and interest.price != found[0].price:
                if any(each.order.level is not None for each in found):
                    self._interests = iter(())
                    return False
                found.clear()
                self.size = 0
            found.append(interest)
            self.size += interest.order.leaves
        return True

    def take(self, units: int) -> int:
        """Give the number of contracts that came from the book."""
        wanted, from_book = units * self.ratio, 0
        while wanted:
            first = self.next[0].order
            left = self.size - sum([each.order.leaves for each in self.next]) + first.leaves
            share = min(wanted, left)
            from_book += share if first.level is not None else 0
            wanted -= share
            self.size -= share
            if share == left:
                self.next.popleft()
        return from_book


class LegBooks:
    """It holds only until a market changes."""

    def __init__(self, market: Market, strategy: Strategy, order: Order, with_legging: bool) -> None:
        self._strategy = strategy
        self.queues: list[LegQueue] = []
        for weight, side in strategy.takes[order.side]:
            interests = liquidity.facing(market, order, side.leg.book, -side.orders.side)
            self.queues.append(LegQueue(interests, weight, side, with_legging and can_use_legging(strategy, side)))

    def price(self) -> int | None:
        """The net price of the next unit, if every leg can trade inside its NBBO."""
        for leg in self._strategy.legs:
            if leg.book.bids.national() > leg.book.asks.national():
                return None
        net = 0
        for queue in self.queues:
            if not queue.has_unit():
                return None
            net += queue.weight * queue.next[0].price
        return net if is_price(net) else None

    def units(self) -> int:
        """How many trade at `price` in one execution: with the first order on each leg, or as few as make one unit."""
        return min([queue.size // queue.ratio if len(queue.next) == 1 else 1 for queue in self.queues])
