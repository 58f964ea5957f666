"""The section about how many orders and trades are kept in memory."""

from pydantic import Field

from boxsim.settings.base import Section
from boxsim_engine.terms.config import EngineConfig


class Retention(Section):
    live_orders: int = Field(
        EngineConfig.max_live_orders,
        ge=1,
        description="At this many live orders and quote sides, an order is refused.",
    )
    finished_orders: int = Field(200_000, ge=100, description="Finished orders that are kept, with their ClOrdIDs.")
    trades: int = Field(100_000, ge=100, description="Trades that can be listed and reviewed.")
