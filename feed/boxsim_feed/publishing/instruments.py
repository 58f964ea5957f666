"""The messages about one instrument. A strategy's differ from a series' in type and in how a price is written."""

from datetime import tzinfo
from itertools import zip_longest
from typing import Final

from mypy_extensions import mypyc_attr

from boxsim_engine.events.market import Depth, ExposureEnded, ExposureStarted, SeriesListed, Summary, TopOfBook
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.vocabulary import MAX_PRICE, MAX_QUANTITY
from boxsim_feed import messages
from boxsim_feed.publishing import fields
from boxsim_feed.publishing.fields import STATUSES, depth_side, price, signed_price, size, volume
from boxsim_feed.wire.codec import template
from boxsim_feed.wire.encodings import write_quantity, write_series

_QUOTE: Final = template(messages.OptionQuote)
_DEPTH: Final = template(messages.OptionDepth)
_TRADE: Final = template(messages.OptionTrade)
_TRADE_CANCEL: Final = template(messages.OptionTradeCancel)
_KEYS: Final = template(messages.OptionKeys)
_SUMMARY: Final = template(messages.OptionSummary)
_ORDER: Final = template(messages.OptionOrder)
_DELETION: Final = template(messages.OptionDeletion)

# Only T1 is BOX's own code.
_TICK_CODES: Final = {"standard": "0000T1", "penny": "0000T2", "penny_all": "000001"}
_US_DOLLAR: Final = "U "
_UNDISCLOSED: Final = "0000"


@mypyc_attr(allow_interpreted_subclasses=True)
class Instrument:
    """Each method gives a message's body."""

    __slots__ = ("key", "levels_shown")

    def __init__(self, key: str) -> None:
        self.key = key  # as the messages name it
        self.levels_shown = 0

    def quote(self, top: TopOfBook) -> str:
        raise NotImplementedError

    def depth(self, depth: Depth) -> str:
        raise NotImplementedError

    def trade(self, trade: Trade, zone: tzinfo) -> str:
        raise NotImplementedError

    def trade_cancel(self, trade: Trade, time: int, zone: tzinfo) -> str:
        raise NotImplementedError

    def summary(self, summary: Summary) -> str:
        raise NotImplementedError

    def exposure(self, exposure: ExposureStarted, zone: tzinfo) -> str:
        raise NotImplementedError

    def exposure_end(self, end: ExposureEnded) -> str:
        raise NotImplementedError

    def depth_rows(self, depth: Depth) -> list[tuple[int, tuple[int, int, int], tuple[int, int, int]]]:
        """Every level of the book, then zeros for those that the last message had and this one has not."""
        levels = max(len(depth.bids), len(depth.asks))
        shown, self.levels_shown = max(levels, self.levels_shown, 1), levels
        rows = zip_longest(range(1, shown + 1), depth.bids, depth.asks, fillvalue=(0, 0, 0))
        return list(rows)  # type: ignore[arg-type]


class Option(Instrument):
    __slots__ = ()

    def __init__(self, symbol: str) -> None:
        super().__init__(write_series(symbol))

    def keys(self, symbol: str, listed: SeriesListed, number: int) -> str:
        return _KEYS % (
            self.key,
            "USD",
            write_quantity(MAX_QUANTITY, 6),
            write_quantity(1, 6),
            price(MAX_PRICE),
            price(1),
            _TICK_CODES[listed.ticks],
            "2",
            "A",
            "OE",
            fields.identifier(listed.group, 2),
            fields.identifier(number, 4),
            symbol.ljust(30),
            _US_DOLLAR,
            listed.underlying.ljust(10),
        )

    def quote(self, top: TopOfBook) -> str:
        return _QUOTE % (
            self.key,
            price(top.bid),
            size(top.bid_size),
            price(top.ask),
            size(top.ask_size),
            STATUSES[top.phase],
            size(top.bid_customer_size),
            size(top.ask_customer_size),
        )

    def depth(self, depth: Depth) -> str:
        rows = [f"{level}{depth_side(bid)}{depth_side(ask)}" for level, bid, ask in self.depth_rows(depth)]
        return _DEPTH % (self.key, STATUSES[depth.phase], len(rows)) + "".join(rows)

    def trade(self, trade: Trade, zone: tzinfo) -> str:
        return _TRADE % (
            self.key,
            volume(trade.size),
            price(trade.price),
            signed_price(trade.net_change),
            " ",
            fields.time_of_day(trade.time, zone),
            fields.PRICE_INDICATORS[trade.kind],
        )

    def trade_cancel(self, trade: Trade, time: int, zone: tzinfo) -> str:
        return _TRADE_CANCEL % (
            self.key,
            volume(trade.size),
            price(trade.price),
            " ",
            fields.time_of_day(time, zone),
            fields.PRICE_INDICATORS[trade.kind],
        )

    def summary(self, summary: Summary) -> str:
        top = summary.top
        return _SUMMARY % (
            self.key,
            price(top.bid),
            size(top.bid_size),
            price(top.ask),
            size(top.ask_size),
            price(summary.last),
            "-" if summary.tick < 0 else "+",
            volume(summary.volume),
            signed_price(summary.net_change),
            price(summary.open),
            price(summary.high),
            price(summary.low),
            _US_DOLLAR,
            summary.underlying.ljust(10),
            price(summary.reference),
        )

    def exposure(self, exposure: ExposureStarted, zone: tzinfo) -> str:
        return _ORDER % exposure_fields(self.key, price(exposure.price), exposure, zone)

    def exposure_end(self, end: ExposureEnded) -> str:
        return _DELETION % exposure_end_fields(self.key, end)


def exposure_fields(key: str, encoded_price: str, exposure: ExposureStarted, zone: tzinfo) -> tuple[str, ...]:
    return (
        key,
        fields.SIDES[exposure.side],
        "P",
        encoded_price,
        volume(exposure.size),
        fields.serial(exposure.order_id),
        fields.serial(0),
        fields.ACCOUNT_TYPES[exposure.capacity],
        fields.time_of_day(exposure.ends, zone, 2),
        "F",
        _UNDISCLOSED,
        _UNDISCLOSED,
    )


def exposure_end_fields(key: str, end: ExposureEnded) -> tuple[str, ...]:
    return key, "1", fields.serial(end.order_id), fields.SIDES[end.side], fields.serial(0), "F"
