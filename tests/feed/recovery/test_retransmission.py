"""The session protocol, without sockets."""

import pytest

from boxsim_feed import decode, encode
from boxsim_feed.publishing.lines import LINE_NAMES, Batch, Line
from boxsim_feed.recovery.history import History
from boxsim_feed.recovery.retransmission import RetransmitSession
from boxsim_feed.wire.codec import MULTICAST_TYPES, split_datagram
from boxsim_feed.wire.tcp_messages import TCP_TYPES
from tests.feed.samples import CALL, MULTICAST, SPREAD, wire
from tests.feed.support import ONE_STRIKE
from tests.support.wire import Wire

LOGIN = "LI|USER            |anything        |100000|C7"
BEGIN, END = wire("000000000|RB"), wire("000000000|RE")


class Service:
    def __init__(self, limit=1000, lines=LINE_NAMES, password=None, logs_in=True):
        self.wire = Wire(classes=ONE_STRIKE, feed={"lines": list(lines)})
        self.trader = self.wire.log_on("A")
        self.history = History(self.wire.trading_host.publisher.lines, limit)
        self.sent = {line: [] for line in lines}
        self.record(self.wire.start_of_feed)
        self.session = RetransmitSession(self.history, password)
        if logs_in:
            assert self.ask(LOGIN) == [wire("000000000|KI")]

    def record(self, batches):
        for batch in batches:
            self.history.send(batch)
            self.sent[batch.line] += [each.encode() for each in batch.messages]

    def bid(self, times):
        for _ in range(times):
            self.trader.order(str(self.trader.next_number), 1, 1, "2.00")
            self.record(self.wire.trading_host.publisher.take())

    def ask(self, text):
        return split_datagram("".join(self.session.answer(wire("000000077" + text))).encode())

    def read(self, text):
        return [decode(each, MULTICAST_TYPES | TCP_TYPES) for each in self.ask(text)]

    def refusal(self, text):
        (error,) = self.read(text)
        return error.code, error.text


@pytest.mark.parametrize(("code", "line"), [("11", "top"), ("15", "depth"), ("1P", "auction")])
def test_a_replay_is_the_messages_as_first_sent_between_rb_and_re(code, line):
    service = Service()
    service.bid(3)
    assert service.ask(f"RT|{code}|000000002|000000006") == [BEGIN, *service.sent[line][1:6], END]
    assert service.ask(f"RX|{code}|0000000007|0000000007") == [BEGIN, service.sent[line][6], END]
    assert service.ask(f"RT|{code}|000000001|001000000") == [BEGIN, *service.sent[line], END]


def test_every_range_of_the_history_comes_out_right_across_its_blocks():
    service = Service(limit=4)
    service.bid(10)
    line = service.history.lines["top"]
    assert (line.oldest, line.last) == (13, 19)
    for first in range(13, 20):
        for last in range(first, 21):
            assert service.ask(f"RT|11|{first:09d}|{last:09d}")[1:-1] == service.sent["top"][first - 1 : last]
    assert service.refusal("RT|11|000000012|000000019") == (
        6,
        "the oldest message kept is 13 (feed.retransmit_history)",
    )


def test_a_replay_that_is_read_late_is_still_whole():
    service = Service(limit=6)
    pieces = service.session.answer(wire("000000001|RT|11|000000001|000000099"))
    service.bid(20)
    service.history.reset()
    assert split_datagram("".join(pieces).encode())[1:-1] == service.sent["top"][:9]


@pytest.mark.parametrize(
    ("request_text", "code", "text"),
    [
        ("RT|11|000000010|000000011", 5, "the start 10 is beyond the last message sent, 9"),
        ("RT|11|000000005|000000004", 5, "the end 4 is below the start 5"),
        ("RT|21|000000001|000000004", 4, "no line is called '21'; the lines are 11, 15, 1P, D and T"),
        ("RT|15|000000001|000000004", 4, "line 15 (depth) is not in the setting feed.lines"),
        ("RT|11|00000000x|000000004", 1, "'00000000x' is not a number"),
        ("RT|11|000000001", 1, "message 000000077 of type RT ends within end"),
        ("LO|more", 1, "message 77 of type LO has 15 bytes, not 11"),
        ("XX", 1, "XX is not a request; send RT, RX or LO"),
        (LOGIN, 2, "already logged in"),
    ],
)
def test_a_bad_request_gets_er_and_the_session_goes_on(request_text, code, text):
    service = Service(lines=["top"])
    assert service.refusal(request_text) == (code, text)
    assert len(service.ask("RT|11|000000001|000000001")) == 3


