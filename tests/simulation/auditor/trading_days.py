"""New York's time, and the days on which options trade."""

from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import holidays

_NEW_YORK = ZoneInfo("America/New_York")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@cache
def _holidays(year):
    return holidays.financial_holidays("NYSE", years=year)


def _first_trading_day(day, step):
    while day.weekday() > 4 or day in _holidays(day.year):
        day += timedelta(step)
    return day


def last_trading_day(day):
    """This day, or the trading day before it."""
    return _first_trading_day(day, -1)


def next_trading_day(day):
    return _first_trading_day(day + timedelta(1), 1)


def local(time):
    """Market time, in microseconds, as New York's."""
    return (_EPOCH + timedelta(microseconds=time)).astimezone(_NEW_YORK)
