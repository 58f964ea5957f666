"""A FIX session's dialect and last market day are the same after a restart."""

import pytest

from boxsim_engine.commands.orders import NewOrder
from tests.support import fix
from tests.support.stored import CALL, StoredWire

DAY_MS = 86_400_000


@pytest.fixture(params=[100, 0.001], ids=["journal", "snapshot"])
def wire(request, tmp_path):
    with StoredWire(tmp_path, store={"snapshot_after_mb": request.param}) as wire:
        yield wire


def restart(wire):
    wire.finish_snapshot()
    wire.restart()


@pytest.mark.parametrize(
    ("dialect", "fill"),
    [("fix42", "8=FIX.4.2|49=BOX|150=2"), ("fix44", "8=FIX.4.4|49=BOX|150=F"), ("box", "8=FIX.4.2|49=BOX1|150=2")],
)
def test_a_fill_before_the_client_is_back_is_reported_in_its_dialect(wire, dialect, fill):
    required = {"fix44": {"series": f"55={CALL}"}, "box": {"extra": "21=1|47=F|77=O"}}.get(dialect, {})
    wire.log_on("A", dialect=dialect).order("a", 1, 5, "2.00", **required)
    restart(wire)
    wire.run(NewOrder("DESK1", "b", CALL, -1, 5, 200))
    restart(wire)

    resent = wire.log_on("A", next_number=3, dialect=dialect).send("2", "7=3|16=3")

    assert fix.pick(resent, 8, 49, 150) == [fill]
    assert wire.replay().difference is None


@pytest.mark.parametrize(("passes_ms", "answer"), [(1000, "35=5"), (DAY_MS, "35=A")])
def test_a_logon_with_number_1_is_taken_only_on_a_later_day_than_the_last_message(wire, passes_ms, answer):
    wire.log_on("A").order("a", 1, 5, "2.00")
    wire.advance(passes_ms)  # on a later day the order expires, and that report is no message of the client's
    restart(wire)
    assert wire.connect("A").send("A", "98=0|108=30")[0].pick(35) == answer
