"""Rule 7130(b): an order for one series is traded, exposed, routed, booked or cancelled."""

from boxsim_engine.state import lifecycle
from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars, is_price, tick_size
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, NO_PRICE, SELL
from boxsim_engine.trading import away_markets, liquidity, matching
from boxsim_engine.trading.routing import Route


class NbboExposure(Exposure):
    def conclude(self, market: Market) -> None:
        run(market, self.order, was_exposed=True)

    def is_overtaken(self, market: Market) -> bool:
        contra = self.order.book.contra(self.order.side)
        first = None if contra.top is None else contra.top.first
        is_at_nbbo = first is not None and contra.best == contra.national() and not matching.is_crossed(first)
        return is_at_nbbo or not self.order.reaches(contra.away)

    def take(self, market: Market) -> None:
        trade(market, self.order, matching.worst_price(self.order))

    def shelters_from_trigger(self, order: Order) -> str:
        return "7110(e)(1)(iii)(C)(1)"


def run(market: Market, order: Order, was_exposed: bool = False) -> None:
    """Work an order that has no place until it has one or is done."""
    book, terms = order.book, order.terms
    if book.phase != "trading":
        _wait_for_opening(market, order)
        return
    side = order.side
    contra = book.asks if side == BUY else book.bids
    if book.is_guarded:
        meet_watchers(market, order)
    if terms.order_type == "box_top" and not is_price(order.price):
        take_limit(order, best_available(market, order))
    if book.is_guarded or side * (order.price - contra.best) >= 0:
        worst = matching.worst_price(order)
        if terms.duration != "fill_or_kill" or _can_fill(market, order, worst):
            trade(market, order, worst)
        if not order.leaves:
            return
    if terms.duration == "fill_or_kill":
        lifecycle.cancel(market, order, "7110", "Fill-or-Kill: BOX cannot fill all of it at the NBBO")
    elif terms.duration == "fill_and_kill" or terms.handling == "iso":
        name = "ISO" if terms.handling == "iso" else "Fill-and-Kill"
        lifecycle.cancel(market, order, "7110", f"{name}: what does not trade at once is cancelled")
    elif side * (order.price - contra.away) >= 0 and terms.handling != "no_filter":
        _meet_away_market(market, order, was_exposed)
    elif terms.order_type == "limit":
        lifecycle.rest(market, order)
    else:
        _rest_without_limit(market, order)


def meet_watchers(market: Market, order: Order) -> None:
    """Tell the rules that have a stake in the book of an order that is about to trade or rest there."""
    watchers = order.book.watchers
    for watcher in list(watchers):
        if watcher in watchers:
            watcher.meets(market, order)


def take_limit(box_top: Order, best: int) -> None:
    if is_price(best):
        box_top.price = best


def best_available(market: Market, order: Order) -> int:
    """The limit that a BOX-Top order takes. A crossed order's price is not to be had, and an exposed order's is."""
    side, contra = order.side, order.book.contra(order.side)
    away = contra.away if matching.is_filtered(order) else side * NO_PRICE
    while contra.top is not None and side * (contra.best - away) <= 0:
        first = contra.top.first
        if first is None or not matching.is_crossed(first):
            break
        displace(market, first)
    exposed = next(liquidity.exposed(market, order, order.book, side), None)
    return side * min(side * contra.best, side * away, NO_PRICE if exposed is None else side * exposed.price)


def trade(market: Market, order: Order, worst: int) -> None:
    """Trade as far as this price. What is left of the order stays where it is."""
    while (crossed := matching.match(market, order, worst)) is not None:
        displace(market, crossed)


def _can_fill(market: Market, order: Order, worst: int) -> bool:
    if order.terms.handling != "iso":
        displace_crossed(market, order, worst)
    return matching.can_fill(market, order, worst)


def displace_crossed(market: Market, taker: Order, worst: int) -> None:
    """Displace the resting orders that an away quote has crossed, among those that the taker would meet."""
    side, away = taker.side, taker.book.own(taker.side).away
    crossed = []
    for interest in liquidity.booked(taker.book, side):
        if side * (interest.price - away) >= 0 or side * (interest.price - worst) > 0:
            break
        if matching.is_crossed(interest.order):
            crossed.append(interest.order)
    for order in crossed:
        displace(market, order)


def displace(market: Market, order: Order) -> None:
    """A resting order that an away quote has crossed would trade through it, so it is filtered again."""
    lifecycle.lift(market, order)
    if order.proxy is None:
        _meet_away_market(market, order, was_exposed=False)


def _meet_away_market(market: Market, order: Order, was_exposed: bool) -> None:
    contra = order.book.contra(order.side)
    prices, price = away_markets.describe(contra), exposure_price(order, contra.away)
    if order.terms.origin == "quote":
        lifecycle.cancel(market, order, "7130(b)", f"the quote locks or crosses the NBBO: {prices}")
    elif not was_exposed and price is not None:
        text = f"exposed at {dollars(price)}: {prices}"
        NbboExposure(order, price, "7130(b)").start(market, market.rules.nbbo_exposure_ms, text)
    elif order.terms.handling == "route" and order.terms.order_type != "market_on_opening":
        Route(order, _resume).start(market)
    else:
        lifecycle.cancel(market, order, "7130(b)", f"BOX is not at the NBBO and the order may not be routed: {prices}")


def exposure_price(order: Order, national: int) -> int | None:
    """An away quote between two ticks gives the tick that does not trade through it, if there is such a price."""
    price = liquidity.on_tick(order.book, national, order.side)
    return price if 0 < price <= MAX_PRICE else None


def _resume(market: Market, order: Order) -> None:
    """Rule 15030: a remainder goes on to the next away price until its limit is reached."""
    run(market, order, was_exposed=True)


def _rest_without_limit(market: Market, order: Order) -> None:
    book = order.book
    lowest = tick_size(book.option_class.ticks, 0)
    if is_price(order.price):
        _rest_at_taken_price(market, order)
    elif order.side == SELL and order.terms.order_type == "market" and book.asks.national() == lowest:
        order.price = lowest
        lifecycle.rest(market, order, "7110", f"nobody bids, so it joins the lowest offer, {dollars(lowest)}")
    else:
        lifecycle.cancel(market, order, "7110", "no market has a price on the other side")


def _rest_at_taken_price(market: Market, order: Order, rule: str = "7130", text: str = "") -> None:
    """A BOX-Top order may have taken its price from an away quote between two ticks."""
    price = exposure_price(order, order.price)
    if price is None:
        lifecycle.cancel(market, order, "7050", f"there is no tick at or behind its price, {dollars(order.price)}")
    else:
        order.price = price
        lifecycle.rest(market, order, rule, text)


def _wait_for_opening(market: Market, order: Order) -> None:
    terms = order.terms
    if terms.duration in ("fill_and_kill", "fill_or_kill") or terms.handling == "iso":
        lifecycle.cancel(market, order, "7070", "the series is not trading, so nothing can trade at once")
    elif terms.order_type == "box_top" and is_price(order.price):
        _rest_at_taken_price(market, order, "7070", "waits for the opening")
    else:
        lifecycle.rest(market, order, "7070", "waits for the opening")
