"""Rule 7150: the Price Improvement Period."""

from boxsim_engine.auctions import allocation
from boxsim_engine.auctions.allocation import Plan, Stakes
from boxsim_engine.auctions.running import Auction
from boxsim_engine.commands.auctions import StartAuction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import dollars, is_price
from boxsim_engine.terms.vocabulary import BUY, CUSTOMERS, MAX_PRICE, NO_PRICE
from boxsim_engine.trading import trades
from boxsim_engine.trading.liquidity import Interest
from boxsim_engine.trading.trade_check import AUTO_MATCH, PENNY_PRICE, STOPPED, Exemptions


def refuses(book: Book, request: StartAuction) -> str:
    """The start conditions that are the PIP's own."""
    side, price, limit = request.agency.side, request.contra.price, request.auto_match_limit
    assert price is not None
    if request.agency.capacity not in CUSTOMERS:
        return "a PIP Order must be a customer's"
    if request.contingent:
        return "only a Facilitation or a Solicitation can be contingent"
    for quoted, is_outside in (
        (book.contra(side), side * (price - book.contra(side).national()) > 0),
        (book.own(side), side * (price - book.own(side).national()) < 0),
    ):
        if is_outside:
            name = "bid" if quoted.side == BUY else "offer"
            return f"the start price {dollars(price)} is outside the NBBO, whose {name} is {dollars(quoted.national())}"
    if limit is not None and not (0 < limit <= MAX_PRICE and side * (price - limit) >= 0):
        return f"the auto-match limit {dollars(limit)} must be a price no worse than the start price {dollars(price)}"
    return ""


class Pip(Auction):
    def __init__(self, agency: Order, primary: Order, request: StartAuction) -> None:
        super().__init__(agency, primary, request)
        self._match_limit = primary.price
        if request.auto_match:
            limit = request.auto_match_limit
            self._match_limit = primary.side * NO_PRICE if limit is None else limit

    def allocate(self, market: Market, stakes: Stakes) -> Plan | str:
        side = self.contra.side
        limit = side * max(side * self._match_limit, side * self.contra.price)
        return allocation.pip(stakes, market.rules, self.started, limit)

    def exemptions(self, other: Order, price: int) -> tuple[Exemptions, Exemptions]:
        """The PIP Order was stopped at the Primary's price, and the book goes before that price."""
        pennies, stopped = (PENNY_PRICE,), (PENNY_PRICE, STOPPED)
        if other is self.contra:
            return stopped, stopped if price == other.price else (*stopped, AUTO_MATCH)
        return pennies if other.level is None else stopped, pennies

    def refuses_cancel(self) -> str:
        return f"the order cannot be cancelled while {self.name} runs"

    def refuses_change(self, order: Order, terms: NewOrder) -> str:
        assert terms.price is not None
        improvement = order.side * (terms.price - order.price)
        if improvement < 0:
            return f"an Improvement Order's price cannot be made worse than {dollars(order.price)}"
        if order is self.contra:
            if terms.quantity != order.terms.quantity:
                return "a Primary Improvement Order covers the whole PIP Order, so its size cannot change"
            national = order.book.contra(order.side).national()
            if improvement and order.side * (terms.price - national) > 0:
                return f"{dollars(terms.price)} is through the NBBO, {dollars(national)}"
        elif terms.quantity < order.terms.quantity and not improvement:
            return "an Improvement Order's size can fall only together with a better price"
        return ""

    def meets(self, market: Market, incoming: Order) -> None:
        if incoming.side != self.agency.side:
            return
        if incoming.reaches(incoming.book.contra(incoming.side).national()):
            self._make_way(market, incoming, "is marketable")
        elif incoming.reaches(self._best_price(market)):
            self._make_way(market, incoming, "could trade with the best Improvement Order")

    def offers(self, market: Market, taker: Order) -> list[Interest]:
        """A marketable order on the other side can have the PIP Order at the NBBO, or a penny more if BOX is there."""
        agency, side = self.agency, self.agency.side
        if taker.side == side:
            return super().offers(market, taker)
        own = agency.book.own(side)
        national = own.national()
        if taker.reaches(national):
            wanted = national + side if own.best == national else national
        elif not is_price(taker.price):
            wanted = self._best_price(market)  # nobody else quotes, and the order would be cancelled
        else:
            return []
        price = side * min(side * wanted, side * self.contra.price, side * agency.book.contra(side).national())
        return [Interest(agency, price, 0, self)] if agency.leaves and side * (price - national) >= 0 else []

    def trade(self, market: Market, taker: Order, interest: Interest, size: int) -> None:
        pennies = (PENNY_PRICE,)
        trades.execute(market, taker, self.agency, interest.price, size, self.rule, self.kind, pennies, pennies)
        self.go_on(market, taker)

    def _best_price(self, market: Market) -> int:
        first = next(self.competing(market), None)
        return self.contra.price if first is None else first.price

    def _make_way(self, market: Market, incoming: Order, why: str) -> None:
        in_hand = market.in_hand
        self.end(market, f"order {incoming.id} on the same side {why}")
        market.in_hand = in_hand
