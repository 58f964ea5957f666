from collections import deque

from boxsim_feed import Gap, Restarted
from boxsim_feed.receiving import sequencing
from boxsim_feed.receiving.sequencing import Counts, Sequencer
from tests.feed.samples import wire


class Line:
    def __init__(self):
        self.ready, self.counts = deque(), Counts()
        self.sequencer = Sequencer("top", self.ready, self.counts)

    def hear(self, arrivals):
        """`A1 B2,3` is a datagram on feed A with message 1, then one on B with 2 and 3. `Av3` is a heartbeat."""
        for each in arrivals.split():
            body = "V 100000" if "v" in each else "Q Q"
            numbers = each[1:].lstrip("v").split(",")
            self.sequencer.receive(each[0], b"".join(wire(f"{int(number):09d}{body}") for number in numbers))
        return self.told()

    def told(self):
        words = [_word(message) for _, message in self.ready]
        self.ready.clear()
        return " ".join(words)


def _word(message):
    if isinstance(message, Gap):
        return f"gap:{message.sequence}+{message.count}"
    return "restart" if isinstance(message, Restarted) else f"{'v' * (message.type == 'V')}{message.sequence}"


def test_each_message_comes_once_and_in_order_from_whichever_feed_has_it():
    line = Line()
    assert line.hear("A1,2 B1,2 A4 A4 B3 B4 B6 A5,6") == "1 2 3 4 5 6"
    assert (line.counts, line.sequencer.is_missing_some) == (Counts(duplicates=5), False)


def test_a_heartbeat_comes_once_and_shows_a_lost_last_datagram():
    line = Line()
    assert line.hear("A1 B1 Av1 Bv1") == "1 v1"
    assert not line.sequencer.is_missing_some
    assert (line.hear("Av2"), line.sequencer.is_missing_some) == ("", True)


def test_giving_up_names_each_gap_and_keeps_waiting_for_later_ones():
    line = Line()
    line.hear("A1 A4 A6 A9")
    line.sequencer.give_up(6)
    assert (line.told(), line.counts.lost) == ("gap:2+2 4 gap:5+1 6", 3)
    assert line.hear("A2 A7,8") == "7 8 9"


def test_message_1_again_is_a_restart_and_the_slower_feed_is_ignored_until_it_gets_there():
    line = Line()
    line.hear("A1,2 B1,2 A3")
    assert line.hear("A1,2 B3 B1,2 A1 B3 B1 B2") == "restart 1 2 restart 1 2"


def test_a_feed_that_lost_message_1_counts_again_after_a_while():
    line = Line()
    assert line.hear("A1 B2") == "1"
    line.sequencer.level_feeds()
    assert line.hear("B2") == "2"


def test_the_wrap_is_no_restart_but_message_1_far_from_it_is():
    line = Line()
    line.sequencer.skip_to(999_999_999)
    assert line.hear("A999999999 A1 B0 B1 A2") == "999999999 0 1 2"
    line.sequencer.skip_to(1_005_000_000)
    assert line.hear("A1") == "gap:3+4999997 restart 1"


def test_a_malformed_message_is_counted_and_leaves_a_gap():
    line = Line()
    line.hear("A1")
    for datagram in (b"noise", wire("000000001|F |short"), wire("000000002|F |short") + wire("000000003|Q Q")):
        line.sequencer.receive("A", datagram)
    assert (line.counts.malformed, line.hear("B1 B2")) == (3, "2 3")


def test_a_reader_that_falls_behind_leaves_the_rest_to_be_recovered(monkeypatch):
    monkeypatch.setattr(sequencing, "MAX_WAITING", 2)
    line = Line()
    assert line.hear("A1,2,3,4,5,6,7") == "1 2"
    assert (line.hear("A3"), line.sequencer.is_missing_some) == ("3 4 5", True)
