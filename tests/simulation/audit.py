"""Follows the engine's events with books of its own, and checks each event against what came before it."""

from collections import defaultdict

from boxsim_engine.commands.house import FillOrder
from boxsim_engine.events.auctions import AuctionEnded
from boxsim_engine.events.day import SalesEnded
from boxsim_engine.events.market import ClassStatus, Fact, Notice
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.events.reviews import TradeChanged
from boxsim_engine.terms.config import SESSION_ORDER_AMENDMENT
from boxsim_engine.terms.vocabulary import BUY, MINUTE, SELL
from tests.simulation.clients import add
from tests.simulation.expectations import expect

ENDS_ONCE = "every order ends exactly once"
QUANTITY = "quantity is conserved"
TRADE_THROUGH = "no trade-through"
SESSION_ORDERS = "no Session Order outlives a trigger"
NO_EXCEPTION = "no contained exception"

_AFTER_THE_END = ("busted", "adjusted", "noted", "leg_traded")
_PLACINGS = ("booked", "exposed", "routed", "directed", "auctioned")
_SHELTERS = ("exposed", "with_ep", "in_auction", "routed")
_AWAY_EXCUSES = {"iso": "an ISO has swept the away markets", "pip": "a PIP keeps to the NBBO at its start"}


class Audit:
    def __init__(self, as_of, reached):
        self.live = {}  # by order id: its latest step
        self.placed = {}  # by order id: the step that gave it its place
        self.open = defaultdict(dict)  # by participant and order id: leaves and filled; no quotes
        self.positions = defaultdict(dict)
        self.tape = {}  # what has traded on BOX, as one position per symbol
        self._cancels_on_return = as_of >= SESSION_ORDER_AMENDMENT
        self._reached = reached
        self._resting = defaultdict(dict)  # by symbol and order id: side and price
        self._busted = defaultdict(int)  # by order id
        self._away = {}
        self._phases = {}
        self._untaped = {}  # by number: the fills that no trade has named yet
        self._last_step = self._last_order = self._last_trade = 0
        self._survivors = set()  # Session Orders whose own connection is over
        self._doomed = set()  # Session Orders that were routed at a trigger
        self._due = []  # Session Orders that must be gone when the step is over
        self._auto_matches = {}  # by the id of a Primary Improvement Order: how far it matches
        self._facilitated = []
        self._command = None
        self._handlers = {
            Step: self._step,
            Trade: self._trade,
            TradeChanged: self._correction,
            Fact: self._fact,
            Notice: lambda notice: expect(not notice.traceback, NO_EXCEPTION, notice.traceback),
            ClassStatus: lambda status: self._phases.update({status.root: status.phase}),
            AuctionEnded: self._end_auction,
            SalesEnded: self._close,
        }

    def observe(self, command, events):
        self._command = command
        for event in events:
            if handler := self._handlers.get(type(event)):
                handler(event)
        expect(not self._untaped, QUANTITY, "a fill has no trade", *self._untaped.values())

    def trigger(self, name, participant=None, symbols=None):
        """Called before a Triggering Event by whoever causes it, so that one that the engine never hears of shows."""
        for order_id, step in self.live.items():
            terms = step.terms
            if terms.duration != "session" or (symbols is not None and terms.symbol not in symbols):
                continue
            if participant and (terms.participant != participant or order_id in self._survivors):
                continue
            self._reached[f"{name}: {terms.origin} {step.state}"] += 1
            if step.state not in _SHELTERS or terms.origin == "quote":
                self._due.append(order_id)
            elif step.state == "routed" and self._cancels_on_return:
                self._doomed.add(order_id)
            if participant or name == "restart":
                self._survivors.add(order_id)

    def end_step(self):
        for order_id in self._due:
            expect(order_id not in self.live, SESSION_ORDERS, self.live.get(order_id))
        self._due.clear()

    def _step(self, step):
        order_id, terms, kind = step.order_id, step.terms, step.kind
        expect(step.number == self._last_step + 1, ENDS_ONCE, f"the last step was {self._last_step}", step)
        self._last_step = step.number
        self._reached[f"{kind} [{step.rule}]"] += 1
        before = self.live.get(order_id)
        if step.fill is not None and not step.fill.corrects:
            self._fill(step)
        if kind in ("accepted", "rejected"):
            expect(order_id == self._last_order + 1, ENDS_ONCE, f"the last order was {self._last_order}", step)
            self._last_order = order_id
            command = self._command
            if getattr(command, "auto_match", False) and terms.cl_ord_id == command.contra.cl_ord_id:
                self._auto_matches[order_id] = command.auto_match_limit
        elif before is None:
            expect(kind in _AFTER_THE_END and not step.leaves, ENDS_ONCE, "it has ended already", step)
            return
        else:
            self._follow(before, step)
        self._file(step)
        if kind == "traded" and terms.price is not None and terms.side * (step.fill.price - terms.price) > 0:
            self._reached["auto-match"] += 1
            limit = self._auto_matches.get(order_id, terms.price)
            is_within = limit is None or terms.side * (limit - step.fill.price) >= 0
            expect(is_within, TRADE_THROUGH, "beyond its own limit", step)

    def _follow(self, before, step):
        order_id, terms, kind = step.order_id, step.terms, step.kind
        size = step.fill.size if step.fill is not None and step.fill.leg < 0 else 0
        traded, busted = size * (kind == "traded"), size * (kind == "busted")
        if busted:
            self._busted[order_id] += busted
        expect(step.filled == before.filled + traded - busted, QUANTITY, before, step)
        if kind in ("cancelled", "expired"):
            is_split = terms.duration == "fill_or_kill" and step.filled and order_id not in self.placed
            expect(not is_split, QUANTITY, "a Fill-or-Kill order is partly filled", step)
        elif terms.origin == "order":
            expect(step.leaves + step.filled + self._busted.get(order_id, 0) == terms.quantity, QUANTITY, before, step)
        elif kind == "traded":
            expect(step.leaves == before.leaves - traded, QUANTITY, before, step)
        if kind in _PLACINGS:
            self.placed[order_id] = step
        elif kind == "replaced":
            self._survivors.discard(order_id)
        if kind == "returned" and order_id in self._doomed:
            self._due.append(order_id)
        elif before.kind == "returned" and order_id in self._doomed:
            expect(kind in ("cancelled", "expired"), SESSION_ORDERS, "it goes on after its return", step)

    def _file(self, step):
        order_id, terms = step.order_id, step.terms
        has_ended = step.state in ("filled", "cancelled", "rejected")
        expect(has_ended == (step.leaves == 0), QUANTITY, step)
        if step.state == "resting" and not terms.legs:
            self._resting[terms.symbol][order_id] = (terms.side, step.price)
        else:
            self._resting[terms.symbol].pop(order_id, None)
        if has_ended:
            for table in (self.live, self.placed, self.open[terms.participant]):
                table.pop(order_id, None)
        else:
            self.live[order_id] = step
            if terms.origin == "order":
                self.open[terms.participant][order_id] = (step.leaves, step.filled)

    def _fill(self, step):
        fill, terms = step.fill, step.terms
        expect(fill.size > 0, QUANTITY, step)
        if fill.venue:
            add(self.positions[terms.participant], terms.symbol, terms.side * fill.size, fill.price)
        else:
            self._untaped[step.number] = step

    def _trade(self, trade):
        self._reached[f"trade: {trade.kind}"] += 1
        expect(trade.trade_id == self._last_trade + 1, QUANTITY, f"the last trade was {self._last_trade}", trade)
        self._last_trade = trade.trade_id
        for step in {trade.buy.number: trade.buy, trade.sell.number: trade.sell}.values():
            expect(self._untaped.pop(step.number, None) is step, QUANTITY, "a trade has no fill", trade)
            price = abs(step.fill.price) if trade.kind == "complex" else step.fill.price
            expect((step.fill.size, price) == (trade.size, abs(trade.price)), QUANTITY, trade)
        self._book(trade, trade.size, trade.price)
        if trade.kind != "complex":
            expect(self._phases[trade.symbol[:-15]] == "trading", TRADE_THROUGH, "the class is not trading", trade)
            (self._facilitated.append if trade.kind == "facilitation" else self._check_price)(trade)

    def _end_auction(self, event):
        """Customers who offer better get a Facilitation's own price, so its trades do not come best price first."""
        while self._facilitated:
            self._check_price(self._facilitated.pop())

    def _check_price(self, trade):
        if type(self._command) is FillOrder and trade.kind == "iso":
            return  # the operator picks an order out of its queue
        away = self._away.get(trade.symbol, ())
        for is_away, quotes in ((False, self._resting[trade.symbol].values()), (True, away)):
            for side, price in quotes:
                if side * (price - trade.price) > 0:
                    excuse = _excuse(trade, side, price, is_away, away)
                    expect(excuse, TRADE_THROUGH, f"{price} is {'bid' if side == BUY else 'offered'}", trade)
                    self._reached[f"passed a better price: {excuse}"] += 1

    def _book(self, trade, size, price):
        add(self.tape, trade.symbol, size, price)
        if trade.kind != "complex":
            add(self.positions[trade.buy.terms.participant], trade.symbol, size, price)
            add(self.positions[trade.sell.terms.participant], trade.symbol, -size, price)

    def _correction(self, change):
        trade = change.trade
        self._reached[f"trade {trade.status}: {trade.kind}"] += 1
        self._book(trade, -trade.size, change.old_price)
        if trade.status == "adjusted":
            self._book(trade, trade.size, trade.price)

    def _fact(self, fact):
        if fact.topic == "away_quotes":
            sides = zip((BUY, SELL), fact.value or ({}, {}), strict=True)
            self._away[fact.key] = [(side, price) for side, quotes in sides for price, _ in quotes.values()]
        elif fact.topic in ("series", "strategy") and fact.value is None:
            self._reached[f"{fact.topic} expired"] += 1
        elif fact.topic == "delayed_opening" and fact.value:
            self._reached["opening delayed"] += 1

    def _close(self, event):
        self._reached["close"] += 1
        for step in self.live.values():
            # The operator may have opened a class again since its own close, which is up to 15 minutes earlier.
            is_old = step.time < event.time - 15 * MINUTE
            expect(step.terms.duration in ("gtc", "gtd") or not is_old, ENDS_ONCE, "it outlives its day", step)


def _excuse(trade, side, price, is_away, away):
    """Why the rules let this trade pass a better bid or offer, if they do."""
    taker = trade.sell if side == BUY else trade.buy
    if taker.terms.origin == "quote" and taker.terms.duration == "day":
        return "a guarantee binds though the market has moved"
    if is_away:
        return _AWAY_EXCUSES.get(trade.kind)
    if trade.kind == "opening":
        return "the opening has one price"
    is_crossed = any(other != side and side * (price - quoted) > 0 for other, quoted in away)
    if is_crossed and trade.kind in ("pip", "facilitation", "solicitation"):
        return "in an auction, an order that an away quote has crossed counts at the NBBO"
    return None
