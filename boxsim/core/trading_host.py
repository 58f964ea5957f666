"""Engine, gateway and feed joined together, with no sockets: the whole exchange as a function of its inputs."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import islice
from typing import Any, Final

import structlog

from boxsim.core.clock import MarketClock
from boxsim.core.shield import report_failure
from boxsim.settings.for_engine import NEW_YORK, engine_config
from boxsim.settings.for_gateway import gateway_config
from boxsim.settings.model import Settings
from boxsim_engine import restart
from boxsim_engine.auctions import starting
from boxsim_engine.commands import Command, CommandError
from boxsim_engine.commands.crash import Crash
from boxsim_engine.commands.market import PassTime, Start
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.day import listing
from boxsim_engine.engine import Engine
from boxsim_engine.events import Event
from boxsim_engine.events.market import Depth, DepthLevel, Fact, Notice, TopOfBook
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import is_price
from boxsim_feed.publishing.event_table import PUBLISHERS
from boxsim_feed.publishing.market import depth, quote
from boxsim_feed.publishing.preamble import Preamble
from boxsim_feed.publishing.publisher import Publisher
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.gateway import REPORTERS, Gateway, report_step

log = structlog.get_logger()

# The compiled build looks a plain global up at each use.
_STEP: Final[type] = Step
_DEPTH: Final[type] = Depth
_TOP_OF_BOOK: Final[type] = TopOfBook


class VenueReset(Command, frozen=True):
    """For the journal only: everything began again here."""


class FeedStamp(Command, frozen=True):
    """For the journal only: the feed told the time here."""


Entry = tuple[int, Command, list[Event]]  # with the market time


class TradingHost(Host):
    def __init__(self, settings: Settings, wall: int) -> None:
        self.settings = settings
        self.clock = MarketClock(settings.clock, wall)
        self.gateway = Gateway(gateway_config(settings), self)
        self.observers: list[Callable[[Command, list[Event]], None]] = []  # each sees every command that ran
        self.notice_observers: list[Callable[[str, str, str], None]] = []
        self.journal: list[Entry] | None = None  # every input with its events, until a recorder takes them
        self.now = 0
        self.set_time(wall)
        self._config = engine_config(settings)
        self._preamble = Preamble()
        self._build()

    @property
    def market(self) -> Market:
        return self.engine.market

    def _build(self) -> None:
        self.engine = Engine(self._config, self.now)
        self.publisher = Publisher(self.settings.feed.lines, NEW_YORK.zone, self._preamble)
        self.facts: dict[tuple[str, str], Fact] = {}  # those that stand, by topic and key
        self._is_restored = False
        self._routes: dict[type, list[Callable[[Any], None]]] = defaultdict(list, {Notice: [_log_notice]})
        self._routes[Fact].append(partial(restart.keep_fact, self.facts))
        for kind, report in REPORTERS.items():
            self._routes[kind].append(partial(report, self.gateway))
        for kind, publish in PUBLISHERS.items():
            self._routes[kind].append(partial(publish, self.publisher))

    def restore(self, past: restart.Past, now: int, wall: int) -> None:
        """Before `start`: become the market that stopped at this market time and wall time."""
        self.clock.set(now, min(wall, self.gateway.wall))  # a real clock has run on since, but never back
        self.now = now
        self._build()
        self.facts.update(past.facts)
        restart.restore(self.market, past)
        self._is_restored = True

    def start(self) -> None:
        if self._is_restored:
            self.now = self.market.now
            # The books are shown as they were, and Session Orders go, before any later timer can trade them.
            self.submit(PassTime())
            self.submit(Crash())
            self.set_time(self.gateway.wall)
            self.submit(PassTime())
        else:
            self._preamble.begin()
            self.submit(Start())
            self.publisher.end_preamble()
        self._stamp()

    def reset(self) -> None:
        self.clock.reset(self.gateway.wall)
        self.set_time(self.gateway.wall)
        self._forget()
        self.start()

    def _forget(self) -> None:
        if self.journal is not None:
            self.journal.append((self.now, VenueReset(), []))
        self.gateway.reset()
        spare_books = self.market.give_up_books()
        self._build()
        self.market.spare_books = spare_books

    def _stamp(self, has_jumped: bool = False) -> None:
        if self.publisher.stamp(self.now, has_jumped) and self.journal is not None:
            self.journal.append((self.now, FeedStamp(), []))

    def repeat(self, now: int, command: Command) -> None:
        """Take an input from a journal again."""
        self.now = now
        if type(command) is VenueReset:
            self._forget()
        elif type(command) is FeedStamp:
            self._stamp(has_jumped=True)
        elif type(command) is Start:
            self._build()  # at that moment, whatever our own clock said
            self.submit(command)
        else:
            self.submit(command)

    def set_time(self, wall: int) -> None:
        """Everything until the next call happens at this moment."""
        self.now = self.clock.now(wall)
        self.gateway.set_wall_clock(wall)

    def advance(self, micros: int) -> None:
        wall = self.gateway.wall
        self.clock.set(self.now + micros, wall)
        self.set_time(wall)
        self.submit(PassTime())
        self._stamp(has_jumped=True)

    def tick(self) -> None:
        """Let whatever is due happen."""
        if self.engine.market.timers.next_time <= self.now:
            self.submit(PassTime())
        self._stamp()
        self.gateway.tick()

    def run(self, command: Command) -> list[Event]:
        """Carry out an operator's command. Raises CommandError if it cannot be."""
        try:
            events = self.engine.process(command, self.now)
        except CommandError:
            self.submit(PassTime())  # for the timers that fired first
            raise
        self._deliver(command, events)
        return events

    def submit(self, command: Command) -> None:
        self._deliver(command, self.engine.process(command, self.now))

    def _deliver(self, command: Command, events: list[Any]) -> None:
        if self.journal is not None:
            self.journal.append((self.now, command, events))
        for event in events:
            # Nearly all events are of three kinds, and the compiled build calls a named function far more cheaply.
            kind = type(event)
            if kind is _STEP:
                report_step(self.gateway, event)
            elif kind is _DEPTH:
                depth(self.publisher, event)
            elif kind is _TOP_OF_BOOK:
                quote(self.publisher, event)
            else:
                for route in self._routes[kind]:
                    route(event)
        market_data = self.gateway.market_data
        if market_data.by_symbol:
            try:
                market_data.publish(command, events)
            except Exception as error:
                report_failure("market data over FIX", error)
        for observe in self.observers:
            try:
                observe(command, events)
            except Exception as error:
                report_failure("an observer", error)

    def market_day(self, market_time: int) -> date:
        return self.market.calendar.day(market_time)

    def latest_step(self, participant: str, cl_ord_id: str) -> Step | None:
        account = self.market.accounts.get(participant)
        if account is None or not lifecycle.is_taken(self.market, account, cl_ord_id):
            return None
        return account.by_cl_ord_id[cl_ord_id].latest()

    def contra_order(self, symbol: str) -> NewOrder | None:
        return next(
            (each.contra.terms for each in starting.running(self.market) if each.contra.book.symbol == symbol), None
        )

    def expiries_in(self, root: str, year: int, month: int) -> list[date]:
        return listing.expiries_in(self.market, root, year, month)

    def listed(self, name: str) -> list[str]:
        option_class = self.market.classes.get(name)
        if option_class is not None:
            return [book.symbol for book in option_class.books if book.series is not None]
        return [name] if name in self.market.books else []

    def levels(self, symbol: str, side: int, most: int) -> list[DepthLevel]:
        book = self.market.books.get(symbol)
        # Only the best level can be that of orders with no price.
        best = [] if book is None else list(islice(book.own(side).levels(), most + 1))
        return [(level.price, level.size, level.count) for level in best if is_price(level.price)][:most]

    def last_trades(self, symbols: list[str]) -> dict[str, Trade]:
        books = self.market.books
        wanted = {symbol for symbol in symbols if symbol in books and books[symbol].statistics.volume}
        found: dict[str, Trade] = {}
        for trade in reversed(self.market.trades.values()):
            if len(found) == len(wanted):
                break
            if trade.symbol in wanted and trade.status != "busted":
                found.setdefault(trade.symbol, trade)
        return found

    def notice(self, event: str, comp_id: str, reason: str = "") -> None:
        if reason:
            log.warning(event, comp_id=comp_id, reason=reason)
        else:
            log.info(event, comp_id=comp_id)
        for observe in self.notice_observers:
            try:
                observe(event, comp_id, reason)
            except Exception as error:
                report_failure("an observer of sessions", error)


def _log_notice(notice: Notice) -> None:
    if notice.traceback:
        log.error(notice.text, rule=notice.rule, exception=notice.traceback)
    else:
        log.warning(notice.text, rule=notice.rule)
