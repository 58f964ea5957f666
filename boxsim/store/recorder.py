"""Turns what a Trading Host does into records, and records into a Trading Host that goes on. No files or sockets.

recorder = Recorder(trading_host)           # before the Trading Host starts
records.append(recorder.take(trading_host.publisher.take()))     # after each batch; None if nothing happened
...
image = Image(feed_kept)
for record in filter(None, records):
    image.add_turn(record)
recorder = Recorder(TradingHost(settings, wall), image)
recorder.trading_host.start()               # the crash is Triggering Event 3
"""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, Final, TypeVar

from msgspec import Raw, msgpack

from boxsim.core.trading_host import Entry, TradingHost
from boxsim.store.abridging import abridged
from boxsim.store.feed_history import FeedHistory
from boxsim.store.image import FIGURES, Image
from boxsim.store.records import Part, SessionChange, Totals, encode
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Trade
from boxsim_engine.state.order import Order
from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.preamble import FirstBatches
from boxsim_gateway.session.session import Session

T = TypeVar("T")

_PER_PART: Final = 250  # a part takes well under a millisecond to make
_encode_as_it_is: Final = msgpack.Encoder().encode


class _Stored:
    """How far the records have got with one session."""

    def __init__(self, session: Session) -> None:
        self.resets = session.resets
        self.next_out = session.next_out


class Recorder:
    def __init__(self, trading_host: TradingHost, image: Image | None = None) -> None:
        """Takes a Trading Host that has not started. An image is restored into it, and is used up."""
        self.trading_host = trading_host
        self.feed = FeedHistory(trading_host.settings.feed.retransmit_history) if image is None else image.feed
        if image is not None and not image.is_empty:
            restore(trading_host, image)
        self._entries: list[Entry] = []
        trading_host.journal = self._entries
        self._publisher = trading_host.publisher
        self._first_batches = FirstBatches(_encoded)
        self._stored = {each: _Stored(each) for each in trading_host.gateway.sessions.values()}

    def take(self, batches: list[Batch]) -> bytes | None:
        """The record of all since the last call, with these feed batches. Call it before the gateway is flushed."""
        trading_host, entries = self.trading_host, self._entries
        gateway = trading_host.gateway
        if not (entries or gateway.changed or batches):
            return None
        feed: object = batches
        if trading_host.publisher is not self._publisher:  # a reset
            self._publisher = trading_host.publisher
            self._stored.clear()
            self.feed.clear()
            feed = [
                (each.line, 1, self._first_batches.made_of(each), each.is_heartbeat) if each.first == 1 else each
                for each in batches
            ]
        # Plain tuples are encoded like a Turn and its SessionChanges, and are quicker to make.
        sessions: list[object] = []
        for session in gateway.changed:
            if gateway.sessions.get(session.comp_id) is session:  # unless a reset has removed it
                sessions.append(self._change(session))
        inputs: list[object] = []
        for now, command, events in entries:
            inputs.append((now, command, abridged(command, events)))
        self.feed.extend(batches)
        turn: object = (gateway.wall, trading_host.now, inputs, sessions, feed)
        try:
            record = _encode_as_it_is(turn)
        except (OverflowError, UnicodeEncodeError):
            record = encode(turn)
        entries.clear()
        return record

    def _change(self, session: Session) -> object:
        history, next_out = session.history, session.next_out
        stored = self._stored.get(session)
        if stored is not None and stored.resets == session.resets:
            forgets, first = False, stored.next_out
            stored.next_out = next_out
        else:
            forgets, first = True, min(history, default=next_out)
            self._stored[session] = _Stored(session)
        if first + 1 == next_out:  # one message, which is the case that decides latency
            messages = [history.get(first)]
        else:
            first = min(max(first, next_out - self.trading_host.gateway.resend_history), next_out)
            messages = list(map(history.get, range(first, next_out)))
        return (
            session.comp_id,
            session.next_in,
            first,
            messages,
            forgets,
            session.first_undelivered,
            session.dialect,
            session.last_heard,
        )

    def snapshot(self) -> Iterator[bytes]:
        """The state at this moment, right after a `take`, as parts that can be asked for while trading goes on.

        Steps, trades and messages never change, so only the references to them are copied now.
        """
        trading_host, market = self.trading_host, self.trading_host.market
        totals = Totals(
            trading_host.gateway.wall, trading_host.now, market.last_order_id, market.last_step, market.last_trade_id
        )
        orders, trades, facts = (
            list(market.orders.values()),
            list(market.trades.values()),
            list(trading_host.facts.values()),
        )
        figures = attrgetter(*FIGURES)
        statistics: list[Any] = [
            (symbol, *figures(book.statistics)) for symbol, book in market.books.items() if book.statistics.volume
        ]
        sessions = [(_numbers(each), each.history.copy()) for each in trading_host.gateway.sessions.values()]
        return map(encode, _parts(orders, trades, facts, statistics, sessions, self.feed.batches(), totals))


