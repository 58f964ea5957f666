"""Follows the engine's events, for the live orders, the tape and any contained exception."""

from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.events.reviews import TradeChanged
from tests.simulation.clients import add
from tests.simulation.expectations import expect

NO_EXCEPTION = "no contained exception"


class Audit:
    def __init__(self, reached):
        self.live = {}  # by order id: its latest step; no quotes
        self.tape = {}  # what has traded on BOX, as one position per symbol
        self._reached = reached

    def observe(self, command, events):
        for event in events:
            if type(event) is Step:
                self._step(event)
            elif type(event) is Trade:
                self._reached[f"trade: {event.kind}"] += 1
                add(self.tape, event.symbol, event.size, event.price)
            elif type(event) is TradeChanged:
                trade = event.trade
                add(self.tape, trade.symbol, -trade.size, event.old_price)
                if trade.status == "adjusted":
                    add(self.tape, trade.symbol, trade.size, trade.price)
            elif type(event) is Notice:
                expect(not event.traceback, NO_EXCEPTION, event.traceback)

    def _step(self, step):
        if step.leaves and step.terms.origin == "order":
            self.live[step.order_id] = step
        else:
            self.live.pop(step.order_id, None)
