"""Rule 7240(a): the cBBO and the cNBBO, and the net prices at which a strategy can trade."""

from collections.abc import Iterator
from typing import NamedTuple

from boxsim_engine.complex_orders.leg_prices import LegRange, net_range, split
from boxsim_engine.complex_orders.strategy import LegSide, Strategy
from boxsim_engine.state.book import Book
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, NO_PRICE, SELL


class Crossing(NamedTuple):
    net: int
    leg_prices: list[int]


class Ladder:
    """One side of one leg, from its best price down. Taking from it leaves the book as it is."""

    __slots__ = ("_deeper", "away", "price", "side", "size")

    def __init__(self, leg_side: LegSide, with_legging: bool) -> None:
        self.side = leg_side.orders.side
        self.away = leg_side.orders.away
        self._deeper = _levels(leg_side, with_legging)
        self.price = self.size = 0
        self.take(0)

    def take(self, size: int) -> None:
        self.size -= size
        if not self.size:
            self.price, self.size = next(self._deeper, (-self.side * NO_PRICE, 0))

    def national(self) -> int:
        return self.side * max(self.side * self.price, self.side * self.away)


def _levels(leg_side: LegSide, with_legging: bool) -> Iterator[tuple[int, int]]:
    left_out = None if with_legging or leg_side.legging is None else leg_side.legging.entry
    for level in leg_side.orders.levels():
        size = level.size - left_out.leaves if left_out is not None and left_out.level is level else level.size
        if size:
            yield level.price, size


def can_use_legging(strategy: Strategy, leg_side: LegSide) -> bool:
    """A Legging Order whose other leg is also this strategy's would compete with it for the same contracts."""
    legging = leg_side.legging
    return legging is not None and legging.other_leg.leg not in strategy.legs


class NetMarket:
    """The legs' markets as one strategy sees them. It holds only until a book changes.

    `side` is always that of an order: a buyer meets the offer. A net price is None if a leg lacks the price it needs.
    """

    def __init__(self, strategy: Strategy, with_legging: bool = True) -> None:
        self._strategy = strategy
        self._legs = [
            {side: Ladder(each, with_legging and can_use_legging(strategy, each)) for side, each in leg.sides.items()}
            for leg in strategy.legs
        ]

    def facing(self, side: int) -> list[tuple[int, Ladder]]:
        """Each leg's weight, and what an order on this side would trade with."""
        return [
            (weight, leg[-side if weight > 0 else side])
            for weight, leg in zip(self._strategy.weights, self._legs, strict=True)
        ]

    def cbbo(self, side: int) -> int | None:
        return _net([(weight, ladder.price) for weight, ladder in self.facing(side)])

    def cnbbo(self, side: int) -> int | None:
        return _net([(weight, ladder.national()) for weight, ladder in self.facing(side)])

    def cbbo_size(self, side: int) -> int:
        return min(ladder.size // abs(weight) for weight, ladder in self.facing(side))

    def take(self, side: int, sizes: list[int]) -> None:
        """Count this many contracts of each leg as gone from its best price."""
        for (_, ladder), size in zip(self.facing(side), sizes, strict=True):
            ladder.take(size)

    def take_at_any_price(self, side: int) -> int | None:
        """What one unit costs on the leg books, however deep it has to go and whatever the away markets show."""
        fills = []
        for weight, ladder in self.facing(side):
            for _ in range(abs(weight)):
                fills.append((1 if weight > 0 else -1, ladder.price))
                ladder.take(min(1, ladder.size))
        return _net(fills)

    def crossing(self, side: int, contra_price: int, limit: int) -> Crossing | None:
        """Where two Complex Orders can trade: at the waiting one's price, or as near to it as their limits allow.

        Every leg is inside its NBBO, and one betters BOX's own price, since the leg books go first at the cBBO.
        """
        if side * (limit - contra_price) < 0:
            return None
        ranges = self._ranges()
        if any(leg.low > leg.high for leg in ranges):
            return None
        lowest, highest = net_range(ranges)
        bid, offer = self.cbbo(SELL), self.cbbo(BUY)
        lowest = max(lowest, min(contra_price, limit), -MAX_PRICE if bid is None else bid + 1)
        highest = min(highest, max(contra_price, limit), MAX_PRICE if offer is None else offer - 1)
        # Net prices that the legs can make are never further apart than the largest ratio, so this ends soon.
        for net in range(lowest, highest + 1)[::side]:
            prices = split(ranges, net)
            if prices is not None:
                return Crossing(net, self._within_shown(ranges, net) or prices)
        return None

    def describe(self, orientation: int) -> str:
        """Bids and offers in the terms of an order that has its legs this way round."""
        prices = [net(side * orientation) for net in (self.cnbbo, self.cbbo) for side in (SELL, BUY)]
        texts = ["none" if price is None else dollars(orientation * price) for price in prices]
        return "cNBBO {} / {}, cBBO {} / {}".format(*texts)

    def _ranges(self) -> list[LegRange]:
        return [
            _range(weight, leg[BUY].national(), leg[SELL].national(), market.book.statistics.last)
            for weight, leg, market in zip(self._strategy.weights, self._legs, self._strategy.legs, strict=True)
        ]

    def _within_shown(self, ranges: list[LegRange], net: int) -> list[int] | None:
        """Leg prices that also respect the Legging Orders that this view leaves out, and if possible exposed orders."""
        books = [leg.book for leg in self._strategy.legs]
        for best in (_best_with_exposed, _national):
            shown = [
                _range(weight, best(book, BUY), best(book, SELL), book.statistics.last)
                for weight, book in zip(self._strategy.weights, books, strict=True)
            ]
            if shown == ranges:
                break
            if (prices := split(shown, net)) is not None:
                return prices
        return None


def _national(book: Book, side: int) -> int:
    return book.own(side).national()


def _best_with_exposed(book: Book, side: int) -> int:
    first, national = None if book.exposed is None else book.exposed.first(side), _national(book, side)
    return national if first is None else side * max(side * first.price, side * national)


def _range(weight: int, bid: int, offer: int, last: int) -> LegRange:
    low, high = max(bid, 1), min(offer, MAX_PRICE)
    return LegRange(weight, low, high, (low + high) // 2 if is_price(offer) else max(low, last))


def _net(terms: list[tuple[int, int]]) -> int | None:
    net = sum(weight * price for weight, price in terms)
    return net if is_price(net) and all(is_price(price) for _, price in terms) else None
