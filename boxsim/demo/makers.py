"""The demo's liquidity: away exchanges and BOX's market makers."""

from collections import deque
from itertools import islice
from typing import Final

from boxsim.demo.floor import MAKERS, VENUES, Floor
from boxsim.demo.pricing import ticks_behind
from boxsim_engine.auctions import starting
from boxsim_engine.commands.auctions import AuctionDirectedOrder, ReleaseDirectedOrder
from boxsim_engine.commands.market import SetAwayLatency, SetAwayQuote
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from boxsim_engine.events.auctions import OrderDirected
from boxsim_engine.state.book import Book
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import is_price
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, SELL

_SERIES_PER_STEP: Final = 3
_EXPOSURES_PER_STEP: Final = 50


class Makers:
    def __init__(self, floor: Floor) -> None:
        self.directed: deque[OrderDirected] = deque(maxlen=1000)
        self._floor = floor
        self._turn = 0
        self._answered: set[int] = set()
        for position, venue in enumerate(VENUES, 1):
            floor.trading_host.submit(SetAwayLatency(venue, 100 * position))
        for book in floor.books():
            self.quote(book)

    def step(self) -> None:
        books = self._floor.books()
        for _ in range(min(len(books), _SERIES_PER_STEP)):
            self._turn += 1
            self.quote(books[self._turn % len(books)])
        for book in books:
            for exposure in list(islice(book.exposures, _EXPOSURES_PER_STEP)):
                if exposure in book.exposures:
                    self._consider_exposure(exposure.order, exposure.price)
        while self.directed:
            self._answer(self.directed.popleft())
        self._compete()

    def quote(self, book: Book) -> None:
        floor = self._floor
        value = floor.value(book)
        for venue in VENUES:
            floor.trading_host.submit(SetAwayQuote(venue, book.symbol, *self._two_sided(book, value, (2, 3, 4, 4))))
        for maker in MAKERS:
            entry = QuoteEntry(book.symbol, *self._two_sided(book, value, (2, 2, 3, 5)))
            floor.trading_host.submit(SetQuotes(maker, "quote", (entry,), "never"))

    def _two_sided(self, book: Book, value: int, widths: tuple[int, ...]) -> tuple[int, int, int, int]:
        chance = self._floor.chance
        bid, ask = (ticks_behind(book, value, side, chance.choice(widths)) for side in (BUY, SELL))
        bid_size, ask_size = (10 * chance.randint(1, 9) if 0 < price <= MAX_PRICE else 0 for price in (bid, ask))
        return bid, bid_size, ask, ask_size

    def _consider_exposure(self, order: Order, price: int) -> None:
        floor = self._floor
        if floor.chance.random() < 0.08:
            size = floor.chance.randint(1, order.leaves)
            floor.send(MAKERS[1], order.book.symbol, -order.side, size, price, duration="fill_and_kill")

    def _answer(self, notice: OrderDirected) -> None:
        floor, maker, terms = self._floor, notice.executing_participant, notice.terms
        best = floor.market.books[terms.symbol].contra(terms.side).national()
        if is_price(best) and floor.chance.random() < 0.5:
            contra = floor.terms(maker, terms.symbol, -terms.side, terms.quantity, best - terms.side)
            floor.trading_host.submit(AuctionDirectedOrder(notice.order_id, contra))
        order = floor.market.orders.get(notice.order_id)
        if order is not None and order.state == "with_ep":
            floor.trading_host.submit(ReleaseDirectedOrder(maker, notice.order_id))

    def _compete(self) -> None:
        floor = self._floor
        running = {auction.agency.id: auction for auction in starting.running(floor.market)}
        for key, auction in running.items():
            if key not in self._answered:
                agency = auction.agency
                price = auction.contra.price - agency.side * floor.chance.randint(0, 1)
                size = floor.chance.randint(1, max(1, agency.leaves))
                floor.send(MAKERS[1], agency.book.symbol, -agency.side, size, price, auction_number=auction.number)
        self._answered = set(running)
