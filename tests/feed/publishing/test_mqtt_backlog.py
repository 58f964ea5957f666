"""What is given up, and in which order, when the broker falls behind."""

from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.mqtt_backlog import Backlog

KEYS = {"a": "XYZ   L 000500023020", "b": "XYZ   X 000500023020"}
KINDS = {"quote": "F Q", "trade": "C Q"}


def wire(name):
    """`quote a 1` is the first quote in series a, and `status 1` a class's first status."""
    kind, *about = name.split()
    head = "GRQXYZ   " if kind == "status" else KINDS[kind] + KEYS[about[0]]
    return f"\x02000000001{head}|{name}"


def backlog_of(limit, *names):
    backlog = Backlog(limit)
    backlog.add(Batch("top", 1, [wire(name) for name in names]))
    return backlog


def sent(backlog, most=100):
    return [item.wire.partition("|")[2] for item in backlog.take(most)]


def test_under_the_limit_every_message_goes_in_order():
    names = ["quote a 1", "trade a 1", "quote a 2", "status 1", "status 2"]
    assert sent(backlog_of(5, *names)) == names


def test_superseded_quotes_go_before_any_trade_or_status():
    backlog = backlog_of(5, "trade a 1", "status 1", "quote a 1", "quote b 1", "quote a 2", "status 2", "quote a 3")
    assert sent(backlog) == ["trade a 1", "status 1", "quote b 1", "status 2", "quote a 3"]
    assert (backlog.merged, backlog.dropped) == (2, 0)


def test_then_the_oldest_trades_go_but_never_how_things_stand():
    backlog = backlog_of(2, "quote a 1", "status 1", "trade a 1", "trade a 2", "trade a 3")
    assert sent(backlog) == ["quote a 1", "status 1", "trade a 2", "trade a 3"]
    assert (backlog.merged, backlog.dropped) == (0, 1)


def test_a_flood_of_quotes_takes_no_more_room_than_the_limit():
    backlog = backlog_of(10, "trade a 1", *(f"quote {'ab'[n % 2]} {n}" for n in range(1000)))
    assert sent(backlog) == ["trade a 1", *(f"quote {'ab'[n % 2]} {n}" for n in range(991, 1000))]


def test_after_a_lost_connection_only_the_latest_is_stated_again():
    backlog = backlog_of(10, "quote a 1", "quote b 1", "trade a 1")
    assert len(sent(backlog)) == 3
    backlog.restate()
    backlog.add(Batch("top", 4, [wire("quote a 2")]))
    assert sent(backlog) == ["quote b 1", "quote a 2"]
