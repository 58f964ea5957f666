"""The messages that mark the hours of a trading day."""

from typing import Final

from boxsim_engine.events.day import OpeningScheduled, SalesEnded, TransmissionEnded, TransmissionStarted
from boxsim_feed import messages
from boxsim_feed.publishing.fields import time_of_day
from boxsim_feed.publishing.publisher import Publisher


def transmission_starts(feed: Publisher, event: TransmissionStarted) -> None:
    feed.begin_day()


def opening_time(feed: Publisher, event: OpeningScheduled) -> None:
    feed.send_message(
        feed.every_line, messages.GroupOpeningTime(0, event.root, "O", time_of_day(event.time, feed.zone))
    )


def sales_end(feed: Publisher, event: SalesEnded) -> None:
    feed.send_message(feed.every_line, messages.EndOfSales(0, time_of_day(event.time, feed.zone)))


def transmission_ends(feed: Publisher, event: TransmissionEnded) -> None:
    feed.send_message(feed.every_line, messages.EndOfTransmission(0, time_of_day(event.time, feed.zone)))
    feed.is_transmitting = False


PUBLISHERS: Final = {
    TransmissionStarted: transmission_starts,
    OpeningScheduled: opening_time,
    SalesEnded: sales_end,
    TransmissionEnded: transmission_ends,
}
