"""Stocks that wander, and what their options are worth."""

from datetime import date
from math import sqrt
from random import Random
from typing import Final

from blackscholes import BlackScholesCall

from boxsim_engine.state.book import Book
from boxsim_engine.terms.prices import tick_size
from boxsim_engine.terms.series import Series
from boxsim_engine.terms.vocabulary import TickTable

_VOLATILITY: Final = 0.25
_MOST_DAYS_TO_FIRST_EXPIRY: Final = 60
_STEP_DEVIATION: Final = 0.0002  # of the price
_ROUND_DEVIATION_CENTS: Final = 3
_PULL: Final = 0.001  # towards the start, so that the options stay near the money for weeks


class Stock:
    """Its prices are in cents."""

    def __init__(self, centre: int, first_expiry: date, today: date) -> None:
        self.centre = centre
        self.drift = 0.0  # from the centre
        self._first_expiry = first_expiry
        # A chain from long ago, or one that expires in years, is priced as if it were current.
        self._first_days = min(max((first_expiry - today).days, 1), _MOST_DAYS_TO_FIRST_EXPIRY)

    def move(self, chance: Random, steps_per_round: float) -> None:
        """It moves only a few cents while the listing is quoted once, or the oldest quotes would be far off."""
        deviation = min(self.centre * _STEP_DEVIATION, _ROUND_DEVIATION_CENTS / sqrt(max(steps_per_round, 1)))
        self.drift += chance.gauss(0, deviation) - _PULL * self.drift

    def years_to(self, expiry: date) -> float:
        return max(self._first_days + (expiry - self._first_expiry).days, 1) / 365


class Option:
    """A series' value: by Black-Scholes with no interest at the stock's centre, and by its delta from there."""

    __slots__ = ("_at_centre", "_delta", "book", "series", "stock")

    def __init__(self, book: Book, series: Series, stock: Stock) -> None:
        self.book = book
        self.series = series
        self.stock = stock
        strike = series.strike_mills / 10
        call = BlackScholesCall(stock.centre, strike, stock.years_to(series.expiry), 0, _VOLATILITY)
        self._at_centre, self._delta = float(call.price()), float(call.delta())
        if not series.is_call:
            self._at_centre += strike - stock.centre
            self._delta -= 1

    def value(self) -> int:
        """In cents."""
        value = int(self._at_centre + self._delta * self.stock.drift + 0.5)
        return value if value > 0 else 0

    def remoteness(self) -> float:
        """Small for the series that customers trade most: near the money, and near expiry."""
        return abs(self.series.strike_mills / 10 / self.stock.centre - 1) + self.stock.years_to(self.series.expiry) / 10


def ticks_behind(book: Book, value: int, side: int, count: int) -> int:
    """The price that is `count` ticks less aggressive than the value, or 0 if there is none."""
    table: TickTable = book.option_class.ticks
    if table == "penny_all":
        return max(value - side * count, 0)
    price = value
    for _ in range(count):
        price -= side
        price -= side * (side * price % tick_size(table, price))
    return max(price, 0)
