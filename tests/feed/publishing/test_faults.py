import asyncio
from contextlib import suppress

import pytest

from boxsim.settings.loading import load, validate
from boxsim.user_input.errors import UserError
from boxsim_feed import decode_datagram
from boxsim_feed.publishing.faults import MAX_DELAYED, Choice, FaultyPath
from boxsim_feed.publishing.lines import DEFAULT_GROUP
from boxsim_feed.publishing.multicast import join
from tests.feed.support import on_a_loop, rig
from tests.support.live import free_port


class Network:
    """A path whose timers the test fires."""

    def __init__(self, kind, count=None):
        self.out, self.timers = bytearray(), []
        self.path = FaultyPath(self.out.extend, self.call_later)
        self.path.set(kind, Choice(count, 1, ""), 0.5)

    def call_later(self, seconds, callback):
        timer = _Timer(callback)
        self.timers.append(timer)
        return timer

    def send(self, letters):
        for letter in letters:
            self.path.send(letter.encode())
        return self.out.decode()

    def wait(self):
        while self.timers:
            self.timers.pop().callback()
        return self.out.decode()


class _Timer:
    def __init__(self, callback):
        self.callback = callback

    def cancel(self):
        self.callback = lambda: None


@pytest.mark.parametrize(
    ("kind", "count", "at_once", "later"),
    [
        ("drop", 2, "cde", "cde"),
        ("duplicate", 2, "aabbcde", "aabbcde"),
        ("reorder", 1, "bacde", "bacde"),
        ("reorder", None, "badc", "badce"),
        ("delay", 2, "cde", "cdeab"),
        ("delay", None, "", "abcde"),
    ],
)
def test_what_each_fault_does_to_five_datagrams(kind, count, at_once, later):
    network = Network(kind, count)
    assert (network.send("abcde"), network.wait()) == (at_once, later)


@pytest.mark.parametrize(("sends", "out"), [(True, "ab"), (False, "")])
def test_what_waits_is_sent_or_forgotten_when_the_fault_ends(sends, out):
    network = Network("delay")
    network.send("ab")
    network.path.flush(sends)
    assert network.wait() == out


def waiting(receiver):
    numbers = []
    receiver.setblocking(False)
    with suppress(BlockingIOError):
        while True:
            numbers += [message.sequence for message in decode_datagram(receiver.recv(2048))]
    return numbers


async def until(receiver, last):
    numbers = []
    while last not in numbers:
        await asyncio.sleep(0)
        numbers += waiting(receiver)
    return numbers


@on_a_loop
async def test_a_seed_hits_the_same_datagrams_on_both_feeds_and_every_time():
    port = free_port()
    async with rig(port=port, b_port=port + 3) as exchange:
        with join(DEFAULT_GROUP, port, "127.0.0.1") as a, join(DEFAULT_GROUP, port + 3, "127.0.0.1") as b:
            heard = []
            for seed in (1, 1, 2):
                exchange.runner.reset()
                exchange.fault("drop", feed="both", probability=0.5, seed=seed)
                exchange.bid(*range(100, 140))
                exchange.fault("drop", feed="both", count=0)
                exchange.bid(140)
                heard.append(await until(a, 48))
                assert await until(b, 48) == heard[-1]
        assert heard[0] == heard[1] != heard[2]
        assert 18 < len(heard[0]) < 38


def test_faults_through_the_control_api_touch_one_line_and_end_on_delete_and_on_reset(live):
    top, depth, client = live.listen("top"), live.listen("depth"), live.log_on("A")
    live.call("POST", "/faults", {"kind": "feed_drop", "line": "top"})
    live.call("POST", "/faults", {"kind": "feed_delay", "line": "depth", "ms": 3_600_000})
    client.order("1", 1, 1, "2.00")
    client.order("2", 1, 1, "2.00")
    assert top.read("F").bid_size == 2
    live.call("DELETE", "/faults")
    assert [depth.read("H").levels[0].bid_size for _ in range(2)] == [1, 2]
    live.call("POST", "/faults", {"kind": "feed_delay", "ms": 3_600_000})
    client.order("3", 1, 1, "2.00")
    live.call("POST", "/reset")
    client.order("4", 1, 9, "2.00")
    assert next(size for size in iter(lambda: top.read("F").bid_size, None) if size) == 9


def test_a_fault_on_a_feed_that_is_off_names_the_setting(live):
    answer = live.http.post("/faults", json={"kind": "feed_duplicate", "feed": "B"})
    assert answer.is_client_error
    assert "feed.b_port" in answer.text


@pytest.mark.parametrize(
    ("feed", "problem"),
    [
        ({"b_port": 21403}, "feed B needs another b_group, or a b_port at least 3 away"),
        ({"b_port": 30000, "multicast": False}, "feed B is multicast"),
        ({"b_group": "10.0.0.1"}, "feed.b_group: should be a multicast address"),
        ({"unicast": ["127.0.0.1"]}, r"feed.unicast\[1\]: should be .* a colon, and a port"),
        ({"unicast": ["127.0.0.1:65534"]}, "port from 1 to 65533"),
        ({"retransmit_password": "x" * 17}, "at most 16 ASCII characters, with no spaces$"),
    ],
)
def test_settings_that_cannot_work_are_refused(feed, problem):
    with pytest.raises(UserError, match=problem):
        validate({"feed": feed}, "test")


def test_unicast_targets_can_come_from_the_environment():
    assert load(None, {"BOXSIM_FEED__UNICAST": "one:4000, two:5000"}).feed.unicast == ["one:4000", "two:5000"]


@pytest.mark.parametrize("datagrams", [MAX_DELAYED, MAX_DELAYED + 1])
def test_no_more_than_the_limit_wait_for_a_delay(datagrams):
    network = Network("delay")
    assert network.send("x" * datagrams) == ""
    assert len(network.wait()) == MAX_DELAYED
