"""A trade between two orders on BOX."""

from boxsim_engine.events.orders import Fill, Step, Trade
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Order
from boxsim_engine.terms.vocabulary import BUY, Liquidity, TradeKind
from boxsim_engine.trading import principal_trades, trade_check
from boxsim_engine.trading.trade_check import CONTINGENT, Exemptions


def execute(
    market: Market,
    taker: Order,
    other: Order,
    price: int,
    size: int,
    rule: str,
    kind: TradeKind = "regular",
    for_taker: Exemptions = (),
    for_other: Exemptions = (),
) -> Trade:
    """Check a trade, and fill two orders of one book against each other, the taker first."""
    book, is_buyer = taker.book, taker.side == BUY
    if is_buyer:
        trade_check.require(book, price, taker, other, for_taker, for_other)
    else:
        trade_check.require(book, price, other, taker, for_other, for_taker)
    text = ""
    if kind == "opening":
        # BOX's own book is crossed until the match is over, so only the away markets have a quote.
        national_bid, national_ask, text = book.bids.away, book.asks.away, "in the opening match"
    else:
        national_bid, national_ask = book.bids.national(), book.asks.national()
    trade_id, same_firm = next_trade_id(market), market.same_firm(taker, other)
    is_contingent = bool(for_taker) and CONTINGENT in for_taker
    took: Liquidity = "removed" if taker.state == "incoming" else liquidity_of_taker(taker)
    gave: Liquidity = "added" if other.state == "resting" else lifecycle.liquidity_of(other)
    taken = Fill(price, size, trade_id, "", -1, 0, 0, took, kind, same_firm, is_contingent)
    given = Fill(price, size, trade_id, "", -1, 0, 0, gave, kind, same_firm, is_contingent)
    first = lifecycle.fill(market, taker, taken, rule, text)
    second = lifecycle.fill(market, other, given, rule, text)
    if is_buyer:
        trade = report(market, book, taken, first, second, national_bid, national_ask)
    else:
        trade = report(market, book, taken, second, first, national_bid, national_ask)
    if same_firm and taker.terms.capacity != other.terms.capacity:
        principal_trades.check(market, taker, other, kind)
    return trade


def liquidity_of_taker(order: Order) -> Liquidity:
    """An agency order takes what its auction has gathered, although it has been waiting."""
    return "removed" if order.state == "in_auction" else lifecycle.liquidity_of(order)


def next_trade_id(market: Market) -> int:
    market.last_trade_id += 1
    market.trades.pop(market.last_trade_id - market.config.trades_kept, None)
    return market.last_trade_id


def report(
    market: Market,
    book: Book,
    execution: Fill,
    buy: Step,
    sell: Step,
    national_bid: int,
    national_ask: int,
    package: int = 0,
) -> Trade:
    """Put a trade on the tape, once it has passed the check and both sides have their fills."""
    book.statistics.add(execution.price, execution.size)
    trade = market.trades[execution.trade_id] = Trade(
        execution.trade_id,
        market.now,
        book.symbol,
        execution.price,
        execution.size,
        execution.kind,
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
