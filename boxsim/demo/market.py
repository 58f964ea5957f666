"""Moves the demo along with market time."""

from typing import Final

from boxsim.core.trading_host import TradingHost
from boxsim.demo.customers import Customers
from boxsim.demo.floor import MAKERS, Floor
from boxsim.demo.makers import Makers
from boxsim.settings.model import Settings
from boxsim.settings.participants import Participant
from boxsim_engine.commands import Command
from boxsim_engine.commands.day import SetUnderlyingState
from boxsim_engine.events import Event
from boxsim_engine.events.auctions import OrderDirected
from boxsim_engine.terms.vocabulary import MILLISECOND

STEP: Final = 100 * MILLISECOND
_MOST_STEPS_AT_ONCE: Final = 50  # after a jump of the clock
# Counted in steps.
_STEPS_PER_ORDER: Final = 2
_LIMIT_STATE_EVERY: Final = 600
_LIMIT_STATE_BEGINS: Final = 60
_LIMIT_STATE_ENDS: Final = 100


def with_demo_participants(settings: Settings) -> Settings:
    listed = {each.comp_id for each in settings.participants}
    makers = [
        Participant(comp_id=name, role="market_maker", accepts_directed_from=["*"])
        for name in MAKERS
        if name not in listed
    ]
    return settings.model_copy(update={"participants": [*settings.participants, *makers]})


class Demo:
    def __init__(self, trading_host: TradingHost, seed: int) -> None:
        self._trading_host = trading_host
        self._seed = seed
        self._begin()
        trading_host.observers.append(self._watch)

    def _begin(self) -> None:
        self._floor = Floor(self._trading_host, self._seed)
        self._makers = Makers(self._floor)
        self._customers = Customers(self._floor)
        self._steps = 0
        self._stepped = self._trading_host.now

    def catch_up(self) -> None:
        if self._floor.market is not self._trading_host.market:  # a reset
            self._begin()
        due = (self._trading_host.now - self._stepped) // STEP
        self._stepped += due * STEP
        for _ in range(min(due, _MOST_STEPS_AT_ONCE)):
            self._step()

    def _step(self) -> None:
        floor = self._floor
        self._steps += 1
        for stock in floor.stocks.values():
            stock.move(floor.chance)
        if self._steps % _STEPS_PER_ORDER == 0:
            self._customers.trade()
            self._customers.fill_visitors()
        self._makers.step()
        self._set_limit_state()

    def _set_limit_state(self) -> None:
        """On the last stock, so that a newcomer's first order in the first one is not turned away."""
        for symbol in list(self._floor.stocks)[-1:]:
            now = (self._steps % _LIMIT_STATE_EVERY, self._floor.market.underlyings[symbol].state)
            if now == (_LIMIT_STATE_BEGINS, "normal"):
                self._trading_host.submit(SetUnderlyingState(symbol, "limit"))
            elif now == (_LIMIT_STATE_ENDS, "limit"):
                self._trading_host.submit(SetUnderlyingState(symbol, "normal"))

    def _watch(self, command: Command, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderDirected) and event.executing_participant in MAKERS:
                self._makers.directed.append(event)
