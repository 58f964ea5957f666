"""The numbers of Rule 7170."""

from dataclasses import dataclass
from datetime import time

from boxsim_engine.terms.vocabulary import Choice

# Each row is the lowest theoretical price that it covers, and an amount. The first row starts at 0.
Table = tuple[tuple[int, int], ...]


def look_up(table: Table, theoretical_price: int) -> int:
    return next(amount for start, amount in reversed(table) if theoretical_price >= start)


@dataclass(frozen=True)
class ReviewRules:
    obvious_minimum: Table = ((0, 25), (200, 40), (501, 50), (1001, 80), (2001, 100))
    obvious_adjustment: Table = ((0, 15), (300, 30))
    catastrophic_minimum: Table = ((0, 100), (200, 200), (501, 500), (1001, 1000), (5001, 2000), (10001, 3000))
    catastrophic_adjustment: Table = ((0, 100), (200, 200), (501, 300), (1001, 500), (5001, 700), (10001, 1000))
    notice_minutes: int = 20
    market_maker_notice_minutes: int = 5
    agree_to_nullify_minutes: int = 10
    agree_to_adjust_minutes: int = 30
    customer_choice_minutes: int = 20
    next_day_deadline: time = time(8, 30)
    expiration_day_deadline: time = time(17, 0)
    customer_silence: Choice = "nullify"
    choice_between_customers: bool = False
    obvious_in_limit_state: bool = False
