"""The bytes: FIX in, FIX and HSVF out."""

from decimal import Decimal

import pytest
from msgspec import structs

from tests.support.fix import SERIES, order, pick
from tests.support.pit import CALL, PUT

QUOTE = f"117=q|{SERIES}|132=2.00|133=2.10|134=10|135=10"
PAIR = "7904=2|11=agency|47=C|77=O|11=contra|47=F|77=C"
PIP = f"{SERIES}|54=1|38=10|44=2.08|60=20300603-14:00:00|9383=G|{PAIR}"


@pytest.fixture
def maker(wire):
    return wire.log_on("MM1")


@pytest.fixture
def broker(wire):
    return wire.log_on("BROKER")


@pytest.fixture
def notice(maker, broker):
    maker.send("S", QUOTE)
    assert pick(broker.order("d", 1, 8, "2.10", "7901=MM1"), 37, 150, 7901) == ["37=3|150=0|7901=MM1"]
    [notice] = maker.read()
    return notice


def auction_messages(wire, line="auction"):
    return [each for each in wire.feed(line) if each.type in "MOCT"]


def test_a_quote_gets_one_acknowledgement_and_its_fills_carry_the_quote_id(maker, broker):
    broker.order("b", 1, 4, "2.10")
    assert pick(maker.send("S", QUOTE), 35, 117, 297, 11, 150, 54, 32, 31, 151) == [
        "35=b|117=q|297=0",
        "35=8|11=q|150=1|54=2|32=4|31=2.10|151=6",
    ]


@pytest.mark.parametrize(
    ("body", "code", "why"),
    [
        ("55=XYZ301220C00051000|132=1|134=1", 1, "no series XYZ301220C00051000 is listed"),
        ("55=XYZ|132=1|134=1", 1, "the message lacks"),
        (f"{SERIES}|132=2|133=1|134=1|135=1", 7, "the bid 2.00 is not below the offer 1.00"),
        (f"{SERIES}|132=2.001|134=1", 8, "BidPx (132) 2.001 is not a whole number of cents"),
        (f"{SERIES}|133=2", 8, "OfferPx (133) needs OfferSize (135)"),
        (f"{SERIES}|135=2", 8, "OfferSize (135) needs OfferPx (133)"),
        (f"{SERIES}|132=2|134=0.5", 8, "BidSize (134) must be a whole number of contracts"),
        (f"{SERIES}|132=2|134=1000000", 3, "the quantity must be from 1 to 999999"),
    ],
)
def test_a_bad_quote_is_refused_with_its_code_and_reason(maker, body, code, why):
    [answer] = maker.send("S", f"117=q|{body}")
    assert answer.pick(35, 117, 297, 300) == f"35=b|117=q|297=5|300={code}"
    assert why in answer[58]


def test_other_roles_are_refused_with_the_reason(broker):
    [answer] = broker.send("S", QUOTE)
    assert (answer.pick(297, 300), answer[58][:28]) == ("297=5|300=9", "BROKER is not a Market Maker")


@pytest.mark.parametrize(("level", "answers"), [(0, []), (1, ["297=5"]), (2, ["297=0", "297=5"])])
def test_the_response_level_chooses_the_acknowledgements(maker, level, answers):
    sent = maker.send("S", f"{QUOTE}|301={level}") + maker.send("S", f"117=r|55=NOPE|301={level}")
    assert pick(sent, 297) == answers


def test_a_mass_quote_uses_default_sizes_and_lists_what_was_refused(wire, maker):
    entries = (
        f"299=a|55={CALL}|132=2|133=2.1|135=3|299=b|55={PUT}|132=2|133=1|299=c|200=203012|205=20|201=0|202=50|133=1"
    )
    [answer] = maker.send("i", f"117=m|293=7|294=8|296=1|302=s|311=XYZ|304=3|295=3|{entries}")
    assert answer.pick(297, 296, 302, 295, 299, 201, 368) == "297=0|296=1|302=s|295=1|299=b|201=0|368=7"
    assert [(each.symbol, each.bid_size, each.ask_size) for each in wire.feed() if each.type == "F"] == [
        (CALL, 7, 3),
        (PUT, 0, 8),
    ]


