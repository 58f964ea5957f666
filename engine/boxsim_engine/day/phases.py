"""Rules 7070 and 7080: a class's phase follows from the hour, the operator's word and a Trading Pause."""

from typing import Any, Final

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.day import opening
from boxsim_engine.events.day import OpeningScheduled
from boxsim_engine.events.market import Bulletin, ClassStatus, Fact
from boxsim_engine.state.market import Market, OptionClass
from boxsim_engine.terms.calendar import OPENING, PRE_OPENING
from boxsim_engine.terms.vocabulary import Phase
from boxsim_engine.trading import limit_states


class _Overrides(dict[str, Phase]):
    """By root: the operator's choice. It stands until the schedule's next step, and a halt until the close."""


def by_the_clock(market: Market, option_class: OptionClass, time: int) -> Phase:
    if market.config.schedule == "always_open":
        return "trading"
    local = market.calendar.local(time)
    if not PRE_OPENING <= local.time() < option_class.listing.close or not market.calendar.is_trading_day(local.date()):
        return "closed"
    return "pre_opening" if local.time() < OPENING else "trading"


def unless_paused(market: Market, option_class: OptionClass, time: int) -> Phase:
    return market.state_of(_Overrides).get(option_class.root) or by_the_clock(market, option_class, time)


def due(market: Market, option_class: OptionClass) -> Phase:
    phase = unless_paused(market, option_class, market.now)
    return "halted" if option_class.underlying.state == "paused" and phase != "closed" else phase


def set_phase(market: Market, command: SetClassPhase) -> None:
    option_class = market.option_class(command.root)
    underlying = option_class.underlying
    if underlying.state == "paused" and command.phase != "halted":
        raise CommandError(
            f"{command.root} stays halted while {underlying.symbol} is in a Trading Pause "
            f"({limit_states.pause_rule(market)}); set the underlying's state first"
        )
    overrides = market.state_of(_Overrides)
    overrides[command.root] = command.phase
    if command.phase == by_the_clock(market, option_class, market.now):
        del overrides[command.root]
    _store(market, option_class)
    update(market, option_class)


def follow_schedule(market: Market, option_class: OptionClass) -> None:
    overrides = market.state_of(_Overrides)
    override = overrides.get(option_class.root)
    if override is not None and (override != "halted" or by_the_clock(market, option_class, market.now) == "closed"):
        del overrides[option_class.root]
        _store(market, option_class)
    update(market, option_class)


def update(market: Market, option_class: OptionClass) -> None:
    """Bring a class into the phase that is due."""
    before, phase = option_class.phase, due(market, option_class)
    if phase == before:
        return
    option_class.phase = phase
    announce(market, option_class)
    root, underlying = option_class.root, option_class.underlying
    if phase == "halted":
        cause = f": {underlying.symbol} is in a Trading Pause" if underlying.state == "paused" else ""
        market.events.append(Bulletin(f"Trading in {root} options is halted{cause}"))
    elif before == "halted" and phase != "closed":
        text = f"Trading in {root} options resumes" if phase == "trading" else f"{root} options are in pre-opening"
        market.events.append(Bulletin(text))
    if phase == "trading":
        _open(market, option_class)
    else:
        _stop(market, option_class)


def announce(market: Market, option_class: OptionClass) -> None:
    market.events.append(ClassStatus(option_class.root, option_class.phase))
    _store(market, option_class)
    if option_class.phase == "pre_opening" == by_the_clock(market, option_class, market.now):
        market.events.append(OpeningScheduled(option_class.root, market.calendar.next_at(OPENING, market.now)))


def _open(market: Market, option_class: OptionClass) -> None:
    # Strategies last, so that they find their legs open.
    for book in sorted(option_class.books, key=lambda book: book.series is None):
        if book.series is None:
            book.phase = "trading"
            market.moved[book] = None
        else:
            book.phase = "pre_opening"
            opening.open_series(market, book)


def _stop(market: Market, option_class: OptionClass) -> None:
    were_trading = [book for book in option_class.books if book.phase == "trading"]
    for book in option_class.books:
        opening.end_delay(market, book)
        book.phase = option_class.phase
        market.moved[book] = None
    for book in were_trading:
        for watcher in list(book.watchers):
            if watcher in book.watchers:
                watcher.trading_stops(market, book)


def _store(market: Market, option_class: OptionClass) -> None:
    override = market.state_of(_Overrides).get(option_class.root)
    market.events.append(Fact("class_phase", option_class.root, [option_class.phase, override]))


def _restore(market: Market, root: str, value: Any) -> None:
    option_class = market.classes[root]
    option_class.phase, override = value
    if override is not None:
        market.state_of(_Overrides)[root] = override
    for book in option_class.books:
        book.phase = option_class.phase


HANDLERS: Final = {SetClassPhase: set_phase}
RESTORERS: Final = {"class_phase": _restore, **opening.RESTORERS}
