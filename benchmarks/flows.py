"""The plain order flow, and a bare book that says what any venue must make of it."""

from bisect import insort
from itertools import count, islice
from random import Random
from typing import NamedTuple

from boxsim_engine.terms.vocabulary import BUY, SELL

MIDDLE = 200  # cents
DEPTH = 500  # the number of resting orders that the flow tends to
ABOUT = (
    f"The flow is seeded: limit orders and cancels in one series, with about {DEPTH} orders resting on 20 prices. "
    "One message in six is priced to trade."
)


class Request(NamedTuple):
    number: int  # the order's, also in its cancel
    side: int
    price: int
    size: int
    is_cancel: bool = False
    reports: int = 1  # the execution reports that it causes


class BareBook:
    """Price and time priority, and nothing else."""

    def __init__(self):
        self.resting = {}  # by name: side and price
        self._queues = {BUY: {}, SELL: {}}  # by price, then by name: the open size
        self._ranks = {BUY: [], SELL: []}  # side * price, best last

    def add(self, name, side, price, size):
        """Gives each trade as the resting order's name, the price and the size."""
        trades, ranks = [], self._ranks[-side]
        while size and ranks and side * price + ranks[-1] >= 0:
            best = -side * ranks[-1]
            queue = self._queues[-side][best]
            first = next(iter(queue))
            share = min(size, queue[first])
            trades.append((first, best, share))
            size -= share
            queue[first] -= share
            if not queue[first]:
                self.cancel(first)
        if size:
            if price not in self._queues[side]:
                self._queues[side][price] = {}
                insort(self._ranks[side], side * price)
            self._queues[side][price][name] = size
            self.resting[name] = side, price
        return trades

    def cancel(self, name):
        side, price = self.resting.pop(name)
        queue = self._queues[side][price]
        del queue[name]
        if not queue:
            del self._queues[side][price]
            self._ranks[side].remove(side * price)


def endless_flow():
    """It cancels only what still rests."""
    chance, book, candidates = Random(1), BareBook(), []
    for number in count(1):
        is_aggressive = chance.random() < 1 / 6
        if not is_aggressive and chance.random() < 0.4 * len(book.resting) / DEPTH:
            while (order := candidates.pop(chance.randrange(len(candidates)))).number not in book.resting:
                pass
            book.cancel(order.number)
            yield order._replace(is_cancel=True, reports=1)
            continue
        side, size = chance.choice((BUY, SELL)), chance.randint(1, 20)
        price = MIDDLE + side * (10 if is_aggressive else -chance.randint(1, 10))
        order = Request(number, side, price, size, reports=1 + 2 * len(book.add(number, side, price, size)))
        candidates.append(order)
        yield order


def flow(length):
    return list(islice(endless_flow(), length))
