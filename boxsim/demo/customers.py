"""The demo's order flow."""

from collections import deque
from collections.abc import Callable
from typing import Final

from boxsim.demo.floor import BROKER, CUSTOMER, MAKERS, VENUES, Floor
from boxsim.demo.pricing import ticks_behind
from boxsim_engine.commands.auctions import AuctionKind, StartAuction
from boxsim_engine.commands.market import SetAwayQuote
from boxsim_engine.commands.orders import CancelOrder, Leg, NewOrder
from boxsim_engine.state.book import Book
from boxsim_engine.terms.prices import is_price
from boxsim_engine.terms.vocabulary import BUY, SELL

_MOST_RESTING: Final = 60


class Customers:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._deck: list[Callable[[Book, int, int], None]] = []
        self._resting: deque[NewOrder] = deque()

    def trade(self) -> None:
        """Actions are dealt from a shuffled deck, so every kind comes up within seconds."""
        floor, chance = self._floor, self._floor.chance
        books = [book for book in floor.books() if is_price(book.bids.national()) and is_price(book.asks.national())]
        if not self._deck:
            self._deck += [self._take, self._rest] * 3 + [self._chase_away_market, self._spread] * 2
            self._deck += [self._improve, self._direct, self._facilitate]
            chance.shuffle(self._deck)
        if books:
            self._deck.pop()(chance.choice(books), chance.choice((BUY, SELL)), chance.randint(1, 20))
        while len(self._resting) > _MOST_RESTING:
            name = self._resting.popleft().cl_ord_id
            floor.trading_host.submit(CancelOrder(CUSTOMER, f"cancel-{name}", name))

    def fill_visitors(self) -> None:
        """An order of the user's own that is at the NBBO gets traded within a few seconds."""
        floor = self._floor
        for book in floor.books():
            for side in (book.bids, book.asks):
                if book.phase == "trading" and side.top is not None and side.best == side.national():
                    visitor = next((o for o in side.top.orders() if not o.terms.participant.startswith("DEMO-")), None)
                    if visitor is not None and floor.chance.random() < 0.15:
                        size = floor.chance.randint((side.top.size + 1) // 2, side.top.size)
                        floor.send(CUSTOMER, book.symbol, -side.side, size, side.best, duration="fill_and_kill")

    def _take(self, book: Book, side: int, size: int) -> None:
        self._floor.send(CUSTOMER, book.symbol, side, size, None, handling="route")

    def _rest(self, book: Book, side: int, size: int) -> None:
        floor = self._floor
        price = ticks_behind(book, floor.value(book), side, floor.chance.randint(1, 6))
        if price:
            self._resting.append(floor.send(CUSTOMER, book.symbol, side, size, price))

    def _chase_away_market(self, book: Book, side: int, size: int) -> None:
        """An away exchange betters BOX, so the order is exposed and then routed."""
        floor = self._floor
        bid, ask = (ticks_behind(book, floor.value(book), each, 1) for each in (BUY, SELL))
        floor.trading_host.submit(
            SetAwayQuote(floor.chance.choice(VENUES), book.symbol, bid, 20 if bid else 0, ask, 20)
        )
        self._take(book, side, size)

    def _direct(self, book: Book, side: int, size: int) -> None:
        self._floor.send(CUSTOMER, book.symbol, side, size, None, directed_to=MAKERS[0], handling="route")

    def _improve(self, book: Book, side: int, size: int) -> None:
        self._auction("pip", book, side, size)

    def _facilitate(self, book: Book, side: int, size: int) -> None:
        self._auction("facilitation", book, side, self._floor.market.rules.facilitation_minimum + 10 * size)

    def _auction(self, kind: AuctionKind, book: Book, side: int, size: int) -> None:
        floor, best = self._floor, book.contra(side).national()
        agency = floor.terms(BROKER, book.symbol, side, size, best)
        contra = floor.terms(BROKER, book.symbol, -side, size, best - side, capacity="broker_dealer")
        floor.trading_host.submit(StartAuction(kind, agency, contra))

    def _spread(self, book: Book, side: int, size: int) -> None:
        """A vertical, at about its value."""
        floor, series = self._floor, self._floor.series[book]
        others = [
            other
            for other, each in floor.series.items()
            if (each.root, each.expiry, each.is_call) == (series.root, series.expiry, series.is_call)
            and each.strike_mills != series.strike_mills
        ]
        if others:
            other = min(others, key=lambda each: abs(floor.series[each].strike_mills - series.strike_mills))
            net = floor.value(book) - floor.value(other) + side * floor.chance.randint(-1, 6)
            legs = (Leg(book.symbol, BUY, 1), Leg(other.symbol, SELL, 1))
            self._resting.append(floor.send(CUSTOMER, "", side, size, net, legs=legs))
