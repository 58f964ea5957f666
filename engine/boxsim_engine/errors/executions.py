"""The trades that belong together, and each order's part in them."""

from typing import NamedTuple

from boxsim_engine.complex_orders.legs import orientation
from boxsim_engine.events.orders import Fill, Step, Trade
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import is_price
from boxsim_engine.terms.vocabulary import BUY, SELL


class Part(NamedTuple):
    """One side of a trade."""

    trade: Trade
    side: int
    step: Step

    @property
    def fill(self) -> Fill:
        assert self.step.fill is not None
        return self.step.fill


class Execution(NamedTuple):
    """What one order got at one stroke. Only a Complex Order has legs."""

    whole: Part
    legs: list[Part]

    def includes(self, trade: Trade) -> bool:
        return any(part.trade.trade_id == trade.trade_id for part in self.legs or [self.whole])

    def notional(self, prices: dict[int, int] | None = None) -> int:
        """In the order's own terms, as it stands or with other prices for the trades with these ids."""
        return self.whole.step.terms.side * sum(
            side * trade.size * (prices or {}).get(trade.trade_id, trade.price)
            for trade, side, _ in self.legs or [self.whole]
        )


def package_of(market: Market, trade: Trade) -> list[Trade]:
    """The trade itself, or all those of its Complex Order execution. Empty if some have left retention."""
    package, trade_id = [], trade.package
    while (each := market.trades.get(trade_id)) is not None and each.package == trade.package:
        package.append(each)
        trade_id += 1
    return package if trade.package else [trade]


def executions_in(package: list[Trade]) -> list[Execution]:
    """In the order in which they were reported."""
    # A Complex Order that traded with the leg books is both sides of its strategy's trade, and counts once.
    parts = {
        step.number: Part(trade, side, step)
        for trade in package
        for side, step in ((BUY, trade.buy), (SELL, trade.sell))
    }
    executions: list[Execution] = []
    for _, part in sorted(parts.items()):
        if part.step.kind == "leg_traded":
            executions[-1].legs.append(part)
        else:
            executions.append(Execution(part, []))
    return executions


def limit_of(step: Step) -> int | None:
    """The order's limit at this step, in its sender's terms. A BOX-Top order, for one, takes a limit as it trades."""
    if step.terms.price is not None:
        return step.terms.price
    return orientation(step.terms.legs) * step.price if is_price(step.price) else None


def breaks_limit(package: list[Trade], trade: Trade, step: Step, price: int) -> bool:
    """Whether this price for the trade is beyond the party's limit, which for a Complex Order is on the net price."""
    limit = limit_of(step)
    execution = next(
        each for each in executions_in(package) if each.whole.step.order_id == step.order_id and each.includes(trade)
    )
    notional = execution.notional({trade.trade_id: price})
    return limit is not None and step.terms.side * (notional - limit * execution.whole.fill.size) > 0
