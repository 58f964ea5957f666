"""The trades that belong together, and each order's part in them."""

from typing import NamedTuple

from boxsim_engine.events.orders import Fill, Step, Trade
from boxsim_engine.market import Market
from boxsim_engine.vocabulary import BUY, SELL


class Part(NamedTuple):
    """One side of a trade in a series."""

    trade: Trade
    side: int
    step: Step

    @property
    def fill(self) -> Fill:
        assert self.step.fill is not None
        return self.step.fill


class Execution(NamedTuple):
    """What one order got at one stroke: one part, or for a Complex Order its legs."""

    parts: list[Part]

    @property
    def first(self) -> Step:
        return min((part.step for part in self.parts), key=lambda step: step.number)

    @property
    def is_complex(self) -> bool:
        return self.parts[0].fill.leg >= 0

    @property
    def number(self) -> int:
        """Of the step that reported it. A Complex Order's comes just before those of its legs."""
        return self.first.number - self.is_complex

    @property
    def size(self) -> int:
        leg = self.parts[0].fill.leg
        contracts = sum(part.trade.size for part in self.parts if part.fill.leg == leg)
        return contracts // self.first.terms.legs[leg].ratio if self.is_complex else contracts

    def notional(self, repriced: Trade | None = None, price: int = 0) -> int:
        """In the order's own terms, as it stands or with one trade at another price."""
        changed = 0 if repriced is None else repriced.trade_id
        return self.first.terms.side * sum(
            side * trade.size * (price if trade.trade_id == changed else trade.price) for trade, side, _ in self.parts
        )


def package_of(market: Market, trade: Trade) -> list[Trade]:
    """The trade itself, or all those of its Complex Order execution."""
    found = {trade.trade_id: trade}
    for direction in (-1, 1) if trade.package else ():
        trade_id = trade.trade_id + direction
        while (other := market.trades.get(trade_id)) is not None and other.package == trade.package:
            found[trade_id] = other
            trade_id += direction
    return [found[trade_id] for trade_id in sorted(found)]


def executions_in(trades: list[Trade]) -> list[Execution]:
    """In the order in which they were reported."""
    groups: dict[tuple[int, int], list[Part]] = {}
    for trade in trades:
        if trade.kind != "complex":
            for part in (Part(trade, BUY, trade.buy), Part(trade, SELL, trade.sell)):
                groups.setdefault((part.step.order_id, trade.trade_id if part.fill.leg < 0 else 0), []).append(part)
    return sorted(map(Execution, groups.values()), key=lambda execution: execution.number)


def price_if(market: Market, trade: Trade, step: Step, price: int) -> int:
    """What one party would have traded at, were the trade at this price. For a Complex Order, the net price."""
    execution = next(
        each for each in executions_in(package_of(market, trade)) if any(part.step == step for part in each.parts)
    )
    return execution.notional(trade, price) // execution.size
