"""Complex Orders that wait are looked at again when a leg's market moves.

A leg tells only the strategies that use it and have live orders or implied prices. A series with none is not watched.
"""

from itertools import islice

from msgspec import structs

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.complex_orders import dormancy, implied, matching
from boxsim_engine.complex_orders.strategy import LegMarket, Strategy
from boxsim_engine.state.book import Book, BookSide, Watcher
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Refusal
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL
from boxsim_engine.trading import admission, session_orders


class StrategyWatcher(Watcher):
    def __init__(self, strategy: Strategy) -> None:
        self._strategy = strategy
        self._seen: tuple[object, ...] = ()  # the book as it was last reviewed

    def refuses(self, market: Market, terms: NewOrder) -> Refusal | None:
        if terms.handling in ("iso", "no_filter"):
            text = "cannot be an ISO" if terms.handling == "iso" else "cannot go without the NBBO filter"
            return Refusal(f"a Complex Order is always filtered, so it {text}", "7240(b)(3)(iii)")
        if terms.directed_to:
            return Refusal("a Complex Order cannot be a Directed Order", "8040(d)")
        for book in (*(leg.book for leg in self._strategy.legs), self._strategy.book):
            if book.phase != "trading":
                text = f"a Complex Order is taken only while its legs trade, and {book.symbol} is not open"
                return Refusal(text, "7070", "closed")
            if outage := session_orders.outage(market, book.option_class):
                return outage
        return _ban(market, terms)

    def market_moved(self, market: Market, book: Book) -> None:
        # Most often only the implied prices have moved, and the leg that moved them has had the orders reviewed.
        if book.exposed is not None or self._state(book) != self._seen:
            set_working(market, self._strategy, True)
            review(market, self._strategy)
            set_working(market, self._strategy, bool(book.bids.top or book.asks.top or book.exposures))
            self._seen = () if book.exposed is not None else self._state(book)

    def _state(self, book: Book) -> tuple[object, ...]:
        return book.phase, _first(book.bids), _first(book.asks)

    def trading_stops(self, market: Market, book: Book) -> None:
        _stop(market, self._strategy)


class LegWatcher(Watcher):
    def __init__(self, leg: LegMarket) -> None:
        self._leg = leg

    def market_moved(self, market: Market, book: Book) -> None:
        leg = self._leg
        if leg.working:
            exposed = book.exposed
            guards = (book.is_guarded, exposed, 0 if exposed is None else exposed.changes)
            state = (book.phase, _best(book.bids), _best(book.asks), guards)
            if state != leg.seen:
                leg.seen = state
                for strategy in dormancy.due(leg):
                    review(market, strategy)
        if leg.implying:
            implied.follow(market, leg)

    def trading_stops(self, market: Market, book: Book) -> None:
        for strategy in self._leg.working:
            _stop(market, strategy)


def _ban(market: Market, terms: NewOrder) -> Refusal | None:
    """A ban on one side of a series holds for a Complex Order that has a leg on that side."""
    for leg in terms.legs:
        book = market.books.get(leg.symbol, market.no_book)
        if book.is_guarded:
            as_single = structs.replace(terms, symbol=leg.symbol, side=terms.side * leg.side, legs=())
            if (refusal := admission.ask_watchers(market, as_single, book)) is not None:
                return refusal
    return None


def _first(side: BookSide) -> tuple[Order, int, int] | None:
    first = None if side.top is None else side.top.first
    return None if first is None else (first, first.priority, first.leaves)


def _best(side: BookSide) -> tuple[int, ...]:
    top = side.top
    if top is None or top.last is None:
        return side.best, side.away
    if top.last.proxy is None:
        return side.best, side.away, top.size
    # Some strategies look past a Legging Order, so what is behind it matters too.
    *_, behind = islice(side.levels(), 2 if top.count == 1 else 1)
    return side.best, side.away, top.last.leaves, behind.price, behind.size


