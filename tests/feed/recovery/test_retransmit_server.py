"""The service's limits, over real sockets."""

import asyncio
import socket

import pytest

from boxsim.user_input.errors import UserError
from boxsim_feed.publishing.lines import Batch
from boxsim_feed.recovery.history import History
from tests.feed.samples import wire
from tests.feed.support import on_a_loop, rig

LOGIN = wire(f"000000001|LI|{'USER':<16}|{'':<16}|100000|C7")
EVERYTHING = wire("000000002|RT|11|000000001|999999999")
ACCEPTED, END = wire("000000000|KI"), wire("000000000|RE")


def cut_off(reason):
    return wire(f"000000000|ER|0007|{reason:<80}")


async def log_in(exchange):
    reader, writer = await asyncio.open_connection(*exchange.service, limit=1 << 26)
    writer.write(LOGIN)
    return reader, writer, await reader.readuntil(b"\x03")


def fill_history(exchange, messages):
    bulletin = "\x02000000000L  1" + "x" * 79 + "1\x03"
    exchange.runner.outlet(History).send(Batch("top", 10, [bulletin] * messages))


@on_a_loop
async def test_a_whole_session_may_come_in_one_write_or_byte_by_byte():
    async with rig() as exchange:
        requests = LOGIN + EVERYTHING + wire("000000003|LO")
        replay = "".join(each for batch in exchange.batches if batch.line == "top" for each in batch.messages).encode()
        for size in (len(requests), 1):
            reader, writer = await asyncio.open_connection(*exchange.service)
            for at in range(0, len(requests), size):
                writer.write(requests[at : at + size])
                await asyncio.sleep(0)
            assert await reader.read() == ACCEPTED + wire("000000000|RB") + replay + END + wire("000000000|KO")
            writer.close()
        assert exchange.service[0] == "127.0.0.1"


@on_a_loop
async def test_a_client_that_does_not_log_in_is_told_and_closed():
    async with rig(retransmit_login_timeout_s=0.01) as exchange:
        reader, writer = await asyncio.open_connection(*exchange.service)
        assert await reader.read() == cut_off("no login came within 0.01 s (feed.retransmit_login_timeout_s)")
        writer.close()


@on_a_loop
async def test_a_request_without_end_is_cut_off():
    async with rig() as exchange:
        reader, writer, _ = await log_in(exchange)
        writer.write(b"\x02" + b"0" * 100_000)
        assert await reader.read() == cut_off("no ETX came within 256 bytes")
        writer.close()


@on_a_loop
async def test_a_connection_over_the_limit_is_refused_until_one_leaves():
    async with rig(retransmit_max_connections=1) as exchange:
        reader, first, _ = await log_in(exchange)
        _, second, answer = await log_in(exchange)
        assert answer == cut_off("1 clients are connected (feed.retransmit_max_connections)")
        first.write(wire("000000002|LO"))
        await reader.read()
        _, third, answer = await log_in(exchange)
        assert answer == ACCEPTED
        for writer in (first, second, third):
            writer.close()


@on_a_loop
async def test_a_huge_replay_lets_a_small_one_pass():
    async with rig() as exchange:
        fill_history(exchange, 100_000)
        (greedy, asks_much, _), (modest, asks_little, _) = await log_in(exchange), await log_in(exchange)
        asks_much.write(EVERYTHING)
        await greedy.readuntil(b"\x03")
        huge = asyncio.create_task(greedy.readuntil(END))
        asks_little.write(wire("000000002|RT|11|000000001|000000002"))
        assert (await modest.readuntil(END)).count(b"\x03") == 4
        assert not huge.done()
        assert (await huge).count(b"\x03") == 100_010
        asks_much.close()
        asks_little.close()


@on_a_loop
async def test_a_client_that_stops_reading_loses_its_place():
    async with rig(retransmit_max_connections=1, retransmit_stall_timeout_s=0.05) as exchange:
        fill_history(exchange, 100_000)
        with socket.create_connection(exchange.service) as stalled:
            stalled.sendall(LOGIN + EVERYTHING * 50)
            answers = []
            while ACCEPTED not in answers:
                _, writer, answer = await log_in(exchange)
                writer.close()
                answers.append(answer)
            assert b"clients are connected" in answers[0]


@on_a_loop
async def test_a_port_in_use_names_the_setting():
    async with rig() as exchange:
        with pytest.raises(UserError, match=r"feed\.retransmit_port: port \d+ on 127\.0\.0\.1 is in use"):
            async with rig(retransmit_port=exchange.service[1]):
                pass
