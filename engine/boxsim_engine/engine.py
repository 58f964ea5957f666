"""The engine's one entrance: a command and a time in, events out."""

import traceback
from collections.abc import Callable
from typing import Any, Final

from boxsim_engine.commands import Command, CommandError
from boxsim_engine.commands.crash import Crash
from boxsim_engine.commands.market import HostError, Start
from boxsim_engine.day import on_demand
from boxsim_engine.events import Event
from boxsim_engine.events.market import Notice
from boxsim_engine.requests import trap_fills
from boxsim_engine.rulebook import HANDLERS
from boxsim_engine.state import lifecycle, market_data
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Refusal
from boxsim_engine.terms.config import EngineConfig
from boxsim_engine.trading import session_orders

_SYSTEM_ERROR: Final = "a system error in the Trading Host"


class Engine:
    def __init__(self, config: EngineConfig, now: int) -> None:
        self.market = Market(config, now)
        self._handlers: dict[type, Callable[[Market, Any], None]] = (
            on_demand.wrap(HANDLERS) if config.listing.on_demand else HANDLERS
        )

    def process(self, command: Command, now: int) -> list[Event]:
        """Fire the timers that are due, then carry out the command.

        If that raises CommandError, the timers' events come with the next command's.
        """
        market = self.market
        if market.timers.next_time <= now:
            self._fire_timers(now)
        if now > market.now:
            market.now = now
        market.in_hand = None
        try:
            first = len(market.events)
            self._handlers[type(command)](market, command)
            if market.traps:
                trap_fills.catch_accepted(market, market.events[first:])
            if market.moved:
                self._settle()
        except CommandError:
            raise
        except Exception:
            if isinstance(command, Start | Crash):
                raise  # a market that is only half there must not open
            book = market.books.get(getattr(command, "symbol", ""), market.no_book)
            self._contain(getattr(command, "root", book.option_class.root))
        if market.timers.next_time <= market.now:
            self._fire_timers(market.now)
        events, market.events = market.events, []
        return events

    def _fire_timers(self, now: int) -> None:
        market = self.market
        market.passing = (market.now, now)
        while market.timers.next_time <= now:
            timer = market.timers.pop()
            if timer.action is not None:
                market.now = max(market.now, timer.time)
                market.in_hand = None
                try:
                    timer.action(market)
                    self._settle()
                except Exception:
                    self._contain(timer.root)

    def _settle(self) -> None:
        """Let every rule that watches a changed book react, then publish where the books came to rest."""
        market = self.market
        changed = market.moved
        market.moved = {}
        books = changed
        while True:
            for book in books:
                if book.watchers:
                    for watcher in list(book.watchers):
                        if watcher in book.watchers:
                            watcher.market_moved(market, book)
            if not market.moved:
                break
            books, market.moved = market.moved, {}
            changed.update(books)
        for book in changed:
            market_data.publish(market, book)

    def _contain(self, root: str) -> None:
        """A failure of ours is Triggering Event 3 for the class in which it happened."""
        market, order = self.market, self.market.in_hand
        market.events.append(Notice(_SYSTEM_ERROR, session_orders.RULE, traceback.format_exc()))
        if order is not None:
            root = order.book.option_class.root
            if not order.history:
                lifecycle.reject(market, order, Refusal(_SYSTEM_ERROR, session_orders.RULE))
            elif order.state == "incoming":
                lifecycle.cancel(market, order, session_orders.RULE, _SYSTEM_ERROR)
        if root in market.classes:
            session_orders.host_error(market, HostError(root))
            market.moved.update(dict.fromkeys(market.classes[root].books))
        # Watchers are not asked: one of them may be what failed.
        for book in market.moved:
            market_data.publish(market, book)
        market.moved = {}
