"""A feed handler: it knows the market only from HSVF bytes, and begins afresh with each day's first message."""

from boxsim_feed import messages
from boxsim_feed.receiving.books import Books
from boxsim_feed.wire.codec import decode
from boxsim_feed.wire.encodings import HsvfError
from tests.simulation.clients import add
from tests.simulation.expectations import expect, expect_same

DECODES = "every feed message decodes, in sequence"
MATCHES = "the feed matches the engine"


def _cents(price):
    return None if price is None else int(price * 100)


class Handler:
    def __init__(self, lines, reached):
        self._reached = reached
        self._books = {line: Books() for line in lines}
        self._last = dict.fromkeys(lines, 0)
        self._listed = {line: set() for line in lines}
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
        symbol = getattr(message, "symbol", None)
        if message.kind == "keys":
            self._listed[line].add(symbol)
        expect(symbol is None or symbol in self._listed[line], DECODES, "it comes before its keys", message)
        self._books[line].apply(line, message)
        if line == "top":
            self._reached[f"feed: {message.type}"] += 1
            self._follow(message)

    def quote(self, symbol):
        return self._books["top"].quote(symbol)

    def auctions(self):
        return [(symbol, number, *shown[1:]) for (symbol, number, _), shown in self._shown.items() if number]

    def _follow(self, message):
        kind = message.kind
        if kind in ("trade", "trade_cancel"):
            add(self._tape, message.symbol, message.volume * (1 if kind == "trade" else -1), _cents(message.price))
        elif kind in ("order", "deletion"):
            key = (message.symbol, message.auction_number, 0 if message.auction_number else message.order_number)
            if isinstance(message, messages.OptionOrder | messages.ComplexOrder):
                self._shown[key] = (message.quantity, _cents(message.price), 1 if message.side == "B" else -1)
            else:
                expect(self._shown.pop(key, None), MATCHES, "it deletes what is not shown", message)

    def compare(self, market, tape):
        if self._tape != tape:
            # After a restart the feed no longer knows an expired series, and leaves out a correction in it.
            listed = [{symbol: each.get(symbol) for symbol in market.books} for each in (self._tape, tape)]
            expect_same(*listed, MATCHES, "contracts and their value on the tape")
