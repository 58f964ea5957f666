"""Stocks that wander, and what their options are worth."""

from math import exp, log
from random import Random
from statistics import median
from typing import Final

from blackscholes import BlackScholesCall, BlackScholesPut

from boxsim_engine.state.book import Book
from boxsim_engine.terms.prices import tick_size
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import TickTable

_VOLATILITY: Final = 0.25
_RATE: Final = 0.01
# The first expiry is priced as this far off, the second twice as far, and so on, whatever today's date is.
_YEARS_PER_EXPIRY: Final = 60 / 365
_STEP_DEVIATION: Final = 0.0002
_PULL: Final = 0.001  # towards the middle strike, so that the options stay near the money for weeks


class Stock:
    def __init__(self, series: list[Series]) -> None:
        self._centre = self.price = median(each.strike_mills for each in series) / 1000
        self._expiries = sorted({each.expiry for each in series})

    def move(self, chance: Random) -> None:
        self.price *= exp(chance.gauss(0, _STEP_DEVIATION) - _PULL * log(self.price / self._centre))

    def value(self, series: Series) -> int:
        """In cents, by Black-Scholes."""
        years = _YEARS_PER_EXPIRY * (1 + self._expiries.index(series.expiry))
        model = BlackScholesCall if series.is_call else BlackScholesPut
        return round(100 * float(model(self.price, series.strike_mills / 1000, years, _RATE, _VOLATILITY).price()))


def ticks_behind(book: Book, value: int, side: int, count: int) -> int:
    """The price that is `count` ticks less aggressive than the value, or 0 if there is none."""
    table: TickTable = book.option_class.ticks
    price = value
    for _ in range(count):
        price -= side
        while price > 0 and price % tick_size(table, price):
            price -= side
    return max(price, 0)
