import asyncio
import json

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from boxsim.monitoring import feed_listener
from boxsim_feed import to_json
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


def test_a_reader_that_falls_behind_loses_the_oldest(monkeypatch):
    monkeypatch.setattr(feed_listener, "MAX_WAITING", 3)

    async def read_late():
        listener, line, received = feed_listener.FeedListener(["top"]), Line("top"), asyncio.Queue()
        for _ in range(10):
            line.send("Z 100000000")
            listener.send(line.take())
        forwarding = asyncio.create_task(listener.forward(received.put))
        numbers = [json.loads(await received.get())["sequence"] for _ in range(3)]
        forwarding.cancel()
        return numbers

    assert asyncio.run(read_late()) == [8, 9, 10]
