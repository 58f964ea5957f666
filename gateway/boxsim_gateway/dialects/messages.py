"""The layout of every message in the dialect.

A layout lists tags. `*` marks a required one, and brackets hold the members of a repeating group.
Validation, the QuickFIX dictionary and the manual's tables are all made from this.
"""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple


class Layout(NamedTuple):
    members: dict[int, "Layout | None"]  # in wire order; a group's count maps to its entries' layout
    required: tuple[int, ...]


class MessageType(NamedTuple):
    code: str
    name: str
    direction: str  # "in", "out" or "both", as the exchange sees it
    body: Layout


def _read(tokens: Iterator[str]) -> Layout:
    members: dict[int, Layout | None] = {}
    required = []
    tag = 0
    for token in tokens:
        if token == ")":
            break
        if token == "(":
            members[tag] = _read(tokens)
        elif token == "*":
            required.append(tag)
        else:
            tag = int(token)
            members[tag] = None
    return Layout(members, tuple(required))


def layout(text: str) -> Layout:
    return _read(iter(re.findall(r"\d+|[*()]", text)))


HEADER: Final = layout(
    "8* 9* 35* 49* 56* 115 128 90 91 34* 50 142 57 143 116 144 129 145 43 97 52* 122 212 213 347 369 370"
)
TRAILER: Final = layout("93 89 10*")

_TEXT: Final = "58 354 355"
_DETAILS: Final = "65 48 22 167 200 205 201 202 206 231 223 207 106 348 349 107 350 351"
_UNDERLYING: Final = "312 309 305 310 313 314 315 316 317 436 435 308 306 362 363 307 364 365"
_LEGS: Final = "(654* 600* 608* 611 612 623* 624* 564 9564)"
_ORDER: Final = (
    f"109 76 1 78(79 80) 63 64 21 18 110 111 100 386(336) {_DETAILS} 54* 114 60* 38 152 40* 44 99 15 376 377 59 168"
    f" 432 126 427 12 13 47 121 120 {_TEXT} 193 192 77 203 204 210 211 388 389 439 440 7900 7901 7906 9303"
)
_COMPLEX_ORDER: Final = (
    f"55 167* 54* 38 40* 44 59 432 47 60* 555*{_LEGS} 1 21 76 77 109 439 {_TEXT} 7901 7906 7910 9303"
)
_QUOTE: Final = "132 133 134 135 62 188 190 189 191 60"

_TABLE: Final = (
    ("0", "Heartbeat", "both", "112"),
    ("1", "TestRequest", "both", "112*"),
    ("2", "ResendRequest", "both", "7* 16*"),
    ("3", "Reject", "both", f"45* 371 372 373 {_TEXT}"),
    ("4", "SequenceReset", "both", "123 36*"),
    ("5", "Logout", "both", _TEXT),
    ("A", "Logon", "both", "98* 108* 95 96 141 383 384(372 385) 553 554"),
    ("D", "NewOrderSingle", "in", f"11* 55* 81 140 23 117 {_ORDER}"),
    ("G", "OrderCancelReplaceRequest", "in", f"11* 41* 37 66 55* {_ORDER}"),
    (
        "F",
        "OrderCancelRequest",
        "in",
        f"11* 41* 37 66 1 109 76 55 {_DETAILS} 54* 60* 38 152 376 377 {_TEXT} 555{_LEGS}",
    ),
    ("H", "OrderStatusRequest", "in", f"11* 37 109 1 76 55* {_DETAILS} 54*"),
    ("AF", "OrderMassStatusRequest", "in", "584* 585* 1 55 167 200 205 201 202 311"),
    ("AB", "NewOrderMultileg", "in", f"11* {_COMPLEX_ORDER}"),
    ("AC", "MultilegOrderCancelReplace", "in", f"11* 41* 37 {_COMPLEX_ORDER}"),
    (
        "8",
        "ExecutionReport",
        "out",
        "37* 11 41 109 76 17* 20* 19 150* 39* 103 378 1 55* 48 167 200 205 201 202 54* 38 40 44 59 432 47 32 31 30"
        " 151* 14* 6* 60 77 58 439 442 584 654 911 912 7900 7901 7906 7910 9383",
    ),
    ("9", "OrderCancelReject", "out", "37* 11* 41* 39* 434* 102 58"),
    ("j", "BusinessMessageReject", "both", f"45 372* 379 380* {_TEXT}"),
    (
        "c",
        "SecurityDefinitionRequest",
        "in",
        f"320* 321* 55 {_DETAILS} 15 {_TEXT} 336 146(311 {_UNDERLYING} 319 54 318)",
    ),
    ("d", "SecurityDefinition", "out", "320* 322* 323 393* 55 48 167 58 146(311 309 310 313 314 315 316 319 54)"),
    ("S", "Quote", "in", f"131 117* 301 336 55* {_DETAILS} {_QUOTE} 64 40 193 192 15"),
    (
        "i",
        "MassQuote",
        "in",
        f"131 117* 301 293 294 296*(302* 311 {_UNDERLYING} 367 304"
        f" 295*(299* 55 {_DETAILS} {_QUOTE} 336 64 40 193 192 15))",
    ),
    ("Z", "QuoteCancel", "in", f"131 117 298 301 336 295(55* {_DETAILS} 311)"),
    ("b", "QuoteAcknowledgement", "out", "131 117 297* 300 58 296(302 311 304 295(299 55 167 200 205 201 202 368))"),
    (
        "PI",
        "AuctionRequest",
        "in",
        "37 55 167 200 205 201 202 54 38 40 44 59 60 9383 639 854 9461 7388 7904(11* 1 47 58 77 76 439)",
    ),
    ("UD", "DirectedOrderNotice", "out", "37* 109 55* 167 200 205 201 202 54* 38* 40 44 47 132 133 134 135 126 60 58"),
    ("UR", "DirectedOrderRelease", "in", "37* 44 38 60 58"),
)

MESSAGE_TYPES: Final = {row[0]: MessageType(row[0], row[1], row[2], layout(row[3])) for row in _TABLE}
ADMIN_TYPES: Final = frozenset("012345A")
# FIX 4.2 defines these. We answer those that we do not take with a BusinessMessageReject, not a Reject.
STOCK_TYPES: Final = frozenset("0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")
