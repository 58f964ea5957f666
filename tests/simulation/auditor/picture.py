"""The market as the drop copies, the feed and the simulation's own inputs show it together."""

from collections import defaultdict

from msgspec.structs import replace

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.handler import Handler
from tests.simulation.auditor.makers import Makers
from tests.simulation.auditor.outside import Outside
from tests.simulation.auditor.records import EXPOSED, GONE, IMMEDIATE, INCOMING, RESTING, Fill, Order
from tests.simulation.auditor.reports import check_terms
from tests.simulation.auditor.trading_days import local


class Picture:
    def __init__(self, choices, reached):
        self.rules = choices["rules"]
        self.reached = reached
        self.now = 0
        self.feed = Handler(choices, reached)
        self.outside = Outside(choices, self.feed.books)
        self.makers = Makers(self)
        self.requests = {}  # by ClOrdID: the terms that were sent under it
        self.cancels = set()  # the ClOrdIDs of the cancels that were sent
        self.orders = {}  # the live ones, by id
        self.known = {}  # and the rest too
        self.named = {}  # by first ClOrdID
        self.trades = []
        self.trades_of = defaultdict(list)  # by first ClOrdID or QuoteID
        self._roles = {}  # by ClOrdID: its role and the step, for the pair that starts an auction
        self._fills = {}  # by owner and ExecID

    def today(self):
        return local(self.now).date()

    def find_trade(self, step):
        trades = self.trades_of.get(step.order, ())
        return trades[step.nth] if step.nth < len(trades) else None

    def expect(self, step):
        """Notes what is about to be sent."""
        match step:
            case steps.Order():
                self.requests.setdefault(step.name, step)
            case steps.Cancel():
                self.cancels.add(step.name)
            case steps.Auction():
                handling = "no_filter" if step.is_contingent else "filter"
                contra = steps.Order(step.who, f"{step.name}c", step.symbol, -step.side, step.size, step.price)
                contra = replace(contra, duration=step.duration, capacity="FC"[step.kind == "cross"], handling=handling)
                price = step.price if step.agency_kind == "limit" else None
                terms = {"side": step.side, "price": price, "kind": step.agency_kind, "capacity": step.capacity}
                self._pair("agency", replace(contra, name=step.name, **terms), step)
                self._pair("contra", contra, step)
            case steps.AuctionDirected() if step.order in self.named:
                order = self.named[step.order]
                terms = (order.terms.symbol, -order.side, order.leaves, step.price)
                self._pair("contra", steps.Order(step.who, step.name, *terms, capacity="M"), step)

    def _pair(self, role, terms, step):
        self.requests[terms.name] = terms
        self._roles[terms.name] = (role, step)

    def read(self, moment, owner, report):
        """One report to a drop copy."""
        event = report.event
        if event == "rejected":
            return None
        if event in ("busted", "adjusted"):
            return self._correct(moment, owner, report)
        if report.is_quote:
            book = self.feed.books[report.symbol]
            side, is_guarantee = self.makers.filled_side(moment, owner, book, report)
            self._fill(moment, side, report, is_guarantee)
            return None if is_guarantee else self.makers.remove_if_filled(moment, side)
        if event == "new":
            return self._accept(moment, owner, report)
        order = self.known[report.order_id]
        moment.touched[order.book] = None
        if event == "fill":
            self._fill(moment, order, report)
        elif event == "replaced":
            self._replace(moment, order, report)
        elif event in ("cancelled", "expired"):
            moment.ended.append((order, report, order.place))
        if report.part != "2":
            order.leaves, order.filled = report.leaves, report.filled
            if not order.leaves:
                self.end(moment, order)

    def end(self, moment, order):
        order.place, order.leaves = GONE, 0
        order.book.orders.pop(order, None)
        self.orders.pop(order.id, None)
        moment.touched[order.book] = None

    def _sign(self, terms):
        return self.feed.strategies[frozenset(terms.legs)][1] if terms.legs else 1

    def _accept(self, moment, owner, report):
        name, terms = report.name, self.requests[report.name]
        is_new = report.order_id not in self.known and name not in self.named
        expect(is_new, "reports: an OrderID or a ClOrdID is used again", report)
        check_terms(report, terms)
        book = self.feed.strategies[frozenset(terms.legs)][0] if terms.legs else self.feed.books[terms.symbol]
        side = self._sign(terms) * terms.side
        order = Order(report.order_id, owner, name, name, terms, book, side, None, terms.size, moment.now)
        self.orders[order.id] = self.known[order.id] = self.named[name] = order
        book.orders[order] = moment.touched[book] = None
        order.role, order.auction = self._roles.get(name, ("response" * terms.responds, None))
        self._take_terms(moment, order, report)
        if order.role == "contra":
            agency = self.named[getattr(order.auction, "order", order.auction.name)]
            agency.role, agency.auction, agency.partner = "agency", order.auction, order
        elif terms.directed_to:
            self.makers.hand_over(moment, order)

    def _take_terms(self, moment, order, report):
        terms = order.terms
        order.limit = self._sign(terms) * report.price if terms.kind == "limit" else None
        order.place, order.entered, order.was_exposed, order.cap = INCOMING, moment.now, False, None
        if terms.kind == "box_top" and not (terms.legs or terms.directed_to or order.role or order.book.auction):
            best = moment.national_before(order.book, -order.side)
            is_crossed = order.side * (order.book.away[order.side] - best) > 0  # so that nobody can have this price
            has_ended_pip = any(each.book is order.book and each.kind == "G" for each in moment.stopped)
            order.cap = None if is_crossed or has_ended_pip else best
        moment.entered.append(order)

    def _replace(self, moment, order, report):
        """Rule 7110: only a smaller size keeps an order's place."""
        old, new = order.terms, self.requests[report.name]
        check_terms(report, new)
        is_same = (old.kind, old.price, old.capacity) == (new.kind, new.price, new.capacity)
        is_lasting = new.duration not in IMMEDIATE and new.handling != "iso"
        keeps_place = is_same and is_lasting and report.leaves <= order.leaves
        keeps_place = keeps_place and not (order.direction and order.place != RESTING)
        order.terms, order.name, order.is_survivor, order.saw_close = new, new.name, False, False
        if not (keeps_place and (order.place in (RESTING, EXPOSED) or order.was_exposed or order.limit is None)):
            self._take_terms(moment, order, report)
        if order.direction:
            self.makers.finish(moment, order.direction)

    def _fill(self, moment, order, report, is_guarantee=False):
        if report.part == "2":
            book, side, price = self.feed.books[report.symbol], report.side, report.last
        else:
            book, side, price = order.book, order.side, report.last * order.side * report.side
        moment.touched[book] = None
        fill = Fill(order, book, side, price, report.size, order.terms, order.limit, order.place, is_guarantee)
        fill.venue = report.venue
        if order.direction and self.makers.is_due(moment, order.direction):
            fill.stop = order.direction.price
        if report.venue:
            self.outside.fill_away(moment, order, report)
        moment.fills.append(fill)
        self._fills[order.owner, report.fields["17"]] = fill

    def _correct(self, moment, owner, report):
        fill = self._fills.get((owner, report.fields["19"]))
        expect(fill, "reports: a correction names no standing fill", report)
        moment.corrections.append((report, fill, fill.price))
        fill.price = report.last * (fill.side * report.side if report.part == "3" else 1)
        if report.part != "2" and not report.is_quote and fill.order.place != GONE:
            fill.order.leaves, fill.order.filled = report.leaves, report.filled
            moment.touched[fill.order.book] = None
