"""Complex Order Strategies and their prices. A strategy's book is at /books, like a series'."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from boxsim.api.common import Exchange, price_text
from boxsim_engine.commands import NotFoundError
from boxsim_engine.complex_orders import strategy as engine
from boxsim_engine.complex_orders.net_prices import NetMarket
from boxsim_engine.state.market_data import top_of_book
from boxsim_engine.terms.vocabulary import BUY, SELL, SIDE_NAMES, Phase

router = APIRouter(tags=["market"])


class StrategyLeg(BaseModel):
    series: str
    side: str
    ratio: int


class NetPrices(BaseModel):
    bid: str | None
    ask: str | None


class NetQuote(NetPrices):
    bid_size: int
    ask_size: int


class Strategy(BaseModel):
    strategy: str
    root: str
    phase: Phase
    legs: list[StrategyLeg] = Field(description="What a buyer of the strategy does.")
    book: NetQuote = Field(description="The best resting Complex Orders.")
    cbbo: NetQuote = Field(description="From BOX's books for the legs. Null where a leg lacks the price needed.")
    cnbbo: NetPrices = Field(description="From the legs' NBBO.")


@router.get("/strategies")
async def list_strategies(exchange: Exchange, root: str | None = None, series: str | None = None) -> list[Strategy]:
    """Oldest first. With `series`, only those that have it as a leg."""
    market = exchange.trading_host.market
    option_class = None if root is None else market.option_class(root)
    leg = None if series is None else market.book(series)
    return [
        show_strategy(strategy)
        for book, strategy in market.state_of(engine.Strategies).by_book.items()
        if option_class in (None, book.option_class) and leg in (None, *(each.book for each in strategy.legs))
    ]


@router.get("/strategies/{symbol}")
async def get_strategy(exchange: Exchange, symbol: str) -> Strategy:
    """One strategy, by a symbol such as XYZ_1."""
    market = exchange.trading_host.market
    strategy = market.state_of(engine.Strategies).by_book.get(market.books.get(symbol, market.no_book))
    if strategy is None:
        raise NotFoundError(f"no strategy {symbol!r} is listed; a strategy is named like XYZ_1")
    return show_strategy(strategy)


def show_strategy(strategy: engine.Strategy) -> Strategy:
    book, view, top = strategy.book, NetMarket(strategy), top_of_book(strategy.book)
    return Strategy(
        strategy=book.symbol,
        root=book.option_class.root,
        phase=book.phase,
        legs=[StrategyLeg(series=leg.symbol, side=SIDE_NAMES[leg.side], ratio=leg.ratio) for leg in strategy.keys.legs],
        book=NetQuote(
            bid=price_text(book.bids.best), bid_size=top.bid_size, ask=price_text(book.asks.best), ask_size=top.ask_size
        ),
        cbbo=NetQuote(
            bid=price_text(view.cbbo(SELL)),
            bid_size=view.cbbo_size(SELL),
            ask=price_text(view.cbbo(BUY)),
            ask_size=view.cbbo_size(BUY),
        ),
        cnbbo=NetPrices(bid=price_text(view.cnbbo(SELL)), ask=price_text(view.cnbbo(BUY))),
    )
