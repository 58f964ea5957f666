"""The kit's orders, cancels and quotes as each dialect spells them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Final

from boxsim.testing.control import Leg
from boxsim_engine.terms.series import Series, canonical_symbol, parse_symbol
from boxsim_gateway.dialects import orders as stock
from boxsim_gateway.dialects.box import orders as box

Body = dict[int, Any]

_INSTRUMENT_TAGS: Final = (55, 167, 200, 205, 541, 201, 202)
_STRATEGY: Final = re.compile(r"[A-Z0-9.]+_[0-9]+")


class StockRequests:
    """FIX 4.2. The other dialects state their differences."""

    dialect = "fix42"
    _types: Mapping[str, str] = stock.ORDER_TYPES
    _durations: Mapping[str, str] = stock.DURATIONS

    def __init__(self, is_market_maker: bool) -> None:
        self._is_market_maker = is_market_maker

    def instrument(self, named: str | Sequence[Leg]) -> Body:
        """A series, a listed strategy or legs."""
        if not isinstance(named, str):
            return self._strategy([self._leg(number, leg) for number, leg in enumerate(named, 1)])
        if _STRATEGY.fullmatch(symbol := canonical_symbol(named)):
            return {55: symbol, 167: "MLEG"}
        series = _series(named)
        return {55: series.root, 167: "OPT", **self._expiry(series), 201: int(series.is_call), 202: series.strike}

    def order(
        self, named: str | Sequence[Leg], kind: str, duration: str | None, capacity: str | None, handling: str | None
    ) -> Body:
        return {
            **self.instrument(named),
            **self._kind(kind.lower(), duration),
            47: self._code(stock.CAPACITIES, "capacity", capacity),
            7906: self._code(stock.HANDLINGS, "handling", handling),
        }

    def cancel(self, order: Body) -> Body:
        return {tag: order.get(tag) for tag in (*_INSTRUMENT_TAGS, 54, 38)}

    def replace(self, order: Body) -> Body:
        return order

    def _expiry(self, series: Series) -> Body:
        return {200: f"{series.expiry:%Y%m}", 205: f"{series.expiry:%d}"}

    def _kind(self, kind: str, duration: str | None) -> Body:
        if kind != "market_on_opening":
            types = {**self._types, "": "market_on_opening"}
            return {21: 1, 40: self._code(types, "type", kind), 59: self._code(self._durations, "duration", duration)}
        if duration is not None and duration.lower() != "day":
            raise ValueError(f"a Market-on-Opening order lasts for the day, so its duration cannot be {duration}")
        return {21: 1, 40: "1", 59: "2"}

    def _strategy(self, legs: list[Body]) -> Body:
        return {55: legs[0][600] if legs else None, 167: "MLEG", 555: legs}

    def _leg(self, number: int, leg: Leg) -> Body:
        for key in leg.keys() - Leg.__annotations__.keys():
            raise ValueError(f"a leg has no key {key}; it has {', '.join(Leg.__annotations__)}")
        series = _series(leg["series"])
        return {
            654: number,
            600: series.root,
            608: "OC" if series.is_call else "OP",
            611: f"{series.expiry:%Y%m%d}",
            612: series.strike,
            623: leg.get("ratio", 1),
            624: leg["side"],
        }

    def _code(self, table: Mapping[str, str], name: str, word: str | None) -> str | None:
        word = word and word.lower()
        if word is not None and word not in table.values():
            where = " in the box dialect" if self.dialect == "box" else ""
            raise ValueError(f"{name} should be one of {', '.join(dict.fromkeys(table.values()))}{where}, not {word}")
        return next((code for code, each in table.items() if each == word), None)


class Fix44Requests(StockRequests):
    dialect = "fix44"

    def _expiry(self, series: Series) -> Body:
        return {541: f"{series.expiry:%Y%m%d}"}

    def _leg(self, number: int, leg: Leg) -> Body:
        entry = super()._leg(number, leg)
        entry[654] = entry.pop(654)  # an entry begins with LegSymbol
        return entry


class BoxRequests(StockRequests):
    """BOX requires a capacity and a position effect, so an order has what the stock dialects assume, and opens."""

    dialect = "box"
    _types = box.ORDER_TYPES
    _durations = box.DURATIONS

    def order(
        self, named: str | Sequence[Leg], kind: str, duration: str | None, capacity: str | None, handling: str | None
    ) -> Body:
        capacity = capacity or ("market_maker" if self._is_market_maker else "customer")
        return super().order(named, kind, duration, capacity, handling) | {77: "O" if isinstance(named, str) else None}

    def cancel(self, order: Body) -> Body:
        return super().cancel(order) | {555: order.get(555)}

    def replace(self, order: Body) -> Body:
        return order | {18: None} | ({7906: None} if 555 in order else {})

    def _kind(self, kind: str, duration: str | None) -> Body:
        return {40: self._code(self._types, "type", kind), 59: self._code(self._durations, "duration", duration)}

    def _strategy(self, legs: list[Body]) -> Body:
        return {167: "MLEG", 555: [{654: leg[654], 564: "O", **leg} for leg in legs]}


REQUESTS: Final = {each.dialect: each for each in (StockRequests, Fix44Requests, BoxRequests)}


def _series(symbol: str) -> Series:
    series = parse_symbol(symbol)
    if series is None:
        raise ValueError(f"{symbol} is not an OSI symbol like XYZ301220C00050000")
    return series
