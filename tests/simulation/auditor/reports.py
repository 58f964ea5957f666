"""An ExecutionReport of any dialect, in the same words."""

from msgspec import Struct

from tests.simulation.auditor.expectations import expect
from tests.simulation.steps import BUY, SELL

_EVENTS = {
    "0": "new",
    "1": "fill",
    "2": "fill",
    "F": "fill",
    "4": "cancelled",
    "5": "replaced",
    "6": "pending",
    "E": "pending",
    "8": "rejected",
    "C": "expired",
    "G": "adjusted",
    "H": "busted",
    "I": "status",
}
_TRANSACTIONS = {"1": "busted", "2": "adjusted", "3": "status"}


class Report(Struct):
    event: str
    order_id: int  # 0 for NONE
    name: str
    symbol: str
    side: int
    quantity: int
    price: int | None
    leaves: int
    filled: int
    average: float
    size: int
    last: int
    part: str  # 442: "2" for a leg, "3" for a strategy
    fields: dict

    def __repr__(self):
        return repr(self.fields)

    @property
    def is_quote(self):
        return self.name[0] == "q"

    @property
    def venue(self):
        """Empty for a trade on BOX."""
        venue = self.fields.get("30", "BOX")
        return "" if venue == "BOX" else venue


def cents(text):
    return round(float(text) * 100)


def series_of(fields):
    if "202" not in fields or len(fields["55"]) > 15:
        return fields.get("55", "")
    expiry = fields.get("541") or f"{fields['200']}{int(fields['205']):02d}"
    right = "PC"[int(fields["201"])] if "201" in fields else fields["461"][1]
    return f"{fields['55']}{expiry[2:]}{right}{cents(fields['202']) * 10:08d}"


def read(fields):
    get = fields.get
    order_id, price, last = fields["37"], get("44"), get("31")
    return Report(
        _TRANSACTIONS.get(get("20")) or _EVENTS[fields["150"]],
        int(order_id) if order_id != "NONE" else 0,
        get("11", "?"),
        series_of(fields),
        BUY if fields["54"] == "1" else SELL,
        int(get("38", 0)),
        price and cents(price),
        int(fields["151"]),
        int(fields["14"]),
        float(fields["6"]) * 100,
        int(get("32", 0)),
        last and cents(last),
        get("442", ""),
        fields,
    )


def check_terms(report, terms):
    """The acknowledgement of an order or a replace repeats what was asked for."""
    is_same = (report.side, report.quantity) == (terms.side, terms.size) and terms.price in (None, report.price)
    expect(
        is_same and (terms.legs or report.symbol == terms.symbol), "reports: other terms than were sent", terms, report
    )
