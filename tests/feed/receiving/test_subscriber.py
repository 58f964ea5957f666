"""The subscriber against the real services, over multicast and TCP on loopback."""

import socket
from random import Random

import pytest

from boxsim_engine.commands.orders import NewOrder
from boxsim_feed import Book, Books, Gap, Level, RecoveryError, Restarted, Subscriber
from boxsim_feed.publishing.multicast import multicast_socket
from tests.feed.samples import CALL, MULTICAST, SPREAD, wire
from tests.feed.support import on_a_loop, read, rig
from tests.support.live import free_port
from tests.support.wire import MANUAL_CLOCK

B_GROUP = "239.255.42.2"


def books_of(received):
    books = Books()
    for line, message in received:
        books.apply(line, message)
    return books


async def caught_up(feed):
    await feed.catch_up()
    return [message for _, message in feed.take()]


@on_a_loop
async def test_a_gap_is_filled_from_the_service():
    async with rig() as exchange, exchange.subscriber(lines=["top"], since="now", poll_s=None) as feed:
        exchange.fault("drop", count=2)
        exchange.bid(100, 101, 102)
        assert await read(feed, 3) == exchange.sent()[-3:]
        assert (feed.counts.recovered, feed.counts.lost) == (2, 0)


@on_a_loop
async def test_a_lost_last_datagram_is_found_by_polling():
    async with rig() as exchange, exchange.subscriber(lines=["top"], since="now", poll_s=0.01) as feed:
        exchange.fault("drop")
        exchange.bid(100)
        assert await read(feed, 1) == exchange.sent()[-1:]


@on_a_loop
async def test_feed_b_fills_the_gaps_of_a_and_a_loss_on_both_is_told():
    async with rig(b_group=B_GROUP) as exchange, exchange.subscriber(lines=["top"], retransmit=None) as feed:
        exchange.bid(100)
        assert await read(feed, 1) == exchange.sent()[-1:]
        for cents, lossy in enumerate(["A", "B", "both"], 101):
            exchange.fault("drop", feed=lossy)
            exchange.bid(cents)
        exchange.bid(110)
        *_, lost_on_a, lost_on_b, _, last = exchange.sent()
        assert await read(feed, 4) == [lost_on_a, lost_on_b, Gap(13, 1), last]


@on_a_loop
async def test_a_unicast_target_gets_the_feed_without_multicast():
    port = free_port()
    async with (
        Subscriber(group="127.0.0.1", port=port, lines=["depth"]) as feed,
        rig(multicast=False, unicast=[f"localhost:{port}"]) as exchange,
    ):
        exchange.bid(100)
        assert await read(feed, 10) == exchange.sent("depth")


@on_a_loop
async def test_a_late_joiner_begins_where_it_asks_to():
    async with rig() as exchange:
        exchange.bid(100, 101, 102)
        for since, numbers in [("start", range(1, 13)), ("snapshot", [1, 2, 4, 5, 6, 8, 12]), ("now", [])]:
            async with exchange.subscriber(lines=["top"], since=since) as feed:
                assert await caught_up(feed) == [exchange.sent()[number - 1] for number in numbers]


@pytest.mark.parametrize("since", ["start", "snapshot"])
@on_a_loop
async def test_a_late_joiner_has_the_right_book_of_a_series_whose_messages_are_all_trimmed(since):
    async with rig(retransmit_history=4) as exchange:
        exchange.bid(100, 101)
        for cents in range(100, 120):
            exchange.order(1, 1, cents, "XYZ301220P00050000")
        async with exchange.subscriber(since=since) as feed:
            received = feed.take()
        books = books_of(received)
        assert books.depth(CALL) == (*exchange.depth(), "T")
        assert books.quote(CALL) == Book((exchange.depth()[0][0]._replace(orders=None),), (), "T")
        assert books.symbols == [CALL, "XYZ301220P00050000"]
        assert (("top", Gap(1, 24)) in received) == (since == "start")


@pytest.mark.parametrize("service", ["default", None])
@on_a_loop
async def test_a_reset_is_told_once_and_the_line_begins_again(service):
    async with rig(b_group=B_GROUP) as exchange:
        options = {} if service else {"retransmit": None}
        async with exchange.subscriber(lines=["top"], since="now", **options) as feed:
            exchange.bid(100)
            await read(feed, 1)
            for cents in (101, 102):
                exchange.runner.reset()
                exchange.bid(cents)
                assert await read(feed, 11) == [Restarted(0), *exchange.sent()]


@on_a_loop
async def test_a_reset_is_found_even_if_no_datagram_shows_it_and_the_numbers_are_where_they_were():
    async with rig(multicast=False) as exchange, exchange.subscriber(lines=["top"]) as feed:
        for cents in (100, 101):
            exchange.runner.reset()
            exchange.bid(cents)
            exchange.runner.advance(1_000_000)
            received = await caught_up(feed)
            assert received[received.index(Restarted(0)) + 1 :] == exchange.sent()


