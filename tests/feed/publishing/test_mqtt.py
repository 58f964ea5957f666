import asyncio
import json

import aiomqtt
import pytest
from paho.mqtt import publish as paho_publish

from boxsim.settings.loading import load
from boxsim.user_input.errors import UserError
from boxsim_feed import to_json
from boxsim_feed.publishing import mqtt
from boxsim_feed.publishing.lines import Batch
from tests.support.broker import Broker
from tests.support.live import TIMEOUT_S, LiveExchange
from tests.support.pit import CALL
from tests.support.wire import Wire

QUOTE = f"boxsim/top/quote/XYZ/{CALL}"
LAST_WORD = "\x02000999999Z 100000000\x03"


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


def watch(broker, topic, act=lambda: None, until=lambda message: True):
    """Subscribe, act, and give the messages up to the one that is waited for."""

    async def main():
        seen = []
        async with asyncio.timeout(TIMEOUT_S), aiomqtt.Client("127.0.0.1", broker.port) as client:
            await client.subscribe(topic)
            act()
            async for message in client.messages:
                seen.append(message)
                if until(message):
                    return seen

    return asyncio.run(main())


def has_bid_size(size):
    return lambda message: message.payload and json.loads(message.payload)["bid_size"] == size


def test_the_mirror_repeats_the_multicast_and_retains_the_last_quote_until_a_reset(tmp_path, broker):
    broker.start()
    with LiveExchange(tmp_path, mqtt={"url": broker.url}) as exchange:
        top, client = exchange.listen("top"), exchange.log_on("A")
        client.order("1", 1, 5, "2.00")
        (trade,) = watch(broker, "boxsim/top/trade/XYZ/+", lambda: client.order("2", 2, 2, "2.00"))
        assert trade.payload == to_json("top", top.read("C"))
        watch(broker, QUOTE, until=has_bid_size(3))
        (quote,) = watch(broker, QUOTE)
        assert quote.retain and json.loads(quote.payload)["bid"] == "2.00"
        watch(broker, QUOTE, lambda: exchange.call("POST", "/reset"), until=has_bid_size(0))
        before, after = watch(broker, QUOTE, lambda: client.order("1", 1, 9, "1.00"), until=has_bid_size(9))
        assert (before.retain, json.loads(before.payload)["bid_size"], after.retain) == (True, 0, False)


def test_matching_goes_on_without_a_broker_and_the_mirror_reconnects(tmp_path, broker):
    with LiveExchange(tmp_path, mqtt={"url": broker.url}) as exchange:
        client = exchange.log_on("A")
        assert client.order("1", 1, 5, "2.00")[150] == "0"
        for _ in range(2):  # the second broker has lost what the first retained
            broker.start()
            assert json.loads(watch(broker, QUOTE, until=has_bid_size(5))[-1].payload)["bid"] == "2.00"
            broker.stop()


def retained(broker, topic="boxsim/#"):
    """All that the broker retains. A message of our own marks the end."""

    async def main():
        found = {}
        async with asyncio.timeout(TIMEOUT_S), aiomqtt.Client("127.0.0.1", broker.port) as client:
            await client.subscribe([(topic, 0), ("end", 0)])
            await client.publish("end", b"")
            async for message in client.messages:
                if message.topic.value == "end":
                    return found
                if message.retain:
                    found[message.topic.value] = message.payload

    return asyncio.run(main())


def mirror_until_idle(broker, *steps):
    """Run a mirror, and let it work off what each step gives it."""

    async def main():
        mirror = mqtt.MqttMirror(broker.url, "boxsim", lambda *state: None)
        running = asyncio.create_task(mirror.run())
        async with asyncio.timeout(3 * TIMEOUT_S), aiomqtt.Client("127.0.0.1", broker.port) as client:
            await client.subscribe("boxsim/top/timestamp/#")
            for step in steps:
                step(mirror)
                mirror.send(Batch("top", 1, [LAST_WORD]))
                async for message in client.messages:
                    if json.loads(message.payload)["sequence"] == 999_999:
                        break
        running.cancel()
        await asyncio.wait([running])

    asyncio.run(main())


def feed_of(wire):
    return lambda mirror: [mirror.send(batch) for batch in wire.start_of_feed]


def series_in(topics):
    return {topic.rpartition("/")[2] for topic in topics} - {"_"}


@pytest.mark.parametrize("strikes", [3, 90], ids=["a few topics", "more than a broker queues"])
def test_topics_that_an_earlier_run_left_are_cleared_and_those_of_others_are_not(broker, strikes):
    broker.start()
    mirror_until_idle(broker, feed_of(listing("OLD", range(1, strikes + 1))))
    before = retained(broker)
    assert len(before) >= 12 * strikes
    others = ["boxsim/mine", "boxsim/second/top/quote/XYZ/_", "elsewhere/top/quote/XYZ/_"]
    for topic in others:
        paho_publish.single(topic, b"theirs", retain=True, hostname="127.0.0.1", port=broker.port)
    mirror_until_idle(broker, feed_of(listing("NEW", [50])))
    after = retained(broker, "#")
    assert [after.pop(topic) for topic in others] == [b"theirs"] * 3
    assert series_in(after) == {"NEW301220C00050000", "NEW301220P00050000"}
    assert not [topic for topic in after if "OLD" in topic]


def listing(root, strikes):
    return Wire(classes=[{"root": root, "expiries": ["2030-12-20"], "strikes": list(strikes)}])


def test_a_delisted_series_is_cleared_also_if_its_last_messages_still_wait(broker):
    broker.start()
    wire = listing("XYZ", [50])

    def quote_and_delist(mirror):
        wire.log_on("A").order("1", 1, 5, "2.00")
        for batch in wire.trading_host.publisher.take():
            mirror.send(batch)
        mirror.delist([CALL])

    mirror_until_idle(broker, feed_of(wire), quote_and_delist)
    assert series_in(retained(broker)) == {"XYZ301220P00050000"}


def test_a_broker_ends_the_earlier_connection_of_the_same_exchange_only():
    """That is what keeps a stalled connection's old quotes from arriving after the new ones."""

    async def ids(*identities):
        mirrors = [mqtt.MqttMirror("mqtt://127.0.0.1", "boxsim", print, each) for each in identities]
        return [mirror._client().identifier for mirror in mirrors]

    first, restarted, neighbour = asyncio.run(ids("21401", "21401", "31401"))
    assert first == restarted != neighbour and len(first) <= 23


def test_a_host_that_no_look_up_would_take_is_refused_at_the_start():
    with pytest.raises(UserError, match=r"mqtt\.url"):
        load(None, {"BOXSIM_MQTT__URL": "mqtt://127.0.0..1:1883"})