@pytest.mark.parametrize(
    ("body", "answer", "live"),
    [
        (f"298=1|295=1|{SERIES}", "35=b|297=1", 0),
        (f"298=1|295=1|55={PUT}", "35=b|297=1", 2),
        ("298=1|295=1|55=XYZ", "35=b|297=1", 0),
        ("298=3|295=1|55=XYZ|311=XYZ", "35=b|297=3", 0),
        ("298=4|295=0", "35=b|297=4", 0),
        ("", "35=b|297=4", 0),
        ("298=1|295=1|55=NOPE", "35=b|297=5", 2),
        ("298=1", "35=j", 2),
        ("298=1|295=1|55=XYZ|202=50", "35=j", 2),
    ],
)
def test_quote_cancel(wire, maker, body, answer, live):
    maker.send("S", QUOTE)
    assert pick(maker.send("Z", f"117=z|{body}"), 35, 297) == [answer]
    assert len(wire.trading_host.market.live_orders()) == live


def test_quotes_leave_the_feed_with_their_connection(wire, maker):
    maker.send("S", QUOTE)
    maker.close()
    assert [(each.bid_size, each.ask_size) for each in wire.feed() if each.type == "F"] == [(10, 10), (0, 0)]
    assert pick(wire.connect("MM1").send("A", "98=0|108=30|141=Y"), 35) == ["35=A"]


def test_a_pip_on_fix_and_on_the_feed(wire, maker, broker):
    assert pick(broker.send("PI", PIP), 11, 150, 54, 47, 77, 38, 44) == [
        "11=agency|150=0|54=1|47=C|77=O|38=10|44=2.08",
        "11=contra|150=0|54=2|47=F|77=C|38=10|44=2.08",
    ]
    assert pick(maker.order("r", 2, 4, "2.07", "7900=1"), 150, 7900) == ["150=0|7900=1"]
    wire.advance(100)
    assert pick(broker.read(), 11, 150, 32, 31) == [
        "11=agency|150=1|32=4|31=2.07",
        "11=agency|150=2|32=6|31=2.08",
        "11=contra|150=1|32=6|31=2.08",
        "11=contra|150=4|32=0|31=0",
    ]
    start, initial, end = (structs.astuple(each)[1:] for each in auction_messages(wire))
    assert start == (CALL, 1, Decimal("2.08"), 10, "S", "10000010", "0010", 1, "00040.00", "G")
    assert initial == (CALL, "B", "A", Decimal("2.08"), 10, 1, 1, "7", "00000000", "G", "0000", "0000")
    assert end == (CALL, 3, 0, " ", 1, "G")
    top = auction_messages(wire, "top")
    assert ([each.type for each in top], top[2].price_indicator) == (list("MOCCT"), "C")


@pytest.mark.parametrize(
    ("kind", "more", "assured"), [("C", "", "00040.00"), ("C", "9461=450|", "00010.00"), ("B", "", "00000.00")]
)
def test_a_block_auction_on_the_feed(wire, broker, kind, more, assured):
    broker.send("PI", f"{SERIES}|54=2|38=500|44=2.08|9383={kind}|{more}7904=2|11=agency|11=contra")
    wire.advance(1000)
    start, *others = auction_messages(wire)
    assert (start.side, start.end_time, start.duration, start.assured_percent) == ("B", "10000100", "0100", assured)
    assert [(each.type, each.auction_type) for each in (start, *others)] == [("M", kind), ("O", kind), ("T", kind)]


@pytest.mark.parametrize(("tags", "matched"), [("854=J", 2), ("639=2.05", 2), ("639=2.06", 0)])
def test_auto_match_is_asked_for_with_639_or_854(wire, maker, broker, tags, matched):
    broker.send("PI", f"{tags}|{PIP}")
    maker.order("r", 2, 2, "2.05", "7900=1")
    wire.advance(100)
    assert sum(int(each[32]) for each in broker.read() if each.pick(11, 31) == "11=contra|31=2.05") == matched


