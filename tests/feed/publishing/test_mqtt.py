import asyncio
import json

import aiomqtt
import pytest

from boxsim_feed import to_json
from boxsim_feed.publishing import mqtt
from tests.support.broker import Broker
from tests.support.live import TIMEOUT_S, LiveExchange
from tests.support.pit import CALL
from tests.support.wire import Wire

QUOTE = f"boxsim/top/quote/XYZ/{CALL}"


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


def test_the_mirror_repeats_the_multicast_and_retains_the_last_quote_until_a_reset(tmp_path, broker):
    broker.start()
    with LiveExchange(tmp_path, mqtt={"url": broker.url}) as exchange:
        top, client = exchange.listen("top"), exchange.log_on("A")
        client.order("1", 1, 5, "2.00")
        (trade,) = watch(broker, "boxsim/top/trade/XYZ/+", lambda: client.order("2", 2, 2, "2.00"))
        assert trade.payload == to_json("top", top.read("C"))
        watch(broker, QUOTE, until=lambda message: json.loads(message.payload)["bid_size"] == 3)
        (quote,) = watch(broker, QUOTE)
        assert quote.retain and json.loads(quote.payload)["bid"] == "2.00"
        watch(broker, QUOTE, lambda: exchange.call("POST", "/reset"), until=lambda message: not message.payload)
        (first,) = watch(broker, QUOTE, lambda: client.order("1", 1, 9, "1.00"))
        assert json.loads(first.payload)["bid_size"] == 9


def test_matching_goes_on_without_a_broker_and_the_mirror_reconnects(tmp_path, broker):
    with LiveExchange(tmp_path, mqtt={"url": broker.url}) as exchange:
        client = exchange.log_on("A")
        assert client.order("1", 1, 5, "2.00")[150] == "0"
        for _ in range(2):  # the second broker has lost what the first retained
            broker.start()
            assert json.loads(watch(broker, QUOTE)[0].payload)["bid_size"] == 5
            broker.stop()


def test_a_full_queue_drops_the_oldest_but_not_a_last_quote(broker, monkeypatch):
    monkeypatch.setattr(mqtt, "MAX_WAITING", 2)
    broker.start()
    wire = Wire()
    wire.log_on("A").order("1", 1, 5, "2.00")
    for _ in range(5):
        wire.advance(1000)
    mirror = mqtt.MqttMirror(broker.url, "boxsim", lambda *state: None)
    top = wire.trading_host.publisher.take()[0]
    mirror.send(top)
    assert (len(mirror.waiting), mirror.dropped) == (2, 4)
    running = []
    (quote,) = watch(broker, QUOTE, lambda: running.append(asyncio.create_task(mirror.run())))
    assert json.loads(quote.payload)["bid_size"] == 5
