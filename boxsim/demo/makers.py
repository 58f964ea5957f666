"""How the demo's market makers answer exposures, Directed Orders and auctions."""

from collections import deque
from itertools import islice
from typing import Final

from boxsim.demo.floor import MAKERS, Floor
from boxsim_engine.auctions import starting
from boxsim_engine.commands.auctions import AuctionDirectedOrder, ReleaseDirectedOrder
from boxsim_engine.events.auctions import OrderDirected
from boxsim_engine.state.book import Book
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import is_price

_EXPOSURES_PER_BOOK: Final = 50  # in one step


class Makers:
    def __init__(self, floor: Floor) -> None:
        self.directed: deque[OrderDirected] = deque(maxlen=1000)
        self.exposing: dict[Book, None] = {}  # the series in which an order may be exposed
        self._floor = floor
        self._answered: set[int] = set()

    def step(self) -> None:
        self.exposing = {book: None for book in self.exposing if book.exposures}
        for book in list(self.exposing):
            for exposure in list(islice(book.exposures, _EXPOSURES_PER_BOOK)):
                if exposure in book.exposures:
                    self._consider_exposure(exposure.order, exposure.price)
        while self.directed:
            self._answer(self.directed.popleft())
        self._compete()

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