def test_a_market_order_for_the_pip_has_no_limit_and_the_primary_is_improved_by_a_replace(broker):
    assert pick(broker.send("PI", f"40=1|{PIP}"), 40, 44) == ["40=1", "40=2|44=2.08"]
    assert pick(broker.send("G", "41=contra|" + order("c2", 2, 10, "2.07", "47=F")), 150, 44) == ["150=5|44=2.07"]


@pytest.mark.parametrize(
    ("body", "answers"),
    [
        (f"{SERIES}|54=1|38=10|44=2.08", ["35=j"]),
        (f"{SERIES}|38=10|44=2.08|{PAIR}", ["35=j"]),
        (f"{SERIES}|54=1|38=10|44=2.08|7904=1|11=agency", ["35=j"]),
        (f"{SERIES}|54=1|38=10|44=2.08|9461=0.5|{PAIR}", ["35=j"]),
        (f"{SERIES}|54=1|44=2.08|{PAIR}", ["35=8|150=8"] * 2),
        (f"{SERIES}|54=1|38=10|{PAIR}", ["35=8|150=8"] * 2),
        (f"{SERIES}|54=5|38=10|44=2.08|{PAIR}", ["35=8|150=8"] * 2),
        (f"55=NOPE|54=1|38=10|44=2.08|{PAIR}", ["35=8|150=8"] * 2),
        ("37=abc", ["35=j"]),
        ("37=99", ["35=j"]),
        (f"37=99|{PIP}", ["35=8|150=8"]),
    ],
)
def test_a_bad_auction_request_is_answered_with_a_reason(broker, body, answers):
    sent = broker.send("PI", body)
    assert pick(sent, 35, 150) == answers
    assert all(each[58] and "system error" not in each[58] for each in sent)


def test_the_ep_is_told_the_order_its_sender_the_guarantee_and_the_deadline(notice):
    assert repr(notice).partition("|37=")[2].rpartition("|10=")[0] == (
        f"3|109=BROKER|{SERIES}|54=1|38=8|40=2|44=2.10|47=C|133=2.10|135=10"
        "|126=20300603-14:00:03.000|60=20300603-14:00:00.000"
    )


def test_footnote_12_a_released_order_is_exposed_on_the_feed(wire, maker, broker, notice):
    assert maker.send("UR", f"37={notice[37]}") == []
    wire.advance(1000)
    shown, ended = auction_messages(wire)
    assert (shown.order_type, shown.auction_type, shown.price, shown.quantity) == ("P", "F", Decimal("2.10"), 8)
    assert (shown.exposure_end, ended.type, ended.order_number) == ("10000100", "T", 3)
    assert pick(maker.read() + broker.read(), 11, 32, 31, 151) == ["11=q|32=8|31=2.10|151=2", "11=d|32=8|31=2.10|151=0"]
    assert pick(maker.send("UR", "37=3"), 35, 372, 379) == ["35=j|372=UR|379=3"]


@pytest.mark.parametrize(
    ("more", "primary", "price"),
    [("", "PIP-3-5", "2.10"), ("44=2.09|7904=1|11=p", "p", "2.09"), (PIP.replace("38=10", "38=8"), "contra", "2.08")],
)
def test_the_ep_starts_a_pip_with_as_much_or_as_little_as_it_likes(wire, maker, broker, notice, more, primary, price):
    accepted = maker.send("PI", f"37={notice[37]}|{more}")
    assert pick(accepted, 11, 150, 55, 54, 38, 44) == [f"11={primary}|150=0|55=XYZ|54=2|38=8|44={price}"]
    wire.advance(100)
    assert broker.read()[-1].pick(11, 150, 14, 6) == f"11=d|150=2|14=8|6={price}"


def test_a_shelved_quote_is_acknowledged_as_waiting(maker, notice):
    [answer] = maker.send("S", QUOTE.replace("2.10", "2.20"))
    assert answer.pick(297, 58) == "297=0|58=the change waits until the Guaranteed Directed Order ends (Rule 8040(d))"
