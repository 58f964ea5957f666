"""Prometheus metrics. All but the processing time are read from existing state when somebody scrapes."""

import asyncio
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from operator import attrgetter
from typing import Final, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from boxsim.batches.runner import BatchRunner
from boxsim.core import shield
from boxsim.core.clock import wall_time
from boxsim.monitoring.decoded_feed import DecodedFeed
from boxsim.monitoring.fix_log import FixLog
from boxsim_engine.terms.vocabulary import SECOND, State

_BUCKETS_US: Final = (25, 50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 100_000, 1_000_000)
_ORDERS_PER_TURN: Final = 5_000


class Metrics(Collector):
    def __init__(self, runner: BatchRunner, log: FixLog) -> None:
        self._runner = runner
        self._log = log
        self.decoded_feed = DecodedFeed(runner.outlets)
        self._states: Counter[str] = Counter()
        self._batch_counts = [0] * (len(_BUCKETS_US) + 1)
        self._batch_time = 0
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._finish, runner.fix.finish = runner.fix.finish, self._finish_and_time

    async def scrape(self) -> bytes:
        orders, states = list(self._runner.trading_host.market.orders.values()), Counter[str]()
        for start in range(0, len(orders), _ORDERS_PER_TURN):
            states.update(map(attrgetter("state"), orders[start : start + _ORDERS_PER_TURN]))
            await asyncio.sleep(0)
        self._states = states
        return generate_latest(self._registry)

    def collect(self) -> Iterable[Metric]:
        failures = _counters("failures", "Of logs, observers and background tasks.", "of", dict(shield.failures))
        return [*self._fix(), *self._market(), *self._feed(), self._processing_time(), failures]

    def _finish_and_time(self) -> None:
        self._finish()
        # The gateway's wall clock was set when the batch began.
        spent = max(wall_time() - self._runner.trading_host.gateway.wall, 0)
        self._batch_counts[bisect_left(_BUCKETS_US, spent)] += 1
        self._batch_time += spent

    def _fix(self) -> Iterator[Metric]:
        log, gateway, links = self._log, self._runner.trading_host.gateway, self._runner.fix.links
        messages = {"in": log.messages_in, "out": log.messages_out}
        yield _counters("fix_messages", "FIX messages read and written.", "direction", messages)
        rejects = {
            "logon": log.notices["logon refused"],
            "message": log.notices["message rejected"],
            "order": gateway.orders_rejected,
            "cancel": gateway.amendments_refused,
            "by_client": log.notices["client rejected a message"],
        }
        yield _counters("rejects", "Refusals, by what was refused.", "kind", rejects)
        yield CounterMetricFamily("boxsim_fix_logons", "Logons accepted.", log.notices["logged on"])
        logged_on = sum(connection.session is not None for connection in links)
        connections = {"logged_on": logged_on, "not_logged_on": len(links) - logged_on}
        yield _gauges("fix_connections", "Open FIX sockets.", "state", connections)
        unsent = sum(link.transport.get_write_buffer_size() + each.held.size for each, link in links.items())
        yield GaugeMetricFamily("boxsim_fix_unsent_bytes", "Output that waits for slow or impaired clients.", unsent)

    def _market(self) -> Iterator[Metric]:
        market = self._runner.trading_host.market
        states = {state: self._states[state] for state in get_args(State) if state != "incoming"}
        yield _gauges("orders", "Live orders and quote sides, and the finished ones still kept.", "state", states)
        yield CounterMetricFamily("boxsim_orders_entered", "Orders and quote sides entered.", market.last_order_id)
        yield CounterMetricFamily("boxsim_trades", "Trades on BOX.", market.last_trade_id)

    def _feed(self) -> Iterator[Metric]:
        runner = self._runner
        sent = {name: line.last for name, line in runner.trading_host.publisher.lines.items()}
        yield _counters("feed_messages", "HSVF messages published.", "line", sent)
        decoded = self.decoded_feed
        yield GaugeMetricFamily("boxsim_feed_websockets", "WebSockets that take the feed.", len(decoded.readers))
        waiting = {"websocket": decoded.waiting}
        if runner.trading_host.settings.mqtt.url is not None:
            from boxsim_feed.publishing.mqtt import MqttMirror

            for mirror in (each for each in runner.outlets if isinstance(each, MqttMirror)):
                waiting["mqtt"] = len(mirror.waiting)
                yield GaugeMetricFamily("boxsim_mqtt_connected", "1 if the broker is reached.", mirror.is_connected)
                yield CounterMetricFamily("boxsim_mqtt_dropped", "Messages lost to a full queue.", mirror.dropped)
                merged = mirror.waiting.merged
                yield CounterMetricFamily("boxsim_mqtt_merged", "Superseded quotes that were left out.", merged)
        yield _gauges("feed_queued_messages", "Feed messages that wait for a slow reader.", "queue", waiting)

    def _processing_time(self) -> Metric:
        bounds = [*(str(bound / SECOND) for bound in _BUCKETS_US), "+Inf"]
        return HistogramMetricFamily(
            "boxsim_fix_batch_seconds",
            "Time to parse, match, store and answer one batch of FIX messages.",
            buckets=list(zip(bounds, accumulate(self._batch_counts), strict=True)),
            sum_value=self._batch_time / SECOND,
        )


def _counters(name: str, about: str, label: str, values: Mapping[str, int]) -> Metric:
    return _filled(CounterMetricFamily(f"boxsim_{name}", about, labels=[label]), values)


def _gauges(name: str, about: str, label: str, values: Mapping[str, int]) -> Metric:
    return _filled(GaugeMetricFamily(f"boxsim_{name}", about, labels=[label]), values)


def _filled(family: CounterMetricFamily | GaugeMetricFamily, values: Mapping[str, int]) -> Metric:
    for label_value, value in values.items():
        family.add_metric([label_value], value)
    return family
