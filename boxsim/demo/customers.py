"""The demo's order flow."""

from collections import deque
from collections.abc import Callable
from itertools import islice
from typing import Final

from boxsim.demo.floor import BROKER, CUSTOMER, MAKERS, OPEN_PHASES, PARTICIPANTS, VENUES, Floor
from boxsim.demo.pricing import ticks_behind
from boxsim.demo.quoting import Quoting
from boxsim_engine.commands.auctions import AuctionKind, StartAuction
from boxsim_engine.commands.market import SetAwayQuote
from boxsim_engine.commands.orders import CancelOrder, Leg
from boxsim_engine.state.book import Book, Level
from boxsim_engine.terms.prices import is_price
from boxsim_engine.terms.vocabulary import BUY, SELL

_MOST_RESTING: Final = 60
_BOOKS_VISITED_AT_ONCE: Final = 200


class Customers:
    def __init__(self, floor: Floor, quoting: Quoting) -> None:
        self._floor = floor
        self._quoting = quoting
        self._deck: list[Callable[[Book, int, int], None]] = []
        earlier = floor.market.live_orders()  # a data directory keeps them from the last run
        self._resting = deque(order.terms for order in earlier if order.terms.participant == CUSTOMER)
        # The books in which a visitor may have an order, in the order in which they are looked at.
        self.visited = {order.book: None for order in earlier if order.terms.participant not in PARTICIPANTS}

    def trade(self) -> None:
        """Actions are dealt from a shuffled deck, so every kind comes up within seconds."""
        floor, chance = self._floor, self._floor.chance
        books = [each.book for each in floor.popular if _is_two_sided(each.book)]
        if not self._deck:
            self._deck += [self._take, self._rest] * 3 + [self._chase_away_market, self._spread] * 2
            self._deck += [self._improve, self._direct, self._facilitate]
            chance.shuffle(self._deck)
        if books:
            book = chance.choice(books)
            self._deck.pop()(book, chance.choice((BUY, SELL)), chance.randint(1, 20))
            self._quoting.disturb(book)
        while len(self._resting) > _MOST_RESTING:
            name = self._resting.popleft().cl_ord_id
            floor.trading_host.submit(CancelOrder(CUSTOMER, f"cancel-{name}", name))

    def fill_visitors(self) -> None:
        """An order of the user's own that is at the NBBO gets traded within a few seconds."""
        floor = self._floor
        for book in list(islice(self.visited, _BOOKS_VISITED_AT_ONCE)):
            del self.visited[book]
            if book not in floor.options:
                continue
            sides = (book.bids, book.asks)
            if book.exposures or any(_has_visitor(level) for side in sides for level in side.levels()):
                self.visited[book] = None
            for side in sides:
                top = side.top
                is_best = book.phase == "trading" and side.best == side.national()
                if is_best and top is not None and _has_visitor(top) and floor.chance.random() < 0.15:
                    size = floor.chance.randint((top.size + 1) // 2, top.size)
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
        if is_price(ask):
            venue = floor.chance.choice(VENUES)
            floor.trading_host.submit(SetAwayQuote(venue, book.symbol, bid, 20 if bid else 0, ask, 20))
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
        floor, series = self._floor, self._floor.options[book].series
        others = {
            abs(each.series.strike_mills - series.strike_mills): each.book
            for each in floor.popular
            if (each.series.root, each.series.expiry, each.series.is_call)
            == (series.root, series.expiry, series.is_call)
            and each.book is not book
        }
        if others:
            other = others[min(others)]
            net = floor.value(book) - floor.value(other) + side * floor.chance.randint(-1, 6)
            legs = (Leg(book.symbol, BUY, 1), Leg(other.symbol, SELL, 1))
            self._resting.append(floor.send(CUSTOMER, "", side, size, net, legs=legs))


def _is_two_sided(book: Book) -> bool:
    return book.phase in OPEN_PHASES and is_price(book.bids.national()) and is_price(book.asks.national())


def _has_visitor(level: Level) -> bool:
    return any(order.terms.participant not in PARTICIPANTS for order in level.orders())
