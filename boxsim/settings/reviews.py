"""The section about Rule 7170. Its keys are the fields of the engine's `ReviewRules`."""

from datetime import time
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from boxsim.settings.base import Section
from boxsim_engine.terms import review_rules
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.review_rules import ReviewRules
from boxsim_engine.terms.vocabulary import Choice

Dollars = Annotated[Decimal, Field(ge=0, lt=10_000, decimal_places=2)]


def _covers_every_price(rows: list[list[Decimal]]) -> list[list[Decimal]]:
    if any(len(row) != 2 for row in rows):
        raise ValueError("each row should be a theoretical price and an amount, like [2.00, 0.40]")
    if not rows or rows[0][0] or any(one[0] >= other[0] for one, other in pairwise(rows)):
        raise ValueError("the rows' theoretical prices should start at 0 and rise")
    return rows


Table = Annotated[list[list[Dollars]], AfterValidator(_covers_every_price)]
Minutes = Annotated[int, Field(ge=1, le=1440)]


def _table(default: review_rules.Table, meaning: str) -> Any:
    rows = [[Decimal(dollars(cents)) for cents in row] for row in default]
    return Field(rows, description=f"{meaning} Each row is `[from this theoretical price, amount]`.")


class Reviews(Section):
    obvious_minimum: Table = _table(ReviewRules.obvious_minimum, "The least distance that is an obvious error.")
    obvious_adjustment: Table = _table(ReviewRules.obvious_adjustment, "The penalty for an obvious error.")
    catastrophic_minimum: Table = _table(
        ReviewRules.catastrophic_minimum, "The least distance that is a catastrophic error."
    )
    catastrophic_adjustment: Table = _table(
        ReviewRules.catastrophic_adjustment, "The penalty for a catastrophic error."
    )
    notice_minutes: Minutes = Field(ReviewRules.notice_minutes, description="To ask for an obvious error review.")
    market_maker_notice_minutes: Minutes = Field(
        ReviewRules.market_maker_notice_minutes, description="The same, for a market maker."
    )
    agree_to_nullify_minutes: Minutes = Field(
        ReviewRules.agree_to_nullify_minutes, description="For two market makers to nullify an obvious error."
    )
    agree_to_adjust_minutes: Minutes = Field(
        ReviewRules.agree_to_adjust_minutes, description="For any other two parties to adjust an obvious error."
    )
    customer_choice_minutes: Minutes = Field(
        ReviewRules.customer_choice_minutes, description="For a Public Customer to answer a catastrophic ruling."
    )
    next_day_deadline: time = Field(
        ReviewRules.next_day_deadline, description="To ask for a catastrophic error review, on the next trading day."
    )
    expiration_day_deadline: time = Field(
        ReviewRules.expiration_day_deadline, description="The same, for a trade on its series' expiration day."
    )
    customer_silence: Choice = Field(
        ReviewRules.customer_silence, description="What happens if the Public Customer does not answer."
    )
    choice_between_customers: bool = Field(
        ReviewRules.choice_between_customers, description="Offer the choice even if both parties are Public Customers."
    )
    obvious_in_limit_state: bool = Field(
        ReviewRules.obvious_in_limit_state,
        description="Allow an obvious error review of a trade made in a Limit or Straddle State.",
    )

    def for_engine(self) -> ReviewRules:
        values = dict(self)
        for name, value in values.items():
            if isinstance(value, list):
                values[name] = tuple((int(start * 100), int(amount * 100)) for start, amount in value)
        return ReviewRules(**values)
