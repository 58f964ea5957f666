"""Runs a Trading Host on the event loop, batch by batch: set the clocks, act, store, write."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Final, TypeVar

from boxsim.batches.tasks import BackgroundTasks
from boxsim.core.clock import END_OF_TIME, wall_time
from boxsim.core.shield import report_failure, shielded
from boxsim.core.trading_host import TradingHost
from boxsim.store.files import StoreError
from boxsim.store.store import Store
from boxsim_engine.commands import Command, CommandError
from boxsim_engine.events import Event
from boxsim_engine.terms.vocabulary import NEVER, SECOND
from boxsim_feed.publishing.lines import Batch
from boxsim_feed.publishing.outlet import Outlet
from boxsim_gateway.server import FixServer

_TICK_S: Final = 0.05

T = TypeVar("T", bound=Outlet)


class BatchRunner:
    def __init__(self, trading_host: TradingHost, store: Store | None = None) -> None:
        self.trading_host = trading_host
        self.fix = FixServer(trading_host.gateway, self.begin, self.finish)
        self.outlets: list[Outlet] = []
        self.tasks = BackgroundTasks()  # cancelled when the exchange stops
        self.store = store
        self.failure: StoreError | None = None  # once the store has failed, nothing more is sent
        self.has_crashed = False  # the failure was asked for
        self.stopping = asyncio.Event()  # set by a failure, or by whoever wants the exchange to end
        self.reset_observers: list[Callable[[], None]] = []  # told just before a reset
        self.addresses: dict[str, dict[str, object]] = {}  # of each listener, for the status call
        self._loop = asyncio.get_running_loop()
        self._ticker: asyncio.TimerHandle | None = None
        self._alarm: asyncio.TimerHandle | None = None
        self._alarm_time = NEVER

    def outlet(self, kind: type[T]) -> T:
        return next(each for each in self.outlets if isinstance(each, kind))

    def begin(self) -> None:
        self.trading_host.set_time(wall_time())

    def finish(self) -> None:
        trading_host = self.trading_host
        batches = trading_host.publisher.take()
        if self.failure is not None:
            return
        if self.store is not None:
            try:
                self.store.commit(batches)
            except StoreError as error:
                self._fail(error)
                return
        self.fix.flush()
        if batches:
            self._publish(batches)
        if trading_host.publisher.delisted:
            self._delist()
        if trading_host.engine.market.timers.next_time < self._alarm_time and not trading_host.clock.is_manual:
            self._set_alarm()

    def _publish(self, batches: list[Batch]) -> None:
        for outlet in self.outlets:
            for batch in batches:
                try:
                    outlet.send(batch)
                except Exception as error:
                    report_failure(f"the feed's {type(outlet).__name__}", error)

    def _delist(self) -> None:
        publisher = self.trading_host.publisher
        symbols, publisher.delisted = publisher.delisted, []
        for outlet in self.outlets:
            shielded(f"the feed's {type(outlet).__name__}", outlet.delist)(symbols)

    @contextmanager
    def batch(self) -> Iterator[TradingHost]:
        """For anything but a FIX client. On leaving, the output has been handed to the sockets."""
        self.begin()
        try:
            yield self.trading_host
        finally:
            self.finish()
        if self.failure is not None:
            raise self.failure

    def run(self, command: Command) -> list[Event]:
        with self.batch() as trading_host:
            return trading_host.run(command)

    def reset(self) -> None:
        with self.batch() as trading_host:
            for observe in self.reset_observers:
                shielded("an observer of resets", observe)()
            for outlet in self.outlets:
                shielded(f"the feed's {type(outlet).__name__}", outlet.reset)()
            self._alarm_time = NEVER
            trading_host.reset()

    def advance(self, micros: int) -> None:
        with self.batch() as trading_host:
            if trading_host.now + micros >= END_OF_TIME:
                raise CommandError("the clock ends with the year 2099; a reset puts it back to its start")
            self._alarm_time = NEVER
            trading_host.advance(micros)

    def start_ticking(self) -> None:
        self._ticker = self._loop.call_later(_TICK_S, self.start_ticking)
        self._tick()
        if self.failure is not None:
            return
        trading_host = self.trading_host
        self._publish(trading_host.publisher.heartbeats(trading_host.now, trading_host.gateway.wall))
        if self.store is not None:
            try:
                self.store.tick()
            except StoreError as error:
                self._fail(error)

    def stop(self) -> None:
        self.begin()
        self.trading_host.gateway.clear_impairments()  # they would hold the Logouts back
        for connection in list(self.trading_host.gateway.connections):
            connection.end("the exchange is shutting down")
        self.finish()
        self._stop_timers()

    def crash(self) -> None:
        """Like `kill -9`, for an exchange that shares its process: nothing more is stored or sent."""
        self.has_crashed = self.failure is None
        self._fail(StoreError("the exchange has crashed"))

    def _stop_timers(self) -> None:
        self._alarm_time = 0
        for handle in (self._ticker, self._alarm):
            if handle is not None:
                handle.cancel()

    def _fail(self, error: StoreError) -> None:
        """Not even a Logout may go, since its number could not be stored."""
        self.failure = self.failure or error
        self._stop_timers()
        for link in list(self.fix.links.values()):
            link.transport.abort()
        self.stopping.set()

    def _tick(self) -> None:
        self.begin()
        self.trading_host.tick()
        self.finish()

    def _set_alarm(self) -> None:
        if self._alarm is not None:
            self._alarm.cancel()
        self._alarm_time = self.trading_host.market.timers.next_time
        delay = self._alarm_time - self.trading_host.clock.now(wall_time())
        self._alarm = self._loop.call_later(max(delay, 0) / SECOND, self._ring)

    def _ring(self) -> None:
        # The loop may wake early. Then nothing is due yet, and `finish` sets the alarm again.
        self._alarm_time = NEVER
        self._tick()
