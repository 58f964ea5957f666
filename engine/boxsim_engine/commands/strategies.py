"""What a participant asks about Complex Order Strategies."""

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import Leg


class DefineStrategy(Command, frozen=True):
    participant: str
    request_id: str
    legs: tuple[Leg, ...]
    fault: str = ""  # why the sender could not name the legs


class AskStrategyList(Command, frozen=True):
    participant: str
    request_id: str
    scope: str = ""  # a strategy, a class or an underlying; empty for all