def _encoded(messages: list[str]) -> object:
    return Raw(_encode_as_it_is(messages))


def _parts(
    orders: list[Order],
    trades: list[Trade],
    facts: list[Fact],
    statistics: list[Any],
    sessions: list[tuple[SessionChange, dict[int, bytes]]],
    feed: Iterator[Batch],
    totals: Totals,
) -> Iterator[Part]:
    """Written as loops, since mypyc makes all of a generator expression at once."""
    for some_orders in _slices(orders):
        yield _histories(some_orders, totals.last_step)
    for some_trades in _slices(trades):
        yield Part(trades=some_trades)
    for some_facts in _slices(facts):
        yield Part(facts=some_facts)
    for some_figures in _slices(statistics):
        yield Part(statistics=some_figures)
    for numbers, history in sessions:
        yield from _messages(numbers, history)
    for batch in feed:
        yield Part(feed=[batch])
    yield Part(totals=totals)


def restore(trading_host: TradingHost, image: Image) -> None:
    trading_host.restore(image.past, image.now, image.wall)
    gateway = trading_host.gateway
    for comp_id, stored in image.sessions.items():
        if comp_id not in gateway.sessions and not gateway.config.allow_unlisted:
            continue  # a CompID that has a session may log on
        session = gateway.sessions.get(comp_id) or gateway.add_session(comp_id)
        session.next_in, session.next_out = stored.next_in, stored.next_out
        session.first_undelivered = stored.first_undelivered
        if stored.next_in > 1 or stored.next_out > 1:  # otherwise the settings of this run decide
            session.dialect, session.last_heard = stored.dialect, stored.last_heard or 0
        oldest = stored.next_out - gateway.resend_history
        session.history = {number: wire for number, wire in stored.history.items() if wire and oldest <= number}
    for name, last in image.feed.last_numbers().items():
        if name in trading_host.publisher.lines:
            trading_host.publisher.lines[name].last = last


def _slices(items: list[T]) -> Iterator[list[T]]:
    """Uses the list up, so that what the Trading Host has since let go of is freed little by little, with no pause."""
    items.reverse()
    while items:
        yield items[: -_PER_PART - 1 : -1]
        del items[-_PER_PART:]


def _histories(orders: Sequence[Order], last_step: int) -> Part:
    histories = (
        steps if steps[-1].number <= last_step else [step for step in steps if step.number <= last_step]
        for steps in map(Order.whole_history, orders)
        if steps
    )
    return Part(histories=[history for history in histories if history])


def _numbers(session: Session) -> SessionChange:
    numbers = (session.comp_id, session.next_in, session.next_out)
    return SessionChange(*numbers, [], False, session.first_undelivered, session.dialect, session.last_heard)


def _messages(numbers: SessionChange, history: dict[int, bytes]) -> Iterator[Part]:
    """Runs of consecutive messages, and then the numbers, which the runs do not have right."""
    for some in _slices(list(history)):
        runs: list[SessionChange] = []
        for number in some:
            if not runs or runs[-1].first + len(runs[-1].messages) != number:
                runs.append(SessionChange(numbers.comp_id, 0, number, [], False, 0))
            runs[-1].messages.append(history.pop(number))
        yield Part(sessions=runs)
    yield Part(sessions=[numbers])
