"""What the feed's outlets cost, and how soon they speak."""

import shutil
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks import flows
from benchmarks.client import TIMEOUT_S, Client, cancel, median_run, order, play
from benchmarks.report import micros, table
from benchmarks.servers import boxsim, metrics
from boxsim_engine.terms.vocabulary import BUY
from boxsim_feed import decode_datagram
from boxsim_feed.publishing.lines import DEFAULT_GROUP, LINE_NAMES
from boxsim_feed.publishing.multicast import join
from tests.support.broker import Broker
from tests.support.live import free_port

QUOTE_TYPES = {"top": "F", "depth": "H"}
DRAIN_S = 3


def times_to_line(line, orders):
    """Each order is the only bid, and is cancelled before the next."""
    port, seconds = free_port(), []
    with (
        boxsim(feed={"port": port}) as exchange,
        Client(exchange) as client,
        join(DEFAULT_GROUP, port + LINE_NAMES.index(line), "127.0.0.1") as feed,
    ):
        feed.settimeout(TIMEOUT_S)
        for number in range(orders):
            for data in client.encode([order(number, BUY, flows.MIDDLE, 1), cancel(number, BUY)]):
                began = time.perf_counter()
                client.socket.sendall(data)
                while True:
                    datagram, heard = feed.recv(2048), time.perf_counter()
                    if any(message.type == QUOTE_TYPES[line] for message in decode_datagram(datagram)):
                        break
                seconds.append(heard - began)
                client.wait_for_reports(len(seconds))
    return seconds[::2]


def multicast(size):
    orders = size(5_000)
    yield f"From sending an order to receiving the datagram that shows it, for {orders:,} orders, one at a time."
    rows = [(line, *micros(times_to_line(line, orders), 50, 99, 100)) for line in QUOTE_TYPES]
    yield table(("Line", "Median µs", "99% µs", "Worst µs"), rows)


def published(figures):
    return sum(figures.get(f"feed_messages_total:{line}", 0) for line in LINE_NAMES)


def depth(size):
    requests = flows.flow(size(50_000))
    choices = {"top, auction": [], "top, depth, auction": []}
    sent = {}
    for _ in range(size.runs):
        for lines, runs in choices.items():
            with boxsim(feed={"lines": lines.split(", ")}) as exchange, Client(exchange) as client:
                before = published(metrics(exchange))
                runs.append(play(client, requests))
                sent[lines] = published(metrics(exchange)) - before
    yield f"The median of {size.runs} runs of {len(requests):,} messages of the plain flow."
    medians = {lines: median_run(runs) for lines, runs in choices.items()}
    rows = [(lines, run.rate, run.cpu_micros, sent[lines]) for lines, run in medians.items()]
    yield table(("Lines", "Messages/s", "CPU µs each", "Feed messages"), rows)


def mirrored(figures):
    return (
        published(figures)
        - figures["mqtt_dropped_total"]
        - figures["mqtt_merged_total"]
        - figures["feed_queued_messages:mqtt"]
    )


def wait_for_mirror(exchange, seconds):
    """Gives the metrics once the mirror has caught up, or the time is over."""
    deadline = time.monotonic() + seconds
    while (figures := metrics(exchange))["feed_queued_messages:mqtt"] and time.monotonic() < deadline:
        time.sleep(min(figures["feed_queued_messages:mqtt"] / 50_000, 1))  # a scrape takes the mirror's time
    return figures


def mirror_row(url, requests):
    with boxsim(mqtt={"url": url}) as exchange, Client(exchange) as client:
        before = wait_for_mirror(exchange, TIMEOUT_S)
        assert before["mqtt_connected"], "the mirror did not reach the broker"
        run = play(client, requests)
        loaded, began = metrics(exchange), time.perf_counter()
        drained = wait_for_mirror(exchange, DRAIN_S)
        idle_rate = (mirrored(drained) - mirrored(loaded)) / (time.perf_counter() - began)
    return (
        *("on", run.messages, run.rate, run.cpu_micros),
        published(loaded) - published(before),
        (mirrored(loaded) - mirrored(before)) / run.seconds,
        idle_rate if loaded["feed_queued_messages:mqtt"] else "kept up",
        drained["mqtt_merged_total"],
        drained["mqtt_dropped_total"],
    )


def mqtt(size):
    rows, broker = [], Broker(Path.cwd())
    with ExitStack() as stack:
        stack.callback(broker.stop)
        broker.start()
        for requests in map(flows.flow, size.tenth_and_full(200_000)):
            with boxsim() as exchange, Client(exchange) as client:
                run = play(client, requests)
            rows += [("off", run.messages, run.rate, run.cpu_micros, 0, 0, 0, 0, 0), mirror_row(broker.url, requests)]
    yield (
        f"The plain flow at full speed, with {'Mosquitto' if shutil.which('mosquitto') else 'amqtt'} as the broker and "
        "no subscriber. The mirror's rates are of messages handed to the broker, by the exchange's metrics: during the "
        "flow, and afterwards while it works off its queue."
    )
    head = (
        "Mirror",
        "Messages",
        "Messages/s",
        "CPU µs each",
        "To mirror",
        "Mirrored/s",
        "Afterwards/s",
        "Merged",
        "Dropped",
    )
    yield table(head, rows)
