"""Run by `docker compose run --rm tests`, against the exchange and the broker in their own containers."""

import asyncio
import json
import os
from contextlib import ExitStack, closing
from decimal import Decimal
from types import SimpleNamespace

import aiomqtt
import httpx
import pytest

from boxsim_feed import Subscriber
from tests.support.live import TIMEOUT_S
from tests.support.pit import CALL
from tests.support.quickfix_client import QuickFixClient

HOST = os.environ.get("COMPOSE_EXCHANGE")
pytestmark = pytest.mark.skipif(not HOST, reason="runs under `docker compose run --rm tests`")


@pytest.fixture
def api():
    token = os.environ["COMPOSE_TOKEN"]
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    with httpx.Client(base_url=f"http://{HOST}:9880/api", headers=headers, trust_env=False) as api:
        api.post("/reset").raise_for_status()
        yield api


@pytest.fixture
def client(api, tmp_path, request):
    with ExitStack() as stack:
        exchange = SimpleNamespace(fix_address=(HOST, 9878), track=lambda each: stack.enter_context(closing(each)))
        yield QuickFixClient(exchange, tmp_path, request.node.name[:60])


def test_the_image_is_compiled(api):
    assert api.get("/status").json()["build"] == "compiled"


def trade(client):
    client.order("offer", 2, 10, "2.10", "59=W")
    client.order("buy", 1, 4, "2.10")
    assert [client.read()[32], client.read()[32]] == ["4", "4"]


async def first(feed, wanted):
    async with asyncio.timeout(TIMEOUT_S):
        async for _, message in feed:
            if wanted(message):
                return message


def test_a_trade_and_a_cancelled_session_order_cross_by_multicast(client):
    async def main():
        async with Subscriber(interface="0.0.0.0", lines=["top"]) as feed:
            trade(client)
            printed = await first(feed, lambda message: message.type == "C")
            assert (printed.symbol, printed.volume, printed.price) == (CALL, 4, Decimal("2.10"))
            client.close()
            assert [(await first(feed, lambda message: message.type == "F")).ask_size for _ in range(2)] == [6, 0]

    asyncio.run(main())


def test_a_trade_is_mirrored_to_the_broker(client):
    async def main():
        async with asyncio.timeout(TIMEOUT_S), aiomqtt.Client(os.environ["COMPOSE_BROKER"]) as broker:
            await broker.subscribe("boxsim/top/trade/#")
            trade(client)
            return json.loads((await anext(broker.messages)).payload)

    printed = asyncio.run(main())
    assert (printed["symbol"], printed["volume"], printed["price"]) == (CALL, 4, "2.10")


def test_an_exposed_order_is_routed_on_the_real_clock(api, client):
    api.put(f"/away/CBOE/quotes/{CALL}", json={"ask": "2.10", "ask_size": 10}).raise_for_status()
    client.order("buy", 1, 4, "2.10", "7906=1")
    assert client.read().pick(150, 30) == "150=2|30=CBOE"
