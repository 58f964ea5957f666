"""Every multicast message of HSVF revision 1.9, declared once. The codec is made from these annotations.

Fields are in wire order. A string beside a field's encoding is fixed text that stands before or after it.
A series is its OSI symbol. Times are New York times as digits: HHMMSS, then hundredths or thousandths.
"""

from decimal import Decimal
from typing import Annotated, ClassVar

from msgspec import Struct

from boxsim_feed.wire.encodings import PRICE, SERIES, SIGNED_PRICE, code, number, quantity, text

_BOX = "Q"
_NO_OPEN_INTEREST = "0000000"

_Series = Annotated[str, _BOX, SERIES]
_Strategy = Annotated[str, _BOX, text(30)]
_Root = Annotated[str, _BOX, text(6)]
_Price = Annotated[Decimal | None, PRICE]  # None is the price of an order that takes the opening price
_Net = Annotated[Decimal, SIGNED_PRICE]
_Size = Annotated[int, quantity(5)]
_OrderSize = Annotated[int, quantity(6)]
_Volume = Annotated[int, quantity(8)]
_Orders = Annotated[int, quantity(2)]
_Number = Annotated[int, number(6)]
_Letter = Annotated[str, code(1)]
_Pair = Annotated[str, code(2)]
_Four = Annotated[str, code(4)]
_Six = Annotated[str, code(6)]
_Eight = Annotated[str, code(8)]
_Floor = Annotated[str, code(1), "     "]
_TradeTime = Annotated[str, code(6), _NO_OPEN_INTEREST + " "]


class Message(Struct, frozen=True):
    type: ClassVar[str]
    kind: ClassVar[str]  # a word for the type, shared by its option and strategy forms
    sequence: int


class OptionTrade(Message, frozen=True):
    type, kind = "C", "trade"
    symbol: _Series
    volume: _Volume
    price: _Price
    net_change: _Net
    floor_marker: _Floor
    time: _TradeTime
    price_indicator: _Letter


class ComplexTrade(Message, frozen=True):
    type, kind = "CS", "trade"
    symbol: _Strategy
    volume: _Volume
    price: _Net
    net_change: _Net
    floor_marker: _Floor
    time: _Six
    price_indicator: _Letter


class OptionTradeCancel(Message, frozen=True):
    type, kind = "I", "trade_cancel"
    symbol: _Series
    volume: _Volume
    price: _Price
    floor_marker: _Floor
    time: _TradeTime
    price_indicator: _Letter


class ComplexTradeCancel(Message, frozen=True):
    type, kind = "IS", "trade_cancel"
    symbol: _Strategy
    volume: _Volume
    price: _Net
    floor_marker: _Floor
    time: _Six
    price_indicator: _Letter


class RequestForQuote(Message, frozen=True):
    type, kind = "D", "request_for_quote"
    symbol: _Series
    size: _Volume


class OptionQuote(Message, frozen=True):
    type, kind = "F", "quote"
    symbol: _Series
    bid: _Price
    bid_size: _Size
    ask: _Price
    ask_size: _Size
    status: Annotated[str, " ", code(1)]
    customer_bid_size: _Size
    customer_ask_size: _Size


class ComplexQuote(Message, frozen=True):
    type, kind = "FS", "quote"
    symbol: _Strategy
    bid: _Net
    bid_size: _Size
    ask: _Net
    ask_size: _Size
    status: _Letter
    customer_bid_size: _Size
    customer_ask_size: _Size


class OptionLevel(Struct, frozen=True):
    level: _Letter
    bid: _Price
    bid_size: _Size
    bid_orders: _Orders
    ask: _Price
    ask_size: _Size
    ask_orders: _Orders


class OptionDepth(Message, frozen=True):
    type, kind = "H", "depth"
    symbol: _Series
    status: _Letter
    levels: Annotated[tuple[OptionLevel, ...], number(1)]


class ComplexLevel(Struct, frozen=True):
    level: _Letter
    bid: _Net
    bid_size: _Size
    bid_orders: _Orders
    ask: _Net
    ask_size: _Size
    ask_orders: _Orders


class ComplexDepth(Message, frozen=True):
    type, kind = "HS", "depth"
    symbol: _Strategy
    status: _Letter
    levels: Annotated[tuple[ComplexLevel, ...], number(1)]


class OptionKeys(Message, frozen=True):
    type, kind = "J", "keys"
    symbol: _Series
    currency: Annotated[str, text(3)]
    max_size: _OrderSize
    min_size: _OrderSize
    max_price: _Price
    min_price: _Price
    tick: _Six
    tick_fraction: _Letter
    exercise_style: _Letter
    market_flow: _Pair
    group: _Pair
    instrument: _Four
    external_code: Annotated[str, text(30)]
    option_marker: Annotated[str, text(2)]
    underlying: Annotated[str, text(10)]


class StrategyLeg(Struct, frozen=True):
    side: _Letter
    ratio: Annotated[int, number(8)]
    symbol: Annotated[str, text(30)]


