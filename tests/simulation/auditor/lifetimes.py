"""When an order must begin, must end, and must not: Session Orders, Limit States, periods and the close."""

from datetime import date, time

from tests.simulation import steps
from tests.simulation.auditor import books
from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.records import (
    ANY,
    EXPOSED,
    GONE,
    IMMEDIATE,
    IN_AUCTION,
    ROUTED,
    UNSURE,
    WITH_EP,
)
from tests.simulation.auditor.trading_days import last_trading_day, local
from tests.simulation.scenery import LATENCIES_MS
from tests.simulation.steps import BUY, MILLISECOND, SECOND, SELL

_CLOSE = time(16)
_LONGEST_ROUTE = 2 * max(LATENCIES_MS) * MILLISECOND  # to a venue whose quote has moved, and on to the other
_PIP = "a PIP's own pair"  # nobody can cancel these, so the manual assumes that a Triggering Event cannot either
_SPARED = ("filter exposure", WITH_EP, ROUTED, _PIP)


class Lifetimes:
    def __init__(self, picture):
        self._picture = picture
        rules = picture.rules
        self._cancels_on_return = rules["as_of"] >= "2012-11-27"
        self._periods = {
            "filter": SECOND,
            "directed": picture.makers.exposure_period,
            "complex": rules["complex_exposure_ms"] * MILLISECOND,
            "G": rules["pip_ms"] * MILLISECOND,
            "B": SECOND,
            "C": SECOND,
        }
        self._running = {}  # exposures and auctions, with their ends
        self._triggered = {}  # in this moment: each Session Order that an event reaches, and what spares it

    def before(self, moment):
        """SR-BOX-2012-019, judged by where each order was when the Triggering Event came."""
        step, self._triggered = moment.step, {}
        if type(step) not in (steps.Disconnect, steps.Outage, steps.Restart) or moment.refusal:
            return
        for order in (*self._picture.orders.values(), *self._picture.makers.sides.values()):
            if order.terms.duration != "session":
                continue
            if type(step) is steps.Disconnect and (order.owner != step.who or order.is_survivor):
                continue
            if type(step) is steps.Outage and step.root not in ("", order.book.root):
                continue
            place = order.book.exposures[order.id].kind + " exposure" if order.place == EXPOSED else order.place
            if place == IN_AUCTION and order.auction and getattr(order.auction, "kind", "pip") == "pip":
                place = _PIP
            self._picture.reached[f"Session Order at a trigger: {place}"] += 1
            self._triggered[order] = place if place in (*_SPARED, UNSURE) else ""
            order.is_survivor |= type(step) is not steps.Outage
            order.is_doomed |= place == ROUTED and self._cancels_on_return

    def check(self, moment):
        for order, shelter in self._triggered.items():
            if not shelter:
                is_gone = order.place == GONE and not any(each.order is order for each in moment.fills)
                expect(is_gone, "session: an order outlives a Triggering Event", order)
        for fill in moment.fills:
            expect(not fill.order.is_doomed or fill.venue, "session: a routed order trades after its return", fill)
        if moment.started or moment.stopped or self._running:
            self._check_periods(moment)
        for order in moment.entered:
            self._check_accepted(order)
        if moment.closed:
            self._check_close(moment)
        for order, report, place in moment.ended:
            self._check_end(moment, order, report, place)
        for order in self._picture.orders.values():
            if order.place == ROUTED or order.is_doomed or order.terms.kind != "limit":
                self._check_waiting(moment, order)
            if order.terms.ends and order.place not in (ROUTED, UNSURE):
                expect(moment.now < order.terms.ends, "order: it outlives its ExpireTime", order)

    def _check_periods(self, moment):
        for shown in moment.started:
            self._running[shown] = shown.started + self._periods[shown.kind]
        for shown in moment.stopped:
            if moment.now < self._running.pop(shown) and shown.kind in ("directed", "B", "C"):
                order = self._picture.known[shown.order_id]
                is_over = order.place == GONE or order.entered == moment.now or not shown.book.is_trading
                is_over = is_over or type(moment.step) is steps.Restart
                expect(is_over, "period: an exposure or an auction ends early", shown, order)
        for shown, end in self._running.items():
            expect(moment.now < end, "period: an exposure or an auction runs over", shown)

    def _check_waiting(self, moment, order):
        outside = self._picture.outside
        if order.place == ROUTED:
            latest = max(order.away_since, outside.away_changed.get(order.book, 0))
            expect(moment.now <= latest + _LONGEST_ROUTE, "period: an order is nowhere to be seen", order)
        elif order.place != UNSURE:
            expect(not order.is_doomed, "session: a routed order goes on after its return", order)
            if order.terms.kind != "limit" and order.place != IN_AUCTION and outside.is_restricted(order.book):
                fail("limit state: an order with no limit waits in it", order)

    def _check_accepted(self, order):
        terms, book = order.terms, order.book
        is_restricted = terms.kind != "limit" and self._picture.outside.is_restricted(book)
        expect(not is_restricted, "limit state: an order with no limit is accepted", order)
        is_on_tick = terms.price is None or order.role or book.is_on_tick(terms.price)
        expect(is_on_tick, "tick: an order off the tick is accepted", order)

    def _check_close(self, moment):
        for order in (*self._picture.known.values(), *self._picture.makers.sides.values()):
            if any(book.root in moment.closed for _, book in order.book.legs or [(1, order.book)]):
                order.saw_close = True
                is_lasting = order.terms.duration in ("gtc", "gtd") or order.place in (GONE, ROUTED, UNSURE)
                expect(is_lasting or order.book.root not in moment.closed, "order: it outlives its day", order)

    def _check_end(self, moment, order, report, place):
        """Whatever the exchange cancels unasked needs a reason that the auditor can see."""
        picture, terms, book = self._picture, order.terms, order.book
        if order.is_quote:
            # The operator may open a class again after the close of its series' last day.
            has_expired = (picture.today(), local(moment.now).time()) >= (last_trading_day(book.expiry), _CLOSE)
            is_over = not book.is_trading or has_expired
            is_explained = type(moment.step) is steps.Outage or is_over or order.reaches(book.away[-order.side])
            return expect(is_explained or picture.makers.directions, "quotes: a side is cancelled for no reason", order)
        if report.name in picture.cancels or type(moment.step) is steps.HouseCancel:
            return
        if report.event == "expired":
            last = min(book.expiry, date.fromisoformat(terms.until) if terms.until else date.max)
            is_due = picture.today() >= last_trading_day(last) or 0 < terms.ends <= moment.now
            picture.reached["expired at its ExpireTime"] += terms.ends == moment.now
            is_due = is_due or (terms.duration not in ("gtc", "gtd") and (order.saw_close or moment.closed))
            return expect(is_due, "order: it expires early", order)
        if terms.duration in IMMEDIATE or terms.handling == "iso":
            return books.check_killed(moment, order)
        if order in self._triggered:
            is_spared = self._triggered[order] in _SPARED and type(moment.step) is not steps.Restart
            return expect(not is_spared, "session: a spared order is cancelled", order)
        if order.role or terms.kind != "limit" or order.is_doomed:
            return
        if terms.legs:
            return expect(place != "resting" or order.entered == moment.now, "order: a resting one is cancelled", order)
        if place in (ROUTED, UNSURE) and (type(moment.step) is steps.Restart or terms.duration == "session"):
            return  # a restart loses the away answer
        is_exposed = any(self._has_run_its_course(moment, each) for each in moment.stopped if each.order_id == order.id)
        is_blocked = order.reaches(book.away[-order.side]) or book.away[BUY] > book.away[SELL]
        is_blocked = is_blocked or any(each.venue for each in moment.fills)  # another order has just taken that quote
        expect(is_exposed, "order: it is cancelled without its exposure", order, report)
        expect(is_blocked, "order: it is cancelled though it could be booked", order, book)

    def _has_run_its_course(self, moment, shown):
        """A Directed Order's own exposure stands for that of Rule 7130(b) only if it was at the away price."""
        takers = [each.order for each in moment.fills if each.book is shown.book and each.side == shown.side]
        if shown.kind == "filter" and any(each.id == shown.order_id or each.role == "agency" for each in takers):
            return True  # it ends early when BOX reaches the NBBO, and a PIP that it then ends goes first
        is_at_away = shown.side * (shown.price - shown.book.capped(shown.side, shown.side * ANY)) >= 0
        return moment.now == shown.started + self._periods[shown.kind] and (shown.kind == "filter" or is_at_away)
