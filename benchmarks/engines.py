"""The bare engine, liquibook and pyorderbook on one flow.

Each function takes the flow and gives its trades as (incoming order, resting order, cents, size).
"""

import gc
import logging
import statistics
import time
from importlib.metadata import version

import liquibook
import pyorderbook

from benchmarks import flows
from benchmarks.bare_engine import as_command, started_engine
from benchmarks.report import table
from benchmarks.servers import call
from boxsim.store.directory import without_collections
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.vocabulary import BUY

SYMBOL = call(50)
logging.getLogger().setLevel(logging.WARNING)  # importing pyorderbook turns on every library's INFO lines


def with_boxsim(requests):
    (engine, now), trades = started_engine(), []
    for request in requests:
        for event in engine.process(as_command(request, SYMBOL), now):
            if type(event) is Trade:
                incoming, resting = (event.buy, event.sell) if request.side == BUY else (event.sell, event.buy)
                trades.append((int(incoming.terms.cl_ord_id), int(resting.terms.cl_ord_id), event.price, event.size))
    return trades


class Fills(liquibook.OrderListener):
    def __init__(self):
        super().__init__()
        self.numbers = {}
        self.trades = []

    def on_accept(self, order):
        pass

    on_cancel = on_accept

    def on_fill(self, incoming, resting, size, price):
        self.trades.append((self.numbers[incoming.order_id_], self.numbers[resting.order_id_], price, size))


def with_liquibook(requests):
    book, fills, orders = liquibook.DepthOrderBook(), Fills(), {}
    book.set_order_listener(fills)
    for number, side, price, size, is_cancel, _ in requests:
        if is_cancel:
            book.cancel(orders[number])
        else:
            order = orders[number] = liquibook.SimpleOrder(side == BUY, price, size)
            fills.numbers[order.order_id_] = number
            book.add(order)
    return fills.trades


def with_pyorderbook(requests):
    book, orders, numbers, trades = pyorderbook.Book(), {}, {}, []
    for number, side, price, size, is_cancel, _ in requests:
        if is_cancel:
            book.cancel(orders[number])
            continue
        order = orders[number] = (pyorderbook.bid if side == BUY else pyorderbook.ask)(SYMBOL, price, size)
        numbers[order.id] = number
        for trade in book.match(order).trades:
            trades.append((number, numbers[trade.standing_order_id], int(trade.fill_price), trade.fill_quantity))
    return trades


def engines(size):
    requests = flows.flow(size(200_000))
    books = {
        "boxsim's engine": with_boxsim,
        f"liquibook {version('liquibook')} (C++)": with_liquibook,
        f"pyorderbook {version('pyorderbook')}": with_pyorderbook,
    }
    expected, costs = with_boxsim(requests), {name: [] for name in books}
    assert 2 * len(expected) == sum(request.reports - 1 for request in requests), "boxsim made other trades"
    for _ in range(size.runs):
        for name, play in books.items():
            gc.collect()
            with without_collections():
                began = time.process_time()
                trades = play(requests)
                costs[name].append((time.process_time() - began) / len(requests))
            assert trades == expected, f"{name} made other trades than boxsim"
    yield (
        f"{flows.ABOUT} Each book is called from Python for {len(requests):,} messages, with the garbage collector "
        f"off; the figure is the median CPU time of {size.runs} runs, making the orders included. All three made the "
        f"same {len(expected):,} trades: the same orders, prices and sizes, in the same sequence."
    )
    medians = {name: statistics.median(each) for name, each in costs.items()}
    ours = medians["boxsim's engine"]
    rows = [(name, 1 / cost, cost * 1e6, ours / cost) for name, cost in medians.items()]
    yield table(("Book", "Messages/s", "µs each", "Speed to boxsim's"), rows)
