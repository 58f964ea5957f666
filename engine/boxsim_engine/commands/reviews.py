"""What the Market Regulation Center is asked under Rule 7170, and what an operator can do to a trade outright."""

from typing import Literal

from boxsim_engine.commands import Command
from boxsim_engine.terms.vocabulary import Choice

ErrorKind = Literal["obvious", "catastrophic"]


class RequestReview(Command, frozen=True):
    trade_id: int
    kind: ErrorKind
    side: int  # of the party who erred
    theoretical_price: int | None = None  # instead of the NBBO just before the trade


class AnswerReview(Command, frozen=True):
    review_id: int
    participant: str
    choice: Choice


class BustTrade(Command, frozen=True):
    trade_id: int


class AdjustTrade(Command, frozen=True):
    trade_id: int
    price: int
