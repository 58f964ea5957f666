"""The Market Regulation Center: reviews under Rule 7170, and busts and adjustments without one."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from boxsim.api.common import Body, Exchange, Id, Name, Price, cents, time_text
from boxsim.api.orders import Trade, show_trade
from boxsim_engine.commands.reviews import AdjustTrade, AnswerReview, BustTrade, ErrorKind, RequestReview
from boxsim_engine.errors import reviews
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL, SIDE_NAMES, Choice

router = APIRouter(tags=["reviews"])


class ReviewRequest(Body):
    trade_id: Id
    kind: ErrorKind
    side: Literal["buy", "sell"] = Field(description="The party who erred.")
    theoretical_price: Price | None = Field(None, description="Unset: the NBBO just before the trade.")


class Answer(Body):
    participant: Name
    choice: Choice


class Adjustment(Body):
    price: Price


class Review(BaseModel):
    review_id: int
    state: reviews.ReviewState
    adjusted_price: str = Field(description="The price if the trade is adjusted, whether or not it comes to that.")
    trade_id: int
    series: str
    kind: ErrorKind
    side: str
    time: str
    price: str = Field(description="The trade's, when the review was asked for.")
    theoretical_price: str
    deadline: str | None = Field(description="When the choice lapses. Null if nobody had one.")
    default: Choice = Field(description="What happens at the deadline.")
    waiting_for: list[str]
    answers: dict[str, Choice]
    rule: str
    text: str


@router.post("/reviews")
async def request_review(exchange: Exchange, body: ReviewRequest) -> Review:
    """Refused with 409 if it is late, the price is too near the theoretical price, or the trade has had a review."""
    theoretical = None if body.theoretical_price is None else cents(body.theoretical_price)
    exchange.run(RequestReview(body.trade_id, body.kind, BUY if body.side == "buy" else SELL, theoretical))
    return show_review(exchange.trading_host.market.state_of(reviews.Reviews).by_trade[body.trade_id])


@router.get("/reviews")
async def list_reviews(exchange: Exchange, state: reviews.ReviewState | None = None) -> list[Review]:
    """Oldest first. `state=pending` gives the open choices, with their deadlines."""
    by_id = exchange.trading_host.market.state_of(reviews.Reviews).by_id
    return [show_review(review) for _, review in sorted(by_id.items()) if state in (None, review.state)]


@router.get("/reviews/{review_id}")
async def get_review(exchange: Exchange, review_id: Id) -> Review:
    """A review is kept while it is pending or its trade is kept."""
    return show_review(reviews.find(exchange.trading_host.market, review_id))


@router.post("/reviews/{review_id}/answers")
async def answer_review(exchange: Exchange, review_id: Id, body: Answer) -> Review:
    """A party in `waiting_for` chooses. Refused with 409 once the review is decided."""
    exchange.run(AnswerReview(review_id, body.participant, body.choice))
    return await get_review(exchange, review_id)


@router.post("/trades/{trade_id}/bust")
async def bust_trade(exchange: Exchange, trade_id: Id) -> Trade:
    """Any trade, at any time, with no review. A Complex Order's other legs go with it."""
    exchange.run(BustTrade(trade_id))
    return show_trade(exchange.trading_host.market.trades[trade_id])


@router.post("/trades/{trade_id}/adjust")
async def adjust_trade(exchange: Exchange, trade_id: Id, body: Adjustment) -> Trade:
    """To any price in whole cents, whatever the parties' limits, with no review."""
    exchange.run(AdjustTrade(trade_id, cents(body.price)))
    return show_trade(exchange.trading_host.market.trades[trade_id])


def show_review(review: reviews.Review) -> Review:
    trade, ruling = review.trade, review.ruling
    return Review(
        review_id=review.review_id,
        state=review.state,
        adjusted_price=dollars(ruling.adjusted_price),
        trade_id=trade.trade_id,
        series=trade.symbol,
        kind=review.kind,
        side=SIDE_NAMES[review.side],
        time=time_text(review.time),
        price=dollars(trade.price),
        theoretical_price=dollars(ruling.theoretical_price),
        deadline=time_text(ruling.deadline) if ruling.deciders else None,
        default=ruling.default,
        waiting_for=review.waiting_for(),
        answers=review.answers,
        rule=ruling.rule,
        text=review.text,
    )
