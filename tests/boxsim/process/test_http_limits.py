"""How many HTTP connections and WebSockets are taken, and how long a request may take to come."""

import asyncio
import json
from contextlib import AsyncExitStack

import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosedError, InvalidStatus

from boxsim.process.startup import running_exchange
from boxsim.settings.loading import load
from tests.support.live import TIMEOUT_S, environment

REQUEST = b"GET /api/clock HTTP/1.1\r\nHost: localhost\r\n\r\n"


class Caller:
    def __init__(self, stack, port):
        self._stack, self._port = stack, port

    async def send(self, data=b""):
        reader, writer = await asyncio.open_connection("127.0.0.1", self._port)
        self._stack.callback(writer.close)
        writer.write(data)
        return reader, writer

    async def websocket(self):
        return await self._stack.enter_async_context(connect(f"ws://127.0.0.1:{self._port}/api/ws", proxy=None))


async def answer(connection):
    head = await connection[0].readuntil(b"\r\n\r\n")
    body = await connection[0].readexactly(int(head.partition(b"content-length: ")[2].split()[0]))
    return int(head.split()[1]), json.loads(body).get("detail")


def run(test, **http):
    async def with_exchange():
        async with running_exchange(load(None, environment(http=http))) as runner, AsyncExitStack() as stack:
            await asyncio.wait_for(test(Caller(stack, runner.addresses["http"]["port"])), TIMEOUT_S)

    asyncio.run(with_exchange())


def test_over_the_limit_the_longest_idle_connection_goes_and_if_none_is_idle_the_new_one():
    refusal = (503, "the limit of 2 connections is reached (http.max_connections)")

    async def test(caller):
        idle, second = await caller.send(), await caller.send(REQUEST)
        assert await answer(second) == (200, None)
        await caller.websocket()
        assert (await answer(idle), await idle[0].read()) == (refusal, b"")
        await caller.websocket()
        assert await answer(await caller.send()) == refusal

    run(test, max_connections=2)


def test_a_websocket_over_the_limit_is_refused_until_one_closes():
    async def test(caller):
        first, _ = await caller.websocket(), await caller.websocket()
        with pytest.raises(InvalidStatus) as refused:
            await caller.websocket()
        assert refused.value.response.status_code == 503
        assert b"the limit of 2 WebSockets is reached (http.max_websockets)" in refused.value.response.body
        await first.close()
        assert await answer(await caller.send(REQUEST)) == (200, None)
        await caller.websocket()

    run(test, max_websockets=2)


def test_a_request_must_come_whole_in_time_but_its_answer_and_a_websocket_may_take_longer():
    late = (408, "no whole request came within 0.4 s (http.request_timeout_s)")
    half_a_body = b"POST /api/clock/advance HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"

    async def test(caller):
        websocket = await caller.websocket()
        wait = await caller.send(REQUEST.replace(b"clock", b"wait/feed?kind=trade&timeout_ms=600"))
        slow = [await caller.send(data) for data in (b"", REQUEST[:-2], half_a_body, REQUEST + b"GET")]
        assert await answer(slow[-1]) == (200, None)
        assert [await answer(each) for each in slow] == [late] * 4
        assert "within 600 ms" in (await answer(wait))[1]
        await (await websocket.ping())

    run(test, request_timeout_s=0.4)


def test_headers_and_a_websockets_messages_may_have_64_kib():
    async def test(caller):
        unfinished = (REQUEST[:-2] + b"X-Long: ").ljust(1 << 16, b"x")
        assert await answer(await caller.send(unfinished[:-4] + b"\r\n\r\n")) == (200, None)
        assert (await (await caller.send(unfinished + b"x"))[0].read()).startswith(b"HTTP/1.1 400")

        websocket = await caller.websocket()
        await websocket.send("x" * (1 << 16))
        await (await websocket.ping())
        with pytest.raises(ConnectionClosedError, match="1009"):
            await websocket.send("x" * ((1 << 16) + 1))
            await websocket.recv()

    run(test)
