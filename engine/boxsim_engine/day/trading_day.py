"""The schedule: one timer that walks through the hours of each trading day, or from midnight to midnight."""

from datetime import time
from functools import partial
from typing import Any, Final

from boxsim_engine.commands.day import ListInBulk, ListSeries
from boxsim_engine.commands.market import Start
from boxsim_engine.day import expiry, listing, phases
from boxsim_engine.events.day import SalesEnded, TransmissionEnded, TransmissionStarted
from boxsim_engine.events.market import Fact, Notice
from boxsim_engine.state.market import Market
from boxsim_engine.state.statistics import Statistics
from boxsim_engine.state.timers import Timer
from boxsim_engine.terms.calendar import CLOSING_SUMMARIES, OPENING, PRE_OPENING, TRANSMISSION_ENDS, TRANSMISSION_STARTS
from boxsim_engine.terms.vocabulary import MINUTE

_LONG_JUMP: Final = 7 * 24 * 60 * MINUTE


class _Schedule:
    def __init__(self) -> None:
        self.timer: Timer | None = None
        self.began = 0


def began(market: Market) -> int:
    """When the day's figures were last cleared."""
    return market.state_of(_Schedule).began


def start(market: Market, command: Start) -> None:
    listing.resume(market)
    for each in market.config.classes:
        if past := [str(day) for day in each.expiries if listing.has_expired(market, day, each.close)]:
            market.events.append(Notice(f"the {each.root} series of {', '.join(past)} have expired and are not listed"))
    _plan(market, market.now)


def list_series(market: Market, command: ListSeries) -> None:
    listing.list_series(market, command)
    _plan(market, market.now)  # a new class may close at an hour of its own


def list_in_bulk(market: Market, command: ListInBulk) -> None:
    classes = len(market.classes)
    listing.list_in_bulk(market, command)
    if len(market.classes) > classes:
        _plan(market, market.now)


def resume(market: Market) -> None:
    """A class that the settings have added since the last run may close before the step that was next."""
    timer = market.state_of(_Schedule).timer
    if timer is not None and market.config.schedule == "trading_day":
        _set_timer(market, min(market.now, timer.time - 1))


def _plan(market: Market, after: int) -> None:
    schedule = market.state_of(_Schedule)
    market.events.append(Fact("schedule", "", [after, schedule.began]))
    _set_timer(market, after)


def _set_timer(market: Market, after: int) -> None:
    schedule, calendar = market.state_of(_Schedule), market.calendar
    if schedule.timer is not None:
        schedule.timer.cancel()
    if market.config.schedule == "always_open":
        schedule.timer = market.timers.at(calendar.midnight_after(calendar.day(after)), "", _pass_midnight)
    else:
        hours = {TRANSMISSION_STARTS, PRE_OPENING, OPENING, CLOSING_SUMMARIES, TRANSMISSION_ENDS, *_closes(market)}
        due, hour = min((calendar.next_at(hour, after + 1), hour) for hour in hours)
        schedule.timer = market.timers.at(due, "", partial(_strike, hour))


def _closes(market: Market) -> set[time]:
    return {option_class.listing.close for option_class in market.classes.values()}


def _pass_midnight(market: Market) -> None:
    _, target = market.passing
    _plan(market, target)
    expiry.schedule(market, target)


def _strike(hour: time, market: Market) -> None:
    if hour == TRANSMISSION_STARTS:
        market.state_of(_Schedule).began = market.now
    # First of all, so that the day goes on even if this step fails.
    _plan(market, market.now)
    if hour == TRANSMISSION_STARTS:
        _begin_day(market)
    elif hour == CLOSING_SUMMARIES:
        listing.announce_all(market)
    elif hour == TRANSMISSION_ENDS:
        listing.delist_expired(market)
        market.timers.at(market.now, "", _end_day)
    else:
        _change_phases(market, hour)


def _begin_day(market: Market) -> None:
    market.events.append(TransmissionStarted())
    for book in market.books.values():
        day = book.statistics
        if day.volume:
            book.statistics = Statistics()
            listing.set_previous_close(market, book, day.last)
    listing.announce_all(market)
    listing.announce_phases(market)
    listing.show(market, market.books.values())


def _change_phases(market: Market, hour: time) -> None:
    """Each class has a timer of its own, so that a failure stays within it."""
    for option_class in market.classes.values():
        if hour in (PRE_OPENING, OPENING, option_class.listing.close):
            step = partial(phases.follow_schedule, option_class=option_class)
            market.timers.at(market.now, option_class.root, step)
    if hour > OPENING:
        expiry.schedule(market, market.now)
    if hour == max(_closes(market), default=None):
        market.timers.at(market.now, "", lambda market: market.events.append(SalesEnded(market.now)))


def _end_day(market: Market) -> None:
    market.events.append(TransmissionEnded(market.now))
    origin, target = market.passing
    if target - origin > _LONG_JUMP and origin < began(market):
        _skip_days(market, target)


def _skip_days(market: Market, target: int) -> None:
    """A whole day has passed with nobody able to act, so the next ones would only repeat it, apart from expiries."""
    calendar = market.calendar
    landing = calendar.day(calendar.next_at(TRANSMISSION_ENDS, target + 1))
    until = min(target, calendar.at(landing, TRANSMISSION_STARTS) - 1)
    _plan(market, until)
    expiry.schedule(market, until)
    for day in sorted({book.series.expiry for book in market.books.values() if book.series is not None}):
        if (end := calendar.at(calendar.last_trading_day(day), TRANSMISSION_ENDS)) <= until:
            market.timers.at(end, "", listing.delist_expired)


def _restore_schedule(market: Market, key: str, value: Any) -> None:
    after, market.state_of(_Schedule).began = value
    _set_timer(market, after)


def _restore_previous_close(market: Market, symbol: str, price: Any) -> None:
    if symbol in market.books:
        market.books[symbol].statistics.previous_close = price


HANDLERS: Final = {Start: start, ListSeries: list_series, ListInBulk: list_in_bulk}
RESTORERS: Final = {"schedule": _restore_schedule, "previous_close": _restore_previous_close}
