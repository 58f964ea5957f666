"""A feed handler: it knows the market only from HSVF bytes, and begins afresh with each day's first message."""

from boxsim_engine.auctions import starting
from boxsim_engine.terms.vocabulary import MAX_PRICE
from boxsim_feed import messages
from boxsim_feed.receiving.books import Books
from boxsim_feed.wire.codec import decode
from boxsim_feed.wire.encodings import HsvfError
from tests.simulation.clients import add
from tests.simulation.expectations import expect, expect_same

DECODES = "every feed message decodes, in sequence"
MATCHES = "the feed matches the engine"

_STATUSES = {"pre_opening": "Y", "trading": "T", "halted": "H", "closed": "C"}
_EMPTY = ([], [])


def _cents(price):
    return None if price is None else int(price * 100)


def _shown(price):
    return price if abs(price) <= MAX_PRICE else None


class Handler:
    def __init__(self, lines, reached):
        self._reached = reached
        self._books = {line: Books() for line in lines}
        self._last = dict.fromkeys(lines, 0)
        self._listed = {line: set() for line in lines}
        self._agreed = {}  # by symbol: the engine's book when the feed last matched it, until the feed speaks again
        self._tape = {}
        self._shown = {}  # exposures and auctions, with their sizes

    def read(self, batches):
        for batch in batches:
            for wire in batch.messages:
                try:
                    message = decode(wire.encode())
                except HsvfError as error:
                    expect(False, DECODES, error, wire)
                self._take(batch.line, message)

    def _take(self, line, message):
        expect(message.type != "?" and message.sequence in (1, self._last[line] + 1), DECODES, line, message)
        self._last[line] = message.sequence
        if message.sequence == 1:
            self._books[line] = Books()
            self._agreed.clear()
        symbol = getattr(message, "symbol", None)
        if message.kind == "keys":
            self._listed[line].add(symbol)
        expect(symbol is None or symbol in self._listed[line], DECODES, "it comes before its keys", message)
        self._agreed.pop(self._books[line].apply(line, message), None)
        if line == "top":
            self._reached[f"feed: {message.type}"] += 1
            self._follow(message)

    def _follow(self, message):
        kind = message.kind
        if kind in ("trade", "trade_cancel"):
            add(self._tape, message.symbol, message.volume * (1 if kind == "trade" else -1), _cents(message.price))
        elif kind in ("order", "deletion"):
            key = (message.symbol, message.auction_number, 0 if message.auction_number else message.order_number)
            if isinstance(message, messages.OptionOrder | messages.ComplexOrder):
                self._shown[key] = (message.quantity, _cents(message.price))
            else:
                expect(self._shown.pop(key, None), MATCHES, "it deletes what is not shown", message)

    def compare(self, market, depths, tape):
        if self._tape != tape:
            # After a restart the feed no longer knows an expired series, and leaves out a correction in it.
            listed = [{symbol: each.get(symbol) for symbol in market.books} for each in (self._tape, tape)]
            expect_same(*listed, MATCHES, "contracts and their value on the tape")
        shown = {
            (each.agency.book.symbol, each.number, 0): (each.agency.leaves, each.contra.price)
            for each in starting.running(market)
        }
        for symbol, book in market.books.items():
            for each in book.exposures:
                shown[symbol, 0, each.order.id] = (each.order.leaves, each.price)
            state = (depths[symbol], book.phase, book.indication)
            if self._agreed.get(symbol) != state:
                self._compare_book(symbol, *state)
                self._agreed[symbol] = state
        expect_same(self._shown, shown, MATCHES, "exposures and auctions")

    def _compare_book(self, symbol, depth, phase, indication):
        top = [[(_shown(price), size) for price, size, *_ in side[:1]] for side in depth]
        views = [(self._books["top"].quote(symbol), [[indication]] * 2 if indication else top, 2)]
        if "depth" in self._books:
            levels = [[(_shown(price), size, count) for price, size, count, _ in side[:6]] for side in depth]
            views.append((self._books["depth"].depth(symbol), levels, 3))
        for book, true, width in views:
            seen = [[(_cents(level.price), *level[1:width]) for level in side] for side in (book.bids, book.asks)]
            expect(seen == true, MATCHES, symbol, f"the feed shows {seen}", f"the engine has {true}")
            is_right = book.status == _STATUSES[phase] or (book.status is None and depth == _EMPTY)
            expect(is_right, MATCHES, f"{symbol} has the status {book.status} and is {phase}")
