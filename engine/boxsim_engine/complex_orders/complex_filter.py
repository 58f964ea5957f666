"""Rule 7240(b)(3)(iii), the Complex Order Filter (SR-BOX-2013-38): execute, expose, cancel, book."""

from typing import Final

from boxsim_engine.complex_orders import matching
from boxsim_engine.complex_orders.net_prices import NetMarket
from boxsim_engine.complex_orders.strategy import Strategies, Strategy
from boxsim_engine.state import lifecycle
from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.config import COMPLEX_FILTER_AMENDMENT
from boxsim_engine.terms.prices import dollars, is_price

EXPOSE: Final = "7240(b)(3)(iii)(B)"
CANCEL: Final = "7240(b)(3)(iii)(C)"
BOOK: Final = "7240(b)(3)(iii)(D)"


class ComplexExposure(Exposure):
    def conclude(self, market: Market) -> None:
        order = self.order
        strategy = market.state_of(Strategies).by_book[order.book]
        if strategy.is_trading():
            matching.trade(market, strategy, order)
        if not order.leaves:
            return
        if not market.rules.in_force(COMPLEX_FILTER_AMENDMENT):
            lifecycle.cancel(market, order, CANCEL, "what is left after exposure is cancelled")
        elif order.terms.cancel_unbooked:
            lifecycle.cancel(market, order, f"{CANCEL}(i)", "the sender asked to cancel what is left after exposure")
        else:
            _cancel_or_book(market, strategy, order, "its exposure has ended")


def run(market: Market, order: Order) -> None:
    """Work a Complex Order that has no place until it has one or is done."""
    strategy = market.state_of(Strategies).by_book[order.book]
    market.moved[order.book] = None
    is_trading, duration = strategy.is_trading(), order.terms.duration
    if is_trading and duration == "fill_or_kill":
        matching.fill_or_kill(market, strategy, order)
    elif is_trading:
        matching.trade(market, strategy, order)
    if not order.leaves:
        return
    if duration == "fill_or_kill":
        lifecycle.cancel(market, order, "7110", "Fill-or-Kill: BOX cannot fill all of it at the cNBBO")
    elif duration == "fill_and_kill":
        lifecycle.cancel(market, order, "7110", "Fill-and-Kill: what does not trade at once is cancelled")
    elif not is_trading:
        _cancel_or_book(market, strategy, order, "the strategy is not trading")
    elif market.rules.in_force(COMPLEX_FILTER_AMENDMENT):
        _expose_if_eligible(market, strategy, order)
    else:
        _expose_as_before_amendment(market, strategy, order)


def _expose_if_eligible(market: Market, strategy: Strategy, order: Order) -> None:
    view = NetMarket(strategy)
    price, same_side = _exposure_price(view, order), view.cnbbo(-order.side)
    if price is None:
        _cancel_unpriced(market, view, order)
    elif same_side is not None and order.side * (price - same_side) < 0:
        why = f"not exposed, since {_own(order, price)} is worse than the same side cNBBO"
        contra = order.book.contra(order.side).best
        if order.terms.order_type != "limit":
            _cancel(market, view, order, EXPOSE, why)
        elif order.reaches(contra):
            _cancel(market, view, order, EXPOSE, f"{why}, and it locks or crosses {_own(order, contra)} on the book")
        elif order.terms.cancel_unbooked:
            _cancel(market, view, order, EXPOSE, f"{why}, and the sender asked not to book it")
        else:
            lifecycle.rest(market, order, EXPOSE, _with_prices(view, order, why))
    elif order.terms.handling != "no_exposure":
        _expose(market, view, order, price)
    elif order.terms.cancel_unbooked:
        _cancel(market, view, order, EXPOSE, "the sender asked neither to expose nor to book it")
    else:
        _cancel_or_book(market, strategy, order, "the sender asked not to expose it")


def _expose_as_before_amendment(market: Market, strategy: Strategy, order: Order) -> None:
    view = NetMarket(strategy)
    opposite = view.cnbbo(order.side)
    if order.terms.order_type != "limit" and opposite is not None and order.reaches(opposite):
        _expose(market, view, order, opposite)
    elif is_price(order.price):
        why = f"before {COMPLEX_FILTER_AMENDMENT} an order with a limit is not exposed"
        lifecycle.rest(market, order, CANCEL, _with_prices(view, order, why))
    else:
        _cancel_unpriced(market, view, order)


def _exposure_price(view: NetMarket, order: Order) -> int | None:
    opposite = view.cnbbo(order.side)
    if not is_price(order.price):
        return opposite
    if order.terms.order_type == "limit" and opposite is not None and order.reaches(opposite):
        return opposite
    return order.price


def _expose(market: Market, view: NetMarket, order: Order, price: int) -> None:
    text = _with_prices(view, order, f"exposed at {_own(order, price)}")
    ComplexExposure(order, price, EXPOSE).start(market, market.rules.complex_exposure_ms, text)


def _cancel_or_book(market: Market, strategy: Strategy, order: Order, occasion: str) -> None:
    view = NetMarket(strategy)
    if order.terms.order_type == "market":
        _cancel(market, view, order, f"{CANCEL}(ii)", f"{occasion}, and a Market order is never booked")
    elif not is_price(order.price):
        _cancel(market, view, order, f"{CANCEL}(iii)", f"{occasion}, and no part of the BOX-Top order has traded")
    elif (price := _reached_on_box(strategy, order)) is not None:
        why = f"{occasion}, and its limit reaches {_own(order, price)} on BOX, where it cannot trade inside the NBBO"
        _cancel(market, view, order, f"{CANCEL}(iv)", why)
    else:
        lifecycle.rest(market, order, BOOK, _with_prices(view, order, occasion))


def _reached_on_box(strategy: Strategy, order: Order) -> int | None:
    """A price at which the order could execute on BOX but for step (A), which has let it pass."""
    on_legs = NetMarket(strategy).take_at_any_price(order.side) if strategy.is_trading() else None
    prices = (order.book.contra(order.side).best, on_legs)
    return next((price for price in prices if price is not None and order.reaches(price)), None)


def _cancel_unpriced(market: Market, view: NetMarket, order: Order) -> None:
    _cancel(market, view, order, EXPOSE, "there is no opposite side cNBBO at which to expose it")


def _cancel(market: Market, view: NetMarket, order: Order, rule: str, why: str) -> None:
    lifecycle.cancel(market, order, rule, _with_prices(view, order, why))


def _with_prices(view: NetMarket, order: Order, why: str) -> str:
    return f"{why}: {view.describe(order.side * order.terms.side)}"


def _own(order: Order, price: int) -> str:
    """A price on the order's book, as the order's sender would write it."""
    return dollars(order.side * order.terms.side * price)
