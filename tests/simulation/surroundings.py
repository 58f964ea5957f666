"""What happens around the traders: to connections, clocks, markets and trades. An action gives a step or None."""

from datetime import timedelta

from tests.simulation import steps
from tests.simulation.auditor.records import EXPOSED, IN_AUCTION, ROUTED, WITH_EP
from tests.simulation.scenery import LATENCIES_MS, LONGEST_HOLD_MS, TRADERS, VENUES
from tests.simulation.steps import BUY, MILLISECOND, MINUTE, SECOND, SELL

WEIGHTS = {
    "wait": 9,
    "jump": 0.25,
    "disconnect": 0.6,
    "interrupt": 1.5,
    "log_on": 6,
    "snapshot": 0.3,
    "restart": 0.1,
    "away_quote": 8,
    "away_latency": 0.5,
    "stock_state": 0.4,
    "stock_quote": 0.2,
    "class_phase": 0.3,
    "recover": 2.5,
    "list_series": 0.1,
    "reference_price": 0.2,
    "outage": 0.35,
    "review": 1.2,
    "answer_review": 0.7,
    "correct": 0.8,
    "house_fill": 0.7,
    "house_cancel": 0.2,
    "house_order": 0.5,
    "trap": 0.1,
    "slow_trap": 0.2,
}


class Surroundings:
    def __init__(self, world):
        self._world = world
        self._picture = world.auditor.picture
        self._random = world.random
        self._pick = world.random.choice
        self._traders = world.traders

    def wait(self):
        return steps.Wait(self._pick((1, 10, 50, 99, 100, 100, 300, 500, 1000)) * MILLISECOND)

    def jump(self):
        """Far, or to just before the next timer, so that orders are in flight at the close or at a deadline."""
        gap = self._world.time_to_next_timer()
        if self._random.random() < 0.6 and SECOND < gap < 15_000 * MINUTE:
            return steps.Wait(gap - self._pick((1, 2, SECOND)))
        return steps.Wait(self._pick((1, 6, 31, 31, 500, 1440, 1440, 4000, 15_000)) * MINUTE)

    def disconnect(self, who=None):
        who, how = who or self._pick(TRADERS), self._random.randrange(4)
        if how < 2:
            return steps.Disconnect(who, logs_out=bool(how))
        request = self._traders.order()
        return request and steps.Lose(request, arrives=how == 2)

    def interrupt(self):
        """Something happens to a Session Order in flight, which chance alone would seldom arrange."""
        place = self._pick((EXPOSED, EXPOSED, WITH_EP, IN_AUCTION, ROUTED, ROUTED))
        for order in self._picture.orders.values():
            if order.place == place and order.terms.duration == "session":
                mishap = self._pick((self.restart, self.outage, self.stock_state, self.class_phase, *[None] * 4))
                return mishap() if mishap else steps.Disconnect(order.owner)
        return None

    def log_on(self):
        absent = [name for name in TRADERS if self._world.clients[name].connection is None]
        return steps.LogOn(self._pick(absent), self._random.random() < 0.2) if absent else None

    def snapshot(self):
        return steps.Snapshot()

    def restart(self):
        return steps.Restart()

    def away_quote(self):
        """Each venue is in order by itself, and may lock or cross the other one or BOX."""
        book = self._traders.series()
        bid, ask = sorted(self._traders.price(book, side, self._pick((-4, -3, -1))) for side in (BUY, SELL))
        sizes = (0, 0) if self._random.random() < 0.25 else [self._pick((0, 2, 5, 10, 50)) for _ in range(2)]
        ask += self._random.random() < 0.05  # another exchange may have other ticks
        return steps.Away(self._pick(VENUES), book.symbol, bid, sizes[0], ask, sizes[1])

    def away_latency(self):
        return steps.Latency(self._pick(VENUES), self._pick(LATENCIES_MS))

    def stock_state(self):
        return steps.StockState(self._traders.series().stock, self._pick(("limit", "straddle", "paused")))

    def stock_quote(self):
        return steps.StockQuote(self._traders.series().stock, *self._pick(((4490, 4500), (4400, 4600), (5000, 5001))))

    def class_phase(self):
        return steps.Phase(self._traders.series().root, self._pick(("halted", "pre_opening", "pre_opening")))

    def recover(self):
        outside = self._picture.outside
        for stock in outside.stocks:
            if outside.state_of(stock) != "normal":
                return steps.StockState(stock, "normal")
        for root, status in self._picture.feed.classes.items():
            if status != "T":
                return steps.Phase(root, self._pick(("trading", "trading", "pre_opening")))
        return steps.ClearTraps() if outside.traps and self._random.random() < 0.5 else None

    def list_series(self):
        if len(self._picture.feed.series) >= 8:
            return None
        expiry = self._picture.today() + timedelta(self._pick((0, 1, 4)))
        return steps.ListSeries(f"{self._pick(('XYZ', 'ABC'))}{expiry:%y%m%d}C00050000")

    def reference_price(self):
        book = self._traders.series()
        return steps.Reference(book.symbol, self._traders.price(book, BUY))

    def outage(self):
        return steps.Outage(self._pick(("", self._traders.series().root)), self._pick((0, 0, 200)))

    def _trade(self):
        trades = self._picture.trades
        back = self._random.randint(1, self._pick((4, 4, 20, 110)))
        return trades[-back] if back <= len(trades) else None

    def review(self):
        if trade := self._trade():
            side, kind = self._pick((BUY, SELL)), self._pick(("obvious", "catastrophic"))
            theoretical = self._pick((None, *(max(0, trade.price - side * each) for each in (50, 150, 600))))
            return steps.Review(*trade.reference, kind, side, theoretical)
        return None

    def answer_review(self):
        for trade in self._world.auditor.errors.pending:
            who = self._pick(trade.fills).order.owner
            return steps.Answer(*trade.reference, who, self._pick(("adjust", "nullify")))
        return None

    def correct(self):
        if trade := self._trade():
            adjust = steps.Adjust(*trade.reference, trade.price + self._pick((-5, -1, 1, 30)))
            return self._pick((steps.Bust(*trade.reference), adjust))
        return None

    def _live(self):
        orders = list(self._picture.orders.values())
        return self._pick(orders) if orders else None

    def house_fill(self):
        if order := self._live():
            price = self._pick((None, None, (order.terms.price or 100) - order.terms.side))
            return steps.HouseFill(order.first_name, self._random.randint(1, order.leaves), price)
        return None

    def house_cancel(self):
        order, cause = self._live(), self._pick(("operations", "out_of_limits", "trading_restriction", "unpriced_leg"))
        return order and steps.HouseCancel(order.first_name, cause)

    def house_order(self):
        book, side = self._traders.series(), self._pick((BUY, SELL))
        return steps.HouseOrder(book.symbol, side, 5, self._traders.price(book, side, 1))

    def trap(self):
        return steps.Trap(self._pick(("reject_order", "refuse_cancel")), self._pick((1, 3)))

    def slow_trap(self):
        count, ms = self._pick((1, 3, 0)), self._pick((50, LONGEST_HOLD_MS))
        return self._pick((steps.Trap("hold_cancel", count, ms), steps.Trap("fill", count or 2, ms, (1, 4))))
