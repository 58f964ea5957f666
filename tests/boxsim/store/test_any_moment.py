"""Traffic of every kind, with crashes at seeded moments, also in the middle of a snapshot."""

import os

import pytest

from boxsim_engine.events.market import Notice
from boxsim_feed import Books
from tests.support.busy_day import BusyDay
from tests.support.stored import StoredWire, state
from tests.support.wire import MANUAL_CLOCK

SEEDS = int(os.environ.get("STORE_SEEDS", 4))


def follow(books, messages):
    for message in messages:
        books.apply("depth", message)
    return books


def check_depth(books, market):
    for symbol, book in market.books.items():
        for shown, side in ((books.depth(symbol).bids, book.bids), (books.depth(symbol).asks, book.asks)):
            if book.phase == "trading":
                levels = [(level.price, level.size) for level in side.levels()][:6]
                assert [(level.price * 100, level.size) for level in shown] == levels, symbol


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_restart_has_the_state_of_the_crash_and_a_replay_the_same_output(tmp_path, seed):
    settings = {
        "clock": {**MANUAL_CLOCK, "schedule": "trading_day" if seed % 2 else "always_open"},
        "store": {"snapshot_after_mb": 0.03 if seed % 4 < 2 else 100},
        "retention": {"finished_orders": 100, "trades": 100},
        "fix": {"resend_history": 20},
    }
    with StoredWire(tmp_path, **settings) as wire:
        day, failures, listener = BusyDay(wire, seed), [], Books()

        def watch(command, events):
            failures.extend(each.traceback for each in events if type(each) is Notice and each.traceback)

        for run in range(8):
            for _ in range(day.chance.randint(1, 120)):
                day.step()
            if run == 5 and seed % 3 == 0:
                wire.reset()
                wire.feed("depth")
                listener = Books()
            follow(listener, wire.feed("depth"))
            before = state(wire.trading_host)
            wire.crash()
            wire.restore()
            after = state(wire.trading_host)
            for part in before:
                assert after[part] == before[part], part
            wire.trading_host.observers.append(watch)
            wire.start()
            since_restart = wire.feed("depth")
            check_depth(follow(listener, since_restart), wire.trading_host.market)
            check_depth(follow(Books(), since_restart), wire.trading_host.market)
            assert not [order.id for order in wire.trading_host.market.live_orders() if order.state == "in_auction"]
        outcome = wire.replay()

    assert failures == []
    assert (outcome.difference, outcome.restarts, outcome.skipped) == (None, 8, 0)
