"""The state that the records add up to."""

from collections.abc import Iterator
from functools import cache
from typing import Any, Final

from msgspec import msgpack
from msgspec.structs import force_setattr

from boxsim.core.trading_host import VenueReset
from boxsim.store.records import Part, SessionChange, Turn, any_of
from boxsim_engine.commands import Command
from boxsim_engine.events import Event
from boxsim_engine.events.market import Fact, Summary
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.events.reviews import TradeChanged
from boxsim_engine.restart import Past, keep_fact
from boxsim_engine.state.statistics import Statistics
from boxsim_feed.publishing.lines import Batch

FIGURES: Final = ("open", "high", "low", "last", "volume", "tick")  # of a book, as stored
_AFTERWARDS: Final = ("busted", "adjusted", "noted")
_SORTED_TOGETHER: Final = 128
_decode_part: Final = msgpack.Decoder(Part).decode


@cache
def _turn_decoder() -> msgpack.Decoder[Any]:
    commands, events = any_of(Command, [VenueReset]), any_of(Event, [Step, Trade, TradeChanged, Fact, Summary])
    return msgpack.Decoder(Turn[commands, list[events]])  # type: ignore[valid-type]


class SessionImage:
    def __init__(self) -> None:
        self.next_in = self.next_out = 1
        self.first_undelivered = 0
        self.history: dict[int, bytes | None] = {}


class FeedHistory:
    """At least the latest `kept` messages of each line."""

    def __init__(self, kept: int) -> None:
        self._kept = max(kept, 1)
        self._most = self._kept + self._kept // 8
        self._lines: dict[str, Batch] = {}
        self._unsorted: list[Batch] = []

    def extend(self, batches: list[Batch]) -> None:
        """They are sorted into their lines many at a time, which keeps that out of most orders' latency."""
        self._unsorted += batches
        if len(self._unsorted) >= _SORTED_TOGETHER:
            self._sort()

    def _sort(self) -> None:
        for batch in self._unsorted:
            self._add(batch)
        self._unsorted.clear()

    def _add(self, batch: Batch) -> None:
        held = self._lines.get(batch.line)
        if held is None or held.first + len(held.messages) != batch.first:
            self._lines[batch.line] = Batch(batch.line, batch.first, batch.messages.copy())
            return
        held.messages.extend(batch.messages)
        if len(held.messages) > self._most:
            dropped = len(held.messages) - self._kept
            self._lines[batch.line] = Batch(batch.line, held.first + dropped, held.messages[dropped:])

    def clear(self) -> None:
        self._lines.clear()
        self._unsorted.clear()

    def batches(self) -> Iterator[Batch]:
        """A copy of each line."""
        self._sort()
        return (Batch(held.line, held.first, held.messages.copy()) for held in self._lines.values())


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
            self._add_events(events)
        self._add_output(turn.sessions, turn.feed)

    def add_part(self, payload: bytes) -> None:
        """The image stays empty until the snapshot's last part."""
        part, past = _decode_part(payload), self.past
        for history in part.histories:
            terms = history[0].terms
            for step in history[1:]:
                if step.terms == terms:
                    force_setattr(step, "terms", terms)
            past.histories[history[0].order_id] = history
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

    def _add_events(self, events: list[Any]) -> None:
        past = self.past
        for event in events:
            kind = type(event)
            if kind is Step:
                past.last_step = event.number
                history = past.histories.get(event.order_id)
                if history is not None:
                    # Live steps share their terms, and decoded ones would take twice the memory.
                    terms = history[-1].terms
                    if event.terms == terms:
                        force_setattr(event, "terms", terms)
                    history.append(event)
                    if terms.origin == "quote":
                        _shorten_quote(past, history)
                elif event.order_id > past.last_order_id:
                    past.last_order_id = event.order_id
                    past.histories[event.order_id] = [event]
                elif event.kind not in _AFTERWARDS:  # otherwise it is about an order that is no longer kept
                    past.histories[event.order_id] = [event]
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
            session.next_in, session.next_out = change.next_in, change.first + len(change.messages)
            session.first_undelivered = change.first_undelivered
            session.history.update(enumerate(change.messages, change.first))
        self.feed.extend(batches)


def _shorten_quote(past: Past, history: list[Step]) -> None:
    """The engine keeps only a side's latest renewal, and no side that its owner withdrew untraded."""
    last = history[-1]
    if last.kind == "replaced" == history[-2].kind and last.terms.duration == "session":  # not a guarantee
        del history[-2]
    elif last.kind == "cancelled" and last.request_id and not last.filled:
        del past.histories[last.order_id]
