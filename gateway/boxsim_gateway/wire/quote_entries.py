"""The usual entry of a MassQuote, read straight from its bytes into numbers."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from boxsim_gateway.wire.byte_values import (
    EQUALS,
    NINE,
    NONE,
    SOH,
    ZERO,
    is_option,
    is_root,
    osi_symbol,
    thousandths,
    whole,
)
from boxsim_gateway.wire.tables import Table

QUOTE_ENTRY_ID: Final = 299


@mypyc_attr(acyclic=True)
class TwoSided:
    """An entry with an id, a series, two prices in cents and two sizes, and nothing else."""

    def __init__(self, entry_id: str, symbol: str, bid: i64, bid_size: i64, ask: i64, ask_size: i64, end: i64) -> None:
        self.entry_id = entry_id
        self.symbol = symbol
        self.bid = bid
        self.bid_size = bid_size
        self.ask = ask
        self.ask_size = ask_size
        self.end = end  # the position after it in the message


def read_two_sided(data: bytes, text: str, at: i64, group: Table, max_field_bytes: i64) -> TwoSided | None:
    """None for any other entry, valid or not. The data ends with a separator, and `text` is the data, decoded."""
    end: i64 = len(data)
    entry_id = root = ""
    has_type = False
    month: i64 = NONE
    day: i64 = NONE
    date: i64 = NONE
    right: i64 = NONE
    strike: i64 = NONE
    bid: i64 = NONE
    ask: i64 = NONE
    bid_size: i64 = NONE
    ask_size: i64 = NONE
    while at < end:
        start = at
        tag: i64 = 0
        byte: i64 = data[start]
        while ZERO <= byte <= NINE and start - at < 6:
            tag = tag * 10 + byte - ZERO
            start += 1
            byte = data[start]
        if byte != EQUALS or (not entry_id and tag != QUOTE_ENTRY_ID):
            return None
        if (entry_id and tag == QUOTE_ENTRY_ID) or not group.has(tag):
            break
        at = start = start + 1
        while data[at] != SOH:
            at += 1
        size = at - start
        if tag == QUOTE_ENTRY_ID and 0 < size <= max_field_bytes:
            entry_id = text[start:at]
        elif tag == 55 and not root and is_root(data, start, at):
            root = text[start:at]
        elif tag == 167 and not has_type and is_option(data, start, at):
            has_type = True
        else:
            is_decimal = tag == 202 or 132 <= tag <= 135
            number = thousandths(data, start, at) if is_decimal else whole(data, start, at)
            if number == NONE:
                return None
            if tag == 200 and month == NONE and size == 6:
                month = number
            elif tag == 205 and day == NONE and size <= 2:
                day = number
            elif tag == 541 and date == NONE and size == 8:
                date = number
            elif tag == 201 and right == NONE and size == 1:
                right = number
            elif tag == 202 and strike == NONE:
                strike = number
            elif tag == 132 and bid == NONE and not number % 10:
                bid = number // 10
            elif tag == 133 and ask == NONE and not number % 10:
                ask = number // 10
            elif tag == 134 and bid_size == NONE and not number % 1000:
                bid_size = number // 1000
            elif tag == 135 and ask_size == NONE and not number % 1000:
                ask_size = number // 1000
            else:
                return None
        at += 1
    symbol = osi_symbol(root, month, day, date, right, strike)
    if not symbol or bid == NONE or ask == NONE or bid_size == NONE or ask_size == NONE:
        return None
    return TwoSided(entry_id, symbol, bid, bid_size, ask, ask_size, at)
