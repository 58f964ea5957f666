"""Every mechanism at once in three series, with what must hold whatever happens.

The engine's check before a trade raises if a rule oversteps, and that shows here as a contained exception.
"""

import random

import pytest

from boxsim_engine.auctions import starting
from boxsim_engine.commands.auctions import CrossCustomerOrders
from boxsim_engine.commands.day import SetClassPhase, SetUnderlyingState
from boxsim_engine.commands.market import ConnectionLost, LinkDown
from boxsim_engine.commands.quotes import SetQuotes
from boxsim_engine.complex_orders import matching as complex_matching
from boxsim_engine.complex_orders.strategy import Strategies
from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL
from boxsim_engine.trading import quotes
from tests.support.makers import MakersPit, entry
from tests.support.strategies import C45, C50, C55, legs

MAKERS = ("MM1", "MM2")
VALUES = {C45: 330, C50: 205, C55: 100}  # the first ticks in 0.05
STRATEGIES = (((1, C45), (-1, C50)), ((1, C50), (-1, C55)), ((1, C45), (1, C55)), ((1, C50), (-2, C55)))


class RandomFlow:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        rules = Rules(facilitation_minimum=1, solicitation_minimum=1, pip_ms=self.chance.choice((100, 1000)))
        self.pit = MakersPit(rules=rules, publishes_depth=bool(seed % 2))
        self.favourite = self.chance.choice(list(VALUES))
        self.actions = {
            self.quote: 8,
            self.order: 8,
            self.directed_order: 4,
            self.answer: 5,
            self.auction: 4,
            self.respond: 5,
            self.cross: 1,
            self.complex_order: 6,
            self.amend: 4,
            self.away: 4,
            self.wait: 4,
            self.upset: 1,
        }
        self.weights = [weight * self.chance.choice((0.3, 1, 2)) for weight in self.actions.values()]

    def act(self, name):
        chance = self.chance
        self.name, self.side, self.size = name, chance.choice((BUY, SELL)), chance.randint(1, 20)
        self.symbol = chance.choice((self.favourite, *VALUES))
        chance.choices(list(self.actions), self.weights)[0]()

    def price(self, side=0, symbol=None, in_pennies=False):
        symbol = symbol or self.symbol
        tick = 5 if symbol == C45 else 1
        cents = VALUES[symbol] + tick * (self.chance.randint(-4, 4) - 3 * side)
        return dollars(cents + (self.chance.randrange(tick) if in_pennies else 0))

    def terms(self):
        owner = self.chance.choice(("A", "B", *MAKERS))
        handling = self.chance.choice(("route", "no_route", "no_route", "no_filter" if owner in MAKERS else "iso"))
        duration = self.chance.choice(("day", "day", "day", "session", "fill_or_kill", "fill_and_kill"))
        capacity = "market_maker" if owner in MAKERS else "customer"
        return {"by": owner, "handling": handling, "duration": duration, "capacity": capacity}

    def quote(self):
        entries = tuple(
            entry(f"{self.size}@{self.price(BUY, symbol)}", f"{self.size}@{self.price(SELL, symbol)}", symbol)
            for symbol in self.chance.sample(list(VALUES), self.chance.randint(1, 3))
        )
        self.pit.run(SetQuotes(self.chance.choice(MAKERS), self.name, entries))

    def order(self):
        kind = self.chance.choice(("limit", "limit", "limit", "market", "box_top"))
        price = self.price() if kind == "limit" else None
        terms = self.terms()
        self.pit.run(
            self.pit.terms(self.name, self.side, self.size, price, symbol=self.symbol, order_type=kind, **terms)
        )

    def directed_order(self):
        price, maker = self.chance.choice((self.price(-self.side), None)), self.chance.choice(MAKERS)
        self.pit.direct(self.name, self.size, price, self.side, maker, symbol=self.symbol, by="A")

    def answer(self):
        if order := self.live(lambda order: order.terms.directed_to):
            name, maker, price = order.terms.cl_ord_id, order.terms.directed_to, self.price(0, order.book.symbol)
            self.chance.choice(
                (
                    lambda: self.pit.release(name, by=maker),
                    lambda: self.pit.release(name, price, self.size, by=maker),
                    lambda: self.pit.submit_to_pip(name, by=maker, primary=self.name),
                )
            )()

    def auction(self):
        kind = self.chance.choice(("pip", "pip", "facilitation", "solicitation"))
        option = "auto_match" if kind == "pip" else "contingent"
        names, options = (self.name, f"{self.name}c"), {option: self.size % 3 == 0, "surrender": self.size // 3}
        self.pit.auction(kind, self.size, self.price(in_pennies=True), self.side, names, symbol=self.symbol, **options)

    def respond(self):
        for auction in starting.running(self.pit.market)[:1]:
            symbol, capacity = auction.agency.book.symbol, self.chance.choice(("customer", "market_maker"))
            price = self.price(-auction.contra.side, symbol, in_pennies=True)
            self.pit.respond(self.name, self.size, price, auction.contra.side, auction.number, capacity, symbol=symbol)

    def cross(self):
        price = self.price(in_pennies=True)
        pair = [self.pit.terms(f"{self.name}{side}", side, 5, price, "A", self.symbol) for side in (BUY, SELL)]
        self.pit.run(CrossCustomerOrders(*pair))

    def complex_order(self):
        weighted, terms = self.chance.choice(STRATEGIES), self.terms()
        net = sum(weight * VALUES[symbol] for weight, symbol in weighted) + self.chance.randint(-12, 12)
        price = self.chance.choice((dollars(net),) * 5 + (None,))
        terms |= {"handling": self.chance.choice(("no_route", "no_exposure")), "legs": legs(*weighted)}
        self.pit.run(self.pit.terms(self.name, self.side, self.size, price, **terms))

    def amend(self):
        order = self.live(lambda order: order.terms.origin == "order")
        if order and (order.terms.legs or self.side == BUY):
            self.pit.cancel(order.terms.cl_ord_id)
        elif order:
            changes = {"price": self.price(0, order.book.symbol), "order_type": "limit"}
            self.pit.replace(
                order.terms.cl_ord_id,
                self.name,
                quantity=self.chance.choice((self.size, order.terms.quantity)),
                **changes,
            )

    def away(self):
        bid, ask = sorted((self.price(BUY, in_pennies=True), self.price(SELL, in_pennies=True)))
        prices = (bid, ask) if self.size > 5 else ()
        self.pit.away(*prices, venue=self.chance.choice(("CBOE", "CBOE", "ISE")), symbol=self.symbol)

    def wait(self):
        self.pit.advance(self.chance.choice((20, 100, 400, 1000)))

    def upset(self):
        phase, state = ("halted", "limit") if self.size < 4 else ("trading", "normal")
        events = (ConnectionLost("MM1"), ConnectionLost("A"), LinkDown(), SetUnderlyingState("XYZ", state))
        is_halted = self.pit.market.classes["XYZ"].phase == "halted"
        self.pit.run(SetClassPhase("XYZ", phase) if is_halted or self.size < 2 else self.chance.choice(events))

    def live(self, is_wanted):
        found = [order for order in self.pit.market.live_orders() if is_wanted(order)]
        return self.chance.choice(found) if found else None


def check_trade(trade):
    assert trade.size > 0
    for step in (trade.buy, trade.sell):
        terms = step.terms
        is_auto_match = trade.kind == "pip" and terms.capacity == "broker_dealer" and terms.quantity % 3 == 0
        assert terms.price is None or terms.legs or is_auto_match or terms.side * (terms.price - trade.price) >= 0
    assert trade.price < 300 or trade.price % 5 == 0 or trade.kind not in ("regular", "iso", "opening")


def check_at_rest(market):
    """No book is crossed, and nothing that waits could trade."""
    for book in (market.books[symbol] for symbol in VALUES if market.books[symbol].phase == "trading"):
        assert book.bids.best < book.asks.best
        for exposure in book.exposures:
            side, contra = exposure.order.side, book.contra(exposure.order.side)
            assert side * (contra.best - exposure.price) > 0 or contra.best != contra.national()
    for strategy in market.state_of(Strategies).by_book.values():
        for order in strategy.live_orders() if strategy.is_trading() else ():
            assert None in [complex_matching.next_move(market, strategy, order, legging) for legging in (True, False)]
    for order in market.orders.values():
        assert order.state != "incoming"
        assert order.terms.duration != "fill_or_kill" or order.filled in (0, order.terms.quantity)


def run_flow(seed, commands):
    flow = RandomFlow(seed)
    pit = flow.pit
    for number in range(commands):
        flow.act(f"o{number}")
        assert [event.traceback for event in pit.events if isinstance(event, Notice) and event.traceback] == []
        for trade in (event for event in pit.events if isinstance(event, Trade)):
            check_trade(trade)
        check_at_rest(pit.market)
    pit.advance(60_000)
    assert {order.state for order in pit.market.live_orders()} <= {"resting"}
    assert all(order.filled + order.leaves <= order.terms.quantity for order in pit.market.orders.values())
    assert not any(quote.holds for maker in MAKERS for quote in quotes.of_participant(pit.market, maker).values())
    assert not any(book.is_guarded for book in pit.market.books.values())


@pytest.mark.parametrize("seed", range(10))
def test_nothing_fails_no_limit_is_broken_and_every_wait_ends(seed):
    run_flow(seed, 400)
