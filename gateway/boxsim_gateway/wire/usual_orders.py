"""An everyday order or cancel, read straight from its bytes. It is quick only when it is compiled.

To put fields into a dictionary and look them up again is a quarter of all that an order costs.
"""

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
    is_timestamp,
    osi_symbol,
    thousandths,
    whole,
)
from boxsim_gateway.wire.layouts import Dictionary, Layout
from boxsim_gateway.wire.tables import LONGEST_WHOLE

_HEADER_TAGS: Final = (8, 9, 35, 34, 49, 56, 52, 50, 57)
_BODY_TAGS: Final = (11, 41, 37, 21, 55, 167, 200, 205, 541, 201, 202, 54, 38, 40, 44, 59, 60, 47, 77, 1, 58)
_ONE_LETTER: Final = {21: "", 47: "", 77: "", 54: "12", 40: "12", 59: "0134W"}  # empty for all that a dialect lists
_TAG_END: Final = max(_BODY_TAGS) + 1


@mypyc_attr(acyclic=True)
class UsualOrder:
    """Texts are as the client spelt them, and empty if it left them out."""

    def __init__(self) -> None:
        self.begin_string = ""
        self.sender = ""
        self.target = ""
        self.sending_time = ""
        self.number: i64 = NONE
        self.is_cancel = False
        self.cl_ord_id = ""
        self.orig_cl_ord_id = ""
        self.order_id = ""
        self.side = ""
        self.order_type = ""
        self.duration = ""
        self.capacity = ""
        self.open_close = ""
        self.account = ""
        self.text = ""
        self.quantity: i64 = NONE
        self.price: i64 = NONE  # in cents
        self.symbol = ""  # made from the rest
        self.root = ""
        self.has_type = False
        self.month = ""
        self.day = ""
        self.date = ""
        self.right = ""
        self.strike = ""


class _Part:
    """The usual fields of the header, or of one type's body. A set of them is a bit mask."""

    def __init__(self, dictionary: Dictionary, layout: Layout, usual: tuple[int, ...]) -> None:
        self.bits = [0] * _TAG_END
        self.letters: list[set[str] | None] = [None] * _TAG_END
        for position, tag in enumerate(usual):
            if tag in layout.members:
                self.bits[tag] = 1 << position
                if tag in _ONE_LETTER:
                    listed = set(dictionary.fields[tag].values)
                    self.letters[tag] = listed & set(_ONE_LETTER[tag] or listed)
        self.required: i64 = sum([1 << usual.index(tag) for tag in set(layout.required)])


