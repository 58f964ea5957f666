"""What the operator, the other exchanges and the stock market do. Each action gives a command, or None."""

from datetime import timedelta

from boxsim_engine.commands.day import ListSeries, SetClassPhase, SetReferencePrice, SetUnderlyingQuote
from boxsim_engine.commands.day import SetUnderlyingState as SetState
from boxsim_engine.commands.house import HOUSE, FillOrder, SetTrap
from boxsim_engine.commands.market import HostError, LinkDown, SetAwayLatency, SetAwayQuote
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.commands.reviews import AdjustTrade, AnswerReview, BustTrade, RequestReview
from boxsim_engine.errors.reviews import Reviews
from boxsim_engine.requests.house import next_cl_ord_id
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.simulation.scenery import VENUES

WEIGHTS = {
    "away_quote": 8,
    "away_latency": 0.5,
    "stock_state": 0.4,
    "stock_quote": 0.2,
    "class_phase": 0.3,
    "recover": 2.5,
    "list_series": 0.1,
    "reference_price": 0.2,
    "link_down": 0.15,
    "host_error": 0.2,
    "review": 1,
    "answer_review": 0.7,
    "correct": 0.8,
    "house_fill": 0.7,
    "house_order": 0.5,
    "trap": 0.1,
}


class Surroundings:
    def __init__(self, world):
        self._world = world
        self._random = world.random
        self._pick = world.random.choice
        self._traders = world.traders

    @property
    def _market(self):
        return self._world.market

    def away_quote(self):
        """Each venue is in order by itself, and may lock or cross the other one or BOX."""
        book = self._traders.series()
        bid, ask = sorted(self._traders.price(book, side, self._pick((-4, -3, -1))) for side in (BUY, SELL))
        sizes = (0, 0) if self._random.random() < 0.25 else [self._pick((0, 2, 5, 10, 50)) for _ in range(2)]
        return SetAwayQuote(self._pick(VENUES), book.symbol, bid, sizes[0], ask, sizes[1])

    def away_latency(self):
        return SetAwayLatency(self._pick(VENUES), self._pick((0, 300, 1500, 2500)))

    def _stock(self):
        return self._traders.series().option_class.underlying.symbol

    def stock_state(self):
        return SetState(self._stock(), self._pick(("limit", "straddle", "paused")))

    def stock_quote(self):
        return SetUnderlyingQuote(self._stock(), *self._pick(((4490, 4500), (4400, 4600), (5000, 5001))), 4500, 5500)

    def class_phase(self):
        phase = self._pick(("halted", "pre_opening", "pre_opening", "closed"))
        return SetClassPhase(self._traders.series().option_class.root, phase)

    def recover(self):
        for stock in self._market.underlyings.values():
            if stock.state != "normal":
                return SetState(stock.symbol, "normal")
        for each in self._market.classes.values():
            if each.phase != "trading":
                return SetClassPhase(each.root, self._pick(("trading", "trading", "pre_opening")))
        return None

    def list_series(self):
        market = self._market
        if sum(book.series is not None for book in market.books.values()) >= 8:
            return None
        expiry = market.calendar.day(market.now) + timedelta(self._pick((0, 1, 4)))
        return ListSeries(Series(self._pick(("XYZ", "ABC")), expiry, True, 50_000))

    def reference_price(self):
        book = self._traders.series()
        return SetReferencePrice(book.symbol, self._traders.price(book, BUY))

    def link_down(self):
        return LinkDown(self._pick((0, 0, 200)))

    def host_error(self):
        option_class = self._traders.series().option_class
        return HostError(option_class.root, self._pick((0, 0, 200)))

    def _trade(self):
        back = self._random.randint(0, self._pick((3, 3, 20, 110)))
        return self._market.trades.get(self._market.last_trade_id - back)

    def review(self):
        if trade := self._trade():
            side = self._pick((BUY, SELL))
            theoretical = self._pick((None, *(max(0, trade.price - side * each) for each in (50, 150, 600))))
            return RequestReview(trade.trade_id, self._pick(("obvious", "catastrophic")), side, theoretical)
        return None

    def answer_review(self):
        for review in reversed(self._market.state_of(Reviews).by_id.values()):
            if names := review.waiting_for():
                return AnswerReview(review.review_id, self._pick(names), self._pick(("adjust", "nullify")))
        return None

    def correct(self):
        if trade := self._trade():
            adjust = AdjustTrade(trade.trade_id, trade.price + self._pick((-5, -1, 1, 30)))
            return self._pick((BustTrade(trade.trade_id), adjust))
        return None

    def house_fill(self):
        if live := list(self._world.audit.live.values()):
            step = self._pick(live)
            price = self._pick((None, None, (step.terms.price or 100) - step.terms.side))
            return FillOrder(step.order_id, self._random.randint(1, step.leaves), price)
        return None

    def house_order(self):
        book, side = self._traders.series(), self._pick((BUY, SELL))
        price = self._traders.price(book, side)
        return NewOrder(HOUSE, next_cl_ord_id(self._market), book.symbol, side, 5, price, capacity="broker_dealer")

    def trap(self):
        return SetTrap(self._pick(("reject_order", "refuse_cancel")), "on demand", self._pick((1, 3)))
