"""Judges each moment from FIX bytes, HSVF bytes and the simulation's own steps. It imports nothing of the engine."""

from collections import deque

from boxsim_feed import decode
from tests.simulation import steps
from tests.simulation.auditor import answers, books, complex_orders, directed, placing, prices, reports, statuses, tape
from tests.simulation.auditor.errors import Errors
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.ledger import Ledger
from tests.simulation.auditor.lifetimes import Lifetimes
from tests.simulation.auditor.picture import Picture
from tests.simulation.auditor.records import Moment
from tests.simulation.auditor.subscriptions import Subscriptions
from tests.simulation.scenery import LONGEST_HOLD_MS, TRADERS, WITNESSES

_COPIED = ("fill", "busted", "adjusted", "cancelled", "expired")  # the dialects acknowledge in different ways


class Auditor:
    def __init__(self, choices, dialects, reached):
        self.picture = Picture(choices, reached)
        self.errors = Errors(self.picture)
        self.subscriptions = Subscriptions(self.picture)
        self._lifetimes = Lifetimes(self.picture)
        keeps_all = choices["retention"]["finished_orders"] > 100
        self._ledgers = {name: Ledger(dialects[name], self.picture.requests, keeps_all) for name in TRADERS}
        self._owed = {name: deque() for name in TRADERS}  # what the drop copy has had, and the owner not yet
        self._online = set()  # and caught up
        self._count = 0

    def expect(self, step):
        self.picture.expect(step)

    def caught_up(self, name):
        self._online.add(name)
        expect(not self._owed[name], "reports: the owner misses one that its drop copy has", name, *self._owed[name])

    def judge(self, now, step, refusal, wires, heard, read):
        """`heard` has what was sent to each client, and `read` the same less what was lost on the way."""
        self._count += 1
        self.picture.now = now
        moment = Moment(self._count, now, step, refusal)
        if type(step) is steps.Disconnect:
            self._online.discard(step.who)
        elif type(step) is steps.Restart:
            self._online.clear()
        self._lifetimes.before(moment)
        is_request = isinstance(step, steps.Request)
        was_due = is_request and answers.is_due(self.picture, step, self._ledgers[step.who].pending)
        copies = [
            (each["115"], reports.read(each)) for name in WITNESSES for each in heard.get(name, ()) if "150" in each
        ]
        own = self._read_own_reports(copies, heard, read)
        self._draw(moment, wires, copies, heard)
        self._check(moment)
        for name in self._online.intersection(own):
            if self._ledgers[name].dialect == "box":
                statuses.check(self.picture, moment, own[name])
        for name in self._online:
            if self._ledgers[name].pending:
                self._check_pending(now, self._ledgers[name].pending)
        self.subscriptions.follow(moment, heard)
        if is_request:
            self.picture.reached[f"{type(step).__name__} in {self._ledgers[step.who].dialect}"] += 1
            answers.check(self.picture, moment, heard.get(step.who, ()), was_due)

    def _read_own_reports(self, copies, heard, read):
        """Gives each trader's reports."""
        for owner, report in copies:
            if report.event in _COPIED:
                self._owed[owner].append(report)
        own = {name: [] for name in read if name in self._ledgers}
        for name, taken in own.items():
            ledger = self._ledgers[name]
            for message in read[name]:
                if message["35"] == "8":
                    taken.append(reports.read(message))
                    self._read_own(name, ledger, taken[-1])
                elif message["35"] == "9":
                    ledger.refusal(message)
            ledger.close_package()
        for name in self._online:
            if self._owed[name] and (name in read or name not in heard):
                self.caught_up(name)
        return own

    def _read_own(self, name, ledger, report):
        ledger.read(report)
        if report.event in _COPIED:
            copy = self._owed[name].popleft() if self._owed[name] else None
            expect(copy and _facts(copy) == _facts(report), "reports: the drop copy differs", report, copy)

    def _draw(self, moment, wires, copies, heard):
        picture, makers, step = self.picture, self.picture.makers, moment.step
        if wires:
            picture.feed.read(moment, wires)
        picture.outside.take(moment)
        if type(step) is steps.Quote and copies:
            # The entries of a MassQuote act one by one, so an old side can trade before its turn to be replaced.
            for owner, report in [each for each in copies if makers.is_outgoing(step, *each)]:
                copies.remove((owner, report))
                picture.read(moment, owner, report)
        makers.before_reports(moment, heard.get(step.who, ()) if isinstance(step, steps.Request) else ())
        for owner, report in copies:
            picture.read(moment, owner, report)
        if moment.corrections or moment.cancels:
            tape.match_corrections(picture, moment)
        if moment.fills or moment.prints:
            tape.match_fills(picture, moment)
        placing.follow_exposures(picture, moment)
        if makers.directions:
            self._follow_directions(moment, heard)
        for name in self._online.intersection(heard):
            for message in heard[name]:
                if message.get("299") in ("bid", "offer"):
                    makers.taken_away(moment, name, message)
        for book in list(moment.touched):
            # A Complex Order's change can move its Legging Orders, and a leg's change can free Complex Orders.
            moment.touched.update((leg, None) for _, leg in book.legs)
        for book in list(moment.touched):
            moment.touched.update((each, None) for each in book.strategies if each.orders)
        for book in moment.touched:
            placing.place(moment, book)

    def _follow_directions(self, moment, heard):
        makers = self.picture.makers
        finished = placing.finished_directions(self.picture, moment)
        for direction in makers.directions:
            if direction.order in moment.entered and direction.maker in self._online:
                directed.check_notice(direction, heard.get(direction.maker, ()))
            directed.check(self.picture, moment, direction)
            is_kept = direction.price is None or direction in finished or makers.has_shelf(direction)
            expect(is_kept, "guarantee: the EP's shelved quote trades", direction)
        for direction in finished:
            makers.finish(moment, direction)

    def _check(self, moment):
        picture = self.picture
        if moment.fills:
            prices.check(picture, moment)
        for book in moment.touched:
            books.check_top(book)
            if book.legs:
                complex_orders.check_strategy(picture, moment, book)
                complex_orders.check_implied(book)
            else:
                books.check_series(picture, moment, book)
        for shown in moment.started:
            if shown.kind == "complex":
                complex_orders.check_exposure(picture, moment, shown)
        self._lifetimes.check(moment)
        if moment.corrections or self.errors.pending or isinstance(moment.step, steps.TradeOperation):
            self.errors.check(moment)

    def _check_pending(self, now, pending):
        """A cancel waits for a trap's time or an outage's end. One that a fill beats is still answered."""
        for order_id, since in pending.items():
            pending[order_id] = since = since or now
            is_waiting = (
                now <= max(since, self.picture.outside.last_outage_ends()) + LONGEST_HOLD_MS * steps.MILLISECOND
            )
            expect(is_waiting, "reports: a pending cancel is never decided", self.picture.known[order_id])

    def describe(self, wires, heard):
        """Lines for a transcript."""
        lines = [f"  {name} gets {each}" for name, messages in heard.items() for each in messages if name in TRADERS]
        for line, wire in wires:
            message = decode(wire.encode())
            if message.kind == "depth":
                rows = [f"{each.bid_size}@{each.bid} / {each.ask_size}@{each.ask}" for each in message.levels]
                lines.append(f"  feed {message.type} {message.symbol} {message.status} {', '.join(rows)}")
            elif line == "top" and message.kind in ("trade", "trade_cancel", "auction", "order", "deletion", "status"):
                lines.append(f"  feed {wire[10:-1]}")
        return lines


def _facts(report):
    symbol = report.symbol if report.part == "2" else ""  # the dialects name a strategy in different fields
    return report.event, report.order_id, symbol, report.side, report.size, report.size and report.last, report.leaves
