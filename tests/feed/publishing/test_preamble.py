"""A reset says the listing again from kept messages. They must be what an exchange that has just started would say."""

import pytest

from boxsim_engine.commands.day import ListInBulk, SetClassPhase, SetReferencePrice
from boxsim_engine.events.market import SeriesListed
from boxsim_engine.terms.series import parse_symbol
from boxsim_feed.publishing.lines import Batch, Line
from boxsim_feed.publishing.preamble import FirstBatches, Preamble
from tests.feed.samples import CALL
from tests.support.wire import Wire

EVENT = SeriesListed("XYZ", "XYZ", "penny", 1, 1, (parse_symbol(CALL), parse_symbol("XYZ301220P00050000")))
DAY_S = 24 * 60 * 60


def after_reset(wire):
    wire.trading_host.reset()
    return wire.trading_host.publisher.take()


def test_every_reset_says_what_the_start_said_whatever_happened_between():
    wire = Wire()
    client, shown = wire.log_on("A"), []
    for strike in range(1, 4):
        client.order("1", 1, 10, "2.00")
        client.order("2", 1, 10, "1.95")
        shown.append(wire.trading_host.publisher.take())
        wire.run(ListInBulk((parse_symbol(f"XYZ301220C0000{strike}000"),)))
        wire.run(SetReferencePrice(CALL, 300))
        wire.run(SetClassPhase("XYZ", "halted"))
        assert after_reset(wire) == wire.start_of_feed
    assert shown[0] == shown[1] == shown[2]


def test_a_reset_on_a_real_clock_leaves_out_what_has_expired_and_shows_the_phase_of_the_hour(monkeypatch):
    settings = {
        "clock": {"mode": "real", "schedule": "trading_day"},
        "listing": {"series": ["SPY300320C00600000", "SPY300621C00600000"]},
        "classes": [],
    }
    wire = Wire(**settings)  # on 17 March 2030, a Sunday
    wire.wait(4 * DAY_S)
    monkeypatch.setattr("tests.support.wire.WALL", wire.wall)

    again = after_reset(wire)

    assert again == Wire(**settings).start_of_feed
    assert [sum(each[10] == "J" for each in feed[0].messages) for feed in (wire.start_of_feed, again)] == [2, 1]


def start(preamble, first=1):
    """Gives the line's messages, and how often their bodies were written."""
    line, written = Line("top"), []
    line.last = first - 1
    preamble.begin()
    preamble.add_options(EVENT, {})
    preamble.send((line,), EVENT, lambda: written.append(1) or ["a", "b"])
    preamble.end()
    return line.take().messages, len(written)


@pytest.mark.parametrize(("most", "written"), [(2, [1, 0, 0]), (1, [1, 1, 1])])
def test_messages_are_written_once_if_there_is_room_to_keep_them(most, written):
    preamble = Preamble(most)
    assert [start(preamble) for _ in written] == [(["\x02000000001a\x03", "\x02000000002b\x03"], n) for n in written]


def test_under_other_numbers_they_are_written_again():
    preamble = Preamble()
    start(preamble)
    assert start(preamble, first=8) == (["\x02000000008a\x03", "\x02000000009b\x03"], 1)


def test_a_first_batch_is_worked_on_again_only_if_it_differs():
    made = []
    first_batches = FirstBatches(lambda messages: made.append(messages[0]) or messages[0])
    sent = [("top", "a"), ("depth", "b"), ("top", "a"), ("top", "c"), ("depth", "b")]
    assert [first_batches.made_of(Batch(line, 1, [text])) for line, text in sent] == list("abacb")
    assert made == list("abc")
