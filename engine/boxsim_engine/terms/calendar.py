"""Market time as dates and hours in New York, and which days are trading days."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Final

# The hours of a trading day, as BOX's HSVF guide gives them. Each class has its own close.
TRANSMISSION_STARTS: Final = time(1, 35)
PRE_OPENING: Final = time(7, 0)
OPENING: Final = time(9, 30)
CLOSING_SUMMARIES: Final = time(16, 40)
TRANSMISSION_ENDS: Final = time(17, 15)

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND: Final = timedelta(microseconds=1)


def to_market_time(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


class Calendar:
    """The zone and the holidays are handed in, since looking them up reads files."""

    def __init__(self, zone: tzinfo, is_holiday: Callable[[date], bool]) -> None:
        self.zone = zone
        self._is_holiday = is_holiday

    def local(self, now: int) -> datetime:
        return (_EPOCH + now * _MICROSECOND).astimezone(self.zone)

    def day(self, now: int) -> date:
        return self.local(now).date()

    def at(self, day: date, hour: time) -> int:
        return to_market_time(datetime.combine(day, hour, self.zone))

    def is_trading_day(self, day: date) -> bool:
        return day.weekday() < 5 and not self._is_holiday(day)

    def next_trading_day(self, day: date) -> date:
        day += timedelta(days=1)
        while not self.is_trading_day(day):
            day += timedelta(days=1)
        return day

    def last_trading_day(self, day: date) -> date:
        """This day, or the trading day before it."""
        while not self.is_trading_day(day):
            day -= timedelta(days=1)
        return day

    def next_at(self, hour: time, earliest: int) -> int:
        """The first time that a trading day reaches this hour, from `earliest` on."""
        day = self.day(earliest)
        if not self.is_trading_day(day) or self.at(day, hour) < earliest:
            day = self.next_trading_day(day)
        return self.at(day, hour)

    def midnight_after(self, day: date) -> int:
        return self.at(day + timedelta(days=1), time())
