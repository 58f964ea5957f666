"""Rule 7240(a): which legs make a strategy, and how one comes into being and ends."""

from collections.abc import Iterable, Sequence
from math import gcd
from typing import Any, Final

from boxsim_engine.commands.orders import Leg
from boxsim_engine.commands.strategies import AskStrategyList, DefineStrategy
from boxsim_engine.complex_orders.legging import legging_orders
from boxsim_engine.complex_orders.legs import canonical
from boxsim_engine.complex_orders.strategy import LegMarket, Strategies, Strategy
from boxsim_engine.complex_orders.watching import StrategyWatcher, set_implying, set_working
from boxsim_engine.events.listing import Delisted
from boxsim_engine.events.market import Fact
from boxsim_engine.events.strategies import (
    StrategyDefined,
    StrategyList,
    StrategyListed,
    StrategyRefused,
    StrategySummariesFollow,
)
from boxsim_engine.state import lifecycle, market_data
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Market
from boxsim_engine.state.order import Refusal

RULE: Final = "7240(a)"
MIN_LEGS: Final = 2
MAX_LEGS: Final = 4
MAX_RATIO: Final = 99  # what BOX's feed allows for one leg
WIDEST_RATIO: Final = 3


def find(market: Market, legs: Sequence[Leg]) -> Strategy | Refusal:
    """The strategy with these legs. A new one is not yet listed, so that a rejected order leaves none behind."""
    state, key = market.state_of(Strategies), canonical(legs)
    strategy = state.by_legs.get(key)
    if strategy is not None:
        return strategy
    refusal = _check_legs(market, legs) or _check_ratios([leg.ratio for leg in legs])
    if refusal is not None:
        return refusal
    if len(state.by_legs) >= market.rules.max_strategies:
        text = f"{len(state.by_legs)} strategies are listed, which is the limit that rules.max_strategies sets"
        return Refusal(text, RULE, "over_limit")
    option_class = market.books[key[0].symbol].option_class
    return _build(market, f"{option_class.root}_{state.last_number + 1}", option_class.instruments_listed + 1, key)


def ensure_listed(market: Market, strategy: Strategy) -> None:
    state, keys = market.state_of(Strategies), strategy.keys
    if strategy.book not in state.by_book:
        _add(market, strategy)
        state.last_number += 1
        legs = [[leg.symbol, leg.side, leg.ratio] for leg in keys.legs]
        market.events.append(Fact("last_strategy", "", state.last_number))
        market.events.append(Fact("strategy", keys.symbol, [keys.instrument, legs]))
        announce(market, [strategy.book])
        _imply(market, strategy)


def _imply(market: Market, strategy: Strategy) -> None:
    if strategy.legging and market.publishes_depth:
        set_implying(market, strategy, True)


def announce(market: Market, books: Iterable[Book]) -> None:
    """Publish the keys and summaries of the strategies among these books."""
    listed = market.state_of(Strategies).by_book
    strategies = [listed[book] for book in books if book in listed]
    if strategies:
        market.events.extend(strategy.keys for strategy in strategies)
        market.events.append(StrategySummariesFollow())
        market.events.extend(market_data.summary(strategy.book) for strategy in strategies)


def resume(market: Market) -> None:
    """After a restart the feed learns the strategies again. Nothing trades in them until `watch_restored`."""
    strategies = market.state_of(Strategies).by_book
    announce(market, strategies)
    for strategy in strategies.values():
        strategy.book.watchers.clear()
        _imply(market, strategy)


def watch_restored(market: Market) -> None:
    """Only once the Session Orders are cancelled: two of them may have been kept apart by a Legging Order."""
    for strategy in market.state_of(Strategies).by_book.values():
        if not any(isinstance(each, StrategyWatcher) for each in strategy.book.watchers):
            strategy.book.watchers[StrategyWatcher(strategy)] = None
            market.moved[strategy.book] = None


def leg_expires(market: Market, book: Book) -> None:
    """End every strategy that has this series as a leg."""
    state = market.state_of(Strategies)
    expired = state.leg_markets.pop(book, None)
    for strategy in list(expired.strategies if expired else ()):
        for order in strategy.live_orders():
            lifecycle.expire(market, order, RULE, f"its leg {book.symbol} has expired")
        for legging in strategy.legging:
            legging.withdraw(market)
        set_working(market, strategy, False)
        set_implying(market, strategy, False)
        for leg in strategy.legs:
            del leg.strategies[strategy]
        symbol = strategy.keys.symbol
        del state.by_legs[strategy.keys.legs], state.by_book[strategy.book], market.books[symbol]
        strategy.book.option_class.books.remove(strategy.book)
        market.events.extend(Fact(topic, symbol, None) for topic in ("strategy", "previous_close"))
        market.events.append(Delisted((symbol,)))
        market.moved.pop(strategy.book, None)


