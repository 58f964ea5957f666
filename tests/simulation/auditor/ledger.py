"""A client's own books, kept from its reports alone, by the order state tables of FIX 4.2 (Appendix D) and 4.4."""

from msgspec import Struct

from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.reports import check_terms

_ACTIVE = "0156EPLQ"  # P, L and Q are BOX's own: exposed, routed, with an Executing Participant
_CANCELLED = "4CIMFTU"  # and so are the letters after C, which give a cause
_AFTER_THE_END = ("busted", "adjusted", "status")


class Entry(Struct):
    order_id: int
    symbol: str
    side: int
    quantity: int
    name: str
    legs: dict  # by series: the signed ratio
    totals: dict  # by series, and under "" for the order itself: contracts and their cost
    leaves: int = 0


class Ledger:
    def __init__(self, dialect, requests, keeps_all):
        self.dialect = dialect
        self._is_box = dialect == "box"
        self.pending = {}  # by OrderID: since when a cancel has waited, for the auditor to fill in
        self._requests = requests
        self._keeps_all = keeps_all  # otherwise the totals of a finished order count only the trades still kept
        self._entries = {}  # by OrderID
        self._named = {}  # the live ones, by ClOrdID
        self._held = {}  # by OrderID: the ClOrdID of its pending cancel
        self._fills = {}  # by ExecID, as they now stand
        self._exec_ids = set()
        self._package = []  # a strategy's report, and those of its legs so far

    def read(self, report):
        if report.part != "2" and self._package:
            self.close_package()
        event, entry = report.event, self._entries.get(report.order_id)
        if event != "status":
            exec_id = report.fields["17"]
            expect(exec_id not in self._exec_ids, "reports: an ExecID is used again", report)
            self._exec_ids.add(exec_id)
        if event == "rejected" or (event == "status" and report.fields["39"] == "8"):
            return self._reject(report)
        if entry is None:
            entry = self._open(report)
        elif not (entry.leaves or event in _AFTER_THE_END or report.part == "2" or report.is_quote):
            fail("reports: one comes after the order's end", report)
        elif event == "new":
            expect(self._is_box, "reports: an order is acknowledged twice", report)
        if event in ("fill", "busted", "adjusted"):
            self._count(entry, report)
        elif report.size:
            fail("reports: one that is no fill has a LastShares", report)
        if report.part:
            self._package.append(report)
        if report.part != "2":
            self._follow(entry, report)

    def refusal(self, fields):
        """An OrderCancelReject gives the order's status, and decides the pending cancel that it names."""
        order_id = fields["37"] != "NONE" and int(fields["37"])
        if entry := self._entries.get(order_id):
            if fields["11"] == self._held.get(order_id):
                self._decide(order_id)
            due = self._statuses(order_id, entry.totals[""][0])
            expect(fields["39"] in due, "reports: a wrong OrdStatus in 35=9", fields)

    def _decide(self, order_id):
        del self.pending[order_id], self._held[order_id]

    def _reject(self, report):
        twin, status = self._named.get(report.name), report.fields["39"]
        if twin and not self._is_box and report.fields.get("103") == "6":
            filled = twin.totals[""][0]
            is_right = status in self._statuses(twin.order_id, filled) and (report.leaves, report.filled) == (
                twin.leaves,
                filled,
            )
            expect(is_right, "reports: a duplicate's reject lacks the live order's status", report)
        else:
            expect(not report.leaves and (status == "8" or "103" in report.fields), "reports: a reject is live", report)

    def _open(self, report):
        legs = ()
        if not report.is_quote:
            terms = self._requests.get(report.name)
            is_killed = self._is_box and report.event == "cancelled"  # BOX does not acknowledge these first
            expect(terms and (report.event == "new" or is_killed), "reports: the first is no acknowledgement", report)
            check_terms(report, terms)
            legs = terms.legs
        weights = {symbol: weight for weight, symbol in legs}
        totals = {symbol: [0, 0] for symbol in ("", *weights)}
        terms = (report.symbol, report.side, report.quantity, report.name)
        entry = Entry(report.order_id, *terms, weights, totals, report.quantity)
        self._entries[report.order_id] = self._named[report.name] = entry
        return entry

    def _count(self, entry, report):
        is_leg = report.part == "2"
        if is_leg:
            is_own = report.side * entry.side * entry.legs.get(report.symbol, 0) > 0
            expect(is_own, "reports: a leg has the wrong series or side", entry, report)
        totals, exec_id = entry.totals[report.symbol if is_leg else ""], report.fields["17"]
        if report.event != "fill":
            exec_id = report.fields["19"]
            first = self._fills.pop(exec_id, None)
            expect(first, "reports: a correction names no standing fill", report)
            is_same = all(getattr(first, name) == getattr(report, name) for name in _SAME_IN_A_CORRECTION)
            is_same = is_same and (report.part == "3" or first.symbol == report.symbol)
            expect(is_same, "reports: a correction differs from the fill that it names", first, report)
            expect(report.event == "adjusted" or first.last == report.last, "reports: a bust has another price", report)
            totals[0] -= first.size
            totals[1] -= first.size * first.last
        if report.event != "busted":
            expect(report.size > 0, "reports: a fill has no size", report)
            self._fills[exec_id] = report
            totals[0] += report.size
            totals[1] += report.size * report.last

    def _follow(self, entry, report):
        event, status = report.event, report.fields["39"]
        if report.side != entry.side or (report.symbol != entry.symbol and not entry.legs):
            fail("reports: an order changes its series or side", entry, report)
        is_known = entry.leaves or self._keeps_all
        if report.is_quote:  # a side's size can shrink, and the side can go, with no report
            entry.quantity, entry.leaves = report.quantity, report.leaves
            is_known = event == "fill" or self._keeps_all
        elif event == "replaced" or (event == "new" and report.name != entry.name):
            check_terms(report, self._requests[report.name])
            expect(report.fields.get("41", entry.name) == entry.name, "reports: a replace names another order", report)
            del self._named[entry.name]
            self._named[report.name] = entry
            entry.name, entry.quantity, entry.leaves = report.name, report.quantity, report.quantity - report.filled
        elif event == "fill":
            entry.leaves -= report.size
        elif event in ("cancelled", "expired"):
            entry.leaves = 0
            if report.name == self._held.get(entry.order_id):
                self._decide(entry.order_id)
        elif event == "pending":
            self.pending[entry.order_id], self._held[entry.order_id] = 0, report.name
        elif event == "busted" and report.quantity == entry.quantity - report.size:
            entry.quantity = report.quantity  # busted contracts do not go back on the book
        if not entry.leaves and self._named.get(entry.name) is entry:
            del self._named[entry.name]
        expect(report.leaves == entry.leaves, "reports: a wrong LeavesQty", entry, report)
        if is_known:
            expect(report.quantity == entry.quantity, "reports: a wrong OrderQty", entry, report)
            # A strategy's price after an adjustment is rounded to the cent.
            _check_totals(entry.totals[""], report, 1 if entry.legs else 0.01, "reports: wrong totals")
            if status in _ACTIVE or status == "2":
                is_whole = report.quantity == report.filled + report.leaves
                expect(is_whole, "reports: CumQty and LeavesQty do not add up to OrderQty", report)
            due = self._statuses(entry.order_id, report.filled)
            if self._is_box and event == "new":
                due = "0PLQ"  # BOX says where the order now is, whatever it has traded
            elif self._is_box and event == "fill":
                due = "1" if entry.leaves else "2"  # even while a cancel is pending
            expect(status in due, "reports: a wrong OrdStatus", entry, report)
        if event in ("cancelled", "expired"):
            expect(status in _CANCELLED, "reports: a wrong OrdStatus", entry, report)

    def _statuses(self, order_id, filled):
        """FIX ranks the statuses: a pending cancel, then filled or cancelled, then partly filled, then the rest."""
        entry = self._entries[order_id]
        if not entry.leaves:
            return "2" + _CANCELLED if filled == entry.quantity and filled else _CANCELLED
        if order_id in self.pending:
            return "6"
        return "1" if filled else "05"

    def close_package(self):
        """The reports of one execution of a Complex Order all give the totals after it."""
        if not self._package:
            return
        (whole, *legs), self._package = self._package, []
        entry = self._entries[whole.order_id]
        expect(whole.part == "3", "reports: a leg comes without its strategy", whole)
        expect(all(leg.order_id == whole.order_id for leg in legs), "reports: a leg of another order", whole, *legs)
        if whole.event in ("fill", "busted"):
            sizes = dict.fromkeys(entry.legs, 0)
            for leg in legs:
                sizes[leg.symbol] += leg.size
            due = {symbol: abs(weight) * whole.size for symbol, weight in entry.legs.items()}
            expect(sizes == due, "reports: the legs are out of ratio", whole, *legs)
        if whole.event == "fill":
            cost = sum(leg.side * leg.size * leg.last for leg in legs)
            expect(cost == whole.side * whole.size * whole.last, "reports: the legs miss the net price", whole, *legs)
        if whole.event == "fill" or whole.leaves or self._keeps_all:
            for leg in {leg.symbol: leg for leg in legs}.values():
                _check_totals(entry.totals[leg.symbol], leg, 0.01, "reports: wrong totals for a leg")
                ratio = abs(entry.legs[leg.symbol])
                is_scaled = (leg.quantity, leg.leaves) == (whole.quantity * ratio, whole.leaves * ratio)
                expect(is_scaled, "reports: wrong totals for a leg", whole, leg)


_SAME_IN_A_CORRECTION = ("order_id", "part", "side", "size")


def _check_totals(totals, report, tolerance, check):
    contracts, cost = totals
    if contracts != report.filled or abs(report.average - (contracts and cost / contracts)) > tolerance:
        fail(check, f"its fills are {contracts} for {cost} cents", report)
