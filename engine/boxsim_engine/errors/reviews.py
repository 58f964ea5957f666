"""Rule 7170: a review from request to decision, and the operator's busts and adjustments, which need none."""

from functools import partial
from typing import Any, Final, Literal

import msgspec

from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.commands.reviews import AdjustTrade, AnswerReview, BustTrade, ErrorKind, RequestReview
from boxsim_engine.errors import corrections, executions, rulings
from boxsim_engine.events.market import Fact
from boxsim_engine.events.orders import Trade
from boxsim_engine.state import remnants
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import MAX_PRICE, OPERATOR, Choice

ReviewState = Literal["pending", "adjusted", "nullified"]


class Review(msgspec.Struct):
    review_id: int
    time: int
    trade: Trade  # as it was when the review was asked for
    package: list[Trade]  # it can leave retention while the review is pending
    kind: ErrorKind
    side: int
    ruling: rulings.Ruling
    text: str
    state: ReviewState = "pending"
    answers: dict[str, Choice] = {}

    def waiting_for(self) -> list[str]:
        return [name for name in self.ruling.deciders if name not in self.answers and self.state == "pending"]


class Reviews:
    def __init__(self) -> None:
        self.last_id = 0
        self.by_id: dict[int, Review] = {}
        self.by_trade: dict[int, Review] = {}

    def add(self, market: Market, review: Review) -> None:
        self.last_id = max(self.last_id, review.review_id)
        self.by_id[review.review_id] = self.by_trade[review.trade.trade_id] = review
        if review.state == "pending" and review.ruling.deciders:
            market.timers.at(review.ruling.deadline, "", partial(_time_is_up, review))


def find(market: Market, review_id: int) -> Review:
    review = market.state_of(Reviews).by_id.get(review_id)
    if review is None:
        raise NotFoundError(f"no review has the id {review_id}")
    return review


def request(market: Market, command: RequestReview) -> None:
    reviews = market.state_of(Reviews)
    package, trade = _standing_trade(market, command.trade_id)
    earlier = reviews.by_trade.get(trade.trade_id)
    if earlier is not None:
        progress = "is already under" if earlier.state == "pending" else "was already decided in"
        raise CommandError(f"trade {trade.trade_id} {progress} review {earlier.review_id} (Rule 7170)")
    if trade.status == "adjusted":
        raise CommandError(f"trade {trade.trade_id} was already adjusted by the operator")
    _refuse_strategy(trade, "review")
    ruling = rulings.rule_on(market, package, trade, command)
    _forget_old(market, reviews)
    text = f"{ruling.finding}; {ruling.terms}"
    review = Review(reviews.last_id + 1, market.now, trade, package, command.kind, command.side, ruling, text)
    reviews.add(market, review)
    if ruling.deciders:
        corrections.note(market, trade, ruling.rule, text)
        _save(market, review)
    else:
        _decide(market, review, ruling.default, ruling.terms)


def answer(market: Market, command: AnswerReview) -> None:
    review = find(market, command.review_id)
    deciders = review.ruling.deciders
    if review.state != "pending":
        raise CommandError(f"review {review.review_id} is already decided. {review.text}")
    if command.participant not in deciders:
        raise CommandError(
            f"{command.participant} has no choice in review {review.review_id}; it is for {' and '.join(deciders)}"
        )
    review.answers[command.participant] = command.choice
    # The texts go to both parties, and the book is anonymous, so they name nobody.
    who = "the Public Customer" if review.kind == "catastrophic" else "a party"
    if command.choice == review.ruling.default or review.kind == "catastrophic":
        _decide(market, review, command.choice, f"{who} chose to {command.choice}")
    elif not review.waiting_for():
        _decide(market, review, command.choice, f"both parties agreed to {command.choice}")
    else:
        _save(market, review)


def bust(market: Market, command: BustTrade) -> None:
    _nullify(market, *_standing_trade(market, command.trade_id), OPERATOR, "busted on demand")