def define(market: Market, request: DefineStrategy) -> None:
    found = Refusal(request.fault, RULE) if request.fault else find(market, request.legs)
    if isinstance(found, Refusal):
        market.events.append(StrategyRefused(request.participant, request.request_id, found.rule, found.text))
    else:
        ensure_listed(market, found)
        is_revised = request.legs != found.keys.legs
        market.events.append(StrategyDefined(request.participant, request.request_id, found.keys, is_revised))


def list_strategies(market: Market, request: AskStrategyList) -> None:
    found = tuple(
        strategy.keys
        for book, strategy in market.state_of(Strategies).by_book.items()
        if request.scope in ("", book.symbol, book.option_class.root, book.option_class.underlying.symbol)
    )
    market.events.append(StrategyList(request.participant, request.request_id, found))


def _check_legs(market: Market, legs: Sequence[Leg]) -> Refusal | None:
    if not MIN_LEGS <= len(legs) <= MAX_LEGS:
        return Refusal(f"a strategy has {MIN_LEGS} to {MAX_LEGS} legs, not {len(legs)}", RULE, "bad_legs")
    symbols = [leg.symbol for leg in legs]
    for symbol in symbols:
        if symbol not in market.books or market.books[symbol].series is None:
            return Refusal(f"no series {symbol} is listed", RULE, "unknown_series")
        if symbols.count(symbol) > 1:
            return Refusal(f"{symbol} is more than one leg; give it once, with a ratio", RULE, "bad_legs")
    underlyings = sorted({market.books[symbol].option_class.underlying.symbol for symbol in symbols})
    if len(underlyings) > 1:
        return Refusal(f"the legs must have one underlying, not {' and '.join(underlyings)}", RULE, "bad_legs")
    return None


def _check_ratios(ratios: list[int]) -> Refusal | None:
    written = ":".join(map(str, ratios))
    if not all(1 <= ratio <= MAX_RATIO for ratio in ratios):
        text = f"each leg's ratio must be from 1 to {MAX_RATIO}, not {written}"
    elif max(ratios) > WIDEST_RATIO * min(ratios):
        text = f"the ratio {written} is not within 1:{WIDEST_RATIO} and {WIDEST_RATIO}:1"
    elif (factor := gcd(*ratios)) > 1:
        lowest = ":".join(str(ratio // factor) for ratio in ratios)
        text = f"the ratio {written} is not in lowest terms; send {lowest} and {factor} times as many"
    else:
        return None
    return Refusal(text, RULE, "bad_legs")


def _build(market: Market, symbol: str, instrument: int, legs: tuple[Leg, ...]) -> Strategy:
    leg_markets = market.state_of(Strategies).leg_markets
    books = [market.books[leg.symbol] for leg in legs]
    leg_markets.update({book: LegMarket(book) for book in books if book not in leg_markets})
    option_class = books[0].option_class
    keys = StrategyListed(symbol, option_class.root, option_class.group, instrument, legs)
    strategy = Strategy(keys, Book(symbol, option_class, None), tuple(leg_markets[book] for book in books))
    strategy.legging = legging_orders(strategy)
    strategy.book.watchers[StrategyWatcher(strategy)] = None
    return strategy


def _add(market: Market, strategy: Strategy) -> None:
    state, book = market.state_of(Strategies), strategy.book
    state.by_legs[strategy.keys.legs] = state.by_book[book] = strategy
    market.books[book.symbol] = book
    book.option_class.books.append(book)
    book.option_class.instruments_listed = max(book.option_class.instruments_listed, strategy.keys.instrument)
    for leg in strategy.legs:
        leg.strategies[strategy] = None


def _restore_strategy(market: Market, symbol: str, value: Any) -> None:
    instrument, rows = value
    legs = tuple(Leg(*row) for row in rows)
    if all(leg.symbol in market.books for leg in legs):
        _add(market, _build(market, symbol, instrument, legs))


def _restore_last_number(market: Market, key: str, number: Any) -> None:
    market.state_of(Strategies).last_number = number


HANDLERS: Final = {DefineStrategy: define, AskStrategyList: list_strategies}
RESTORERS: Final = {"last_strategy": _restore_last_number, "strategy": _restore_strategy}
