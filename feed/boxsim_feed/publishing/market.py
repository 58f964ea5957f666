"""Which lines carry the market's everyday events."""

from functools import partial
from typing import Final

from boxsim_engine.events.listing import Delisted, EmptyBooks, EmptySummaries
from boxsim_engine.events.market import (
    Bulletin,
    ClassStatus,
    Depth,
    ExposureEnded,
    ExposureStarted,
    QuoteRequested,
    SeriesListed,
    SummariesFollow,
    Summary,
    TopOfBook,
)
from boxsim_engine.events.orders import Trade
from boxsim_feed import messages
from boxsim_feed.publishing import instruments
from boxsim_feed.publishing.fields import STATUSES
from boxsim_feed.publishing.instruments import Option, for_each
from boxsim_feed.publishing.publisher import Publisher

_BULLETIN_WIDTH: Final = 79


def keys(feed: Publisher, event: SeriesListed) -> None:
    feed.preamble.add_options(event, feed.instruments)
    feed.preamble.send(feed.every_line, event, partial(instruments.keys, event, feed.instruments))


def empty_summaries(feed: Publisher, event: EmptySummaries) -> None:
    for symbol in event.symbols[:1]:
        body = feed.instruments[symbol].summary(Summary(TopOfBook(symbol, "trading"), event.underlying))
        feed.preamble.send(feed.every_line, event, partial(for_each, body, event.symbols, feed.instruments))


def empty_books(feed: Publisher, event: EmptyBooks) -> None:
    """A handler may read keys until the first quote, and would wait for ever without one."""
    for symbol in event.symbols[:1]:
        blank = Option(symbol)  # the series' own would remember this as its last depth
        top, levels = blank.quote(TopOfBook(symbol, event.phase)), blank.depth(Depth(symbol, event.phase, (), ()))
        feed.preamble.send(feed.top_lines, event, partial(for_each, top, event.symbols, feed.instruments))
        feed.preamble.send(feed.depth_lines, event, partial(for_each, levels, event.symbols, feed.instruments))


def delisted(feed: Publisher, event: Delisted) -> None:
    feed.delisted += event.symbols


def summaries_follow(feed: Publisher, event: SummariesFollow) -> None:
    feed.send_message(feed.every_line, messages.OptionSummariesFollow(0, "Q"))


def summary(feed: Publisher, event: Summary) -> None:
    feed.send(feed.every_line, feed.instruments[event.top.symbol].summary(event))


def quote(feed: Publisher, event: TopOfBook) -> None:
    for line in feed.top_lines:
        line.send(feed.instruments[event.symbol].quote(event))


def depth(feed: Publisher, event: Depth) -> None:
    for line in feed.depth_lines:
        line.send(feed.instruments[event.symbol].depth(event))


def trade(feed: Publisher, event: Trade) -> None:
    feed.send(feed.trade_lines, feed.instruments[event.symbol].trade(event, feed.zone))


def request_for_quote(feed: Publisher, event: QuoteRequested) -> None:
    feed.send_message(feed.trade_lines, messages.RequestForQuote(0, event.symbol, event.size))


def exposure(feed: Publisher, event: ExposureStarted) -> None:
    feed.send(feed.every_line, feed.instruments[event.symbol].exposure(event, feed.zone))


def exposure_end(feed: Publisher, event: ExposureEnded) -> None:
    feed.send(feed.every_line, feed.instruments[event.symbol].exposure_end(event))


def class_status(feed: Publisher, event: ClassStatus) -> None:
    if event.phase != "closed":
        feed.is_transmitting = True  # the operator may open a class at night
    feed.send_message(feed.every_line, messages.GroupStatus(0, event.root, STATUSES[event.phase]))


def bulletin(feed: Publisher, event: Bulletin) -> None:
    text = "".join(each if " " <= each <= "~" else "?" for each in event.text)
    for start in range(0, len(text), _BULLETIN_WIDTH):
        end = start + _BULLETIN_WIDTH
        feed.send_message(feed.trade_lines, messages.Bulletin(0, "1", text[start:end], int(end >= len(text))))


PUBLISHERS: Final = {
    SeriesListed: keys,
    EmptySummaries: empty_summaries,
    Delisted: delisted,
    EmptyBooks: empty_books,
    SummariesFollow: summaries_follow,
    Summary: summary,
    TopOfBook: quote,
    Depth: depth,
    Trade: trade,
    QuoteRequested: request_for_quote,
    ExposureStarted: exposure,
    ExposureEnded: exposure_end,
    ClassStatus: class_status,
    Bulletin: bulletin,
}
