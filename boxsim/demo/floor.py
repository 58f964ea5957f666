"""What the demo's participants share: the Trading Host, the stocks, their options and one source of chance."""

from heapq import nsmallest
from random import Random
from statistics import median_low
from typing import Any, Final

from boxsim.chains.underlying import underlying_price
from boxsim.core.trading_host import TradingHost
from boxsim.demo.pricing import Option, Stock
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Underlying

MAKERS: Final = ("DEMO-MM1", "DEMO-MM2")
CUSTOMER: Final = "DEMO-RETAIL"
BROKER: Final = "DEMO-BROKER"
PARTICIPANTS: Final = frozenset((*MAKERS, CUSTOMER, BROKER))
VENUES: Final = ("CBOE", "ISE", "PHLX")
OPEN_PHASES: Final = ("trading", "pre_opening")
_MOST_POPULAR: Final = 200


class Floor:
    def __init__(self, trading_host: TradingHost, seed: int) -> None:
        self.trading_host = trading_host
        self.market = trading_host.market
        self.chance = Random(seed)
        self.stocks: dict[str, Stock] = {}
        self.options: dict[Book, Option] = {}
        self.popular: list[Option] = []  # the customers keep to these, so that a large chain trades at the money
        self.follow_listing()

    def follow_listing(self) -> None:
        """Take on the series that are new, and forget those that have gone."""
        known = self.options
        self.options = {
            book: known.get(book) or Option(book, book.series, self._stock(book.option_class.underlying))
            for book in self.market.books.values()
            if book.series is not None
        }
        self.popular = nsmallest(_MOST_POPULAR, self.options.values(), Option.remoteness)

    def _stock(self, underlying: Underlying) -> Stock:
        """It starts where the market or the settings have it, or else at the middle strike."""
        stock = self.stocks.get(underlying.symbol)
        if stock is None:
            market, settings = self.market, self.trading_host.settings
            series = [book.series for each in underlying.classes for book in each.books if book.series is not None]
            prices = (underlying_price(market, settings, each.root) for each in underlying.classes)
            centre = next(filter(None, prices), 0) or max(median_low(each.strike_mills for each in series) // 10, 1)
            first_expiry = min(each.expiry for each in series)
            stock = self.stocks[underlying.symbol] = Stock(centre, first_expiry, market.calendar.day(market.now))
        return stock

    def value(self, book: Book) -> int:
        return self.options[book].value()

    def terms(self, who: str, symbol: str, side: int, size: int, price: int | None, **more: Any) -> NewOrder:
        more.setdefault("capacity", "market_maker" if who in MAKERS else "customer")
        name = f"{'buy' if side > 0 else 'sell'}-{self.market.last_order_id + 1}"
        return NewOrder(who, name, symbol, side, size, price, "market" if price is None else "limit", **more)

    def send(self, who: str, symbol: str, side: int, size: int, price: int | None, **more: Any) -> NewOrder:
        terms = self.terms(who, symbol, side, size, price, **more)
        self.trading_host.submit(terms)
        return terms
