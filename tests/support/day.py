"""A pit that knows the hour, and leaves out the quotes of series that a test does not trade."""

from datetime import date, datetime

from boxsim.settings.for_engine import NEW_YORK
from boxsim_engine.commands.day import SetClassPhase, SetUnderlyingQuote, SetUnderlyingState
from boxsim_engine.commands.market import SetAwayLatency
from boxsim_engine.events import day, market
from boxsim_engine.terms.config import ClassListing
from tests.support.pit import CALL, Pit, cents, line

ONE_STRIKE = (ClassListing("XYZ", "XYZ", "penny", (date(2030, 12, 20),), (50_000,)),)


def when(time):
    return NEW_YORK.local(time).strftime("%Y-%m-%d %H:%M:%S").removesuffix(":00")


def day_line(event):
    match event:
        case market.TopOfBook() if event.symbol != CALL:
            return None
        case market.Summary() if event.top.symbol != CALL:
            return None
        case market.SeriesListed():
            return f"keys {event.root} {event.first_instrument} to {event.first_instrument + len(event.series) - 1}"
        case market.ClassStatus():
            return f"{event.root} {event.phase}"
        case market.Bulletin():
            return f"bulletin: {event.text}"
        case day.OpeningScheduled():
            return f"{event.root} opens at {when(event.time)}"
        case day.SalesEnded() | day.TransmissionEnded():
            return f"{type(event).__name__} {when(event.time)}"
    return line(event)


class DayPit(Pit):
    def __init__(self, start="2030-06-03 10:00", **config):
        super().__init__(datetime.fromisoformat(start), line=day_line, **{"classes": ONE_STRIKE, **config})

    def phase(self, phase, root="XYZ"):
        return self.run(SetClassPhase(root, phase))

    def state(self, state, underlying="XYZ"):
        return self.run(SetUnderlyingState(underlying, state))

    def stock(self, bid, ask, lower="45.00", upper="55.00"):
        return self.run(SetUnderlyingQuote("XYZ", *map(cents, (bid, ask, lower, upper))))

    def latency(self, ms, venue="CBOE"):
        return self.run(SetAwayLatency(venue, ms))

    def route(self, name, size, price=None, **more):
        """Leave a buy order at CBOE, which offers 4 at 2.10 and answers in 500 ms."""
        self.latency(500)
        self.away(ask="2.10", size=4)
        self.buy(name, size, price, handling="route", **more)
        self.advance(1000)
        assert self.order(name).state == "routed"


def scheduled(start, **config):
    return DayPit(start, schedule="trading_day", **config)
