"""What could trade with this order, best first?

Interest in a series sits in five places. The book holds orders, quotes and Legging Orders. Exposed orders wait
outside it. An auction and a Guaranteed Directed Order hold interest that only some orders may have, so each is a
`Source` that is asked about the order. Every rule that trades a series gets its counterparties here.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge

from mypy_extensions import mypyc_attr

from boxsim_engine.state.book import Book, Watcher
from boxsim_engine.state.exposure import Exposure
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.prices import is_price, tick_size


class Interest:
    """An order that can be traded with, at the price that the taker would get."""

    __slots__ = ("order", "price", "priority", "source")

    def __init__(self, order: Order, price: int, priority: int, source: Source | None = None) -> None:
        self.order = order
        self.price = price
        self.priority = priority  # at one price the lowest goes first
        self.source = source  # None if it is on the book or exposed

    def rank(self) -> tuple[int, int]:
        return -self.order.side * self.price, self.priority

    def is_customer(self) -> bool:
        """Whether it has a Public Customer's priority, which neither a Professional nor a Legging Order has."""
        return self.order.terms.capacity == "customer" and self.order.proxy is None


@mypyc_attr(allow_interpreted_subclasses=True)
class Source(Watcher):
    """A rule that holds interest outside the book."""

    def offers(self, market: Market, taker: Order) -> list[Interest]:
        """What it holds for this order, best first."""
        raise NotImplementedError

    def trade(self, market: Market, taker: Order, interest: Interest, size: int) -> None:
        """Trade up to `size` of what it offered. Whatever does not trade is not offered again."""
        raise NotImplementedError


def facing(market: Market, taker: Order, book: Book, side: int) -> Iterator[Interest]:
    """All interest for an order that takes this side of this series, which may be one of its legs.

    Limits and away quotes are the caller's to apply. Nothing may change while it reads.
    """
    if not book.is_guarded:
        return booked(book, side)
    return merge(booked(book, side), exposed(market, taker, book, side), _held(market, taker, book), key=Interest.rank)


def best(market: Market, taker: Order) -> Interest | None:
    """The first of `facing`, for an order in its own series."""
    book, side = taker.book, taker.side
    top = book.contra(side).top
    first = None if top is None else top.first
    found = None if first is None else Interest(first, first.price, first.priority)
    if book.is_guarded:
        if book.exposed is not None and book.exposed.first(-side) is not None:
            found = _better(found, next(exposed(market, taker, book, side), None))
        for each in _held(market, taker, book)[:1]:
            found = _better(found, each)
    return found


def booked(book: Book, side: int) -> Iterator[Interest]:
    """The part of `facing` that is in BOX's quote."""
    for level in book.contra(side).levels():
        for order in level.orders():
            yield Interest(order, level.price, order.priority)


def exposed(market: Market, taker: Order, book: Book, side: int) -> Iterator[Interest]:
    """The part of `facing` that is exposed. An exposed order gets the NBBO if that has moved in its favour."""
    if book.exposed is None:
        return
    bound = on_tick(book, book.own(side).national(), -side)
    for exposure in book.exposed.in_priority(-side, bound):
        if taker.book is book or not exposure.bars(market, taker):
            price = exposure.price if side * (exposure.price - bound) >= 0 else bound
            yield Interest(exposure.order, price, exposure.priority)


def rule_of(interest: Interest) -> str:
    """The rule under which an order on the book or an exposed one trades."""
    place = interest.order.place
    return place.rule if isinstance(place, Exposure) else "7130"


def on_tick(book: Book, price: int, side: int) -> int:
    """The nearest price on the tick that an order on this side likes no less. Away markets may quote between ticks."""
    return price - side * (side * price % tick_size(book.option_class.ticks, price)) if is_price(price) else price


def _held(market: Market, taker: Order, book: Book) -> list[Interest]:
    found: list[Interest] = []
    if taker.book is book:
        for watcher in book.watchers:
            if isinstance(watcher, Source):
                found += watcher.offers(market, taker)
    return sorted(found, key=Interest.rank) if found else found


def _better(one: Interest | None, other: Interest | None) -> Interest | None:
    return other if one is None or (other is not None and other.rank() < one.rank()) else one
