"""What participants send. Each action gives a step, or None if there is no occasion for it.

They use the auditor's picture to aim at live orders and running auctions, and now and then miss on purpose.
"""

from datetime import timedelta

from msgspec.structs import replace

from tests.simulation import steps
from tests.simulation.auditor.records import EXPOSED, IN_AUCTION, RESTING, ROUTED, WITH_EP
from tests.simulation.scenery import FIRMS, MAKERS, TRADERS
from tests.simulation.steps import BUY, MILLISECOND, SELL

WEIGHTS = {
    "order": 26,
    "unfiltered_order": 1,
    "timed_order": 1,
    "unsupported_order": 0.1,
    "unlisted_order": 0.1,
    "cancel": 5,
    "replace": 8,
    "quote": 7,
    "mass_quote": 1,
    "cancel_quotes": 0.5,
    "auction": 4,
    "contingent_auction": 0.7,
    "cross": 0.7,
    "cancel_auction": 0.5,
    "respond": 7,
    "direct": 7,
    "answer": 5,
    "meet_exposure": 2,
    "complex_order": 10,
    "ask": 0.5,
    "request_quote": 0.2,
    "subscribe": 0.4,
}

_MOST_LIVE = 45
_RATIOS = ((1, -1), (1, -1), (1, -1), (1, 1), (1, -2), (2, 3), (1, -2, 1), (1, -1, 1, -1))
_KINDS = ("limit",) * 10 + ("market", "market", "box_top")
_LASTING = ("day",) * 6 + ("gtc",) * 3 + ("session",) * 5
_DURATIONS = (*_LASTING, "fill_and_kill", "fill_and_kill", "fill_or_kill", "gtd")
_HANDLINGS = ("filter",) * 4 + ("route",) * 5 + ("iso",)


