"""Market data over FIX shows the same books and trades as the feed."""

from collections import Counter

from msgspec import Struct

from tests.simulation import steps
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.records import ANY
from tests.simulation.auditor.reports import cents
from tests.simulation.steps import BUY, SELL

_SIDES = {"0": BUY, "1": SELL}  # by MDEntryType
_NEW, _DELETE = "0", "2"  # MDUpdateAction


class Subscription(Struct):
    step: steps.Subscribe
    book: object
    levels: dict = {}  # by side and price: size and orders


class Subscriptions:
    def __init__(self, picture):
        self.running = {}  # by MDReqID
        self._picture = picture

    def follow(self, moment, heard):
        step, kind = moment.step, type(moment.step)
        if kind in (steps.Disconnect, steps.Restart, steps.Unsubscribe):
            self.running = {name: each for name, each in self.running.items() if not _ends(step, each.step)}
        if kind is steps.Subscribe:
            book = self._picture.feed.books.get(step.symbol)
            if any(each["35"] == "W" for each in heard.get(step.who, ())):
                self.running[step.name] = Subscription(step, book)
            else:
                expect(book not in self._picture.feed.series, "market data: a good request is refused", step)
        trades = {name: Counter() for name in self.running}
        for messages in heard.values():
            for message in messages:
                if message["35"] in ("W", "X"):
                    expect(message["262"] in self.running, "market data: it comes with no subscription", message)
                    self._read(self.running[message["262"]], message, trades[message["262"]])
        for name, each in self.running.items():
            if each.book in moment.touched or each.step is step or trades[name]:
                _compare(each, moment, trades[name])

    def _read(self, subscription, message, trades):
        self._picture.reached[f"market data: {message['35']}"] += 1
        if message["35"] == "W":
            subscription.levels = {}
        for entry in _entries(message):
            key, action = (_SIDES.get(entry["269"]), cents(entry["270"])), entry.get("279")
            if key[0] is None:
                if action == _NEW:
                    trades[key[1], int(entry["271"])] += 1
                continue
            is_shown = key in subscription.levels
            expect(is_shown != (action in (_NEW, None)), "market data: an update does not fit the book", message)
            if action == _DELETE:
                del subscription.levels[key]
            else:
                subscription.levels[key] = (int(entry["271"]), int(entry["346"]))


def _ends(step, request):
    if type(step) is steps.Unsubscribe:
        return step.subscription == request.name and step.who == request.who
    return type(step) is steps.Restart or step.who == request.who


def _entries(message):
    first, entries = "269" if message["35"] == "W" else "279", []
    for tag, value in message.pairs():
        if tag == first:
            entries.append({})
        if entries:
            entries[-1][tag] = value
    return entries


def _compare(subscription, moment, trades):
    book, step = subscription.book, subscription.step
    for side in (BUY, SELL):
        due = [level for level in book.depth[side] if abs(level[0]) != ANY][: step.depth]
        shown = sorted(
            ((price, *level) for (own, price), level in subscription.levels.items() if own == side), reverse=side == BUY
        )
        expect(shown == due, "market data: a book differs from the feed's", step, shown, book)
    if step.is_incremental:
        due = Counter((each.price, each.size) for each in moment.prints if each.book is book)
        expect(trades == due, "market data: the trades differ from the feed's", step, trades, due)
