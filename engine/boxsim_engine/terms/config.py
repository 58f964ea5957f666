"""What the engine is told once, at the start."""

from dataclasses import dataclass, field
from datetime import date, time
from typing import Final

from boxsim_engine.terms.calendar import Calendar
from boxsim_engine.terms.review_rules import ReviewRules
from boxsim_engine.terms.series import ListingRules
from boxsim_engine.terms.vocabulary import Role, Schedule, TickTable

# The release date of each amendment.
SESSION_ORDER_AMENDMENT: Final = date(2012, 11, 27)  # SR-BOX-2012-019
DIRECTED_ORDER_AMENDMENT: Final = date(2013, 2, 21)  # SR-BOX-2013-08
LIMIT_STATE_AMENDMENT: Final = date(2013, 3, 20)  # SR-BOX-2013-12
CATASTROPHIC_ERROR_AMENDMENT: Final = date(2013, 5, 6)  # SR-BOX-2013-22
COMPLEX_FILTER_AMENDMENT: Final = date(2013, 9, 16)  # SR-BOX-2013-38


@dataclass(frozen=True)
class Rules:
    as_of: date = date(2013, 12, 31)
    nbbo_exposure_ms: int = 1000
    pip_ms: int = 100
    pip_share: int = 40
    pip_share_one_competitor: int = 50
    pip_customers_first: bool = True
    block_auction_ms: int = 1000
    facilitation_minimum: int = 50
    facilitation_share: int = 40
    solicitation_minimum: int = 500
    ep_response_ms: int = 3000
    complex_exposure_ms: int = 1000
    max_strategies: int = 10_000
    opening_range_cents: int = 0
    limit_state_ms: int = 15_000
    trading_pause_ms: int = 300_000

    def in_force(self, amendment: date) -> bool:
        return self.as_of >= amendment


@dataclass(frozen=True)
class Participant:
    comp_id: str
    firm: str
    role: Role = "order_flow_provider"
    accepts_directed_from: tuple[str, ...] = ()


@dataclass(frozen=True)
class ClassListing:
    root: str
    underlying: str
    ticks: TickTable = "penny"
    expiries: tuple[date, ...] = ()
    strikes_mills: tuple[int, ...] = ()
    close: time = time(16, 0)


@dataclass(frozen=True)
class EngineConfig:
    calendar: Calendar
    classes: tuple[ClassListing, ...]
    participants: tuple[Participant, ...] = ()
    rules: Rules = field(default_factory=Rules)
    schedule: Schedule = "always_open"
    publishes_depth: bool = True
    finished_orders_kept: int = 200_000
    trades_kept: int = 100_000
    reviews: ReviewRules = field(default_factory=ReviewRules)
    listing: ListingRules = field(default_factory=ListingRules)
    max_live_orders: int = 5_000_000