class UsualOrderReader:
    def __init__(self, dictionary: Dictionary, max_field_bytes: int) -> None:
        self._max_field_bytes: i64 = min(max_field_bytes, 1 << 31)
        self._header = _Part(dictionary, dictionary.header, _HEADER_TAGS)
        self._order = _Part(dictionary, dictionary.messages["D"].body, _BODY_TAGS)
        self._cancel = _Part(dictionary, dictionary.messages["F"].body, _BODY_TAGS)

    def read(self, data: bytes) -> UsualOrder | None:
        """Takes a framed message. None for any but a valid Limit or Market order, or cancel, in one series."""
        # Every loop stops at a separator, so none runs over the end.
        if not data.endswith(b"\x01") or not _is_order_or_cancel(data):
            return None
        order, text = UsualOrder(), data.decode("latin-1")
        at = self._fields(data, text, 0, self._header, order)
        if at == NONE or self._fields(data, text, at, self._cancel if order.is_cancel else self._order, order) == NONE:
            return None
        has_terms = order.quantity != NONE and (order.price != NONE) == (order.order_type == "2")
        return order if order.symbol and (order.is_cancel or has_terms) else None

    def _fields(self, data: bytes, text: str, at: i64, part: _Part, order: UsualOrder) -> i64:
        """Take the part's fields, and say where they end."""
        end: i64 = len(data)
        seen: i64 = 0
        month: i64 = NONE
        day: i64 = NONE
        date: i64 = NONE
        right: i64 = NONE
        strike: i64 = NONE
        while at < end:
            start = at
            tag: i64 = 0
            byte: i64 = data[start]
            while ZERO <= byte <= NINE and start - at < 3:
                tag = tag * 10 + byte - ZERO
                start += 1
                byte = data[start]
            bit: i64 = part.bits[tag] if byte == EQUALS and tag < _TAG_END else 0
            if not bit and part is self._header:
                break
            if not bit or seen & bit:
                return NONE
            seen |= bit
            at = start = start + 1
            while data[at] != SOH:
                at += 1
            size = at - start
            if not 0 < size <= self._max_field_bytes:
                return NONE

            number: i64 = 0
            letters = part.letters[tag]
            if letters is not None:
                is_good = size == 1 and _take_letter(order, tag, text[start], letters)
            elif tag == 200:
                number = month = whole(data, start, at)
                order.month = text[start:at]
                is_good = size == 6
            elif tag == 205:
                number = day = whole(data, start, at)
                order.day = text[start:at]
                is_good = size <= 2
            elif tag == 541:
                number = date = whole(data, start, at)
                order.date = text[start:at]
                is_good = size == 8
            elif tag == 201:
                right = whole(data, start, at)
                order.right = text[start]
                is_good = size == 1
            elif tag == 202:
                strike = thousandths(data, start, at)
                order.strike = text[start:at]
                is_good = True
            else:
                is_good = _take(order, tag, data, text, start, at)
            if not is_good or number == NONE:
                return NONE
            at += 1
        order.symbol = osi_symbol(order.root, month, day, date, right, strike)
        return at if seen & part.required == part.required else NONE


def _is_order_or_cancel(data: bytes) -> bool:
    """MsgType is the third field. To look there first saves work on every other message."""
    end: i64 = len(data) - 5
    at: i64 = 0
    separators: i64 = 0
    while separators < 2 and at < end:
        if data[at] == SOH:
            separators += 1
        at += 1
    return at < end and (data[at + 3] == ord("D") or data[at + 3] == ord("F")) and data[at + 4] == SOH


def _take_letter(order: UsualOrder, tag: i64, letter: str, letters: set[str]) -> bool:
    if tag == 54:
        order.side = letter
    elif tag == 40:
        order.order_type = letter
    elif tag == 59:
        order.duration = letter
    elif tag == 47:
        order.capacity = letter
    elif tag == 77:
        order.open_close = letter
    return letter in letters


def _take(order: UsualOrder, tag: i64, data: bytes, text: str, start: i64, stop: i64) -> bool:
    """Says whether the value is good."""
    if tag == 9 or tag == 34:
        number = whole(data, start, stop)
        if tag == 34:
            order.number = number
        return number != NONE and stop - start <= LONGEST_WHOLE
    if tag == 38 or tag == 44:
        number = thousandths(data, start, stop)
        if tag == 38:
            order.quantity = number // 1000
            return number % 1000 == 0
        order.price = number // 10
        return number % 10 == 0
    if tag == 52 or tag == 60:
        if tag == 52:
            order.sending_time = text[start:stop]
        return is_timestamp(data, start, stop)
    if tag == 35:
        order.is_cancel = data[start] == ord("F")
        return stop - start == 1 and (order.is_cancel or data[start] == ord("D"))
    if tag == 55:
        order.root = text[start:stop]
        return is_root(data, start, stop)
    if tag == 167:
        order.has_type = True
        return is_option(data, start, stop)
    _take_text(order, tag, text[start:stop])
    return True


def _take_text(order: UsualOrder, tag: i64, value: str) -> None:
    if tag == 8:
        order.begin_string = value
    elif tag == 49:
        order.sender = value
    elif tag == 56:
        order.target = value
    elif tag == 11:
        order.cl_ord_id = value
    elif tag == 41:
        order.orig_cl_ord_id = value
    elif tag == 37:
        order.order_id = value
    elif tag == 1:
        order.account = value
    elif tag == 58:
        order.text = value
