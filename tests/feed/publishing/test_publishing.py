import pytest

from boxsim_engine.commands.market import SetAwayQuote
from boxsim_feed.publishing.lines import Line
from boxsim_feed.publishing.multicast import datagrams
from tests.feed.samples import CALL, wire
from tests.feed.support import ONE_STRIKE
from tests.support import fix
from tests.support.wire import Wire

KEY, PUT_KEY = "Q|XYZ   L 000500023020", "Q|XYZ   X 000500023020"
NO_SIDE = "0000000|00000"


@pytest.fixture
def trading_host():
    return Wire(classes=ONE_STRIKE)


def by_line(batches):
    lines = {}
    for batch in batches:
        lines.setdefault(batch.line, []).extend(each.encode() for each in batch.messages)
    return lines


def sent(trading_host):
    return by_line(trading_host.trading_host.publisher.take())


def numbered(first, *bodies):
    return [wire(f"{number:09d}{body}") for number, body in enumerate(bodies, first)]


def test_every_line_begins_with_keys_summaries_status_empty_books_and_time(trading_host):
    limits = "USD|999999|000001|9999992|0000012|0000T2|2|A|OE|01"
    figures = f"{NO_SIDE}|{NO_SIDE}|0000000|0000000|+|00000000|+0000000|0000000|0000000|0000000|U |XYZ       |0000000"
    keys = (
        f"J |{KEY}|{limits}|0001|XYZ301220C00050000            |U |XYZ       ",
        f"J |{PUT_KEY}|{limits}|0002|XYZ301220P00050000            |U |XYZ       ",
        "Q |Q",
        f"N |{KEY}|{figures}",
        f"N |{PUT_KEY}|{figures}",
        "GR|Q|XYZ   |T",
    )
    quotes = [f"F |{key}|{NO_SIDE}|{NO_SIDE}| |T|00000|00000" for key in (KEY, PUT_KEY)]
    depths = [f"H |{key}|T|1|1|{NO_SIDE}|00|{NO_SIDE}|00" for key in (KEY, PUT_KEY)]
    assert by_line(trading_host.start_of_feed) == {
        "top": numbered(1, *keys, *quotes, "Z |100000000"),
        "depth": numbered(1, *keys, *depths, "Z |100000000"),
        "auction": numbered(1, *keys, "Z |100000000"),
    }


def test_quotes_go_on_the_top_line_levels_on_the_depth_line_and_trades_on_both(trading_host):
    client = trading_host.log_on("A")
    client.order("1", 1, 10, "2.00")
    client.order("2", 1, 5, "1.95", "47=F")
    trading_host.log_on("B").order("3", 2, 12, "1.95")
    trades = (
        f"C |{KEY}|00000010|0002002|+0000000| |     |100000|0000000| | ",
        f"C |{KEY}|00000002|0001952|+0000000| |     |100000|0000000| | ",
    )
    assert sent(trading_host) == {
        "top": numbered(
            10,
            f"F |{KEY}|0002002|00010|{NO_SIDE}| |T|00010|00000",
            *trades,
            f"F |{KEY}|0001952|00003|{NO_SIDE}| |T|00000|00000",
        ),
        "depth": numbered(
            10,
            f"H |{KEY}|T|1|1|0002002|00010|01|{NO_SIDE}|00",
            f"H |{KEY}|T|2|1|0002002|00010|01|{NO_SIDE}|00|2|0001952|00005|01|{NO_SIDE}|00",
            *trades,
            f"H |{KEY}|T|2|1|0001952|00003|01|{NO_SIDE}|00|2|{NO_SIDE}|00|{NO_SIDE}|00",
        ),
    }


def test_an_exposure_and_its_end_go_on_every_line(trading_host):
    trading_host.run(SetAwayQuote("CBOE", CALL, 200, 10, 210, 10))
    client = trading_host.log_on("A")
    number = f"{int(client.order('1', 1, 7, '2.10')[0][37]):06d}"
    client.send("F", fix.cancel("2", "1"))
    expected = numbered(
        8,
        f"O |{KEY}|B|P|0002102|00000007|{number}|000000|6| |10000100|F|0000|0000",
        f"T |{KEY}|1|{number}|B|000000|F",
    )
    lines = sent(trading_host)
    assert lines["auction"] == expected
    assert [[each[10:] for each in line if each[10:11] in b"OT"] for line in lines.values()] == [
        [each[10:] for each in expected]
    ] * 3


def test_a_line_that_is_switched_off_sends_nothing():
    trading_host = Wire(classes=ONE_STRIKE, feed={"lines": ["auction", "top"]})
    trading_host.log_on("A").order("1", 1, 10, "2.00")
    assert (list(by_line(trading_host.start_of_feed)), list(sent(trading_host))) == (["top", "auction"], ["top"])


def test_z_comes_once_for_a_new_second_however_far_the_clock_jumps(trading_host):
    for ms in (999, 251, 500, 3_600_000):
        trading_host.advance(ms)
    firsts = {"top": 10, "depth": 10, "auction": 8}
    assert sent(trading_host) == {line: numbered(n, "Z |100001250", "Z |110001750") for line, n in firsts.items()}


def test_v_follows_a_minute_of_silence_and_repeats_the_last_number(trading_host):
    def heartbeats(seconds):
        trading_host.wait(seconds)
        return by_line(trading_host.trading_host.publisher.heartbeats(trading_host.trading_host.now, trading_host.wall))

    assert heartbeats(0) == {}
    trading_host.log_on("A", "").order("1", 1, 10, "2.00")
    assert heartbeats(59) == {}
    assert heartbeats(1) == {"auction": numbered(7, "V |100000")}
    assert heartbeats(59) == {"top": numbered(10, "V |100000"), "depth": numbered(10, "V |100000")}
    sent(trading_host)
    trading_host.advance(1000)
    assert sent(trading_host)["auction"] == numbered(8, "Z |100001000")


def test_after_999999999_comes_0_then_1():
    line = Line("top")
    line.last = 999_999_998
    for _ in range(3):
        line.send("Q Q")
    batch = line.take()
    assert (batch.first, [each[1:10] for each in batch.messages]) == (
        999_999_999,
        ["999999999", "000000000", "000000001"],
    )
    assert line.heartbeat("V 100000").messages == ["\x02000000001V 100000\x03"]


@pytest.mark.parametrize(
    ("sizes", "packed"),
    [([], []), ([70] * 30, [980, 980, 140]), ([500, 500, 14], [1000, 14]), ([500, 501, 499], [500, 1000])],
)
def test_a_datagram_holds_as_many_whole_messages_as_fit_1000_bytes(sizes, packed):
    messages = ["\x02" + chr(65 + at) * (size - 2) + "\x03" for at, size in enumerate(sizes)]
    assert [len(each) for each in datagrams(messages)] == packed
    assert b"".join(datagrams(messages)) == "".join(messages).encode()