@on_a_loop
async def test_a_new_trading_day_is_one_restart_even_while_datagrams_are_doubled_and_late():
    clock = {**MANUAL_CLOCK, "schedule": "trading_day"}
    async with rig(clock=clock, b_group=B_GROUP) as exchange, exchange.subscriber(lines=["depth"]) as feed:
        exchange.runner.run(NewOrder("A", "stays", CALL, 1, 5, 200, duration="gtc"))
        exchange.fault("duplicate", feed="both", probability=1)
        exchange.fault("delay", ms=60_000)
        exchange.runner.advance(86_400_000_000)
        await feed.catch_up()
        received = feed.take()
        assert [message.type for _, message in received if message.type in ("U", "*")] == ["U", "*"]
        assert books_of(received).depth(CALL) == ((Level(2, 5, 1),), (), "T")


@pytest.mark.parametrize("multicast", [True, False])
@pytest.mark.parametrize("is_stored", [True, False])
@on_a_loop
async def test_after_a_restart_the_stream_goes_on_if_the_history_did_and_begins_again_if_not(is_stored, multicast):
    ports = {"port": free_port(), "retransmit_port": free_port(), "multicast": multicast}
    address = ("127.0.0.1", ports["retransmit_port"])
    async with Subscriber(port=ports["port"], retransmit=address, lines=["top"], since="start") as feed:
        async with rig(**ports) as before:
            before.bid(100)
            assert await caught_up(feed) == before.sent()
            before.fault("drop")
            before.bid(101)
        with pytest.raises(RecoveryError, match="cannot recover from 127"):
            await feed.catch_up()
        async with rig(before.batches if is_stored else (), **ports) as after:
            after.bid(102)
            assert await caught_up(feed) == [before.sent()[-1] if is_stored else Restarted(0), *after.sent()]
            assert after.sent()[0].sequence == (12 if is_stored else 1)


@on_a_loop
async def test_a_stray_datagram_from_ahead_is_forgotten():
    async with rig() as exchange, exchange.subscriber(lines=["top"], since="now") as feed:
        address = exchange.runner.addresses["feed"]
        with multicast_socket("127.0.0.1", 0) as stranger:
            stranger.sendto(wire("000000011|GR|Q|NOPE  |H"), (address["group"], address["port"]))
        assert await caught_up(feed) == await caught_up(feed) == []
        exchange.bid(100, 101)
        assert await caught_up(feed) == exchange.sent()[-2:]


@on_a_loop
async def test_a_wrong_password_is_named_and_the_live_feed_still_comes():
    async with rig(retransmit_password="sesame") as exchange:
        async with exchange.subscriber(lines=["top"], since="start") as feed:
            assert feed.problem.endswith("wrong password")
            exchange.bid(100)
            assert await read(feed, 2) == [Gap(1, 9), exchange.sent()[-1]]
        async with exchange.subscriber(lines=["top"], since="start", password="sesame") as feed:
            assert await caught_up(feed) == exchange.sent()


@pytest.mark.parametrize("seed", range(3))
@on_a_loop
async def test_the_book_is_right_through_every_fault_with_resets_and_a_short_history(seed):
    chance = Random(seed)
    async with rig(b_group=B_GROUP, retransmit_history=8) as exchange, exchange.subscriber() as feed:
        books = Books()
        for _ in range(30):
            if chance.random() < 0.2:
                exchange.runner.reset()
            kind, where = chance.choice(["drop", "duplicate", "reorder", "delay"]), chance.choice(["A", "B", "both"])
            terms = {"ms": chance.randrange(1, 9)} if kind in ("reorder", "delay") else {}
            exchange.fault(kind, feed=where, probability=chance.random(), seed=chance.randrange(99), **terms)
            for _ in range(chance.randrange(30)):
                exchange.order(chance.choice([1, -1]), chance.randrange(1, 9), chance.randrange(195, 206))
            await feed.catch_up()
            for line, message in feed.take():
                books.apply(line, message)
            assert books.depth(CALL)[:2] == exchange.depth()
            assert [[level[:2] for level in side] for side in books.quote(CALL)[:2]] == [
                [level[:2] for level in side[:1]] for side in exchange.depth()
            ]


@on_a_loop
async def test_leaving_frees_the_ports_and_ends_the_iteration():
    port = free_port()
    async with Subscriber(group="127.0.0.1", port=port) as feed:
        pass
    assert [each async for each in feed] == []
    with socket.socket(type=socket.SOCK_DGRAM) as again:
        again.bind(("127.0.0.1", port))


def test_books_leave_out_empty_sides_and_implied_levels_and_forget_a_line_that_restarts():
    books = books_of(("depth" if message.kind == "depth" else "top", message) for message, _, _ in MULTICAST)
    assert [[(str(price), *rest) for price, *rest in side] for side in books.depth(CALL)[:2]] == [
        [("2.00", 10, 2), ("1.95", 300, 100)],
        [("2.10", 5, 1)],
    ]
    assert (books.quote(CALL).asks, books.depth(SPREAD)) == ((Level(None, 8),), Book(status="H"))
    books.apply("top", Restarted(0))
    assert (books.quote(CALL), books.depth(CALL).status) == (Book(), "T")
