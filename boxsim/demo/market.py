"""Moves the demo along with market time, at its rate of quote changes."""

from typing import Final

from boxsim.core.trading_host import TradingHost
from boxsim.demo.customers import Customers
from boxsim.demo.floor import BROKER, CUSTOMER, MAKERS, OPEN_PHASES, PARTICIPANTS, Floor
from boxsim.demo.makers import Makers
from boxsim.demo.quoting import SERIES_PER_BATCH, Quoting
from boxsim.settings.model import Settings
from boxsim.settings.participants import Participant
from boxsim_engine.commands import Command
from boxsim_engine.commands.day import SetUnderlyingState
from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.events import Event
from boxsim_engine.events.auctions import OrderDirected
from boxsim_engine.events.listing import Delisted
from boxsim_engine.events.market import ExposureStarted, SeriesListed, TopOfBook
from boxsim_engine.events.orders import Step
from boxsim_engine.terms.vocabulary import MILLISECOND, SECOND

STEP: Final = 100 * MILLISECOND
# What the demo makes up for, after it was held up or the clock has jumped.
_MOST_BEHIND_REAL: Final = SECOND
_MOST_BEHIND_MANUAL: Final = 10 * SECOND
# With no rate given, each series has its turn every ten seconds, within these rates.
_USUAL_ROUND_S: Final = 10
_LEAST_USUAL_RATE: Final = 50
_MOST_USUAL_RATE: Final = 2_000
# Counted in steps.
_STEPS_PER_ORDER: Final = 2
_LIMIT_STATE_EVERY: Final = 600
_LIMIT_STATE_BEGINS: Final = 60
_LIMIT_STATE_ENDS: Final = 100


def with_demo_participants(settings: Settings) -> Settings:
    """All are listed, so that a data directory with their orders opens even where nobody unlisted may trade."""
    ours = [Participant(comp_id=name, role="market_maker", accepts_directed_from=["*"]) for name in MAKERS]
    ours += [Participant(comp_id=name) for name in (CUSTOMER, BROKER) if not settings.fix.allow_unlisted]
    listed = {each.comp_id for each in settings.participants}
    added = [each for each in ours if each.comp_id not in listed]
    return settings.model_copy(update={"participants": [*settings.participants, *added]})


class Demo:
    """A quote change is a change in BOX's best bid or offer, in price or size: one message on the feed's top line."""

    def __init__(self, trading_host: TradingHost, seed: int, rate: float | None = None) -> None:
        self.changes = 0  # that the demo has caused, since it first quoted the listing
        self._trading_host = trading_host
        self._seed = seed
        self._given_rate = rate
        self._is_counting = False
        trading_host.gateway.reserved.update(dict.fromkeys(PARTICIPANTS, "the demo trades under this name"))
        self._begin()
        trading_host.observers.append(self._watch)

    @property
    def series_count(self) -> int:
        return len(self._floor.options)

    @property
    def most_traded(self) -> str | None:
        return next((each.book.symbol for each in self._floor.popular), None)

    @property
    def rate(self) -> float:
        """In quote changes for each second of market time."""
        return self._given_rate or min(max(self.series_count // _USUAL_ROUND_S, _LEAST_USUAL_RATE), _MOST_USUAL_RATE)

    @property
    def is_open(self) -> bool:
        return any(each.books and each.phase in OPEN_PHASES for each in self._floor.market.classes.values())

    def _begin(self) -> None:
        self._floor = Floor(self._trading_host, self._seed)
        self._makers = Makers(self._floor)
        self._quoting = Quoting(self._floor)
        self._customers = Customers(self._floor, self._quoting)
        self._has_listing_changed = False
        self._steps = 0
        self._now = self._stepped = self._trading_host.now
        self._due = float(self.changes)  # what `changes` should be by now

    def catch_up(self) -> bool:
        """Do what is due, but only one batch of quotes. True if more are due."""
        trading_host = self._trading_host
        if self._floor.market is not trading_host.market:  # a reset
            self._begin()
        most_behind = _MOST_BEHIND_MANUAL if trading_host.clock.is_manual else _MOST_BEHIND_REAL
        if trading_host.now - self._now > most_behind:
            self._now = self._stepped = trading_host.now - most_behind
        room = SERIES_PER_BATCH
        try:
            while True:
                self._follow_listing()
                self._is_counting = True
                now = max(min(trading_host.now, self._stepped + STEP), self._now)
                self._due += self.rate * (now - self._now) / SECOND
                self._due = min(self._due, self.changes + self.rate * most_behind / SECOND + 1)
                self._now = now
                is_step = now == self._stepped + STEP
                if is_step:
                    self._stepped = now
                    self._step()
                room = self._quote(room)
                if not is_step:
                    return not room
        finally:
            self._is_counting = False

    def _follow_listing(self) -> None:
        if self._has_listing_changed:
            self._has_listing_changed = self._is_counting = False
            self._floor.follow_listing()
            self._quoting.follow_listing()

    def _quote(self, room: int) -> int:
        """Gives the room that is left in the batch."""
        while (count := min(int(self._due - self.changes), room)) > 0:
            before = self.changes
            room -= self._quoting.quote_next(count)
            if self.changes == before:
                # The market is closed, or others are at the best prices. Trying again at once would only spin.
                self._due -= count
                break
        return room

    def _step(self) -> None:
        floor = self._floor
        self._steps += 1
        steps_per_round = self.series_count / self.rate * SECOND / STEP
        for stock in floor.stocks.values():
            stock.move(floor.chance, steps_per_round)
        # Orders change the best prices too, so at a low rate there are fewer of them.
        if self._steps % max(_STEPS_PER_ORDER, round(_LEAST_USUAL_RATE / self.rate)) == 0:
            self._customers.trade()
        if self._steps % _STEPS_PER_ORDER == 0:
            self._customers.fill_visitors()
        self._makers.step()
        self._set_limit_state()

    def _set_limit_state(self) -> None:
        """On the last of several stocks, so that a newcomer's first order in the first one is not turned away."""
        for symbol in list(self._floor.stocks)[1:][-1:]:
            now = (self._steps % _LIMIT_STATE_EVERY, self._floor.market.underlyings[symbol].state)
            if now == (_LIMIT_STATE_BEGINS, "normal"):
                self._trading_host.submit(SetUnderlyingState(symbol, "limit"))
            elif now == (_LIMIT_STATE_ENDS, "limit"):
                self._trading_host.submit(SetUnderlyingState(symbol, "normal"))

    def _watch(self, command: Command, events: list[Event]) -> None:
        """Notes where there is something to answer, so that no step has to search a large listing."""
        books, visited = self._floor.market.books, self._customers.visited
        if self._is_counting:
            self.changes += list(map(type, events)).count(TopOfBook)
        if type(command) is SetQuotes and command.participant not in PARTICIPANTS:
            visited.update((books[entry.symbol], None) for entry in command.entries if entry.symbol in books)
        if _ANSWERED.isdisjoint(map(type, events)):
            return
        for event in events:
            if type(event) is Step:
                if event.leaves and event.terms.participant not in PARTICIPANTS and event.terms.symbol in books:
                    visited[books[event.terms.symbol]] = None
            elif type(event) is ExposureStarted:
                if event.symbol in books and books[event.symbol].series is not None:
                    self._makers.exposing[books[event.symbol]] = None
            elif type(event) is OrderDirected:
                if event.executing_participant in MAKERS:
                    self._makers.directed.append(event)
            elif type(event) in (SeriesListed, Delisted):
                self._has_listing_changed = True


_ANSWERED: Final = frozenset((Step, ExposureStarted, OrderDirected, SeriesListed, Delisted))
