"""Complex Order Strategies, as the public and those who ask are told of them."""

from boxsim_engine.commands.orders import Leg
from boxsim_engine.events import Event


class StrategyListed(Event, frozen=True):
    """The keys of a strategy. Buying it trades the legs on these sides."""

    symbol: str
    root: str
    group: int
    instrument: int
    legs: tuple[Leg, ...]


class StrategySummariesFollow(Event, frozen=True):
    pass


class StrategyDefined(Event, frozen=True):
    participant: str
    request_id: str
    keys: StrategyListed
    is_revised: bool  # the strategy has the legs in another order than the request, or reversed


class StrategyRefused(Event, frozen=True):
    participant: str
    request_id: str
    rule: str
    text: str


class StrategyList(Event, frozen=True):
    participant: str
    request_id: str
    strategies: tuple[StrategyListed, ...]