class ComplexKeys(Message, frozen=True):
    type, kind = "JS", "keys"
    symbol: _Strategy
    expiry_year: Annotated[int, number(2)]
    expiry_month: _Letter
    expiry_day: Annotated[int, number(2)]
    max_size: _OrderSize
    min_size: _OrderSize
    max_price: _Net
    min_price: _Net
    tick: _Six
    tick_fraction: Annotated[str, code(1), "  "]
    group: _Pair
    instrument: _Four
    external_code: Annotated[str, text(30)]
    implied_pricing: _Letter
    legs: Annotated[tuple[StrategyLeg, ...], number(2)]


class OptionSummary(Message, frozen=True):
    type, kind = "N", "summary"
    symbol: _Series
    bid: _Price
    bid_size: _Size
    ask: _Price
    ask_size: _Size
    last: Annotated[Decimal | None, PRICE, _NO_OPEN_INTEREST]
    tick: _Letter
    volume: _Volume
    net_change: _Net
    open: _Price
    high: _Price
    low: _Price
    option_marker: Annotated[str, text(2)]
    underlying: Annotated[str, text(10)]
    reference_price: _Price


class ComplexSummary(Message, frozen=True):
    type, kind = "NS", "summary"
    symbol: _Strategy
    bid: _Net
    bid_size: _Size
    ask: _Net
    ask_size: _Size
    last: _Net
    open: _Net
    high: _Net
    low: _Net
    net_change: _Net
    volume: _Volume


class OptionAuctionStart(Message, frozen=True):
    type, kind = "M", "auction"
    symbol: _Series
    auction_number: _Number
    price: _Price
    quantity: _Volume
    side: _Letter
    end_time: _Eight
    duration: _Four
    min_improvement_size: _Volume
    assured_percent: _Eight
    auction_type: Annotated[str, code(1), " "]


class ComplexAuctionStart(Message, frozen=True):
    type, kind = "MS", "auction"
    symbol: _Strategy
    auction_number: _Number
    price: _Net
    quantity: _Volume
    side: _Letter
    end_time: _Eight
    duration: _Four
    min_improvement_size: _Volume
    assured_percent: _Eight
    auction_type: _Letter


class OptionOrder(Message, frozen=True):
    """An exposed order, or the initial order of an auction."""

    type, kind = "O", "order"
    symbol: _Series
    side: _Letter
    order_type: _Letter
    price: _Price
    quantity: _Volume
    order_number: _Number
    auction_number: _Number
    account_type: _Letter
    exposure_end: Annotated[str, " ", code(8)]
    auction_type: _Letter
    firm: _Four
    cmta: _Four


class ComplexOrder(Message, frozen=True):
    type, kind = "OS", "order"
    symbol: _Strategy
    side: _Letter
    order_type: _Letter
    price: _Net
    quantity: _Volume
    order_number: _Number
    auction_number: _Number
    account_type: _Letter
    exposure_end: Annotated[str, " ", code(8)]
    auction_type: _Letter
    firm: _Four
    cmta: _Four


class OptionDeletion(Message, frozen=True):
    type, kind = "T", "deletion"
    symbol: _Series
    deletion_type: Annotated[int, number(1)]
    order_number: _Number
    side: _Letter
    auction_number: _Number
    auction_type: _Letter


class ComplexDeletion(Message, frozen=True):
    type, kind = "TS", "deletion"
    symbol: _Strategy
    deletion_type: Annotated[int, number(1)]
    order_number: _Number
    side: _Letter
    auction_number: _Number
    auction_type: _Letter


class GroupStatus(Message, frozen=True):
    type, kind = "GR", "status"
    root: _Root
    status: _Letter


class ComplexGroupStatus(Message, frozen=True):
    type, kind = "GS", "complex_status"
    group: Annotated[str, _BOX, code(2)]
    status: _Letter


class GroupOpeningTime(Message, frozen=True):
    type, kind = "GC", "opening_time"
    root: _Root
    status: _Letter
    time: _Six


class Bulletin(Message, frozen=True):
    type, kind = "L", "bulletin"
    bulletin_type: Annotated[str, " ", code(1)]
    text: Annotated[str, text(79)]
    last_part: Annotated[int, number(1)]


class OptionSummariesFollow(Message, frozen=True):
    type, kind = "Q", "summaries_follow"
    exchange: _Letter


class ComplexSummariesFollow(Message, frozen=True):
    type, kind = "QS", "summaries_follow"
    exchange: _Letter


class Timestamp(Message, frozen=True):
    type, kind = "Z", "timestamp"
    time: Annotated[str, code(9)]


class Heartbeat(Message, frozen=True):
    """Its sequence number repeats the last one used on the line."""

    type, kind = "V", "heartbeat"
    time: _Six


class EndOfSales(Message, frozen=True):
    type, kind = "S", "end_of_sales"
    time: Annotated[str, " ", code(6)]


class EndOfTransmission(Message, frozen=True):
    type, kind = "U", "end_of_transmission"
    time: Annotated[str, _BOX, code(6)]


class Unknown(Message, frozen=True):
    """A type that this revision does not define. Receivers step over it."""

    type, kind = "?", "unknown"
    text: str  # from the message type on