def adjust(market: Market, command: AdjustTrade) -> None:
    package, trade = _standing_trade(market, command.trade_id)
    _refuse_strategy(trade, "adjust")
    if not 0 < command.price <= MAX_PRICE:
        raise CommandError(f"the price must be from 0.01 to {dollars(MAX_PRICE)}")
    if command.price == trade.price:
        raise CommandError(f"the price of trade {trade.trade_id} is {dollars(trade.price)} already")
    text = f"adjusted from {dollars(trade.price)} to {dollars(command.price)} on demand"
    _adjust(market, package, trade, command.price, OPERATOR, text)


def _standing_trade(market: Market, trade_id: int) -> tuple[list[Trade], Trade]:
    trade = market.trades.get(trade_id)
    package = [] if trade is None else executions.package_of(market, trade)
    if trade is None or not package:
        if 0 < trade_id <= market.last_trade_id:
            raise NotFoundError(f"trade {trade_id} is no longer kept; see the setting retention.trades")
        raise NotFoundError(f"no trade has the id {trade_id}")
    if trade.status == "busted":
        raise CommandError(f"trade {trade_id} is already busted")
    return package, trade


def _refuse_strategy(trade: Trade, action: str) -> None:
    if trade.kind == "complex":
        raise CommandError(f"trade {trade.trade_id} is a strategy's, and its price follows its legs; {action} a leg")


def _time_is_up(review: Review, market: Market) -> None:
    if review.state == "pending":
        silence = "the Public Customer did not answer" if review.kind == "catastrophic" else "the parties did not agree"
        _decide(market, review, review.ruling.default, f"{silence} in time")


def _decide(market: Market, review: Review, choice: Choice, why: str) -> None:
    package = [market.trades.get(each.trade_id, each) for each in review.package]
    ruling, trade = review.ruling, market.trades.get(review.trade.trade_id, review.trade)
    if choice == "nullify":
        _nullify(market, package, trade, ruling.rule, f"nullified: {ruling.finding}; {why}")
    else:
        text = f"adjusted to {dollars(ruling.adjusted_price)}: {ruling.finding}; {why}"
        _adjust(market, package, trade, ruling.adjusted_price, ruling.rule, text)


def _nullify(market: Market, package: list[Trade], trade: Trade, rule: str, text: str) -> None:
    if trade.kind == "leg":
        text = f"all legs go with {trade.symbol}, {text}"
    corrections.bust(market, package, rule, text)
    for busted in package:
        _close(market, busted, "nullified", text)


def _adjust(market: Market, package: list[Trade], trade: Trade, price: int, rule: str, text: str) -> None:
    adjusted = corrections.adjust(market, package, trade, price, rule, text)
    _close(market, trade, "adjusted", text, price)
    for each in adjusted:
        # Another leg's review may be decided after these trades have left retention.
        review = market.state_of(Reviews).by_trade.get(each.trade_id)
        if review is not None and review.state == "pending":
            review.package = adjusted
            _save(market, review)


def _close(market: Market, trade: Trade, state: ReviewState, text: str, price: int | None = None) -> None:
    review = market.state_of(Reviews).by_trade.get(trade.trade_id)
    if review is not None and review.state == "pending":
        review.state, review.text = state, text
        if price is not None:
            review.ruling = msgspec.structs.replace(review.ruling, adjusted_price=price)
        _save(market, review)


def _forget_old(market: Market, reviews: Reviews) -> None:
    """A decided review goes once its trade has. The newest is always kept, so a restart reuses no id."""
    while reviews.by_id:
        oldest = next(iter(reviews.by_id.values()))
        if oldest.state == "pending" or oldest.trade.trade_id in market.trades:
            break
        del reviews.by_id[oldest.review_id], reviews.by_trade[oldest.trade.trade_id]
        market.events.append(Fact("review", str(oldest.review_id), None))


def _save(market: Market, review: Review) -> None:
    market.events.append(Fact("review", str(review.review_id), msgspec.to_builtins(review)))


def _restore(market: Market, key: str, value: Any) -> None:
    market.state_of(Reviews).add(market, msgspec.convert(value, Review))


HANDLERS: Final = {RequestReview: request, AnswerReview: answer, BustTrade: bust, AdjustTrade: adjust}
RESTORERS: Final = {"review": _restore, **remnants.RESTORERS}
