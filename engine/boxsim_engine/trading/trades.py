"""A trade between two orders on BOX."""

from boxsim_engine.events.orders import Fill, Step, Trade
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import BUY, TradeKind
from boxsim_engine.trading import principal_trades


def execute(
    market: Market, one: Order, other: Order, price: int, size: int, rule: str, kind: TradeKind = "regular"
) -> Trade:
    """Fill two orders of one book against each other, `one` first."""
    book = one.book
    national_bid, national_ask = book.bids.national(), book.asks.national()
    execution = Fill(price, size, next_trade_id(market))
    first = lifecycle.fill(market, one, execution, rule)
    second = lifecycle.fill(market, other, execution, rule)
    buy, sell = (first, second) if one.side == BUY else (second, first)
    trade = report(market, book, execution, kind, buy, sell, national_bid, national_ask)
    if one.terms.capacity != other.terms.capacity:
        principal_trades.check(market, one, other, kind)
    return trade


def next_trade_id(market: Market) -> int:
    market.last_trade_id += 1
    market.trades.pop(market.last_trade_id - market.config.trades_kept, None)
    return market.last_trade_id


def report(
    market: Market,
    book: Book,
    execution: Fill,
    kind: TradeKind,
    buy: Step,
    sell: Step,
    national_bid: int,
    national_ask: int,
    package: int = 0,
) -> Trade:
    """Put a trade on the tape, once both sides have their fills."""
    book.statistics.add(execution.price, execution.size)
    trade = market.trades[execution.trade_id] = Trade(
        execution.trade_id,
        market.now,
        book.symbol,
        execution.price,
        execution.size,
        kind,
        buy,
        sell,
        national_bid,
        national_ask,
        book.statistics.net_change(),
        book.option_class.underlying.state,
        "active",
        package,
    )
    market.events.append(trade)
    return trade
