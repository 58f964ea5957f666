"""The messages about one instrument. A strategy's differ from a series' in type and in how a price is written."""

from datetime import tzinfo
from typing import Final

from mypy_extensions import mypyc_attr

from boxsim_engine.events.market import (
    Depth,
    DepthLevel,
    ExposureEnded,
    ExposureStarted,
    SeriesListed,
    Summary,
    TopOfBook,
)
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.series import symbols_of
from boxsim_engine.terms.vocabulary import MAX_PRICE, MAX_QUANTITY
from boxsim_feed import messages
from boxsim_feed.publishing import fields
from boxsim_feed.publishing.fields import STATUSES, depth_side, price, signed_price, size, volume
from boxsim_feed.wire.codec import template
from boxsim_feed.wire.encodings import write_quantity, write_series

_TRADE_CANCEL: Final = template(messages.OptionTradeCancel)
_KEYS: Final = template(messages.OptionKeys)
_SUMMARY: Final = template(messages.OptionSummary)
_ORDER: Final = template(messages.OptionOrder)
_DELETION: Final = template(messages.OptionDeletion)

# Only T1 is BOX's own code.
_TICK_CODES: Final = {"standard": "0000T1", "penny": "0000T2", "penny_all": "000001"}
_US_DOLLAR: Final = "U "
_UNDISCLOSED: Final = "0000"
_GAP: Final = "\0"  # where a message has what differs between series
_LEVELS: Final = list("123456")
_NO_SIDES: Final[list[str]] = []
_NO_SIDE: Final = depth_side((0, 0, 0))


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

    def forget_shown(self) -> None:
        self.levels_shown = 0

    def rows_to_show(self, levels: int) -> int:
        """Every level of the book, then zeros for those that the last message had and this one has not."""
        before, self.levels_shown = self.levels_shown, levels
        return (levels if levels > before else before) or 1


class Option(Instrument):
    """F, H and C are most of the feed, so they are written out here. A test holds them against their declarations."""

    __slots__ = ("_ask_sides", "_asks", "_bid_sides", "_bids")

    def __init__(self, symbol: str) -> None:
        super().__init__(write_series(symbol))
        # Each side of the book as it was last shown. A change seldom touches both.
        self._bids: tuple[DepthLevel, ...] = ()
        self._asks: tuple[DepthLevel, ...] = ()
        self._bid_sides = self._ask_sides = _NO_SIDES

    def quote(self, top: TopOfBook) -> str:
        return (
            f"F Q{self.key}{price(top.bid)}{size(top.bid_size)}{price(top.ask)}{size(top.ask_size)}"
            f" {STATUSES[top.phase]}{size(top.bid_customer_size)}{size(top.ask_customer_size)}"
        )

    def depth(self, depth: Depth) -> str:
        bids, asks = depth.bids, depth.asks
        if len(bids) == 1 and len(asks) == 1 and self.levels_shown <= 1:  # as where one Market Maker quotes
            self.levels_shown = 1
            return f"H Q{self.key}{STATUSES[depth.phase]}11{depth_side(bids[0])}{depth_side(asks[0])}"
        if bids is not self._bids:
            self._bids, self._bid_sides = bids, [depth_side(level) for level in bids]
        if asks is not self._asks:
            self._asks, self._ask_sides = asks, [depth_side(level) for level in asks]
        bid_sides, ask_sides = self._bid_sides, self._ask_sides
        bid_levels, ask_levels = len(bid_sides), len(ask_sides)
        rows = self.rows_to_show(bid_levels if bid_levels > ask_levels else ask_levels)
        parts = ["H Q", self.key, STATUSES[depth.phase], _LEVELS[rows - 1]]
        for row in range(rows):
            parts.append(_LEVELS[row])
            parts.append(bid_sides[row] if row < bid_levels else _NO_SIDE)
            parts.append(ask_sides[row] if row < ask_levels else _NO_SIDE)
        return "".join(parts)

    def trade(self, trade: Trade, zone: tzinfo) -> str:
        return (
            f"C Q{self.key}{volume(trade.size)}{price(trade.price)}{signed_price(trade.net_change)}"
            f"      {fields.time_of_day(trade.time, zone)}0000000 {fields.price_indicator(trade)}"
        )

    def trade_cancel(self, trade: Trade, time: int, zone: tzinfo) -> str:
        return _TRADE_CANCEL % (
            self.key,
            volume(trade.size),
            price(trade.price),
            " ",
            fields.time_of_day(time, zone),
            fields.price_indicator(trade),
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


def keys(listed: SeriesListed, options: dict[str, Instrument]) -> list[str]:
    """The J of each series."""
    limits = (write_quantity(MAX_QUANTITY, 6), write_quantity(1, 6), price(MAX_PRICE), price(1))
    terms = ("USD", *limits, _TICK_CODES[listed.ticks], "2", "A", "OE", fields.identifier(listed.group, 2))
    layout = _KEYS % (_GAP, *terms, _GAP, "", _US_DOLLAR, listed.underlying.ljust(10))
    head, middle, tail = layout.split(_GAP)
    return [
        f"{head}{options[symbol].key}{middle}{fields.identifier(number, 4)}{symbol.ljust(30)}{tail}"
        for number, symbol in enumerate(symbols_of(listed.series), listed.first_instrument)
    ]


def for_each(body: str, symbols: tuple[str, ...], options: dict[str, Instrument]) -> list[str]:
    """A message about the first series, again for every one."""
    head, _, tail = body.partition(options[symbols[0]].key)
    return [f"{head}{options[symbol].key}{tail}" for symbol in symbols]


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
