"""What the demo's participants share: the Trading Host, the stocks and one source of chance."""

from itertools import islice
from random import Random
from typing import Any, Final

from boxsim.core.trading_host import TradingHost
from boxsim.demo.pricing import Stock
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.state.book import Book
from boxsim_engine.terms.series import Series

MAKERS: Final = ("DEMO-MM1", "DEMO-MM2")
CUSTOMER: Final = "DEMO-RETAIL"
BROKER: Final = "DEMO-BROKER"
VENUES: Final = ("CBOE", "ISE", "PHLX")
MAX_SERIES: Final = 200


class Floor:
    def __init__(self, trading_host: TradingHost, seed: int) -> None:
        self.trading_host = trading_host
        self.market = trading_host.market
        self.chance = Random(seed)
        listed = ((book, book.series) for book in self.market.books.values() if book.series is not None)
        self.series: dict[Book, Series] = dict(islice(listed, MAX_SERIES))
        by_stock: dict[str, list[Series]] = {}
        for book, series in self.series.items():
            by_stock.setdefault(book.option_class.underlying.symbol, []).append(series)
        self.stocks = {symbol: Stock(series) for symbol, series in by_stock.items()}

    def books(self) -> list[Book]:
        """Those that still take orders."""
        return [
            book
            for book in self.series
            if book.symbol in self.market.books and book.phase in ("trading", "pre_opening")
        ]

    def value(self, book: Book) -> int:
        return self.stocks[book.option_class.underlying.symbol].value(self.series[book])

    def terms(self, who: str, symbol: str, side: int, size: int, price: int | None, **more: Any) -> NewOrder:
        more.setdefault("capacity", "market_maker" if who in MAKERS else "customer")
        name = f"{'buy' if side > 0 else 'sell'}-{self.market.last_order_id + 1}"
        return NewOrder(who, name, symbol, side, size, price, "market" if price is None else "limit", **more)

    def send(self, who: str, symbol: str, side: int, size: int, price: int | None, **more: Any) -> NewOrder:
        terms = self.terms(who, symbol, side, size, price, **more)
        self.trading_host.submit(terms)
        return terms
