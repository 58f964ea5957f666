"""A stock's state under the Limit Up-Limit Down Plan, and the Trading Pause of IM-7080-2."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Final

from boxsim_engine.commands import CommandError, NotFoundError
from boxsim_engine.commands.day import SetUnderlyingQuote, SetUnderlyingState
from boxsim_engine.day import phases
from boxsim_engine.events.day import OpeningScheduled
from boxsim_engine.events.market import Bulletin, Fact
from boxsim_engine.state.market import Market, Underlying
from boxsim_engine.state.timers import Timer
from boxsim_engine.terms.config import LIMIT_STATE_AMENDMENT
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import MILLISECOND, UnderlyingState
from boxsim_engine.trading import limit_states


@dataclass
class Tape:
    """What the stock market last said of one underlying."""

    quote: SetUnderlyingQuote | None = None
    timer: Timer | None = None  # turns a Limit State into a pause, or ends that pause


class _Tapes(dict[str, Tape]):
    pass


def tape_of(market: Market, symbol: str) -> Tape:
    return market.state_of(_Tapes).setdefault(symbol, Tape())


def find(market: Market, symbol: str) -> Underlying:
    if symbol not in market.underlyings:
        raise NotFoundError(f"no listed class has the underlying {symbol!r}")
    return market.underlyings[symbol]


def state_from(quote: SetUnderlyingQuote) -> UnderlyingState:
    """The Plan's definitions, as SR-BOX-2013-12 gives them."""
    if (quote.ask == quote.lower_band or quote.bid == quote.upper_band) and quote.bid <= quote.ask:
        return "limit"
    return "straddle" if quote.bid < quote.lower_band or quote.ask > quote.upper_band else "normal"


def set_state(market: Market, command: SetUnderlyingState) -> None:
    underlying = find(market, command.underlying)
    tape_of(market, underlying.symbol).quote = None
    _enter(market, underlying, command.state)


def set_quote(market: Market, quote: SetUnderlyingQuote) -> None:
    underlying = find(market, quote.underlying)
    if quote.lower_band >= quote.upper_band:
        raise CommandError(
            f"the lower band {dollars(quote.lower_band)} is not below the upper band {dollars(quote.upper_band)}"
        )
    tape = tape_of(market, underlying.symbol)
    tape.quote = quote
    if tape.timer is not None and (underlying.state == "paused" or state_from(quote) == "limit"):
        _store(market, underlying)  # neither the pause nor the count toward it starts again
    else:
        _follow_quote(market, underlying)


def _follow_quote(market: Market, underlying: Underlying) -> None:
    quote = tape_of(market, underlying.symbol).quote
    state = "normal" if quote is None else state_from(quote)
    leads_to_pause = state == "limit" and market.rules.in_force(LIMIT_STATE_AMENDMENT)
    _enter(market, underlying, state, market.rules.limit_state_ms if leads_to_pause else 0)


def _time_is_up(underlying: Underlying, market: Market) -> None:
    if underlying.state == "paused":
        _follow_quote(market, underlying)
        return
    # The stock reopens with new bands, so the quote that led to the pause says nothing about its state afterwards.
    tape_of(market, underlying.symbol).quote = None
    _enter(market, underlying, "paused", market.rules.trading_pause_ms)
    reopening = market.now + market.rules.trading_pause_ms * MILLISECOND
    for option_class in underlying.classes:
        if option_class.phase == "halted" and phases.unless_paused(market, option_class, reopening) == "trading":
            market.events.append(OpeningScheduled(option_class.root, reopening))


def _enter(market: Market, underlying: Underlying, state: UnderlyingState, lasts_ms: int = 0) -> None:
    before, was_restricted = underlying.state, limit_states.applies(market, underlying)
    underlying.state = state
    _set_timer(market, underlying, market.now + lasts_ms * MILLISECOND if lasts_ms else None)
    _store(market, underlying)
    if state == before:
        return
    if limit_states.applies(market, underlying):
        market.events.append(Bulletin(f"{limit_states.describe(underlying)}: Market and BOX-Top orders are rejected"))
        limit_states.cancel_waiting(market, underlying)
    elif was_restricted and state == "normal":
        market.events.append(Bulletin(f"{underlying.symbol} has left its {limit_states.STATE_NAMES[before]}"))
    if "paused" in (before, state):
        for option_class in underlying.classes:
            phases.update(market, option_class)


def _set_timer(market: Market, underlying: Underlying, time: int | None) -> None:
    tape = tape_of(market, underlying.symbol)
    if tape.timer is not None:
        tape.timer.cancel()
    root = underlying.classes[0].root
    tape.timer = None if time is None else market.timers.at(time, root, partial(_time_is_up, underlying))


def _store(market: Market, underlying: Underlying) -> None:
    tape = tape_of(market, underlying.symbol)
    quote = tape.quote
    prices = None if quote is None else [quote.bid, quote.ask, quote.lower_band, quote.upper_band]
    until = None if tape.timer is None else tape.timer.time
    market.events.append(Fact("underlying", underlying.symbol, [underlying.state, prices, until]))


def _restore(market: Market, symbol: str, value: Any) -> None:
    underlying = market.underlyings[symbol]
    underlying.state, prices, until = value
    tape_of(market, symbol).quote = None if prices is None else SetUnderlyingQuote(symbol, *prices)
    _set_timer(market, underlying, until)


HANDLERS: Final = {SetUnderlyingState: set_state, SetUnderlyingQuote: set_quote}
RESTORERS: Final = {"underlying": _restore}
