"""The state that the records add up to."""

from functools import cache
from typing import Any, Final

from msgspec import msgpack

from boxsim.core.trading_host import VenueReset
from boxsim.store.abridging import fill_in
from boxsim.store.feed_history import FeedHistory
from boxsim.store.records import Part, SessionChange, Turn, any_of
from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.events import Event
from boxsim_engine.events.market import Fact, Summary
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.events.quotes import Requoted
from boxsim_engine.events.reviews import TradeChanged
from boxsim_engine.restart import Past, keep_fact
from boxsim_engine.state.statistics import Statistics
from boxsim_feed.publishing.lines import Batch

FIGURES: Final = ("open", "high", "low", "last", "volume", "tick")  # of a book, as stored
_decode_part: Final = msgpack.Decoder(Part).decode


@cache
def _turn_decoder() -> msgpack.Decoder[Any]:
    commands = any_of(Command, [VenueReset, NewOrder, SetQuotes])
    events = any_of(Event, [Step, Trade, TradeChanged, Fact, Summary, Requoted])
    return msgpack.Decoder(Turn[commands, list[events]])  # type: ignore[valid-type]


class SessionImage:
    def __init__(self) -> None:
        self.next_in = self.next_out = 1
        self.first_undelivered = 0
        self.dialect = "fix42"
        self.last_heard: int | None = None
        self.history: dict[int, bytes | None] = {}


class Image:
    def __init__(self, feed_kept: int) -> None:
        self.is_empty = True
        self.wall = self.now = 0
        self.past = Past()
        self.sessions: dict[str, SessionImage] = {}
        self.feed = FeedHistory(feed_kept)

    def add_turn(self, payload: bytes) -> None:
        turn = _turn_decoder().decode(payload)
        self.is_empty = False
        self.wall, self.now = turn.wall, turn.now
        for _, command, events in turn.entries:
            if type(command) is VenueReset:
                self.past = Past()
                self.sessions.clear()  # those that outlive it are in this turn
                self.feed.clear()
            fill_in(command, events)
            self._add_events(command, events)
        self._add_output(turn.sessions, turn.feed)

    def add_part(self, payload: bytes) -> None:
        """The image stays empty until the snapshot's last part."""
        part, past = _decode_part(payload), self.past
        for history in part.histories:
            past.add_history(history)
        past.trades.update((trade.trade_id, trade) for trade in part.trades)
        for fact in part.facts:
            keep_fact(past.facts, fact)
        for symbol, *figures in part.statistics:
            self._set_figures(symbol, figures)
        self._add_output(part.sessions, part.feed)
        if (totals := part.totals) is not None:
            self.is_empty = False
            self.wall, self.now = totals.wall, totals.now
            past.last_order_id, past.last_step = totals.last_order_id, totals.last_step
            past.last_trade_id = totals.last_trade_id
            for session in self.sessions.values():
                # Format 1 does not say, so it is the latest that it can have been.
                if session.last_heard is None and session.next_in > 1:
                    session.last_heard = totals.now

    def _add_events(self, command: Any, events: list[Any]) -> None:
        past = self.past
        for event in events:
            kind = type(event)
            if kind is Step:
                past.add_step(event)
            elif kind is Requoted:
                past.add_requoted(command, event)
            elif kind is Trade:
                past.trades[event.trade_id] = event
                past.last_trade_id = max(past.last_trade_id, event.trade_id)
                if event.symbol not in past.statistics:
                    past.statistics[event.symbol] = Statistics()
                past.statistics[event.symbol].add(event.price, event.size)
            elif kind is TradeChanged:
                if event.trade.trade_id in past.trades:
                    past.trades[event.trade.trade_id] = event.trade
            elif kind is Fact:
                keep_fact(past.facts, event)
            elif kind is Summary:
                last = event.last if event.volume else 0
                figures = [event.open, event.high, event.low, last, event.volume, event.tick]
                self._set_figures(event.top.symbol, figures)

    def _set_figures(self, symbol: str, figures: list[int]) -> None:
        statistics = self.past.statistics[symbol] = Statistics()
        for name, figure in zip(FIGURES, figures, strict=True):
            setattr(statistics, name, figure)

    def _add_output(self, changes: list[SessionChange], batches: list[Batch]) -> None:
        for change in changes:
            session = self.sessions.get(change.comp_id)
            if session is None or change.forgets:
                session = self.sessions[change.comp_id] = SessionImage()
            if change.last_heard is not None:
                session.last_heard = change.last_heard
            elif change.next_in != session.next_in:
                session.last_heard = self.now or None  # a snapshot's time comes in its last part
            session.dialect = change.dialect
            session.next_in, session.next_out = change.next_in, change.first + len(change.messages)
            session.first_undelivered = change.first_undelivered
            session.history.update(enumerate(change.messages, change.first))
        self.feed.extend(batches)
