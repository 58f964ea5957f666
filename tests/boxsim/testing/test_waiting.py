"""The waits, for a client that shares the test's asyncio loop."""

import asyncio

import pytest

from boxsim.testing import ExpectationError

CALL = "XYZ301220C00050000"


async def trade_soon(exchange):
    await asyncio.sleep(0.02)
    client = exchange.log_on("A")
    await asyncio.sleep(0.02)
    client.order(CALL, "buy", 2, "2.00")


def test_awaitable_waits_let_the_client_run(exchange):
    async def test():
        trading = asyncio.create_task(trade_soon(exchange))
        _, order, sent, first, quote = await asyncio.gather(
            exchange.wait_for_logon_async("A"),
            exchange.wait_for_order_async("A"),
            exchange.sent_by("A").expect_async(MsgType="D"),
            exchange.sent_to("A").expect_next_async(MsgType="Logon"),
            exchange.feed.expect_async("quote", symbol=CALL),
        )
        await trading
        await exchange.feed.expect_no_async("trade", within=0.01)
        assert (order.leaves, sent["OrderQty"], first[34], quote.bid_size) == (2, "2", "1", 2)

    asyncio.run(test())


def test_awaitable_waits_fail_as_the_others_do(exchange):
    async def test():
        trading = asyncio.create_task(trade_soon(exchange))
        with pytest.raises(ExpectationError, match="did not expect MsgType=NewOrderSingle"):
            await exchange.sent_by("A").expect_no_async(MsgType="D", within=30)
        await trading
        with pytest.raises(ExpectationError, match=r"none came within 0\.01 s\nThe nearest differs"):
            await exchange.sent_by("A").expect_async(MsgType="F", timeout=0.01)
        with pytest.raises(ExpectationError, match=r"no order participant=B within 0\.01 s.*\n  A A-1: buy 2[^\n]*$"):
            await exchange.wait_for_order_async("B", timeout=0.01)

    asyncio.run(test())


def test_a_blocking_wait_in_a_loop_names_the_awaitable_one(exchange):
    async def test():
        with pytest.raises(ExpectationError, match=r"blocked the running asyncio loop.*wait_for_logon_async"):
            exchange.wait_for_logon("A", timeout=0.01)
        with pytest.raises(ExpectationError, match="wait_for_order_async"):
            exchange.wait_for_order("A", timeout=0.01)
        with pytest.raises(ExpectationError, match="expect_async"):
            exchange.feed.expect("trade", timeout=0.01)
        exchange.log_on("A")
        with pytest.warns(UserWarning, match="expect_no_async"):
            exchange.sent_by("A").expect_no(MsgType="D", within=0.01)

    asyncio.run(test())


def test_a_check_that_is_never_awaited_fails_the_test(tmp_path, run_pytest, exchange):
    (tmp_path / "test_forgetful.py").write_text("def test_it(exchange):\n    exchange.feed.expect_async('trade')\n")
    output = run_pytest(BOXSIM_URL=exchange.url)
    assert "expect_async was called but never awaited" in output and "1 failed" in output
