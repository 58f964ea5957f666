"""The data of the Market view."""

from collections import deque
from itertools import islice, takewhile
from typing import Any, Final

from boxsim.api.common import price_text
from boxsim.api.strategies import show_strategy
from boxsim.chains.underlying import underlying_price
from boxsim.console.chain import Chain, Row
from boxsim.console.question import Question
from boxsim.console.running import running
from boxsim.core.trading_host import TradingHost
from boxsim_engine.complex_orders.net_prices import NetMarket
from boxsim_engine.complex_orders.strategy import Strategies
from boxsim_engine.day import underlyings
from boxsim_engine.events.orders import Trade
from boxsim_engine.state.book import Book, BookSide
from boxsim_engine.state.market import Market, OptionClass
from boxsim_engine.terms.prices import dollars, parse_scaled
from boxsim_engine.terms.series import canonical_symbol

_LEVELS: Final = 7
_TRADES: Final = 200
_STRATEGIES: Final = 50


class MarketView:
    """Remembers which trades are the chosen book's, so that each look searches only the new ones."""

    def __init__(self) -> None:
        self._chain = Chain()
        self._book: Book | None = None
        self._trade_ids: deque[int] = deque(maxlen=_TRADES)
        self._searched_to = 0

    def show(self, trading_host: TradingHost, question: Question) -> dict[str, Any]:
        market, name = trading_host.market, canonical_symbol(question.find)
        found = market.classes.get(name)
        book = None if found else market.books.get(name) or market.books.get(canonical_symbol(question.series))
        chosen = book.option_class if book else found or market.classes.get(canonical_symbol(question.root))
        chosen = chosen or next(iter(market.classes.values()), None)
        root = chosen.root if chosen else ""
        price = underlying_price(market, trading_host.settings, root) if chosen else None
        part = self._chain.part(market, root, price, book, question)
        strategies = (each for each in reversed(market.state_of(Strategies).by_book) if each.option_class is chosen)
        return {
            "classes": [_class(market, each) for each in market.classes.values()],
            "root": root,
            "price": None if price is None else dollars(price),
            "is_found": not name or bool(found) or name in market.books or parse_scaled(name, 3) is not None,
            "expiries": part.expiries,
            "expiry": part.expiry,
            "chain": [_row(row, row in part.at_the_money) for row in part.rows],
            "lower": {"count": len(part.lower), "series": part.lower[-1].book.symbol} if part.lower else None,
            "higher": {"count": len(part.higher), "series": part.higher[0].book.symbol} if part.higher else None,
            "strategies": [_instrument(market, each) for each in islice(strategies, _STRATEGIES)][::-1],
            "running": running(market),
            "book": part.chosen and self._detail(market, part.chosen),
        }

    def _detail(self, market: Market, book: Book) -> dict[str, Any]:
        figures = book.statistics
        return {
            **_instrument(market, book),
            "open": price_text(figures.open) if figures.volume else None,
            "high": price_text(figures.high) if figures.volume else None,
            "low": price_text(figures.low) if figures.volume else None,
            "bids": _ladder(book.bids, _elsewhere(market, book, book.bids)),
            "asks": _ladder(book.asks, _elsewhere(market, book, book.asks)),
            "trades": [_trade(trade) for trade in self._trades(market, book)],
        }

    def _trades(self, market: Market, book: Book) -> list[Trade]:
        if book is not self._book:
            self._book, self._searched_to = book, 0
            self._trade_ids.clear()
        new = takewhile(lambda trade: trade.trade_id > self._searched_to, reversed(market.trades.values()))
        own = (trade.trade_id for trade in new if trade.symbol == book.symbol)
        self._trade_ids += list(islice(own, _TRADES))[::-1]
        self._searched_to = market.last_trade_id
        return [market.trades[each] for each in self._trade_ids if each in market.trades]


def _class(market: Market, option_class: OptionClass) -> dict[str, Any]:
    underlying = option_class.underlying
    quote = underlyings.tape_of(market, underlying.symbol).quote
    prices = {name: dollars(getattr(quote, name)) for name in ("bid", "ask", "lower_band", "upper_band") if quote}
    return {
        "root": option_class.root,
        "phase": option_class.phase,
        "underlying": {"symbol": underlying.symbol, "state": underlying.state, **prices},
    }


def _row(row: Row, is_at_the_money: bool) -> dict[str, Any]:
    return {
        "expiry": row.series.expiry,
        "strike": row.series.strike,
        "is_at_the_money": is_at_the_money,
        "call": row.call and _quote(row.call),
        "put": row.put and _quote(row.put),
    }


def _quote(book: Book) -> dict[str, Any]:
    figures = book.statistics
    return {
        "series": book.symbol,
        "phase": book.phase,
        "box": [
            side.top and {"price": price_text(side.best), "size": side.top.size} for side in (book.bids, book.asks)
        ],
        "nbbo": [price_text(side.national()) for side in (book.bids, book.asks)],
        "last": price_text(figures.last) if figures.volume else None,
        "volume": figures.volume,
    }


def _instrument(market: Market, book: Book) -> dict[str, Any]:
    """A strategy has no away markets. In their place stand the prices that its legs add up to."""
    if book.series is not None:
        return _quote(book)
    strategy = show_strategy(market.state_of(Strategies).by_book[book])
    national = [strategy.cnbbo.bid, strategy.cnbbo.ask]
    return {**_quote(book), "legs": strategy.legs, "nbbo": national}


def _elsewhere(market: Market, book: Book, side: BookSide) -> dict[str, tuple[int, int]]:
    """The prices and sizes that compete with one side of a book: the away quotes, or a strategy's cBBO."""
    if book.series is not None:
        return side.away_quotes
    legs, taker = NetMarket(market.state_of(Strategies).by_book[book]), -side.side
    price = legs.cbbo(taker)
    return {} if price is None else {"Legs": (price, legs.cbbo_size(taker))}


def _ladder(side: BookSide, elsewhere: dict[str, tuple[int, int]]) -> list[dict[str, Any]]:
    """Best first."""
    rungs: dict[int, dict[str, Any]] = {
        level.price: {"size": level.size, "orders": level.count, "customer_size": level.customer_size}
        for level in islice(side.levels(), _LEVELS)
    }
    for venue, (price, size) in elsewhere.items():
        rungs.setdefault(price, {}).setdefault("away", {})[venue] = size
    best_first = sorted(rungs, key=lambda price: -side.side * price)[:_LEVELS]
    return [{"price": price_text(price), **rungs[price]} for price in best_first]


def _trade(trade: Trade) -> dict[str, Any]:
    return {
        "trade_id": trade.trade_id,
        "time": trade.time,
        "price": price_text(trade.price),
        "size": trade.size,
        "kind": trade.kind,
        "is_contingent": trade.buy.fill is not None and trade.buy.fill.is_contingent,
        "status": trade.status,
        "buy": (trade.buy.terms.participant, trade.buy.order_id),
        "sell": (trade.sell.terms.participant, trade.sell.order_id),
    }
