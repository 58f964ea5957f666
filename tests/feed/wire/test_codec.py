import json
from decimal import Decimal, localcontext

import pytest
from msgspec.structs import replace

from boxsim_feed import HsvfError, decode, decode_datagram, encode, messages, to_json
from boxsim_feed.wire.codec import MULTICAST_TYPES
from boxsim_feed.wire.encodings import PRICE, SERIES, quantity
from boxsim_feed.wire.tcp_messages import TCP_TYPES
from tests.feed.samples import CALL, MULTICAST, TCP, wire

QUOTE, _, QUOTE_TEXT = next(each for each in MULTICAST if each[0].type == "F")


@pytest.mark.parametrize(("message", "size", "text"), MULTICAST + TCP, ids=[each[0].type for each in MULTICAST + TCP])
def test_each_type_has_its_layout(message, size, text):
    assert len(wire(text)) == size + 2
    assert encode(message) == wire(text)
    assert decode(wire(text), MULTICAST_TYPES | TCP_TYPES) == message


def test_no_type_lacks_a_sample():
    assert {each[0].type for each in MULTICAST} == set(MULTICAST_TYPES)
    assert {each[0].type for each in TCP} == set(TCP_TYPES)


@pytest.mark.parametrize(
    ("value", "width", "text", "read"),
    [
        (99_999, 5, "99999", 99_999),
        (100_000, 5, "1000C", 100_000),
        (999_999, 5, "9999C", 999_900),
        (1_234_567, 5, "1234D", 1_234_000),
        (199, 2, "1C", 100),
        (123_456_789_012, 8, "1234567F", 123_456_700_000),
    ],
)
def test_a_quantity_that_is_too_long_drops_low_digits(value, width, text, read):
    assert (quantity(width).write(value), quantity(width).read(text)) == (text, read)


@pytest.mark.parametrize(
    ("text", "value"), [("0000120", "12"), ("0123454", "1.2345"), ("000225C", "-2.25"), ("000007A", "-7")]
)
def test_the_fraction_indicator_places_the_point_and_the_sign(text, value):
    assert (str(PRICE.read(text)), PRICE.write(Decimal(value))) == (value, text)


@pytest.mark.parametrize(
    ("symbol", "text"),
    [
        ("A300118C00000500", "A     A 000005023018"),
        ("GOOGL1301220P01250000", "GOOGL1X 012500023020"),
        ("XYZ300621P00012125", "XYZ   R 001212533021"),
    ],
)
def test_a_series_carries_its_right_in_the_month_letter(symbol, text):
    assert (SERIES.write(symbol), SERIES.read(text)) == (text, symbol)


def test_the_callers_decimal_precision_rounds_nothing():
    quote = replace(QUOTE, symbol="XYZ301220C01234500", bid=Decimal("4321.98"))
    with localcontext(prec=2):
        assert decode(encode(quote)) == quote


def test_a_datagram_may_hold_unknown_types_and_padding():
    datagram = wire("000000005|ZZ|new") + b"\0\0" + wire(QUOTE_TEXT) + b"\0"
    assert decode_datagram(datagram) == [messages.Unknown(5, "ZZnew"), QUOTE]


@pytest.mark.parametrize(
    ("datagram", "reason"),
    [
        (wire(QUOTE_TEXT)[:-1], "ends within a message"),
        (wire(QUOTE_TEXT)[1:], "not an HSVF message"),
        (wire(QUOTE_TEXT[:-1]), "ends within customer_ask_size"),
        (wire(QUOTE_TEXT + "0"), "has 69 bytes, not 68"),
        (wire(QUOTE_TEXT.replace("00008", "0 008")), "not a number"),
        (wire(QUOTE_TEXT.replace("3020", "3032")), "names no series"),
        (wire(QUOTE_TEXT.replace("|Y|", "|\r|")), "control character"),
        (wire(QUOTE_TEXT.replace("|Y|", "|é|")), "not an HSVF message"),
    ],
)
def test_malformed_bytes_are_refused_with_the_reason(datagram, reason):
    with pytest.raises(HsvfError, match=reason):
        decode_datagram(datagram)


@pytest.mark.parametrize(
    "change",
    [
        {"bid": Decimal("10000.00")},
        {"bid": Decimal("NaN")},
        {"bid_size": -1},
        {"status": "TT"},
        {"status": "\x03"},
        {"symbol": "XYZ"},
        {"symbol": "TOOLONG301220C00050000"},
    ],
    ids=str,
)
def test_a_value_that_does_not_fit_is_refused(change):
    with pytest.raises(HsvfError):
        encode(replace(QUOTE, **change))


def test_json_has_the_line_and_prices_as_strings():
    assert json.loads(to_json("top", QUOTE)) == {
        "line": "top",
        "type": "F",
        "kind": "quote",
        "sequence": 6,
        "symbol": CALL,
        "bid": "2.00",
        "bid_size": 120_500,
        "ask": None,
        "ask_size": 8,
        "status": "Y",
        "customer_bid_size": 4,
        "customer_ask_size": 6,
    }
