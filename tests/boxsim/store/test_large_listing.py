"""A reset repeats a large listing from what was kept of the start. It is stored and retransmitted like any other."""

from types import SimpleNamespace

from boxsim_feed.publishing.lines import LINE_NAMES, Batch
from boxsim_feed.publishing.multicast import Sender, Target
from boxsim_feed.recovery.history import History
from tests.support.stored import XYZ, StoredWire, state
from tests.support.wire import Wire

LARGE = [{**XYZ, "strikes": list(range(1, 701))}]  # its record is above a megabyte


def text(batches, line="top"):
    return "".join(each for batch in batches if batch.line == line for each in batch.messages)


def test_a_restart_and_a_replay_after_resets_have_the_whole_feed(tmp_path):
    with StoredWire(tmp_path, classes=LARGE) as wire:
        start = text(wire.store.recorder.feed.batches())
        for _ in range(2):
            wire.advance(5_000)
            wire.reset()
            assert text(wire.store.recorder.feed.batches()) == start
        before = state(wire.trading_host)
        wire.crash()
        wire.restore()

        assert (text(wire.store.recorder.feed.batches()), state(wire.trading_host)) == (start, before)
        assert start.count("\x03") == 3 * 1_400 + 3


def test_the_sender_and_the_history_have_what_was_published_after_each_reset():
    wire, sent = Wire(classes=LARGE), []
    socket = SimpleNamespace(sendto=lambda data, to: sent.append(Batch(LINE_NAMES[to[1]], 0, [data.decode()])))
    host, history = wire.trading_host, History(LINE_NAMES, 10_000)
    sender, client = Sender({"A": [Target(socket, "127.0.0.1", 0, print)]}, print), wire.log_on("A")
    for price in ("1.00", "2.00", "3.00"):
        sent.clear()
        history.reset()
        host.reset()
        client.order("1", 1, 10, price)
        batches = host.publisher.take()
        for batch in batches:
            sender.send(batch)
            history.send(batch)

        for name, line in history.lines.items():
            kept = "".join(block.between(1, line.last) for block in line.blocks(1, line.last))
            assert kept == text(sent, name) == text(batches, name)
