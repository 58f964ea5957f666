"""Rule 7170: whether a trade is an Obvious or Catastrophic Error, and what follows if it is. Nothing changes here."""

from typing import Final

from msgspec import Struct

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.reviews import RequestReview
from boxsim_engine.errors import executions
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.state.market import Market
from boxsim_engine.terms.config import CATASTROPHIC_ERROR_AMENDMENT, LIMIT_STATE_AMENDMENT
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.terms.review_rules import look_up
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import BUY, CUSTOMERS, MAX_PRICE, MINUTE, SIDE_NAMES, Choice

_REQUEST_RULES: Final = {"obvious": "7170(g)(1)", "catastrophic": "7170(h)(1)"}


class Ruling(Struct, frozen=True):
    rule: str
    theoretical_price: int
    adjusted_price: int
    default: Choice  # what happens unless all the deciders choose the other by the deadline
    deciders: tuple[str, ...]
    deadline: int
    finding: str
    terms: str  # the choice that the deciders have, or why nobody has one


def rule_on(market: Market, package: list[Trade], trade: Trade, request: RequestReview) -> Ruling:
    """Raises CommandError with the reason if the request is refused."""
    _check_time(market, trade, request)
    tables, side = market.config.reviews, request.side
    is_obvious = request.kind == "obvious"
    if is_obvious:
        _check_underlying(market, trade)
    theoretical = _theoretical_price(trade, request)
    minimum = look_up(tables.obvious_minimum if is_obvious else tables.catastrophic_minimum, theoretical)
    distance = side * (trade.price - theoretical)
    direction = "above" if side == BUY else "below"
    if distance < minimum:
        raise CommandError(
            f"trade {trade.trade_id} at {dollars(trade.price)} is no {request.kind} error: an erroneous "
            f"{SIDE_NAMES[side]} must be at least {dollars(minimum)} {direction} the theoretical price, "
            f"{dollars(theoretical)} (Rule 7170)"
        )
    penalty = look_up(tables.obvious_adjustment if is_obvious else tables.catastrophic_adjustment, theoretical)
    # Whatever the tables say, relief never leaves the party who erred worse off than the trade did.
    adjusted = theoretical + side * min(penalty, distance)
    finding = (
        f"{request.kind} error: the {SIDE_NAMES[side]} at {dollars(trade.price)} is {dollars(distance)} "
        f"{direction} the theoretical price, {dollars(theoretical)}"
    )
    remedy = _obvious(market, trade, adjusted) if is_obvious else _catastrophic(market, package, trade, adjusted)
    rule, default, deciders, minutes, terms = remedy
    names = tuple(dict.fromkeys(step.terms.participant for step in deciders))
    return Ruling(rule, theoretical, adjusted, default, names, market.now + minutes * MINUTE, finding, terms)


_Remedy = tuple[str, Choice, list[Step], int, str]  # rule, default, who decides, in how many minutes, and in words


def _obvious(market: Market, trade: Trade, adjusted: int) -> _Remedy:
    rules, parties = market.config.reviews, [trade.buy, trade.sell]
    if all(step.terms.capacity == "market_maker" for step in parties):
        minutes = rules.agree_to_nullify_minutes
        terms = f"it is adjusted to {dollars(adjusted)} unless both parties agree within {minutes} minutes to nullify"
        return "7170(g)(2)(A)", "adjust", parties, minutes, terms
    minutes = rules.agree_to_adjust_minutes
    terms = f"it is nullified unless both parties agree within {minutes} minutes to adjust to {dollars(adjusted)}"
    return "7170(g)(2)(B)", "nullify", parties, minutes, terms


def _catastrophic(market: Market, package: list[Trade], trade: Trade, adjusted: int) -> _Remedy:
    rule, rules = "7170(h)(2)", market.config.reviews
    customers = [step for step in (trade.buy, trade.sell) if step.terms.capacity in CUSTOMERS]
    if not market.rules.in_force(CATASTROPHIC_ERROR_AMENDMENT):
        return rule, "adjust", [], 0, f"before {CATASTROPHIC_ERROR_AMENDMENT} it is always adjusted"
    if len(customers) == 2 and not rules.choice_between_customers:
        return rule, "adjust", [], 0, "both parties are Public Customers"
    for step in customers:
        if executions.breaks_limit(package, trade, step, adjusted):
            minutes = rules.customer_choice_minutes
            terms = (
                f"an adjustment to {dollars(adjusted)} breaks the Public Customer's limit, "
                f"so the customer has {minutes} minutes to accept it or nullify"
            )
            return rule, rules.customer_silence, [step], minutes, terms
    return rule, "adjust", [], 0, "no Public Customer's limit is broken"


def _check_time(market: Market, trade: Trade, request: RequestReview) -> None:
    rules, calendar = market.config.reviews, market.calendar
    if request.kind == "obvious":
        is_market_maker = (trade.buy if request.side == BUY else trade.sell).terms.capacity == "market_maker"
        minutes = rules.market_maker_notice_minutes if is_market_maker else rules.notice_minutes
        deadline = trade.time + minutes * MINUTE
        allowed = f"{minutes} minutes after the trade" + (" for a market maker" if is_market_maker else "")
    else:
        day, series = calendar.day(trade.time), parse_symbol(trade.symbol)
        deadline, allowed = calendar.at(day, rules.expiration_day_deadline), "on expiration day"
        # A series that expires on a Saturday or a holiday has its expiration day on the trading day before.
        expires = series is not None and calendar.last_trading_day(series.expiry) <= day <= series.expiry
        if not expires or trade.time > deadline:  # a market that is always open trades after that hour too
            deadline = calendar.at(calendar.next_trading_day(day), rules.next_day_deadline)
            allowed = "on the next trading day"
    if market.now > deadline:
        raise CommandError(
            f"too late: the {request.kind} error review of trade {trade.trade_id} had to be asked for by "
            f"{calendar.local(deadline):%Y-%m-%d %H:%M:%S}, {allowed} (Rule {_REQUEST_RULES[request.kind]})"
        )


def _check_underlying(market: Market, trade: Trade) -> None:
    if (
        trade.underlying_state in ("limit", "straddle")
        and market.rules.in_force(LIMIT_STATE_AMENDMENT)
        and not market.config.reviews.obvious_in_limit_state
    ):
        raise CommandError(
            f"trade {trade.trade_id} was made in a {trade.underlying_state.title()} State, "
            "so it can be reviewed only as a catastrophic error (IM-7080-1)"
        )


def _theoretical_price(trade: Trade, request: RequestReview) -> int:
    given = request.theoretical_price
    if given is not None:
        if not 0 <= given <= MAX_PRICE:
            raise CommandError(f"the theoretical price must be from 0.00 to {dollars(MAX_PRICE)}")
        return given
    price, name = (trade.national_ask, "offer") if request.side == BUY else (trade.national_bid, "bid")
    if not is_price(price):
        raise CommandError(
            f"there was no national best {name} just before trade {trade.trade_id}; "
            "give a theoretical_price (Rule 7170)"
        )
    return price
