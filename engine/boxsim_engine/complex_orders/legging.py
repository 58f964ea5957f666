"""Rule 7240(c): the best order of a two-leg 1:1 strategy bids or offers on each leg's own book.

Its price there is the one that makes the net price if the other leg trades at BOX's best.
"""

from collections.abc import Iterator

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.complex_orders.execution import LEGGING_RULE, NetMatch, execute, leg_match
from boxsim_engine.complex_orders.strategy import LegMarket, LegSide, Strategy
from boxsim_engine.state import lifecycle
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order, Proxy
from boxsim_engine.terms.prices import tick_size
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, NO_PRICE, SELL, TickTable
from boxsim_engine.trading import admission, liquidity, nbbo_filter
from boxsim_engine.trading.liquidity import Interest


class LeggingOrder(Proxy):
    """One side of a strategy on one of its legs. It has an `entry` while it stands on that leg's book."""

    def __init__(self, strategy: Strategy, side: int, position: int) -> None:
        self.strategy = strategy
        self.parents = strategy.book.own(side)
        self.weight = strategy.weights[position]
        self.other_weight = strategy.weights[1 - position]
        self.side = side * self.weight
        self.here = strategy.legs[position].sides[self.side]
        self.other_leg: LegSide = strategy.legs[1 - position].sides[-side * self.other_weight]  # what it trades with
        self._facing = self.here.leg.book.contra(self.side)
        self._facing_other = self.other_leg.leg.book.contra(self.other_leg.orders.side)
        self._ticks: TickTable = self.here.leg.book.option_class.ticks
        self.entry: Order | None = None
        self.parent: Order | None = None

    def update(self, market: Market) -> int:
        """Place, change or withdraw the entry, to suit the books. Gives how far it is behind its leg's best price."""
        entry, price = self.entry, self.price()
        if entry is not None:
            shown = self._shown(price)
            if self._is_current(entry, shown) and (size := self._size(price, shown)):
                if size != entry.leaves:
                    lifecycle.resize(market, entry, size - entry.leaves)
                return 0
            self.withdraw(market)
        behind = NO_PRICE if self.parents.top is None else self.side * (self.here.orders.best - price)
        if behind > 0:
            return behind if entry is None else 0  # a withdrawal moves the leg, so the strategy must look again
        shown = self._shown(price)
        if self._has_room(shown) and (size := self._size(price, shown)):
            self._place(market, shown, size)
        return 0

    def check(self, market: Market) -> None:
        """Withdraw or shrink an entry that the command in hand has overtaken."""
        entry = self.entry
        if entry is not None:
            size = self.size()
            if not size or not self._is_current(entry, self._shown(self.price())):
                self.withdraw(market)
            elif size < entry.leaves:
                lifecycle.resize(market, entry, size - entry.leaves)

    def price(self) -> int:
        return self.weight * (self.parents.best - self.other_weight * self.other_leg.orders.best)

    def size(self) -> int:
        """How much it can stand for, which is nothing unless both legs could trade inside the NBBO."""
        price = self.price()
        return self._size(price, self._shown(price))

    def _shown(self, price: int) -> int:
        """Rounded to the less aggressive tick."""
        return price - self.side * (self.side * price % tick_size(self._ticks, price))

    def _size(self, price: int, shown: int) -> int:
        parents, other, side = self.parents.top, self.other_leg.orders, self.side
        if parents is None or other.top is None or other.side * (other.best - other.away) < 0:
            return 0
        if (
            not 0 < shown <= MAX_PRICE
            or side * (shown - self.here.orders.best) < 0
            or side * (price - self._facing.national()) >= 0
            or other.side * (other.best - self._facing_other.away) > 0
            or not self.strategy.is_trading()
        ):
            return 0
        assert parents.first is not None and other.top.last is not None
        another = other.top.last.leaves if other.top.last.proxy is not None else 0
        return min(parents.first.leaves, other.top.size - another)

    def withdraw(self, market: Market) -> None:
        if self.entry is None:
            return
        lifecycle.lift(market, self.entry)
        self.entry = self.parent = self.here.legging = None
        _look_again(market, self.here.leg)
        other = self.other_leg
        other.relied_on -= 1
        if other.holds_back and not other.relied_on:
            other.holds_back = False
            _look_again(market, other.leg)

    def execute(self, market: Market, entry: Order, incoming: Order, size: int) -> None:
        self.check(market)
        while size and self.parent is not None:
            parent, price = self.parent, self.price()
            interest = next(self.other_interest(market))
            contra = interest.order
            share = min(size, entry.leaves, contra.leaves)
            matches = [
                leg_match(entry.book, price, share, self.side, parent, incoming),
                leg_match(contra.book, interest.price, share, -contra.side, parent, contra),
            ]
            execute(market, [self.net_match(price, interest.price, share)], matches)
            size -= share
            self.check(market)

    def other_interest(self, market: Market) -> Iterator[Interest]:
        """What the other leg can trade with: the best orders on its book, and any exposed order that is as good."""
        assert self.parent is not None
        orders = self.other_leg.orders
        for each in liquidity.facing(market, self.parent, self.other_leg.leg.book, -orders.side):
            if orders.side * (each.price - orders.best) < 0:
                return
            if each.order.proxy is None:
                yield each

    def net_match(self, price: int, other_price: int, size: int) -> NetMatch:
        """What the parent gets if its legs trade at these prices."""
        assert self.parent is not None
        net = self.weight * price + self.other_weight * other_price
        return NetMatch(self.strategy, (self.parent,), net, size, LEGGING_RULE)

    def _is_current(self, entry: Order, shown: int) -> bool:
        top = self.parents.top
        is_standing = entry.place is not None and top is not None and top.first is self.parent
        return is_standing and entry.price == shown

    def _has_room(self, shown: int) -> bool:
        """One that already stands keeps its place at a tie, and keeps the price that its other leg needs.

        Were a newcomer to take that price away, three strategies in a ring could displace each other for ever.
        """
        here, other = self.here, self.other_leg.orders.top
        if other is None or (other.count == 1 and self.other_leg.legging is not None):
            return False
        if shown == here.orders.best:
            return here.legging is None
        here.holds_back = here.relied_on > 0
        return not here.holds_back

    def _place(self, market: Market, shown: int, size: int) -> None:
        here, top = self.here, self.parents.top
        assert top is not None and top.first is not None
        parent, book = top.first, here.leg.book
        owner, name = parent.terms.participant, parent.terms.cl_ord_id
        terms = NewOrder(owner, name, book.symbol, self.side, size, shown, capacity=parent.terms.capacity)
        entry = Order(parent.id, terms, book)
        if book.is_guarded and not self._is_let_in(market, entry):
            return
        if here.legging is not None:
            here.legging.withdraw(market)
        self.entry = entry
        entry.proxy = here.legging = self
        entry.state = "resting"
        self.parent = parent
        self.other_leg.relied_on += 1
        here.orders.add(market, entry)

    def _is_let_in(self, market: Market, entry: Order) -> bool:
        """Like any order, it may be banned, or end a PIP. That changes the book, so it then starts over."""
        if admission.ask_watchers(market, entry.terms, entry.book) is not None:
            return False
        before = market.last_step
        nbbo_filter.meet_watchers(market, entry)
        if market.last_step != before:
            _look_again(market, self.here.leg)
        return market.last_step == before


def legging_orders(strategy: Strategy) -> tuple[LeggingOrder, ...]:
    if [abs(weight) for weight in strategy.weights] != [1, 1]:
        return ()
    return tuple(LeggingOrder(strategy, side, position) for side in (BUY, SELL) for position in (0, 1))


def standing_on(strategy: Strategy) -> list[LeggingOrder]:
    """The Legging Orders, of any strategy, on this one's legs."""
    return [side.legging for leg in strategy.legs for side in leg.sides.values() if side.legging is not None]


def _look_again(market: Market, leg: LegMarket) -> None:
    leg.seen = ()
    market.moved[leg.book] = None