def test_nothing_is_served_before_a_good_login():
    service = Service(password="sesame", logs_in=False)
    assert service.refusal("RT|11|000000001|000000004") == service.refusal("LO") == (3, "log in with LI first")
    assert service.refusal(LOGIN) == (2, "wrong password")
    assert service.refusal(LOGIN.replace("C7", "C6")) == (2, "the protocol is C7, not C6")


@pytest.mark.parametrize("padded", ["sesame          ", "0000000000sesame"])
def test_a_password_may_be_padded_either_way(padded):
    service = Service(password="sesame", logs_in=False)
    assert service.ask(f"LI|{padded}|{padded}|100000|C7") == [wire("000000000|KI")]


def test_a_client_may_send_re_and_logs_out_with_lo():
    service = Service()
    assert (service.ask("RE"), service.session.is_over) == ([], False)
    assert (service.ask("LO"), service.session.is_over) == ([wire("000000000|KO")], True)


@pytest.mark.parametrize("limit", [2, 1000])
def test_line_d_gives_the_keys_in_the_range_however_old(limit):
    service = Service(limit)
    service.bid(5)
    assert service.ask("RT|D |000000001|001000000") == [BEGIN, *service.sent["top"][:2], END]
    assert service.ask("RT| D|000000002|000000009") == [BEGIN, service.sent["top"][1], END]


@pytest.mark.parametrize("limit", [2, 1000])
def test_line_t_gives_the_last_numbers_and_a_quote_for_every_instrument(limit):
    service = Service(limit)
    service.bid(5)
    strategy = [encode(each[0]).decode() for each in MULTICAST if each[0].type in ("JS", "GS")]
    service.record([Batch("top", 15, strategy)])
    assert service.ask("RT|T |000000099|000000000") == [
        BEGIN,
        wire("000000000|RL|3|11|0000000016|15|0000000014|1P|0000000007"),
        service.sent["top"][13],
        wire("000000008|F |Q|XYZ   X 000500023020|0000000|00000|0000000|00000| |T|00000|00000"),
        wire(f"000000000|FS|Q|{SPREAD:<30}|+0000000|00000|+0000000|00000|T|00000|00000"),
        END,
    ]


def test_a_heartbeat_is_not_kept():
    service = Service()
    service.history.send(service.wire.trading_host.publisher.lines["top"].heartbeat("V 100000"))
    assert service.ask("RT|11|000000001|000000099")[1:-1] == service.sent["top"]


def test_once_a_line_has_wrapped_the_end_in_rt_is_a_billion_more_and_rx_counts_on():
    service, line = Service(), Line("top")
    line.last = 999_999_997
    for _ in range(5):
        line.send("Q Q")
    service.history.send(line.take())

    def numbers(request):
        return [message.sequence for message in service.read(request)[1:-1]]

    assert numbers("RT|11|999999999|000000001") == numbers("RX|11|0999999999|1000000001") == [999_999_999, 0, 1]
    assert numbers("RT|11|000000001|000000002") == [1, 2]
    assert service.read("RT|T |000000000|000000000")[1].lines[0].last == 1_000_000_002


def test_rc_puts_what_still_stood_in_place_of_trimmed_messages():
    service = Service(limit=4)
    service.bid(10)
    _, status, *rest, _ = service.read("RC|15|0000000002|000003")
    assert (status.first, status.last, status.standing) == (13, 19, 6)
    assert [f"{each.sequence}{each.type}" for each in rest] == [
        "2J",
        "4N",
        "5N",
        "6GR",
        "8H",
        "12H",
        "13H",
        "14H",
        "15H",
    ]
    _, status, *rest, _ = service.read("RC|15|0000000000|000003")
    assert (status.first, [each.sequence for each in rest]) == (20, [1, 2, 4, 5, 6, 8, 19])
    assert (rest[-1].symbol, rest[-1].levels[0].bid_size) == (CALL, 10)