class Traders:
    def __init__(self, world):
        self._clients = world.clients
        self._picture = world.auditor.picture
        self._subscriptions = world.auditor.subscriptions
        self._random = world.random
        self._pick = world.random.choice
        self._count = 0
        self._strategies = []
        self._values = {}
        self._favourite = world.random.choice((0.2, 0.5, 0.9))

    def _name(self, prefix="o"):
        self._count += 1
        return f"{prefix}{self._count}"

    def _chance(self, share):
        return self._random.random() < share

    def _sender(self, names=TRADERS, dialect=None):
        clients = self._clients
        present = [name for name in names if clients[name].connection and dialect in (None, clients[name].dialect)]
        return self._pick(present) if present else None

    def _speaks_box(self, who):
        return who is not None and self._clients[who].dialect == "box"

    def series(self):
        books = self._picture.feed.series
        return books[0] if self._chance(self._favourite) else self._pick(books)

    def value(self, symbol):
        """Some are near zero, and some where the tick changes."""
        if symbol not in self._values:
            self._values[symbol] = self._pick((4, 100, 200, 200, 298))
        return self._values[symbol]

    def price(self, book, side, eagerness=-1):
        value = self.value(book.symbol)
        price = value + side * (self._random.randint(-3, 3) + eagerness) * book.tick(value)
        return max(price - price % book.tick(price), book.tick(0))

    def _size(self):
        return self._pick((1, 1, 2, 3, 5, 5, 8, 10, 10, 20, 60))

    def _order(self, who, symbol, side, price, kinds=_KINDS, durations=_DURATIONS, handlings=_HANDLINGS, **more):
        kind, duration, until = self._pick(kinds), self._pick(durations), ""
        if kind == "market" and symbol and self._chance(0.02 if self._picture.feed.books[symbol].is_trading else 0.4):
            kind, duration = "on_opening", "day"
        if duration == "gtd":
            until = f"{self._picture.today() + timedelta(self._pick((-1, 0, 0, 1, 5))):%Y%m%d}"
        size = 0 if self._chance(0.003) else self._size()
        price = price + self._chance(0.01) if kind == "limit" else None
        terms = (size, price, kind, duration, self._pick("CCCTFM"), self._pick(handlings), until)
        order = steps.Order(who, self._name(), symbol, side, *terms, **more)
        return _for_box(order) if self._speaks_box(who) else order

    def _live(self, *places):
        orders = [each for each in self._picture.orders.values() if not places or each.place in places]
        return self._pick(orders) if orders else None

    def _target(self):
        """Few orders are in flight at a time, so those are preferred."""
        return (self._chance(0.35) and self._live(EXPOSED, WITH_EP, IN_AUCTION, ROUTED)) or self._live()

    def order(self):
        if len(self._picture.orders) > _MOST_LIVE:
            return self.cancel()
        book, side = self.series(), self._pick((BUY, SELL))
        order = self._order(self._sender(), book.symbol, side, self.price(book, side))
        if self._chance(0.005) and (twin := self._live()):
            return replace(order, who=twin.owner, name=twin.name, kind="limit", price=200, duration="day", until="")
        return order

    def unfiltered_order(self):
        book, side = self.series(), self._pick((BUY, SELL))
        order = self._order(self._sender(MAKERS), book.symbol, side, self.price(book, side, 1), kinds=("limit",))
        return replace(order, capacity="M", handling="no_filter")

    def _stock_order(self, **changes):
        book, side, who = self.series(), self._pick((BUY, SELL)), self._sender()
        if self._speaks_box(who):
            return None
        more = {"kinds": _KINDS[:-1], "durations": ("day",), "directed_to": self._pick(("", "", "", "MM1"))}
        return replace(self._order(who, book.symbol, side, self.price(book, side, 1), **more), **changes)

    def timed_order(self):
        """It often ends while it is exposed, routed or with an Executing Participant."""
        ends = (self._picture.now // MILLISECOND + self._random.randint(-50, 4000)) * MILLISECOND
        order = self._stock_order(duration="gtd", ends=ends)
        return order if order and order.kind != "on_opening" else None

    def unsupported_order(self):
        return self._stock_order(extra=self._pick(("18=G", "99=1.50", "110=2")), size=10)

    def unlisted_order(self):
        """With `listing.on_demand` it lists its series."""
        if len(self._picture.feed.series) >= 8:
            return None
        symbol = f"{self._pick(('XYZ', 'ABC'))}301220P000{self._pick((55, 60))}000"
        return steps.Order(self._sender(), self._name(), symbol, self._pick((BUY, SELL)), self._size(), 100)

    def cancel(self):
        if order := self._target():
            name = f"o{self._random.randint(1, self._count)}" if self._chance(0.05) else order.first_name
            return steps.Cancel(order.owner, self._name(), name)
        return None

    def replace(self):
        order = self._target()
        if order is None or (order.direction and self._chance(0.6)):  # or few would reach the end of their exposure
            return None
        terms, more = order.terms, {"replaces": order.first_name}
        keeps_price = terms.price is not None and self._chance(0.4)
        if terms.legs:
            legs = tuple(self._random.sample(terms.legs, len(terms.legs)))
            return self._package(order.owner, legs, terms.side, terms.price if keeps_price else None, **more)
        if order.place == IN_AUCTION and order.limit is not None:
            size = terms.size if self._chance(0.7) else self._size()
            price = max(1, order.limit + order.side * self._pick((-1, 0, 1, 1, 2)))
            return replace(terms, name=self._name(), size=size, price=price, directed_to="", **more)
        if keeps_price and self._chance(0.4):
            return replace(terms, name=self._name(), size=self._size(), directed_to="", **more)
        price = terms.price if keeps_price else self.price(order.book, order.side)
        responds = self._chance(0.03) and not self._speaks_box(order.owner)
        return self._order(order.owner, terms.symbol, terms.side, price, responds=responds, **more)

    def _entry(self, book):
        bid, ask = self.price(book, BUY, -3), self.price(book, SELL, -3)
        bid_size, ask_size = (0 if self._chance(0.1) else self._size() for _ in range(2))
        return book.symbol, bid + self._chance(0.01), bid_size, ask, ask_size

    def quote(self, maker=None, book=None):
        return steps.Quote(maker or self._sender(MAKERS), self._name("q"), (self._entry(book or self.series()),))

    def mass_quote(self):
        books = self._picture.feed.series
        entries = tuple(map(self._entry, self._random.sample(books, min(4, len(books)))))
        sender = self._sender(TRADERS if self._chance(0.1) else MAKERS)
        if self._speaks_box(sender) and sender not in MAKERS:
            return None
        return steps.Quote(sender, self._name("q"), entries, self._chance(0.5))

    def cancel_quotes(self):
        return steps.CancelQuotes(self._sender(MAKERS), self._name("q"), self._pick(("", self.series().symbol, "XYZ")))

    def _inside(self, book, side):
        bid, ask = book.national(BUY), book.national(SELL)
        if 0 < bid <= ask < 10_000 and self._chance(0.9):
            return self._random.randint(bid, ask)
        return self.price(book, side)

    def _options(self, book, size, kind):
        choices = [{}, {}, {"surrender": self._random.randint(0, size)}]
        if kind == "pip":
            choices += [{"match_to": 0}, {"match_to": self.price(book, BUY)}]
        return self._pick(choices)

    def auction(self, kinds=("pip", "pip", "facilitation", "solicitation")):
        who, book, side, kind = self._sender(), self.series(), self._pick((BUY, SELL)), self._pick(kinds)
        size = self._size() if kind == "pip" else self._pick((10, 20, 50, 500))
        more = {"capacity": self._pick("CCCT"), **self._options(book, size, kind)}
        if not self._speaks_box(who):
            agency_kind = self._pick(_KINDS[7:]) if kind == "pip" else "limit"
            more.update(agency_kind=agency_kind, duration=self._pick(("day", "day", "session")))
        elif kind == "facilitation" or more.get("match_to") == 0:
            more = {}
        return steps.Auction(who, self._name(), kind, book.symbol, side, size, self._inside(book, side), **more)

    def contingent_auction(self):
        step = self.auction(("facilitation", "solicitation"))
        return replace(step, is_contingent=True, price=self.price(self._picture.feed.books[step.symbol], step.side, 0))

    def cross(self):
        book, side = self.series(), self._pick((BUY, SELL))
        price = self._inside(book, side)
        return steps.Auction(self._sender(), self._name(), "cross", book.symbol, side, self._size(), price)

    def cancel_auction(self):
        order = self._live(IN_AUCTION)
        return order and steps.Cancel(order.owner, self._name(), order.first_name)

    def respond(self):
        running = [book for book in self._picture.feed.series if book.auction]
        if not running:
            return None
        book, who = self._pick(running), self._sender()
        side = -book.auction.side
        price = max(1, book.auction.price + side * self._pick((-1, 0, 0, 0, 1, 1, 2, 4, 30)))
        responds = who in MAKERS or not self._speaks_box(who)
        return self._order(who, book.symbol, side, price, kinds=("limit",), responds=responds)

    def direct(self):
        book, side, maker = self.series(), self._pick((BUY, SELL)), self._pick(MAKERS)
        best = book.national(-side)
        if quoters := [each.owner for each in book.orders if each.is_quote and each.limit == best]:
            maker = self._pick(quoters)
        elif self._chance(0.6):
            return self.quote(book=book)  # there would be no guarantee
        more = {"durations": (*_LASTING, "fill_and_kill"), "handlings": ("filter", "route"), "directed_to": maker}
        return self._order(self._sender(("A", "A", "B", "DESK")), book.symbol, side, self.price(book, side, 3), **more)

    def answer(self):
        order = self._live(WITH_EP) if self._chance(0.8) else self._live(EXPOSED)
        if order is None or order.terms.directed_to not in MAKERS:
            return None
        head, book = (order.terms.directed_to, self._name(), order.first_name), order.book
        price = self._inside(book, order.side)
        if self._chance(0.15):
            return self.quote(head[0], book)
        if self._chance(0.65):
            return steps.Release(*head, **self._pick(({}, {}, {}, {"price": price}, {"size": self._size()})))
        if self._speaks_box(head[0]):
            return steps.AuctionDirected(*head, price)
        return steps.AuctionDirected(*head, self._pick((None, price)), **self._options(book, order.leaves, "pip"))

    def meet_exposure(self):
        """Someone goes for an exposed order, by a new order or by moving one. Often it is the EP's own firm."""
        exposed = self._live(EXPOSED)
        if exposed is None or exposed.terms.legs:
            return None
        firm, side, book = FIRMS.get(exposed.terms.directed_to), -exposed.side, exposed.book
        who = self._sender([name for name in TRADERS if FIRMS[name] == firm or self._chance(0.3)])
        own = [each for each in book.orders if (each.owner, each.side, each.place) == (who, side, RESTING)]
        own = [each for each in own if not each.is_quote]
        more = {}
        if own and self._chance(0.6):
            more = {"replaces": own[0].first_name, "responds": self._chance(0.3) and not self._speaks_box(who)}
        return self._order(who, book.symbol, side, book.exposures[exposed.id].price, **more)

    def _legs(self):
        books = self._picture.feed.series
        listed = {book.symbol for book in books}
        self._strategies = [legs for legs in self._strategies if all(symbol in listed for _, symbol in legs)]
        if len(self._strategies) < 5:
            stock = self.series().stock
            symbols = [book.symbol for book in books if book.stock == stock]
            ratios = self._pick([each for each in _RATIOS if len(each) <= len(symbols)] or [(1,)])
            if len(ratios) == 1:
                return None
            self._strategies.append(list(zip(ratios, self._random.sample(symbols, len(ratios)), strict=True)))
        legs, turn = self._pick(self._strategies), self._pick((1, -1))
        return tuple((turn * weight, symbol) for weight, symbol in self._random.sample(legs, len(legs)))

    def _package(self, who, legs, side, price=None, **more):
        if price is None:
            price = sum(weight * self.value(symbol) for weight, symbol in legs) + self._random.randint(-7, 7)
        handlings = ("filter", "no_exposure")
        return self._order(who, "", side, price, handlings=handlings, legs=legs, unbooked=self._chance(0.1), **more)

    def complex_order(self):
        if len(self._picture.orders) > _MOST_LIVE:
            return self.cancel()
        legs = self._legs()
        return legs and self._package(self._sender(), legs, self._pick((BUY, SELL)))

    def ask(self):
        who, about = self._sender(), self._pick(("order", "orders", "orders", "series", "strategies"))
        if self._speaks_box(who) and about in ("order", "strategies"):
            return None
        return steps.Ask(who, self._name("r"), about, f"o{self._random.randint(1, self._count)}" * (about == "order"))

    def request_quote(self):
        return steps.Ask(self._sender(dialect="box"), self._name("r"), "quote", self.series().symbol)

    def subscribe(self):
        if len(running := self._subscriptions.running) >= 2:
            request = next(iter(running.values())).step
            return steps.Unsubscribe(request.who, self._name("r"), request.name)
        who, book = self._sender(), self.series()
        book = self._pick(book.strategies) if book.strategies and self._chance(0.3) else book
        terms = (book.symbol, self._pick((1, 3, 4)), self._chance(0.7))
        return None if self._speaks_box(who) else steps.Subscribe(who, self._name("r"), *terms)


def _for_box(order):
    """Leaves out what BOX's own dialect has no way to say."""
    changes = {"unbooked": False}
    if order.duration == "fill_or_kill" or (order.legs and order.duration in ("gtc", "gtd")):
        changes.update(duration="fill_and_kill" if order.duration == "fill_or_kill" else "day", until="")
    if (order.responds and order.handling != "iso") or (order.handling == "route" and order.capacity not in "CT"):
        changes["handling"] = "filter"
    return replace(order, **changes)
