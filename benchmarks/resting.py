"""A very deep book, in the engine alone and in the whole process."""

import gc
import time
from random import Random

from benchmarks.bare_engine import as_command, started_engine
from benchmarks.client import Client, as_fix, flood
from benchmarks.flows import Request
from benchmarks.report import table
from benchmarks.servers import boxsim, call, in_new_process, metrics, option_class, resident_bytes
from boxsim_engine.terms.vocabulary import BUY

SHAPES = {"100 series, 250 prices": (100, 250), "One price": (1, 1)}
CLASSES = [option_class(range(1, 101))]
CHUNK = 50_000  # encoded at a time, so that no SendingTime grows stale


def requests(shape, numbers, is_cancel):
    """Each with its series."""
    series, prices = SHAPES[shape]
    for number in numbers:
        yield Request(number, BUY, 1 + number // series * 7 % prices, 10, is_cancel), call(1 + number % series)


def cancelled(count):
    return Random(1).sample(range(count), count // 10)


def chunks(numbers):
    return (numbers[start : start + CHUNK] for start in range(0, len(numbers), CHUNK))


def in_engine(shape, count):
    engine, now = started_engine(classes=CLASSES)
    gc.disable()

    def cost(numbers, is_cancel):
        seconds = 0
        for start in range(0, len(numbers), 100):
            commands = [as_command(*each) for each in requests(shape, numbers[start : start + 100], is_cancel)]
            began = time.process_time()
            for command in commands:
                engine.process(command, now)
            seconds += time.process_time() - began
        return seconds / len(numbers) * 1e6

    before = resident_bytes()
    per_order = cost(range(count), is_cancel=False)
    grown = resident_bytes() - before
    per_cancel = cost(cancelled(count), is_cancel=True)
    assert sum(order.state == "resting" for order in engine.market.orders.values()) == count - count // 10
    return per_order, per_cancel, grown // count


def in_process(shape, count):
    with boxsim(classes=CLASSES) as exchange, Client(exchange) as client:

        def cost(numbers, is_cancel):
            runs = [
                flood({client: [as_fix(each, f"55={symbol}") for each, symbol in requests(shape, chunk, is_cancel)]})
                for chunk in chunks(numbers)
            ]
            return sum(run.cpu_seconds for run in runs) / len(numbers) * 1e6, max(run.longest_wait for run in runs)

        before = resident_bytes(exchange)
        per_order, pause = cost(range(count), is_cancel=False)
        grown = resident_bytes(exchange) - before
        per_cancel, later_pause = cost(cancelled(count), is_cancel=True)
        assert metrics(exchange)["orders:resting"] == count - count // 10
    return per_order, per_cancel, grown // count, max(pause, later_pause) * 1e3


def resting(size):
    cases = [(shape, count) for shape in SHAPES for count in size.tenth_and_full(1_000_000)]
    head = ("Book", "Orders", "µs an order", "µs a cancel", "Bytes an order")
    yield (
        "The book is filled, and then a random tenth of it is cancelled. Bytes are the growth of resident memory. "
        "The engine alone, in CPU time, with the garbage collector off:"
    )
    yield table(head, [(*case, *in_new_process(in_engine, *case)) for case in cases])
    yield (
        "The whole process, over FIX, in its CPU time. Its memory includes the reports and feed messages that are kept "
        "for resending, which are bounded. The pause is the longest that the client went without an answer."
    )
    yield table((*head, "Longest pause ms"), [(*case, *in_process(*case)) for case in cases])
