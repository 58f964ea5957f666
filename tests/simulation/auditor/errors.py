"""Busts, adjustments and Rule 7170 as SR-BOX-2013-22 states it, judged by the corrections that the parties get."""

from datetime import datetime, time, timedelta

from msgspec import Struct

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.records import CUSTOMERS, RESTING
from tests.simulation.auditor.trading_days import last_trading_day, local, next_trading_day
from tests.simulation.steps import MINUTE

# The manual's default tables: the lowest theoretical price of each band, and its amount.
_MINIMUMS = {
    "obvious": ((0, 25), (200, 40), (501, 50), (1001, 80), (2001, 100)),
    "catastrophic": ((0, 100), (200, 200), (501, 500), (1001, 1000), (5001, 2000), (10_001, 3000)),
}
_ADJUSTMENTS = {
    "obvious": ((0, 15), (300, 30)),
    "catastrophic": ((0, 100), (200, 200), (501, 300), (1001, 500), (5001, 700), (10_001, 1000)),
}


def _look_up(table, price):
    return [amount for lowest, amount in table if lowest <= price][-1]


class Review(Struct):
    id: int
    deadline: int = 0
    default: str = ""  # the correction that silence brings


class Errors:
    def __init__(self, picture):
        self.pending = []  # trades whose parties are known
        self._picture = picture
        self._is_amended = picture.rules["as_of"] >= "2013-05-06"
        self._count = 0
        self._corrected = set()  # fills

    def check(self, moment):
        step = moment.step
        outcomes = {fill: report.event for report, fill, _ in moment.corrections}
        trade = self._picture.find_trade(step) if isinstance(step, steps.TradeOperation) else None
        if trade and type(step) is steps.Review:
            self._check_request(moment, trade, outcomes)
        elif trade and trade.is_clear and type(step) in (steps.Bust, steps.Adjust) and not moment.refusal:
            due = "busted" if type(step) is steps.Bust else "adjusted"
            is_told = all(outcomes.get(fill) == due for fill in trade.fills)
            is_told = is_told and (due == "busted" or all(fill.price == step.price for fill in trade.fills))
            expect(is_told, "errors: a party is not told of a correction", trade, *moment.corrections)
        for each in list(self.pending):
            outcome, review = outcomes.get(each.fills[0]), each.review
            if outcome or moment.now >= review.deadline:
                self.pending.remove(each)
                if trade is None:
                    is_default = outcome == review.default and moment.now == review.deadline
                    is_default = is_default or (outcome == "busted" and each.indicator == "I")  # with another leg
                    expect(is_default, "errors: silence does not bring the default at the deadline", each, review)
        for report, _, _ in moment.corrections:
            self._picture.reached[f"{report.event} {'leg' if report.part else 'fill'}"] += 1
        self._corrected.update(outcomes)

    def _check_request(self, moment, trade, outcomes):
        step, was_reviewed = moment.step, trade.review is not None
        if not moment.refusal:
            self._count += 1
            trade.review = Review(self._count)
        if not (trade.is_clear and len(trade.fills) == 2) or trade.book.legs or step.theoretical is None:
            return
        is_timely = self._is_timely(step, trade, moment.now)
        distance = step.side * (trade.price - step.theoretical)
        is_error = distance >= _look_up(_MINIMUMS[step.kind], step.theoretical)
        is_fresh = not was_reviewed and not self._corrected.intersection(trade.fills)
        if moment.refusal:
            is_kept = trade.id > len(self._picture.trades) - 90
            is_barred = trade.in_limit_state and step.kind == "obvious"
            is_due = is_timely and is_error and is_fresh and is_kept and not is_barred
            return expect(not is_due, "errors: a good request is refused", trade, moment.refusal)
        expect(is_timely, "errors: a late request is taken", trade)
        expect(is_error and is_fresh, "errors: a trade is reviewed that is no error, or is reviewed again", trade)
        price = step.theoretical + step.side * min(distance, _look_up(_ADJUSTMENTS[step.kind], step.theoretical))
        is_adjusted = outcomes.get(trade.fills[0]) == "adjusted"
        expect(not is_adjusted or trade.fills[0].price == price, "errors: a wrong adjusted price", trade, price)
        if step.kind == "obvious":
            is_between_makers = all(fill.terms.capacity == "M" for fill in trade.fills)
            expect(not outcomes, "errors: the parties get no time to agree", trade)
            self._wait(moment, trade, *((10, "adjusted") if is_between_makers else (30, "busted")))
            return
        has_choice = self._has_choice(trade, price)
        self._picture.reached[f"catastrophic error, with a choice: {has_choice}"] += 1
        expect(not (has_choice and outcomes), "errors: a customer is adjusted through its limit unasked", trade, price)
        expect(has_choice is not False or is_adjusted, "errors: a catastrophic error is not adjusted", trade)
        if not outcomes:
            self._wait(moment, trade, 20, "busted")

    def _wait(self, moment, trade, minutes, default):
        trade.review.deadline, trade.review.default = moment.now + minutes * MINUTE, default
        self.pending.append(trade)

    def _is_timely(self, step, trade, now):
        if step.kind == "obvious":
            [erred] = [fill for fill in trade.fills if fill.side == step.side]
            return now <= trade.time + (5 if erred.terms.capacity == "M" else 20) * MINUTE
        traded = local(trade.time)
        day, hour = next_trading_day(traded.date()), time(8, 30)
        if last_trading_day(trade.book.expiry) <= traded.date() <= trade.book.expiry and traded.time() <= time(17):
            day, hour = traded.date(), time(17)
        return timedelta(microseconds=now - trade.time) <= datetime.combine(day, hour, traded.tzinfo) - traded

    def _has_choice(self, trade, price):
        """None if the auditor cannot tell: the limit is a net price, or was being set by this very trade."""
        customers = [fill for fill in trade.fills if fill.terms.capacity in CUSTOMERS]
        if not self._is_amended or len(customers) != 1:
            return False
        [fill] = customers
        if fill.terms.legs or (fill.terms.kind != "limit" and (fill.place != RESTING or fill.limit is None)):
            return None
        return fill.side * (price - fill.limit) > 0
