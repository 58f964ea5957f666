"""The messages about a Complex Order Strategy."""

from datetime import tzinfo
from functools import lru_cache
from itertools import chain, repeat
from typing import Final

from boxsim_engine.events.market import (
    ClassStatus,
    Depth,
    DepthLevel,
    ExposureEnded,
    ExposureStarted,
    Summary,
    TopOfBook,
)
from boxsim_engine.events.orders import Trade
from boxsim_engine.events.strategies import StrategyListed, StrategySummariesFollow
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, MAX_QUANTITY
from boxsim_feed import messages
from boxsim_feed.publishing import fields, market
from boxsim_feed.publishing.fields import STATUSES, signed_price, size, volume
from boxsim_feed.publishing.instruments import Instrument, exposure_end_fields, exposure_fields
from boxsim_feed.publishing.publisher import Publisher
from boxsim_feed.wire.codec import template
from boxsim_feed.wire.encodings import write_quantity, write_series

_KEYS: Final = template(messages.ComplexKeys)
_LEG: Final = template(messages.StrategyLeg)
_QUOTE: Final = template(messages.ComplexQuote)
_DEPTH: Final = template(messages.ComplexDepth)
_TRADE: Final = template(messages.ComplexTrade)
_TRADE_CANCEL: Final = template(messages.ComplexTradeCancel)
_SUMMARY: Final = template(messages.ComplexSummary)
_ORDER: Final = template(messages.ComplexOrder)
_DELETION: Final = template(messages.ComplexDeletion)
_MOST_ROWS: Final = 6
_NO_SIDE: Final = (0, 0, 0)


class Strategy(Instrument):
    __slots__ = ("_had_implied", "_is_continuous", "listed")

    def __init__(self, listed: StrategyListed) -> None:
        super().__init__(listed.symbol.ljust(30))
        self.listed = listed
        self._is_continuous = [leg.ratio for leg in listed.legs] == [1, 1]
        self._had_implied = False

    def keys(self) -> str:
        listed, legs = self.listed, self.listed.legs
        # After its root an OSI symbol has the expiry and then C or P, so a call wins a tie.
        earliest = write_series(min((leg.symbol for leg in legs), key=lambda symbol: symbol[-15:]))
        head = _KEYS % (
            self.key,
            earliest[16:18],
            earliest[6],
            earliest[18:20],
            write_quantity(MAX_QUANTITY, 6),
            write_quantity(1, 6),
            signed_price(MAX_PRICE),
            signed_price(-MAX_PRICE),
            "000001",
            "2",
            fields.identifier(listed.group, 2),
            fields.identifier(listed.instrument, 4),
            self.key,
            "C" if self._is_continuous else "S",
            f"{len(legs):02d}",
        )
        return head + "".join(
            _LEG % ("+" if leg.side == BUY else "-", f"{leg.ratio:08d}", leg.symbol.ljust(30)) for leg in legs
        )

    def quote(self, top: TopOfBook) -> str:
        customers = (size(top.bid_customer_size), size(top.ask_customer_size))
        return _QUOTE % (self.key, *_best(top), STATUSES[top.phase], *customers)

    def depth(self, depth: Depth) -> str:
        """A message has six rows at most, so a strategy that can have level A shows five levels of its book."""
        has_implied = depth.implied_bid is not None or depth.implied_ask is not None
        shows_implied, self._had_implied = has_implied or self._had_implied, has_implied
        levels = min(max(len(depth.bids), len(depth.asks)), _MOST_ROWS - self._is_continuous)
        names = range(1, self.rows_to_show(levels) + 1)
        sides = chain(depth.bids, repeat(_NO_SIDE)), chain(depth.asks, repeat(_NO_SIDE))
        rows = [_row(*each) for each in zip(names, *sides, strict=False)]
        if shows_implied:
            rows.append(_row("A", depth.implied_bid or _NO_SIDE, depth.implied_ask or _NO_SIDE))
        return _DEPTH % (self.key, STATUSES[depth.phase], len(rows)) + "".join(rows)

    def trade(self, trade: Trade, zone: tzinfo) -> str:
        return _TRADE % (
            self.key,
            volume(trade.size),
            signed_price(trade.price),
            signed_price(trade.net_change),
            " ",
            fields.time_of_day(trade.time, zone),
            fields.price_indicator(trade),
        )

    def trade_cancel(self, trade: Trade, time: int, zone: tzinfo) -> str:
        cancelled = (volume(trade.size), signed_price(trade.price))
        indicator = fields.price_indicator(trade)
        return _TRADE_CANCEL % (self.key, *cancelled, " ", fields.time_of_day(time, zone), indicator)

    def summary(self, summary: Summary) -> str:
        prices = (summary.last, summary.open, summary.high, summary.low, summary.net_change)
        return _SUMMARY % (self.key, *_best(summary.top), *map(signed_price, prices), volume(summary.volume))

    def exposure(self, exposure: ExposureStarted, zone: tzinfo) -> str:
        return _ORDER % exposure_fields(self.key, signed_price(exposure.price), exposure, zone)

    def exposure_end(self, end: ExposureEnded) -> str:
        return _DELETION % exposure_end_fields(self.key, end)


def _best(top: TopOfBook) -> tuple[str, ...]:
    return signed_price(top.bid), size(top.bid_size), signed_price(top.ask), size(top.ask_size)


def _row(name: int | str, bid: DepthLevel, ask: DepthLevel) -> str:
    return f"{name}{_level(bid)}{_level(ask)}"


@lru_cache(maxsize=4096)  # a move of a leg shows every strategy on it again, with most sides unchanged
def _level(level: DepthLevel) -> str:
    price, contracts, orders = level
    return signed_price(price) + size(contracts) + write_quantity(orders, 2)


def keys(feed: Publisher, event: StrategyListed) -> None:
    strategy = Strategy(event)
    feed.instruments.setdefault(event.symbol, strategy)
    feed.strategy_groups.setdefault(event.root, event.group)
    feed.send(feed.every_line, strategy.keys())


def summaries_follow(feed: Publisher, event: StrategySummariesFollow) -> None:
    feed.send_message(feed.every_line, messages.ComplexSummariesFollow(0, "Q"))


def class_status(feed: Publisher, event: ClassStatus) -> None:
    """A class's strategies are a group of their own, whose status follows the class's."""
    market.class_status(feed, event)
    if event.root in feed.strategy_groups:
        group = fields.identifier(feed.strategy_groups[event.root], 2)
        feed.send_message(feed.every_line, messages.ComplexGroupStatus(0, group, STATUSES[event.phase]))


PUBLISHERS: Final = {StrategyListed: keys, StrategySummariesFollow: summaries_follow, ClassStatus: class_status}
