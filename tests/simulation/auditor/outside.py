"""What the auditor knows because the simulation itself set it: away quotes, the stocks, outages and traps."""

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.records import NONE, best_of
from tests.simulation.steps import BUY, MILLISECOND, SELL


class Stock:
    def __init__(self):
        self.state = "normal"
        self.changes_at = None  # when a Limit State becomes a pause, or the pause ends
        self.after_pause = "normal"


class Outside:
    def __init__(self, choices, books):
        self.stocks = {each["underlying"]: Stock() for each in choices["classes"]}
        self.traps = set()  # the actions of those set since the last clearing, used up or not
        self.house_may_fill = False  # a fill trap that has sprung can outlast its clearing
        self.away_changed = {}  # by book: when
        self._rules = choices["rules"]
        self._has_limit_states = self._rules["as_of"] >= "2013-03-20"
        self._books = books
        self._quotes = {}  # by book and side, then by venue: price and size
        self._outages = {}  # by root, or "" for all: the end

    def state_of(self, stock):
        return self.stocks[stock].state

    def is_restricted(self, book):
        return self._has_limit_states and self.stocks[book.stock].state in ("limit", "straddle")

    def is_out(self, book, now):
        return now <= max(self._outages.get("", 0), self._outages.get(book.root, 0))

    def last_outage_ends(self):
        return max(self._outages.values(), default=0)

    def take(self, moment):
        step = moment.step
        for stock in self.stocks.values():
            if stock.changes_at is not None and stock.changes_at <= moment.now:
                self._move_on(stock)
        if moment.refusal or not isinstance(step, steps.Operation):
            return
        match step:
            case steps.Away(venue, symbol):
                book = self._books[symbol]
                self._set(moment, book, BUY, venue, step.bid, step.bid_size)
                self._set(moment, book, SELL, venue, step.ask, step.ask_size)
            case steps.StockState(name, state):
                self.stocks[name].state, self.stocks[name].changes_at = state, None
            case steps.StockQuote(name):
                self._follow_quote(self.stocks[name], _state_from(step), moment.now)
            case steps.Outage(root, ms):
                self._outages[root] = max(self._outages.get(root, 0), moment.now + ms * MILLISECOND)
            case steps.Trap(action):
                self.traps.add(action)
                self.house_may_fill |= action == "fill"
            case steps.ClearTraps():
                self.traps.clear()

    def _follow_quote(self, stock, state, now):
        if stock.state == "paused" and stock.changes_at:
            stock.after_pause = state
        elif state != stock.state or stock.changes_at is None:
            stock.state, stock.changes_at = state, None
            if state == "limit" and self._has_limit_states:
                stock.changes_at = now + self._rules["limit_state_ms"] * MILLISECOND

    def _move_on(self, stock):
        when, stock.changes_at = stock.changes_at, None
        if stock.state == "limit":
            stock.state, stock.after_pause = "paused", "normal"
            stock.changes_at = when + self._rules["trading_pause_ms"] * MILLISECOND
        else:
            stock.state = "normal"
            self._follow_quote(stock, stock.after_pause, when)

    def _set(self, moment, book, side, venue, price, size):
        quotes = self._quotes.setdefault((book, side), {})
        quotes[venue] = (price, size)
        book.away[side] = best_of(side, -side * NONE, *(price for price, size in quotes.values() if size))
        self.away_changed[book] = moment.now
        moment.touched[book] = None

    def fill_away(self, moment, order, report):
        """Rule 15030: a venue fills at its own quote, which shrinks by the fill."""
        price, size = self._quotes.get((order.book, -order.side), {}).get(report.venue, (0, 0))
        expect(price == report.last and report.size <= size, "routing: a fill that the venue did not quote", report)
        self._set(moment, order.book, -order.side, report.venue, price, size - report.size)


def _state_from(quote):
    """SR-BOX-2013-12."""
    if quote.bid <= quote.ask and (quote.ask == quote.lower_band or quote.bid == quote.upper_band):
        return "limit"
    return "straddle" if quote.bid < quote.lower_band or quote.ask > quote.upper_band else "normal"
