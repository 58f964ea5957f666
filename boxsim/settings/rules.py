"""The section about the trading rules. Its keys are the fields of the engine's `Rules`."""

from pydantic import Field

from boxsim.settings.base import Section
from boxsim.settings.market import Day
from boxsim_engine.terms import config


class Rules(Section):
    as_of: Day = Field(config.Rules.as_of, description="The amendments released by this date are in force.")
    nbbo_exposure_ms: int = Field(config.Rules.nbbo_exposure_ms, ge=1, le=1000, description="Rule 7130(b).")
    pip_ms: int = Field(config.Rules.pip_ms, ge=10, le=99_000, description="Rule 7150: how long a PIP runs.")
    pip_share: int = Field(
        config.Rules.pip_share, ge=0, le=100, description="The initiator's percentage at a PIP's final price."
    )
    pip_share_one_competitor: int = Field(
        config.Rules.pip_share_one_competitor, ge=0, le=100, description="The same, with one other order there."
    )
    pip_customers_first: bool = Field(
        config.Rules.pip_customers_first, description="Public Customers fill before the initiator's share of a PIP."
    )
    block_auction_ms: int = Field(
        config.Rules.block_auction_ms,
        ge=10,
        le=99_000,
        description="Rule 7270: how long a Facilitation or Solicitation runs.",
    )
    facilitation_minimum: int = Field(
        config.Rules.facilitation_minimum, ge=1, description="The fewest contracts in a Facilitation."
    )
    facilitation_share: int = Field(
        config.Rules.facilitation_share, ge=0, le=100, description="The facilitator's percentage of the order."
    )
    solicitation_minimum: int = Field(
        config.Rules.solicitation_minimum, ge=1, description="The fewest contracts in a Solicitation."
    )
    ep_response_ms: int = Field(
        config.Rules.ep_response_ms,
        ge=1,
        le=600_000,
        description="Rule 8040(d)(4): how long an Executing Participant may hold a Directed Order.",
    )
    complex_exposure_ms: int = Field(
        config.Rules.complex_exposure_ms,
        ge=1,
        le=1000,
        description="Rule 7240(b)(3)(iii)(B): how long a Complex Order is exposed, at most one second.",
    )
    max_strategies: int = Field(
        config.Rules.max_strategies, ge=0, le=1_000_000, description="The most strategies listed at one time."
    )
    opening_range_cents: int = Field(
        config.Rules.opening_range_cents,
        ge=0,
        description="A series does not open further than this from its previous close. 0: no limit.",
    )
    limit_state_ms: int = Field(
        config.Rules.limit_state_ms, ge=1, le=3_600_000, description="A Limit State this long becomes a Trading Pause."
    )
    trading_pause_ms: int = Field(
        config.Rules.trading_pause_ms, ge=1, le=3_600_000, description="How long that Trading Pause lasts."
    )

    def for_engine(self) -> config.Rules:
        return config.Rules(**dict(self))
