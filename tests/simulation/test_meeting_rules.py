"""Where two rules meet. Release 0.1 broke each of these scripts, and the auditor fails it by the check named."""

import pytest
from msgspec.structs import replace

from tests.simulation import steps
from tests.simulation.scripted import C45, C50, Scripted
from tests.simulation.steps import BUY, MINUTE, SECOND, SELL, Away, Order, Quote, Wait

AWAY = Away("CBOE", C50, 200, 10, 210, 10)
QUOTE = Quote("MM1", "q1", ((C50, 200, 10, 210, 10),))
DIRECTED = Order("A", "directed", C50, BUY, 10, 210, directed_to="MM1")
RELEASE = steps.Release("MM1", "release", "directed")
SPREAD = Order("A", "buy", "", BUY, 10, 200, handling="no_exposure", legs=((1, C45), (-1, C50)))
LEGGING = [Quote("MM2", "q2", ((C50, 90, 10, 100, 10),)), replace(SPREAD, who="B", name="sell", side=SELL, price=105)]
PART_FILLED = [Order("A", "bid", C50, BUY, 10, 200), Order("B", "part", C50, SELL, 4, 200)]
FAR = Order("MM1", "far", C50, SELL, 10, 250, capacity="M")
SATURDAY = "XYZ300608C00050000"
HOUR = 60 * MINUTE

# By check: the steps, and the prints that the rules give, as size and price.
SCRIPTS = {
    "price: a trade goes through BOX's own book": (
        [QUOTE, DIRECTED, Order("B", "bid", C50, BUY, 10, 215), RELEASE, Wait(SECOND)],
        [(10, 215)],
    ),
    "price: a trade goes through an away quote": (
        [
            AWAY,
            steps.Auction("A", "pip", "pip", C50, BUY, 100, 209, match_to=0),
            Order("B", "low", C50, SELL, 50, 1, capacity="F", responds=True),
            Wait(SECOND),
        ],
        [(50, 200), (50, 200)],
    ),
    "session: an order outlives a Triggering Event": (
        [QUOTE, replace(DIRECTED, duration="session"), RELEASE, steps.Disconnect("A"), Wait(2 * SECOND)],
        [],
    ),
    "reports: a correction differs from the fill that it names": (
        [
            Away("CBOE", C45, 300, 10, 320, 10),
            Away("CBOE", C50, 100, 10, 120, 10),
            SPREAD,
            replace(SPREAD, who="B", name="sell", side=SELL, size=4),
            replace(SPREAD, name="smaller", size=9, legs=SPREAD.legs[::-1], replaces="buy"),
            steps.Cancel("A", "cancel", "buy"),
            steps.Bust("buy", 1),
        ],
        [(4, 200), (4, 310), (4, 110)],
    ),
    "guarantee: the EP's quote trades before others have had their second": (
        [AWAY, DIRECTED, QUOTE, RELEASE, Order("MM2", "rival", C50, SELL, 4, 210, capacity="M"), Wait(SECOND)],
        [(4, 210), (6, 210)],
    ),
    "directed: the EP's own contra order is accepted": (
        [AWAY, FAR, DIRECTED, RELEASE, replace(FAR, name="near", price=210, replaces="far", responds=True)],
        [],
    ),
    "book: an exposed order is left with an order that reaches it": (
        [Quote("MM1", "q1", ((C45, 200, 10, 210, 10),)), replace(DIRECTED, symbol=C45), RELEASE, *LEGGING],
        [(10, 110), (10, 210), (10, 100)],
    ),
    "book: a Fill-or-Kill order is killed with enough shown": (
        [*LEGGING, Order("A", "all", C45, BUY, 5, 205, duration="fill_or_kill")],
        [(5, 105), (5, 205), (5, 100)],
    ),
    "tick: a guarantee is amended off the tick": (
        [
            Quote("MM1", "q1", ((C50, 300, 10, 330, 10),)),
            replace(DIRECTED, price=330),
            replace(RELEASE, price=322),
            Wait(4 * SECOND),
        ],
        [(10, 330)],
    ),
    "price: a trade goes through an exposed order": (
        [
            AWAY,
            Order("B", "exposed", C50, SELL, 10, 200),
            steps.Auction("A", "pip", "pip", C50, BUY, 10, 210),
            Wait(SECOND),
        ],
        [(10, 200)],
    ),
    "reports: CumQty and LeavesQty do not add up to OrderQty": (
        [*PART_FILLED, steps.Bust("bid", 0), Order("B", "rest", C50, SELL, 10, 200)],
        [(4, 200), (6, 200)],
    ),
    "reports: a duplicate's reject lacks the live order's status": ([*PART_FILLED, PART_FILLED[0]], [(4, 200)]),
    "errors: a customer is adjusted through its limit unasked": (
        [
            Order("B", "offer", C50, SELL, 1, 5),
            Order("A", "top", C50, BUY, 11, kind="box_top"),
            Order("B", "error", C50, SELL, 10, 5, capacity="F"),
            steps.Review("error", 0, "catastrophic", SELL, 450),
            Wait(20 * MINUTE),
        ],
        [(1, 5), (10, 5)],
    ),
    "errors: a late request is taken": (
        [
            steps.ListSeries(SATURDAY),
            Wait(96 * HOUR),  # to Friday
            Order("A", "bid", SATURDAY, BUY, 1, 5, capacity="F"),
            Order("B", "error", SATURDAY, SELL, 1, 5, capacity="F"),
            Wait(70 * HOUR),  # to Monday at 08:00
            steps.Review("error", 0, "catastrophic", SELL, 450),
        ],
        [(1, 5)],
    ),
}


@pytest.mark.parametrize("dialect", ["fix42", "fix44"])
@pytest.mark.parametrize("check", SCRIPTS)
def test_the_script_passes_the_auditor_with_the_prints_that_the_rules_give(check, dialect):
    script, prints = SCRIPTS[check]

    world = Scripted(dialect).play(script)

    assert world.story == script
    assert sorted((trade.size, trade.price) for trade in world.auditor.picture.trades) == sorted(prints)
