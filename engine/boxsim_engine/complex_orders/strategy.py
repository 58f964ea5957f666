"""A Complex Order Strategy, and the state that the rules about it share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from boxsim_engine.commands.orders import Leg
from boxsim_engine.events.market import DepthLevel
from boxsim_engine.events.strategies import StrategyListed
from boxsim_engine.state.book import Book, BookSide
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import BUY, NO_PRICE, SELL

if TYPE_CHECKING:
    from boxsim_engine.complex_orders.legging import LeggingOrder
    from boxsim_engine.state.book import Watcher


class LegSide:
    """The bids or the offers of a series that is a leg."""

    __slots__ = ("highest", "holds_back", "leg", "legging", "lowest", "orders", "relied_on")

    def __init__(self, leg: LegMarket, orders: BookSide) -> None:
        self.leg = leg
        self.orders = orders
        self.legging: LeggingOrder | None = None  # only the best one stands on the book
        self.relied_on = 0  # by this many Legging Orders, which would trade their other leg at the best price here
        self.holds_back = False  # a Legging Order would better that price, and waits for them to go
        self.lowest = -NO_PRICE  # while the best price stays from this to `highest`, no sleeping strategy is concerned
        self.highest = NO_PRICE


class LegMarket:
    """A series, as all the strategies that have it as a leg see it."""

    __slots__ = (
        "awake",
        "book",
        "firm_ask",
        "firm_bid",
        "implying",
        "seen",
        "sides",
        "strategies",
        "watcher",
        "working",
    )

    def __init__(self, book: Book) -> None:
        self.book = book
        self.sides = {BUY: LegSide(self, book.bids), SELL: LegSide(self, book.asks)}
        self.strategies: dict[Strategy, None] = {}
        self.working: dict[Strategy, int] = {}  # those with live orders, each with the step from which it has had some
        self.awake: dict[Strategy, None] = {}  # those of them that are told of every move of this market
        self.implying: dict[Strategy, None] = {}  # those whose implied prices the feed shows
        self.firm_bid: DepthLevel | None = None  # the best without a Legging Order, as those strategies have it
        self.firm_ask: DepthLevel | None = None
        self.watcher: Watcher | None = None
        self.seen: tuple[object, ...] = ()  # the market as they were last told of it


class Strategy:
    __slots__ = ("book", "is_asleep", "is_working", "keys", "legging", "legs", "takes", "total_ratio", "weights")

    def __init__(self, keys: StrategyListed, book: Book, legs: tuple[LegMarket, ...]) -> None:
        self.keys = keys
        self.book = book
        self.legs = legs
        self.weights = tuple(leg.side * leg.ratio for leg in keys.legs)
        # For a buyer and for a seller of the strategy: each leg's weight, and the orders that it would trade with.
        self.takes: dict[int, tuple[tuple[int, LegSide], ...]] = {
            side: tuple(
                (leg.side * leg.ratio, market.sides[-side * leg.side])
                for leg, market in zip(keys.legs, legs, strict=True)
            )
            for side in (BUY, SELL)
        }
        self.legging: tuple[LeggingOrder, ...] = ()
        self.total_ratio = sum(leg.ratio for leg in keys.legs)
        self.is_working = False
        self.is_asleep = True

    def is_trading(self) -> bool:
        for leg in self.legs:
            if leg.book.phase != "trading":
                return False
        return self.book.phase == "trading"

    def live_orders(self) -> list[Order]:
        book = self.book
        return [*book.bids.orders(), *book.asks.orders(), *(exposure.order for exposure in book.exposures)]


class Strategies:
    """Every listed strategy."""

    def __init__(self) -> None:
        self.by_legs: dict[tuple[Leg, ...], Strategy] = {}
        self.by_book: dict[Book, Strategy] = {}
        self.leg_markets: dict[Book, LegMarket] = {}
        self.last_number = 0
