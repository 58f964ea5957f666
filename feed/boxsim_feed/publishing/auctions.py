"""An auction on the feed: M, then O, then its trades, then T."""

from typing import Final

from boxsim_engine.events.auctions import AuctionEnded, AuctionOrderShown, AuctionStarted
from boxsim_feed import messages
from boxsim_feed.publishing import fields
from boxsim_feed.publishing.publisher import Publisher
from boxsim_feed.wire.codec import template

_START: Final = template(messages.OptionAuctionStart)
_ORDER: Final = template(messages.OptionOrder)
_DELETION: Final = template(messages.OptionDeletion)
_AUCTION_TYPES: Final = {"pip": "G", "facilitation": "C", "solicitation": "B"}
_ALL_ORDERS: Final = "3"
_BOTH_SIDES: Final = " "
_UNDISCLOSED: Final = "0000"


def start(feed: Publisher, event: AuctionStarted) -> None:
    percent, hundredths = divmod(event.assured_basis_points, 100)
    values = (
        feed.instruments[event.symbol].key,
        fields.serial(event.number),
        fields.price(event.price),
        fields.volume(event.size),
        fields.SIDES[-event.side],  # the initiator's
        fields.time_of_day(event.ends, feed.zone, 2),
        f"{event.period_ms // 10:04d}",
        fields.volume(1),
        f"{percent:05d}.{hundredths:02d}",
        _AUCTION_TYPES[event.kind],
    )
    feed.send(feed.every_line, _START % values)


def initial_order(feed: Publisher, event: AuctionOrderShown) -> None:
    values = (
        feed.instruments[event.symbol].key,
        fields.SIDES[event.side],
        "A",
        fields.price(event.price),
        fields.volume(event.size),
        fields.serial(event.order_id),
        fields.serial(event.number),
        fields.ACCOUNT_TYPES[event.initiator_capacity],
        "00000000",
        _AUCTION_TYPES[event.kind],
        _UNDISCLOSED,
        _UNDISCLOSED,
    )
    feed.send(feed.every_line, _ORDER % values)


def end(feed: Publisher, event: AuctionEnded) -> None:
    key, number = feed.instruments[event.symbol].key, fields.serial(event.number)
    values = (key, _ALL_ORDERS, fields.serial(0), _BOTH_SIDES, number, _AUCTION_TYPES[event.kind])
    feed.send(feed.every_line, _DELETION % values)


PUBLISHERS: Final = {AuctionStarted: start, AuctionOrderShown: initial_order, AuctionEnded: end}
