"""Complex Orders for tests: legs as the engine and as FIX have them, and a pit that can send them either way round."""

from boxsim_engine.commands.orders import Leg
from boxsim_engine.events import market, strategies
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support import pit

C45, C50, C55, C60 = (f"XYZ301220C000{strike}000" for strike in (45, 50, 55, 60))
P45, P50, P55 = (f"XYZ301220P000{strike}000" for strike in (45, 50, 55))
NAMES = {C45: "C45", C50: "C50", C55: "C55", C60: "C60", P45: "P45", P50: "P50", P55: "P55"}


def legs(*weighted):
    """Each leg is a ratio, negative to sell, and a series."""
    return tuple(Leg(symbol, BUY if weight > 0 else SELL, abs(weight)) for weight, symbol in weighted)


VERTICAL = legs((1, C45), (-1, C50))
ONE_BY_TWO = legs((1, C45), (-2, C50))


def line(event):
    match event:
        case strategies.StrategyListed():
            return f"listed {event.symbol}"
        case strategies.StrategySummariesFollow() | market.Summary():
            return None
        case market.TopOfBook():
            sides = (pit.side_text(event.bid, event.bid_size), pit.side_text(event.ask, event.ask_size))
            return f"top {NAMES.get(event.symbol, event.symbol)} {' / '.join(sides)}"
    return pit.line(event)


class ComplexPit(pit.Pit):
    def __init__(self, **config):
        super().__init__(line=line, **config)

    def quote(self, symbol, bid=None, ask=None, size=10):
        """Rest a bid and an offer, named like C45-bid, in place of the last ones."""
        prices = {"bid": bid, "ask": ask}
        lines = []
        for name in (f"{NAMES[symbol]}-{side}" for side in prices):
            order = self.market.account("MM1").by_cl_ord_id.get(name)
            if order is not None and order.leaves:
                lines += self.cancel(name)
            self.market.account("MM1").by_cl_ord_id.pop(name, None)
        for (side, price), send in zip(prices.items(), (self.buy, self.sell), strict=True):
            if price:
                lines += send(f"{NAMES[symbol]}-{side}", size, price, by="MM1", symbol=symbol)
        return lines

    def book(self, name, side, size, price, legs=VERTICAL, **more):
        """A Limit Complex Order that is not exposed."""
        return self.run(self.terms(name, side, size, price, legs=legs, handling="no_exposure", **more))


def multileg(name, side, size, price, *weighted, extra=""):
    """The body of a NewOrderMultileg with only the fields that BOX's layout asks for."""
    entries = [
        f"654=L{number}|600={symbol[:-15]}|608=O{symbol[-9]}|611=20{symbol[-15:-9]}|612={int(symbol[-8:]) // 1000}"
        f"|623={abs(weight)}|624={1 if weight > 0 else 2}"
        for number, (weight, symbol) in enumerate(weighted, 1)
    ]
    kind = "" if "40=" in extra else "|40=1" if price is None else "|40=2"
    limit = "" if price is None else f"|44={price}"
    head = f"11={name}|167=MLEG|54={side}|38={size}{kind}{limit}|60=20300603-14:00:00|555={len(entries)}"
    return "|".join([head, *entries, extra]).rstrip("|")
