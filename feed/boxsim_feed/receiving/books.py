"""The books as the feed shows them. No sockets: give it messages from anywhere."""

from decimal import Decimal
from typing import NamedTuple

from boxsim_feed import messages
from boxsim_feed.receiving.sequencing import Restarted


class Level(NamedTuple):
    price: Decimal | None  # None for orders that wait to take the opening price
    size: int
    orders: int | None = None  # the top line does not say


class Book(NamedTuple):
    """Best price first."""

    bids: tuple[Level, ...] = ()
    asks: tuple[Level, ...] = ()
    status: str | None = None  # as in the last quote or depth message, if there has been one


class Books:
    """`async for line, message in feed: books.apply(line, message)`"""

    def __init__(self) -> None:
        self._lines: dict[str, dict[str, Book]] = {}

    @property
    def symbols(self) -> list[str]:
        """Every series and strategy that the feed has listed or quoted."""
        return list({symbol: None for books in self._lines.values() for symbol in books})

    def quote(self, symbol: str) -> Book:
        """The best bid and offer, from the top line."""
        return self._lines.get("top", {}).get(symbol, Book())

    def depth(self, symbol: str) -> Book:
        """Up to six levels a side, from the depth line."""
        return self._lines.get("depth", {}).get(symbol, Book())

    def apply(self, line: str, message: messages.Message) -> str | None:
        """Gives the symbol whose book the message states, if it states one."""
        books = self._lines.setdefault(line, {})
        if isinstance(message, messages.OptionQuote | messages.ComplexQuote):
            bids = _side([Level(message.bid, message.bid_size)])
            asks = _side([Level(message.ask, message.ask_size)])
        elif isinstance(message, messages.OptionDepth | messages.ComplexDepth):
            rows = [row for row in message.levels if row.level.isdigit()]  # A and P are no levels of the book
            bids = _side([Level(row.bid, row.bid_size, row.bid_orders) for row in rows])
            asks = _side([Level(row.ask, row.ask_size, row.ask_orders) for row in rows])
        else:
            if isinstance(message, messages.OptionKeys | messages.ComplexKeys):
                books.setdefault(message.symbol, Book())
            elif isinstance(message, Restarted):
                books.clear()
            return None
        books[message.symbol] = Book(bids, asks, message.status)
        return message.symbol


def _side(levels: list[Level]) -> tuple[Level, ...]:
    return tuple(level for level in levels if level.size)
