"""Rule 7130(b): an order for one series is traded, exposed, routed, booked or cancelled."""

from boxsim_engine.state import lifecycle
from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars, is_price, tick_size
from boxsim_engine.terms.vocabulary import SELL
from boxsim_engine.trading import away_markets, matching
from boxsim_engine.trading.routing import Route


class NbboExposure(Exposure):
    def conclude(self, market: Market) -> None:
        run(market, self.order, was_exposed=True)

    def is_overtaken(self, market: Market) -> bool:
        contra = self.order.book.contra(self.order.side)
        return not self.order.reaches(contra.away) or contra.best == contra.national()


def run(market: Market, order: Order, was_exposed: bool = False) -> None:
    """Work an order that has no place until it has one or is done."""
    book, terms = order.book, order.terms
    if book.phase != "trading":
        _wait_for_opening(market, order)
        return
    if terms.order_type == "box_top" and not is_price(order.price):
        top = book.contra(order.side).national()
        if is_price(top):
            order.price = top
    if book.watchers:
        meet_watchers(market, order)
        if order.state != "incoming":
            return
    contra = book.contra(order.side)
    if book.exposures or order.reaches(contra.best):
        _trade(market, order)
    if not order.leaves:
        return
    if terms.duration == "fill_or_kill":
        lifecycle.cancel(market, order, "7110", "Fill-or-Kill: BOX cannot fill all of it at the NBBO")
    elif terms.duration == "fill_and_kill" or terms.handling == "iso":
        name = "ISO" if terms.handling == "iso" else "Fill-and-Kill"
        lifecycle.cancel(market, order, "7110", f"{name}: what does not trade at once is cancelled")
    elif order.reaches(contra.away):
        _meet_away_market(market, order, was_exposed)
    elif is_price(order.price):
        lifecycle.rest(market, order)
    else:
        _end_unpriced(market, order)


def meet_watchers(market: Market, order: Order) -> None:
    watchers = order.book.watchers
    for watcher in list(watchers):
        if order.state == "incoming" and watcher in watchers:
            watcher.meets(market, order)


def _trade(market: Market, order: Order) -> None:
    best, worst = matching.protected_range(order)
    if order.terms.duration == "fill_or_kill" and matching.available(order, best, worst) < order.leaves:
        return
    while (crossed := matching.match(market, order, best, worst)) is not None:
        displace(market, crossed)


def displace(market: Market, order: Order) -> None:
    """A resting order that an away quote has crossed would trade through it, so it is filtered again."""
    lifecycle.lift(market, order)
    if order.proxy is None:
        _meet_away_market(market, order, was_exposed=False)


def _meet_away_market(market: Market, order: Order, was_exposed: bool) -> None:
    contra = order.book.contra(order.side)
    prices = away_markets.describe(contra)
    if order.terms.origin == "quote":
        lifecycle.cancel(market, order, "7130(b)", f"the quote locks or crosses the NBBO: {prices}")
    elif not was_exposed:
        text = f"exposed at {dollars(contra.away)}: {prices}"
        NbboExposure(order, contra.away, "7130(b)").start(market, market.rules.nbbo_exposure_ms, text)
    elif order.terms.handling == "route" and order.terms.order_type != "market_on_opening":
        Route(order, _resume).start(market)
    else:
        lifecycle.cancel(market, order, "7130(b)", f"BOX is not at the NBBO and the order may not be routed: {prices}")


def _resume(market: Market, order: Order) -> None:
    """Rule 15030: a remainder goes on to the next away price until its limit is reached."""
    run(market, order, was_exposed=True)


def _end_unpriced(market: Market, order: Order) -> None:
    book = order.book
    lowest = tick_size(book.option_class.ticks, 0)
    if order.side == SELL and order.terms.order_type == "market" and book.asks.national() == lowest:
        order.price = lowest
        lifecycle.rest(market, order, "7110", f"nobody bids, so it joins the lowest offer, {dollars(lowest)}")
    else:
        lifecycle.cancel(market, order, "7110", "no market has a price on the other side")


def _wait_for_opening(market: Market, order: Order) -> None:
    terms = order.terms
    if terms.duration in ("fill_and_kill", "fill_or_kill") or terms.handling == "iso":
        lifecycle.cancel(market, order, "7070", "the series is not trading, so nothing can trade at once")
    else:
        lifecycle.rest(market, order, "7070", "waits for the opening")
