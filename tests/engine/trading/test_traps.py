import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.house import HOUSE, ClearTraps, SetTrap
from boxsim_engine.trading.traps import MAX_PARTS, MAX_TRAPS
from tests.support.pit import PUT, Pit


def test_a_count_of_0_keeps_a_trap_until_it_is_cleared():
    pit = Pit()
    pit.run(SetTrap("reject_order", "no", count=0))
    assert [pit.buy(name, 1, "1.00") for name in "ab"] == [["a rejected [operator]"], ["b rejected [operator]"]]
    pit.run(ClearTraps())
    assert pit.buy("c", 1, "1.00")[0] == "c accepted"


@pytest.mark.parametrize("only", [{"participant": "B"}, {"cl_ord_id": "b"}, {"symbol": PUT}, {"side": -1}])
def test_a_trap_catches_only_what_its_filter_names(only):
    pit = Pit()
    pit.run(SetTrap("reject_order", "no", **only))
    assert pit.buy("a", 1, "1.00")[0] == "a accepted"
    assert pit.sell("b", 1, "2.00", symbol=PUT) == ["b rejected [operator]"]


def test_the_house_walks_into_no_trap_that_does_not_name_it():
    pit = Pit()
    pit.run(SetTrap("reject_order", "no"))
    assert pit.buy("h", 1, "1.00", by=HOUSE)[0] == "h accepted"


@pytest.mark.parametrize(
    ("action", "options", "why"),
    [
        ("reject_order", {"ms": 5}, "ms is for a fill or hold_cancel trap"),
        ("hold_cancel", {"ms": 5, "parts": (1,)}, "parts are for a fill trap"),
        ("hold_cancel", {}, "needs ms"),
        ("fill", {"parts": (3, 0)}, "each part is from 1"),
        ("fill", {"parts": (1,) * (MAX_PARTS + 1)}, "at most 1000 parts"),
        ("fill", {"count": -1}, "negative"),
        ("fill", {"symbol": "NOPE"}, "no series"),
    ],
)
def test_a_trap_that_could_not_do_what_it_says_is_refused(action, options, why):
    with pytest.raises(CommandError, match=why):
        Pit().run(SetTrap(action, "", **options))


def test_the_limits_on_traps_and_parts():
    pit = Pit()
    pit.market.traps = [SetTrap("reject_order", "no")] * (MAX_TRAPS - 1)
    pit.run(SetTrap("fill", "", parts=(1,) * MAX_PARTS))
    with pytest.raises(CommandError, match="the limit of 1000 traps"):
        pit.run(SetTrap("fill", ""))