def set_working(market: Market, strategy: Strategy, is_working: bool) -> None:
    if is_working == strategy.is_working:
        return
    strategy.is_working, strategy.is_asleep = is_working, not is_working
    for leg in strategy.legs:
        if is_working:
            leg.working[strategy] = market.last_step
            leg.awake[strategy] = None
            leg.seen = ()
        else:
            del leg.working[strategy]
            leg.awake.pop(strategy, None)
        _watch(leg)


def set_implying(market: Market, strategy: Strategy, is_implying: bool) -> None:
    for leg in strategy.legs:
        if is_implying:
            implied.follow(market, leg)
            leg.implying[strategy] = None
        else:
            leg.implying.pop(strategy, None)
        _watch(leg)
    if is_implying:
        implied.update(market, strategy)


def _watch(leg: LegMarket) -> None:
    is_wanted = bool(leg.working or leg.implying)
    if is_wanted and leg.watcher is None:
        leg.watcher = LegWatcher(leg)
        leg.book.watchers[leg.watcher] = None
    elif not is_wanted and leg.watcher is not None:
        del leg.book.watchers[leg.watcher]
        leg.watcher = None


def review(market: Market, strategy: Strategy) -> None:
    distance = _distance_to_trade(strategy)
    while distance <= 0 and strategy.is_trading() and _trade_best(market, strategy):
        distance = _distance_to_trade(strategy)
    for legging in strategy.legging:
        if legging.entry is not None or legging.parents.top is not None:
            distance = min(distance, legging.update(market))
    if distance > 0 or strategy.is_asleep:
        dormancy.settle(strategy, distance)


def _distance_to_trade(strategy: Strategy) -> int:
    """How far in cents the keenest order is from a trade. Most are ruled out here with a few additions."""
    book = strategy.book
    bid, ask = book.bids.best, book.asks.best
    if book.exposed is not None:
        buyer, seller = book.exposed.keenest(BUY), book.exposed.keenest(SELL)
        bid = bid if buyer is None else max(bid, buyer.limit)
        ask = ask if seller is None else min(ask, seller.limit)
    if bid >= ask:
        return 0
    distance = NO_PRICE
    if bid != -NO_PRICE:
        distance = _net_on_legs(strategy, BUY) - bid
    if ask != NO_PRICE:
        distance = min(distance, ask - _net_on_legs(strategy, SELL))
    return distance


def _net_on_legs(strategy: Strategy, side: int) -> int:
    """No unit on the legs' markets has a better net price than this."""
    net = 0
    for weight, contra in strategy.takes[side]:
        best, exposed = contra.orders.best, contra.leg.book.exposed
        if exposed is not None and (first := exposed.first(sign := contra.orders.side)) is not None:
            best = sign * max(sign * best, sign * first.price)
        net += weight * best
    return net


def _trade_best(market: Market, strategy: Strategy) -> bool:
    """Say whether any order traded. The later of two orders that cross takes the earlier one's price."""
    firsts = [first for side in (BUY, SELL) if (first := next(matching.in_priority(strategy, side), None))]
    for first in sorted(firsts, key=lambda first: -first.since):
        for order in _contenders(market, strategy, first.order):
            market.in_hand, before = order, order.leaves
            matching.trade(market, strategy, order)
            if order.leaves != before:
                return True
    return False


def _contenders(market: Market, strategy: Strategy, first: Order) -> list[Order]:
    """The first order of a side, and those behind it that might trade where it cannot.

    They are the next one if the first is banned from a leg, and an exposed one whose limit goes further.
    """
    found = []
    for each in matching.in_priority(strategy, first.side):
        found.append(each.order)
        if _ban(market, each.order.terms) is None:
            break
    exposed = strategy.book.exposed
    keenest = None if exposed is None else exposed.keenest(first.side)
    if keenest is not None and not found[-1].reaches(keenest.limit):
        move = matching.next_move(market, strategy, keenest.order)
        if move is not None:
            waiting = matching.in_priority(strategy, first.side)
            found += [next(each.order for each in waiting if each.order.reaches(move.price)), keenest.order]
    return found


def _stop(market: Market, strategy: Strategy) -> None:
    for legging in strategy.legging:
        legging.withdraw(market)
