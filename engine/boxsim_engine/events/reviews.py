"""What a bust or an adjustment changes."""

from boxsim_engine.events import Event
from boxsim_engine.events.orders import Step, Trade


class TradeChanged(Event, frozen=True):
    """A trade as it now stands. It takes the place of the earlier Trade with its id."""

    time: int
    trade: Trade
    old_price: int


class ExecutionCorrected(Event, frozen=True):
    """Follows each "busted" or "adjusted" Step, for the report that names the first execution."""

    step: Step
    completed_order: bool  # whether the first execution was reported as the order's last
