import asyncio
import json
from contextlib import ExitStack

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from boxsim.monitoring import decoded_feed
from boxsim_feed import decode, to_json
from boxsim_feed.publishing.lines import Line
from tests.support.live import TIMEOUT_S


def open_socket(live, query):
    return connect(f"{live.url.replace('http', 'ws')}/api/ws?{query}", proxy=None)


def test_the_socket_carries_the_multicast_messages_with_their_numbers(live):
    with open_socket(live, "feed=top") as socket:
        multicast = live.listen("top")
        live.log_on("A").order("1", 1, 10, "2.00")
        live.log_on("B").order("1", 2, 4, "2.00")
        expected = [json.loads(to_json("top", multicast.read())) for _ in range(3)]
        assert [json.loads(socket.recv(TIMEOUT_S)) for _ in range(3)] == expected
    assert [each["kind"] for each in expected] == ["quote", "trade", "quote"]


def test_an_unknown_line_closes_the_socket_with_the_reason(live):
    with open_socket(live, "feed=tops") as socket, pytest.raises(ConnectionClosed, match="some of top,depth,auction"):
        socket.recv(TIMEOUT_S)


def publish(feed, line, count):
    for _ in range(count):
        line.send("Z 100000000")
        feed.send(line.take())


async def numbers(feed, reader, count):
    received = asyncio.Queue()
    forwarding = asyncio.create_task(feed.forward(reader, received.put))
    try:
        return [json.loads(await received.get())["sequence"] for _ in range(count)]
    finally:
        forwarding.cancel()


@pytest.mark.parametrize(("sent", "received"), [(3, [1, 2, 3]), (4, [2, 3, 4])])
def test_a_reader_that_falls_behind_loses_the_oldest(monkeypatch, sent, received):
    monkeypatch.setattr(decoded_feed, "MAX_WAITING", 3)
    feed = decoded_feed.DecodedFeed([])
    with feed.reading(["top"]) as reader:
        publish(feed, Line("top"), sent)
        assert asyncio.run(numbers(feed, reader, 3)) == received


def test_readers_share_one_decoding_and_nothing_stays_queued_for_one_that_left(monkeypatch):
    decoded, outlets = [], []
    monkeypatch.setattr(decoded_feed, "decode", lambda wire: decoded.append(wire) or decode(wire))
    feed = decoded_feed.DecodedFeed(outlets)

    async def read_all():
        with ExitStack() as stack:
            readers = [stack.enter_context(feed.reading(["top"])) for _ in range(20)]
            with feed.reading(["top", "depth"]):
                for name in ("top", "depth", "auction"):
                    publish(feed, Line(name), 40)
                assert (feed.waiting, outlets) == (80, [feed])
            assert feed.waiting == 40
            return await asyncio.gather(*(numbers(feed, reader, 40) for reader in readers))

    assert asyncio.run(read_all()) == [list(range(1, 41))] * 20
    assert (len(decoded), feed.waiting, outlets) == (40, 0, [])
