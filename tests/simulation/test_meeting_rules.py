"""Where two rules meet. Release 0.1 broke each of these scripts, and the auditor fails it by the check named."""

import pytest
from msgspec.structs import replace

from tests.simulation import steps
from tests.simulation.scripted import C45, C50, Scripted
from tests.simulation.steps import BUY, SECOND, SELL, Away, Order, Quote, Wait

AWAY = Away("CBOE", C50, 200, 10, 210, 10)
QUOTE = Quote("MM1", "q1", ((C50, 200, 10, 210, 10),))
DIRECTED = Order("A", "directed", C50, BUY, 10, 210, directed_to="MM1")
RELEASE = steps.Release("MM1", "release", "directed")
SPREAD = Order("A", "buy", "", BUY, 10, 200, handling="no_exposure", legs=((1, C45), (-1, C50)))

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
}


@pytest.mark.parametrize("dialect", ["fix42", "fix44"])
@pytest.mark.parametrize("check", SCRIPTS)
def test_the_script_passes_the_auditor_with_the_prints_that_the_rules_give(check, dialect):
    script, prints = SCRIPTS[check]

    world = Scripted(dialect).play(script)

    assert world.story == script
    assert sorted((trade.size, trade.price) for trade in world.auditor.picture.trades) == sorted(prints)
