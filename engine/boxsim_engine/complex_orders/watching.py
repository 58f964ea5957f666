"""Complex Orders that wait are looked at again when a leg's market moves.

A leg tells only the strategies that use it and have live orders, and a series with none of those is not watched.
"""

from itertools import islice

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.complex_orders import matching
from boxsim_engine.complex_orders.strategy import LegMarket, Strategy
from boxsim_engine.state.book import Book, BookSide, Watcher
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Refusal
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL
from boxsim_engine.trading import session_orders


class StrategyWatcher(Watcher):
    def __init__(self, strategy: Strategy) -> None:
        self._strategy = strategy

    def refuses(self, market: Market, terms: NewOrder) -> Refusal | None:
        if terms.handling == "iso":
            return Refusal("a Complex Order is always filtered, so it cannot be an ISO", "7240(b)(3)(iii)")
        for book in (*(leg.book for leg in self._strategy.legs), self._strategy.book):
            if book.phase != "trading":
                text = f"a Complex Order is taken only while its legs trade, and {book.symbol} is not open"
                return Refusal(text, "7070", "closed")
            if outage := session_orders.outage(market, book.option_class):
                return outage
        return None

    def market_moved(self, market: Market, book: Book) -> None:
        review(market, self._strategy)
        set_working(self._strategy, bool(book.bids.top or book.asks.top or book.exposures))

    def trading_stops(self, market: Market, book: Book) -> None:
        _stop(market, self._strategy)


class LegWatcher(Watcher):
    def __init__(self, leg: LegMarket) -> None:
        self._leg = leg

    def market_moved(self, market: Market, book: Book) -> None:
        leg = self._leg
        state = (book.phase, _best(book.bids), _best(book.asks))
        if state != leg.seen:
            leg.seen = state
            for strategy in leg.working:
                review(market, strategy)

    def trading_stops(self, market: Market, book: Book) -> None:
        for strategy in self._leg.working:
            _stop(market, strategy)


def _best(side: BookSide) -> tuple[int, ...]:
    top = side.top
    if top is None or top.last is None:
        return side.best, side.away
    if top.last.proxy is None:
        return side.best, side.away, top.size
    # Some strategies look past a Legging Order, so what is behind it matters too.
    *_, behind = islice(side.levels(), 2 if top.count == 1 else 1)
    return side.best, side.away, top.last.leaves, behind.price, behind.size


def set_working(strategy: Strategy, is_working: bool) -> None:
    if is_working == strategy.is_working:
        return
    strategy.is_working = is_working
    for leg in strategy.legs:
        if is_working:
            leg.working[strategy] = None
            leg.seen = ()
        else:
            del leg.working[strategy]
        if leg.working and leg.watcher is None:
            leg.watcher = LegWatcher(leg)
            leg.book.watchers[leg.watcher] = None
        elif not leg.working and leg.watcher is not None:
            del leg.book.watchers[leg.watcher]
            leg.watcher = None


def review(market: Market, strategy: Strategy) -> None:
    while _might_trade(strategy) and strategy.is_trading() and _trade_best(market, strategy):
        pass
    for legging in strategy.legging:
        legging.update(market)


def _might_trade(strategy: Strategy) -> bool:
    """This runs for every strategy of a leg at each of its quotes, so it rules most out with a few additions."""
    book = strategy.book
    bid, ask = book.bids.best, book.asks.best
    for exposure in list(book.exposures):
        order = exposure.order
        if order.side == BUY:
            bid = max(bid, order.price)
        else:
            ask = min(ask, order.price)
    if bid >= ask:
        return True
    for side, limit in ((BUY, bid), (SELL, ask)):
        if side * limit > -NO_PRICE:
            net = 0
            for weight, contra in strategy.takes[side]:
                net += weight * contra.best
            if side * (limit - net) >= 0:
                return True
    return False


def _trade_best(market: Market, strategy: Strategy) -> bool:
    """Say whether any order traded. The later of two orders that cross takes the earlier one's price."""
    sides = [waiting for side in (BUY, SELL) if (waiting := _contenders(strategy, side))]
    for waiting in sorted(sides, key=lambda waiting: -waiting[0].since):
        for each in waiting:
            order = market.in_hand = each.order
            before = order.leaves
            matching.trade(market, strategy, order)
            if order.leaves != before:
                return True
    return False


def _contenders(strategy: Strategy, side: int) -> list[matching.Waiting]:
    """The first order, and those behind it that might trade where it cannot: exposed ones whose limits go further."""
    found: list[matching.Waiting] = []
    unseen = sum(exposure.order.side == side for exposure in strategy.book.exposures)
    for each in matching.in_priority(strategy, side):
        if not found or not found[-1].order.reaches(each.order.price):
            found.append(each)
        unseen -= each.order.state == "exposed"
        if not unseen:
            break
    return found


def _stop(market: Market, strategy: Strategy) -> None:
    for legging in strategy.legging:
        legging.withdraw(market)
