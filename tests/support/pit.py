"""The bare engine on a manual clock. Each call gives all of its events, as short lines."""

from datetime import date, datetime

from msgspec import structs

from boxsim.settings.for_engine import NEW_YORK
from boxsim_engine.commands.market import PassTime, SetAwayQuote, Start
from boxsim_engine.commands.orders import CancelOrder, NewOrder, ReplaceOrder
from boxsim_engine.engine import Engine
from boxsim_engine.events import market, orders
from boxsim_engine.events.quotes import Requoted
from boxsim_engine.state.quote_steps import QuoteSteps
from boxsim_engine.terms.calendar import to_market_time
from boxsim_engine.terms.config import ClassListing, EngineConfig, Participant, Rules
from boxsim_engine.terms.prices import dollars, is_price, parse_scaled
from boxsim_engine.terms.vocabulary import BUY, MILLISECOND, SELL, SIDE_NAMES

CALL = "XYZ301220C00050000"
PUT = "XYZ301220P00050000"
OTHER_CLASS = "ABC301220C00020000"
START = datetime(2030, 6, 3, 10, 0)
CLASSES = (
    ClassListing("XYZ", "XYZ", "penny", (date(2030, 12, 20),), (45_000, 50_000, 55_000, 60_000)),
    ClassListing("ABC", "ABC", "standard", (date(2030, 12, 20),), (20_000,)),
)
MARKET_MAKERS = tuple(Participant(name, name, "market_maker", ("*",)) for name in ("MM1", "MM2", "MM3"))


def cents(price):
    return None if price is None else parse_scaled(price, 2)


def side_text(price, size):
    return f"{size}@{dollars(price) if is_price(price) else 'open'}" if size else "-"


def line(event):
    """One event as a line. A Fact repeats state for the store, so it has none."""
    match event:
        case market.Fact():
            return None
        case orders.Step(fill=fill) if fill:
            venue = f" on {fill.venue}" if fill.venue else ""
            return f"{event.terms.cl_ord_id} {event.kind} {fill.size}@{dollars(fill.price)}{venue}, {event.leaves} left"
        case orders.Step(kind="accepted" | "replaced"):
            return f"{event.terms.cl_ord_id} {event.kind}"
        case orders.Step(kind="booked"):
            return f"{event.terms.cl_ord_id} booked {side_text(event.price, event.leaves)}"
        case orders.Step():
            return f"{event.terms.cl_ord_id} {event.kind} [{event.rule}]"
        case orders.Trade():
            return f"trade {event.size}@{dollars(event.price)}" + ("" if event.kind == "regular" else f" {event.kind}")
        case orders.AmendmentRefused():
            return f"{event.orig_cl_ord_id} refused: {event.text}"
        case market.TopOfBook():
            name = "" if event.symbol == CALL else f" {event.symbol}"
            phase = "" if event.phase == "trading" else f" {event.phase}"
            return f"top{name} {side_text(event.bid, event.bid_size)} / {side_text(event.ask, event.ask_size)}{phase}"
        case market.ExposureStarted():
            return f"exposure {SIDE_NAMES[event.side]} {event.size}@{dollars(event.price)}"
        case market.ExposureEnded():
            return "exposure ends"
        case market.Notice():
            return f"notice [{event.rule}]"
        case market.Summary():
            return f"summary {event.top.symbol}"
    return " ".join([type(event).__name__, *map(str, structs.astuple(event))])


class Pit:
    """An order's ClOrdID is its name. Its owner is that name in capitals, unless `by` says otherwise."""

    def __init__(self, start=START, rules=None, line=line, **config):
        self.now = to_market_time(start.replace(tzinfo=NEW_YORK.zone))
        config = {"classes": CLASSES, "participants": MARKET_MAKERS, "publishes_depth": False, **config}
        self.engine = Engine(EngineConfig(NEW_YORK, rules=rules or Rules(), **config), self.now)
        self.market = self.engine.market
        self.line = line
        self.events = []  # those of the last call, with its Steps in place of each Requoted
        self.raw_events = []
        self._quote_steps = QuoteSteps()
        self.run(Start())

    def run(self, command):
        self.raw_events, self.events = self.engine.process(command, self.now), []
        for event in self.raw_events:
            if isinstance(event, orders.Step):
                self._quote_steps.see(event)
            self.events += self._quote_steps.expand(command, event) if isinstance(event, Requoted) else [event]
        return [text for text in map(self.line, self.events) if text is not None]

    def terms(self, name, side, size, price=None, by=None, symbol=CALL, **more):
        more.setdefault("order_type", "market" if price is None else "limit")
        return NewOrder(by or name.upper(), name, symbol, side, size, cents(price), **more)

    def buy(self, name, size, price=None, **more):
        return self.run(self.terms(name, BUY, size, price, **more))

    def sell(self, name, size, price=None, **more):
        return self.run(self.terms(name, SELL, size, price, **more))

    def cancel(self, name):
        return self.run(CancelOrder(self.order(name).terms.participant, f"{name}-x{self.market.last_step}", name))

    def replace(self, name, new_name, **changes):
        if "price" in changes:
            changes["price"] = cents(changes["price"])
        return self.run(ReplaceOrder(name, structs.replace(self.order(name).terms, cl_ord_id=new_name, **changes)))

    def away(self, bid=None, ask=None, size=10, venue="CBOE", symbol=CALL):
        sides = (cents(bid) or 0, size if bid else 0, cents(ask) or 0, size if ask else 0)
        return self.run(SetAwayQuote(venue, symbol, *sides))

    def go_to(self, moment):
        self.now = to_market_time(datetime.fromisoformat(moment).replace(tzinfo=NEW_YORK.zone))
        return self.run(PassTime())

    def advance(self, ms):
        self.now += ms * MILLISECOND
        return self.run(PassTime())

    def order(self, name):
        return next(each.by_cl_ord_id[name] for each in self.market.accounts.values() if name in each.by_cl_ord_id)

    def why(self, name):
        return self.order(name).history[-1].text
