"""A feed handler: it knows the market only from HSVF bytes, and begins afresh with each day's first message."""

from functools import lru_cache

from boxsim_feed import HsvfError, decode
from tests.simulation.auditor.expectations import expect, fail
from tests.simulation.auditor.records import ANY, Book, Shown, Trade
from tests.simulation.auditor.trading_days import last_trading_day, local
from tests.simulation.steps import BUY, SELL

_SIDES = {"B": BUY, "S": SELL, "+": BUY, "-": SELL}


@lru_cache(maxsize=20_000)
def _decode(body):
    """Without its sequence number, so that what comes on several lines or comes again is decoded once."""
    try:
        return decode(f"\x02000000001{body}".encode())
    except HsvfError as error:
        return fail("feed: a message does not decode", error, body)


def _cents(price, side=BUY):
    return side * ANY if price is None else int(price * 100)


class Handler:
    def __init__(self, choices, reached):
        self.books = {}  # by symbol, expired ones too
        self.series = []  # those that are listed
        self.classes = {}  # by root: its status
        self.strategies = {}  # by its set of legs, either way round: the book, and 1 or -1
        self._settings = {each["root"]: each for each in choices["classes"]}
        self._last = dict.fromkeys(choices["feed"]["lines"], 0)
        self._quoted = set()  # books with a status of their own
        self._reached = reached
        self._takers = {
            "keys": self._keys,
            "quote": self._quote,
            "status": self._status,
            "trade": self._trade,
            "trade_cancel": self._trade,
            "auction": self._auction,
            "order": self._order,
            "deletion": self._deletion,
            "end_of_transmission": self._end_day,
            "request_for_quote": lambda moment, message: moment.requested.append(message.symbol),
        }

    def read(self, moment, wires):
        """The top line is taken first, since it lists the instruments. The others must repeat what they share."""
        shared = {line: [] for line in self._last}
        for line, wire in sorted(wires, key=lambda each: each[0] != "top"):
            number, message = int(wire[1:10]), _decode(wire[10:])
            if message.type == "?" or number not in (1, self._last[line] + 1):
                fail("feed: a message is unknown or out of sequence", line, wire)
            self._last[line] = number
            kind = message.kind
            if kind in ("keys", "status", "auction", "order", "deletion"):
                shared[line].append(message)
            if kind == "depth":
                self._depth(moment, message)
            elif line == "top":
                if number == 1:
                    self._forget(moment, self.books.values())
                self._reached["feed: " + message.type] += 1
                if take := self._takers.get(kind):
                    take(moment, message)
        for line, messages in shared.items():
            expect(messages == shared["top"], "feed: the lines differ", line, messages, shared["top"])

    def _forget(self, moment, books):
        self.series = [book for book in self.series if book not in books]
        for book in books:
            moment.touched[book] = None
            moment.depths.setdefault(book, book.depth)
            book.depth, book.top = {BUY: (), SELL: ()}, {BUY: (0, 0, 0), SELL: (0, 0, 0)}
            book.implied = {BUY: None, SELL: None}

    def _end_day(self, moment, message):
        today = local(moment.now).date()
        self._forget(moment, [book for book in self.books.values() if last_trading_day(book.expiry) <= today])

    def _book(self, moment, message):
        book = self.books.get(message.symbol)
        expect(book, "feed: a message comes before its keys", message)
        moment.touched[book] = None
        return book

    def _keys(self, moment, message):
        symbol, book = message.symbol, self.books.get(message.symbol)
        if message.type == "J":
            if book is None:
                root = symbol[:-15]
                book = self.books[symbol] = Book(symbol, root, message.underlying, self._settings[root]["ticks"])
            if book not in self.series:
                self.series.append(book)
                self._quoted.discard(book)
                book.status = self.classes.get(book.root, "")
            return
        legs = tuple((_SIDES[leg.side] * leg.ratio, self.books[leg.symbol]) for leg in message.legs)
        if book is None or book.legs != legs:
            book = self.books[symbol] = Book(symbol, symbol.partition("_")[0], legs[0][1].stock, "", legs)
            for _, leg in legs:
                leg.strategies.append(book)
            for sign in (1, -1):
                self.strategies[frozenset((sign * weight, leg.symbol) for weight, leg in legs)] = (book, sign)

    def _set_status(self, moment, book, status):
        if status != book.status:
            moment.statuses.setdefault(book, book.status)
            moment.touched[book] = None
            book.status = status

    def _status(self, moment, message):
        self.classes[message.root] = message.status
        if message.status == "C":
            moment.closed.append(message.root)
        for book in self.series:
            if book.root == message.root and book not in self._quoted:
                self._set_status(moment, book, message.status)

    def _quote(self, moment, message):
        book = self._book(moment, message)
        book.top = {
            BUY: (_cents(message.bid), message.bid_size, message.customer_bid_size),
            SELL: (_cents(message.ask, SELL), message.ask_size, message.customer_ask_size),
        }
        self._quoted.add(book)
        self._set_status(moment, book, message.status)

    def _depth(self, moment, message):
        book = self._book(moment, message)
        moment.depths.setdefault(book, book.depth)
        book.depth, book.implied = {BUY: [], SELL: []}, {BUY: None, SELL: None}
        for row in message.levels:
            for side, price, size, count in (
                (BUY, row.bid, row.bid_size, row.bid_orders),
                (SELL, row.ask, row.ask_size, row.ask_orders),
            ):
                if size and row.level == "A":
                    book.implied[side] = (_cents(price), size)
                elif size:
                    book.depth[side].append((_cents(price, side), size, count))

    def _trade(self, moment, message):
        terms = (moment.now, _cents(message.price), message.volume, message.price_indicator)
        trade = Trade(0, self._book(moment, message), *terms)
        (moment.prints if message.kind == "trade" else moment.cancels).append(trade)

    def _auction(self, moment, message):
        book, price = self._book(moment, message), _cents(message.price)
        expect(book.auction is None, "feed: two auctions run in one series", message)
        terms = (price, message.quantity, moment.now, moment.number, message.auction_type, price)
        book.auction = Shown(book, 0, -_SIDES[message.side], *terms)
        book.last_auction = message.auction_number
        moment.started.append(book.auction)

    def _order(self, moment, message):
        book, price, order_id = self._book(moment, message), _cents(message.price), message.order_number
        shown = book.auction if message.auction_number else book.exposures.get(order_id)
        if shown is None:
            expect(not message.auction_number, "feed: an order is shown for no auction", message)
            shown = Shown(book, order_id, _SIDES[message.side], price, 0, moment.now, moment.number, "", price)
            book.exposures[order_id] = shown
            moment.started.append(shown)
        shown.order_id, shown.price, shown.size = order_id, price, message.quantity

    def _deletion(self, moment, message):
        book = self._book(moment, message)
        if message.auction_number:
            shown, book.auction = book.auction, None
        else:
            shown = book.exposures.pop(message.order_number, None)
        expect(shown, "feed: what is deleted was not shown", message)
        moment.stopped.append(shown)
