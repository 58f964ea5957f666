"""Seeded traffic of every kind, for a StoredWire."""

from contextlib import suppress
from datetime import date
from random import Random

from msgspec.structs import replace

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.auctions import CrossCustomerOrders, ImprovePip, ReleaseDirectedOrder, StartAuction
from boxsim_engine.commands.day import ListInBulk, SetClassPhase, SetUnderlyingState
from boxsim_engine.commands.house import CancelByHouse, ClearTraps, FillOrder, SetTrap
from boxsim_engine.commands.market import SetAwayLatency, SetAwayQuote, SetAwayQuotes
from boxsim_engine.commands.orders import CancelOrder, Leg, NewOrder, ReplaceOrder
from boxsim_engine.commands.quotes import QuoteEntry, RequestQuote, SetQuotes
from boxsim_engine.commands.reviews import AdjustTrade, AnswerReview, BustTrade, RequestReview
from boxsim_engine.events.auctions import AuctionStarted
from boxsim_engine.terms.series import Series
from tests.support import fix
from tests.support.stored import CALL, PUT

_CLIENTS = (("A", "fix42", ""), ("NEWER", "fix44", ""), ("REAL", "box", "21=1|47=F|77=O|"))


class BusyDay:
    def __init__(self, wire, seed):
        self.wire = wire
        self.chance = Random(seed)
        self.count = 0
        self.clients = {}
        self.actions = {
            self.order: 12,
            self.fix_order: 8,
            self.amend: 5,
            self.quote: 4,
            self.complex_order: 4,
            self.auction: 2,
            self.cross: 1,
            self.trap: 1,
            self.directed_order: 2,
            self.away: 2,
            self.review: 2,
            self.operate: 1,
            self.pass_time: 3,
        }

    def step(self):
        self.count += 1
        (action,) = self.chance.choices(list(self.actions), list(self.actions.values()))
        with suppress(CommandError):
            action()

    def leave_orders_in_flight(self):
        """In a new series: one resting in each dialect, one routed, one exposed, one with an EP, and a PIP."""
        run, series = self.wire.run, [Series("NEW", date(2030, 12, 20), True, strike * 1000) for strike in (5, 6, 7, 8)]
        run(ListInBulk(tuple(series)))
        routed, exposed, directed, auctioned = (each.symbol for each in series)
        self.logged_on("MM1")
        run(SetAwayLatency("ISE", 3000))
        run(ClearTraps())
        for symbol in (routed, exposed, auctioned):
            run(SetAwayQuote("ISE", symbol, 190, 5, 210, 5))
        run(NewOrder("DESK1", "routed", routed, 1, 5, 210, handling="route"))
        self.wire.advance(1000)
        run(NewOrder("DESK1", "exposed", exposed, 1, 5, 210))
        run(SetQuotes("MM1", "last", (QuoteEntry(directed, 190, 5, 210, 5),)))
        run(NewOrder("DESK1", "directed", directed, 1, 5, 210, directed_to="MM1"))
        agency = NewOrder("DESK1", "agency", auctioned, 1, 5, 200)
        run(StartAuction("pip", agency, replace(agency, cl_ord_id="contra", side=-1, capacity="broker_dealer")))
        for comp_id, dialect, required in _CLIENTS:
            named = f"55={routed}" if dialect == "fix44" else fix.SERIES.replace("XYZ", "NEW").replace("=50", "=5")
            self.logged_on(comp_id, dialect).order("last", 1, 5, "1.00", f"{required}1=ACCOUNT", named)

    def terms(self, **fields):
        pick = self.chance.choice
        side = pick((1, -1))
        terms = NewOrder(
            pick(("DESK1", "DESK2")),
            f"n{self.count}",
            pick((CALL, PUT)),
            side,
            self.chance.randint(1, 20),
            200 - side * self.chance.randint(-3, 8),
            duration=pick(("day", "day", "gtc", "session", "fill_and_kill")),
            handling=pick(("route", "no_route")),
        )
        return replace(terms, **fields)

    def any_order(self, state):
        orders = [order for order in self.wire.trading_host.market.live_orders() if order.state == state]
        return self.chance.choice(orders) if orders else None

    def logged_on(self, comp_id, dialect="fix42"):
        session = self.wire.trading_host.gateway.sessions.get(comp_id)
        if session is None or session.connection is None:
            resets = session is None or self.chance.random() < 0.3
            logon = ("141=Y", 1) if resets else ("", session.next_in)
            self.clients[comp_id] = self.wire.log_on(comp_id, *logon, dialect=dialect)
        return self.clients[comp_id]

    def order(self):
        is_market = self.chance.random() < 0.05
        terms = self.terms(price=None, order_type="market") if is_market else self.terms()
        if terms.duration == "gtc" and self.chance.random() < 0.3:
            terms = replace(terms, duration="gtd", expire_time=self.wire.trading_host.now + 900_000)
        self.wire.run(terms)

    def fix_order(self):
        comp_id, dialect, required = self.chance.choice(_CLIENTS)
        client = self.logged_on(comp_id, dialect)
        name = f"f{self.count if self.chance.random() < 0.9 else self.count - 1}"
        price = f"{self.chance.randint(195, 205) / 100:.2f}"
        extra = required + self.chance.choice(("", "59=W", "1=ACCOUNT|58=a note"))
        series = f"55={CALL}" if dialect == "fix44" else fix.SERIES
        client.send("D", fix.order(name, self.chance.choice((1, 2)), 5, price, extra, series))
        if self.chance.random() < 0.1:
            client.close()
            self.wire.commit()

    def amend(self):
        order = self.any_order("resting")
        if order is not None and order.terms.origin == "order":
            terms, name = order.terms, f"a{self.count}"
            changed = replace(terms, cl_ord_id=name, quantity=terms.quantity + self.chance.choice((-1, 1)))
            commands = ReplaceOrder(terms.cl_ord_id, changed), CancelOrder(terms.participant, name, terms.cl_ord_id)
            self.wire.run(self.chance.choice((*commands, FillOrder(order.id, 1), CancelByHouse(order.id))))

    def quote(self):
        self.logged_on("MM1")
        width, size = self.chance.choice((4, 4, 6)), self.chance.randint(5, 7)
        entries = tuple(QuoteEntry(symbol, 200 - width, size, 200 + width, size) for symbol in (CALL, PUT))
        self.wire.run(SetQuotes("MM1", f"q{self.count}", entries))

    def complex_order(self):
        way = self.chance.choice((1, -1))
        legs = (Leg(CALL, way, 1), Leg(PUT, -way, 1))
        self.wire.run(self.terms(symbol="", legs=legs, price=self.chance.randint(-6, 6), handling="no_route"))

    def auction(self):
        agency = self.terms(price=200, duration="day")
        contra = replace(agency, cl_ord_id=f"c{self.count}", side=-agency.side, capacity="broker_dealer")
        if self.chance.random() < 0.3:
            agency, contra = replace(agency, quantity=50), replace(contra, quantity=50)
            self.wire.run(StartAuction("facilitation", agency, contra, contingent=True))
            return
        started = [each for each in self.wire.run(StartAuction("pip", agency, contra)) if type(each) is AuctionStarted]
        if started and self.chance.random() < 0.5:
            self.wire.run(ImprovePip(started[0].number, replace(contra, price=200 - agency.side)))

    def cross(self):
        agency = self.terms(price=200, duration="day")
        self.wire.run(RequestQuote(agency.participant, f"r{self.count}", agency.symbol, agency.quantity))
        self.wire.run(CrossCustomerOrders(agency, replace(agency, cl_ord_id=f"c{self.count}", side=-agency.side)))

    def trap(self):
        traps = SetTrap("hold_cancel", "on demand", ms=500), SetTrap("fill", "on demand", ms=300, parts=(1, 2))
        self.wire.run(self.chance.choice(traps))

    def directed_order(self):
        order = self.any_order("with_ep")
        if order is None:
            terms = self.terms(directed_to="MM1", duration="day")
            self.wire.run(replace(terms, price=200 + 6 * terms.side))
        else:
            self.wire.run(ReleaseDirectedOrder("MM1", order.id))

    def away(self):
        middle, size = self.chance.randint(198, 202), self.chance.choice((0, 5, 5))
        self.wire.run(SetAwayLatency("ISE", self.chance.choice((0, 3000))))
        quotes = tuple(SetAwayQuote("ISE", symbol, middle - 2, size, middle + 2, size) for symbol in (CALL, PUT))
        self.wire.run(self.chance.choice((*quotes, SetAwayQuotes(quotes))))

    def review(self):
        trade_id = self.wire.trading_host.market.last_trade_id - self.chance.randint(0, 5)
        commands = (
            RequestReview(trade_id, "catastrophic", 1, 10),
            AnswerReview(self.chance.randint(1, 5), "DESK1", "adjust"),
            BustTrade(trade_id),
            AdjustTrade(trade_id, 201),
        )
        self.wire.run(self.chance.choice(commands))

    def operate(self):
        commands = (
            SetClassPhase("XYZ", self.chance.choice(("halted", "pre_opening", "trading"))),
            SetUnderlyingState("XYZ", self.chance.choice(("limit", "paused", "normal"))),
            SetTrap("reject_order", "on demand"),
        )
        if self.wire.trading_host.market.classes["XYZ"].phase == "trading":
            self.wire.run(self.chance.choice(commands))
        else:
            self.wire.run(SetUnderlyingState("XYZ", "normal"))
            self.wire.run(SetClassPhase("XYZ", "trading"))

    def pass_time(self):
        self.wire.advance(self.chance.choices((50, 600, 1_300_000, 86_400_000), (10, 20, 1, 1))[0])
