"""A pit in which trades go wrong."""

import json
from datetime import datetime

from boxsim_engine.commands.reviews import AdjustTrade, AnswerReview, BustTrade, RequestReview
from boxsim_engine.errors import reviews
from boxsim_engine.events import market, orders
from boxsim_engine.events.reviews import ExecutionCorrected, TradeChanged
from boxsim_engine.rulebook import RESTORERS
from boxsim_engine.terms.config import ClassListing
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.review_rules import ReviewRules
from boxsim_engine.terms.vocabulary import SELL
from tests.support import pit
from tests.support.pit import cents

MINUTE_MS = 60_000
IN_PENNIES = (ClassListing("XYZ", "XYZ", "penny_all", pit.CLASSES[0].expiries, (50_000,)),)


def line(event):
    match event:
        case ExecutionCorrected():
            return None
        case orders.Step(kind="busted" | "adjusted"):
            return f"{pit.line(event)}, {event.filled} filled for {dollars(event.notional)} [{event.rule}]"
        case TradeChanged(trade=trade):
            return f"trade {trade.trade_id} {trade.status} {trade.size}@{dollars(trade.price)}"
        case market.Summary():
            prices = (event.open, event.high, event.low, event.last)
            return f"summary {' '.join(map(dollars, prices))} volume {event.volume}"
    return pit.line(event)


def nullified(price, rule):
    """The events when the one trade of `ReviewPit.trade` is busted."""
    return [
        *(f"{name} busted 10@{price}, 0 left, 0 filled for 0.00 [{rule}]" for name in "sb"),
        f"trade 1 busted 10@{price}",
        "summary 0.00 0.00 0.00 0.00 volume 0",
    ]


def adjusted(price, rule):
    return [
        *(f"{name} adjusted 10@{price}, 0 left, 10 filled for {dollars(cents(price) * 10)} [{rule}]" for name in "sb"),
        f"trade 1 adjusted 10@{price}",
        f"summary {price} {price} {price} {price} volume 10",
    ]


def pending(rule):
    return [f"b noted [{rule}]", f"s noted [{rule}]"]


class ReviewPit(pit.Pit):
    def __init__(self, start="2030-06-03 10:00", rules=None, tables=None, **config):
        self.facts = {}
        config = {"classes": IN_PENNIES, "reviews": ReviewRules(**tables or {}), **config}
        super().__init__(datetime.fromisoformat(start), rules, line, **config)

    def run(self, command):
        lines = super().run(command)
        for event in self.events:
            if isinstance(event, market.Fact):
                self.facts[event.topic, event.key] = json.dumps(event.value)
        return lines

    def trade(self, price, buyer="broker_dealer", seller="broker_dealer", names="bs", size=10):
        """The buyer rests, and the seller comes in at the same limit."""
        self.buy(names[0], size, price, capacity=buyer)
        self.sell(names[1], size, price, capacity=seller)
        return self

    def review(self, kind, theoretical=None, side=SELL, trade_id=1):
        return self.run(RequestReview(trade_id, kind, side, cents(theoretical)))

    def answer(self, participant, choice, review_id=1):
        return self.run(AnswerReview(review_id, participant, choice))

    def bust(self, trade_id=1):
        return self.run(BustTrade(trade_id))

    def adjust(self, price, trade_id=1):
        return self.run(AdjustTrade(trade_id, cents(price)))

    def found(self, review_id=1):
        return reviews.find(self.market, review_id)

    def take_over(self, other):
        """Go on from another pit's trades and its facts about reviews, with none of its orders."""
        self.market.trades = dict(other.market.trades)
        self.market.last_trade_id, self.market.last_step = other.market.last_trade_id, other.market.last_step
        self.market.last_order_id = other.market.last_order_id
        for (topic, key), value in other.facts.items():
            if topic in reviews.RESTORERS and value != "null":
                RESTORERS[topic](self.market, key, json.loads(value))
        return self
