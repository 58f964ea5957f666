"""A bust or an adjustment on the tape. HSVF has no correction, so an adjustment is a cancel and a new print."""

from datetime import datetime
from typing import Final

from msgspec.structs import replace

from boxsim_engine.events.reviews import TradeChanged
from boxsim_engine.terms.vocabulary import SECOND
from boxsim_feed.publishing.publisher import Publisher

_AS_OF: Final = "A"


def trade_changed(feed: Publisher, event: TradeChanged) -> None:
    trade = event.trade
    instrument = feed.instruments.get(trade.symbol)
    if instrument is None:
        return
    bodies = [instrument.trade_cancel(replace(trade, price=event.old_price), event.time, feed.zone)]
    if trade.status == "adjusted":
        bodies.append(instrument.trade(trade, feed.zone))
    traded, changed = (datetime.fromtimestamp(time // SECOND, feed.zone).date() for time in (trade.time, event.time))
    for body in bodies:
        # The messages have no date, so only the price indicator, their last byte, can mark an earlier day's trade.
        feed.send(feed.trade_lines, body if traded == changed else body[:-1] + _AS_OF)


PUBLISHERS: Final = {TradeChanged: trade_changed}
