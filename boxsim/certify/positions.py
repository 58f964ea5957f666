"""The positions that a client prints, and the true ones."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Final

from boxsim.api.orders import Order
from boxsim_engine.commands.house import HOUSE
from boxsim_engine.terms.series import parse_symbol

_MOST_SERIES: Final = 10_000
# A logger may put words around it. The series is one word, or a root that is padded with spaces.
_LINE: Final = re.compile(
    r"\bposition:?\s+(\w{1,6} +\d{6}[CP]\d{8}|\S{1,40}?):?\s+([+-]?\d{1,18}(?:\.\d{1,18})?)(?!\w|[.,]\d)",
    re.IGNORECASE | re.ASCII,
)


class PrintedPositions:
    def __init__(self) -> None:
        self.count = 0  # of the lines that were understood
        self.unread = ""  # the latest line that speaks of a position in some other form
        self._latest: dict[str, Decimal] = {}

    def hear(self, line: str) -> None:
        if "position" not in line.lower():
            return
        found = _LINE.search(line)
        series = parse_symbol(found[1]) if found else None
        if found is None or series is None:
            self.unread = line.strip()[:200]
        elif series.symbol in self._latest or len(self._latest) < _MOST_SERIES:
            self._latest[series.symbol] = Decimal(found[2])
            self.count += 1

    def first_wrong(self, truth: Mapping[str, int]) -> tuple[str, Decimal | None, int] | None:
        """A series, the last figure printed for it if there is one, and its true position."""
        printed = dict(self._latest)
        for series in {**truth, **printed}:
            if printed.get(series, 0) != truth.get(series, 0):
                return series, printed.get(series), truth.get(series, 0)
        return None


def true_positions(orders: Iterable[Order]) -> dict[str, int]:
    """Of everybody but the house: contracts bought less contracts sold, without those of busted trades."""
    positions: Counter[str] = Counter()
    for order in orders:
        if order.participant == HOUSE or not order.filled:
            continue
        bought = order.filled if order.side == "buy" else -order.filled
        for leg in order.legs:
            positions[leg.series] += bought * leg.ratio * (1 if leg.side == "buy" else -1)
        if not order.legs:
            positions[order.series] += bought
    return dict(positions)
