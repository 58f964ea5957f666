"""Quotes come back from the disk whole, and in time order."""

import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from boxsim.chains.spool import Spool
from boxsim.user_input.errors import UserError


def quotes(times, venues=("",)):
    return [(time, line, "S", venues[line % len(venues)], 1, 2, 3, 4) for line, time in enumerate(times)]


@pytest.mark.parametrize(
    "times",
    [[], range(2_500), [*range(1, 1_001), 0], [*range(1, 1_000), 0, 5_000], [7, 3] * 1_200],
    ids=["none", "in order", "back between two blocks", "back within a block", "ties"],
)
def test_quotes_are_given_by_time_and_then_by_line(times):
    with closing(Spool()) as spool:
        spool.fill(iter(quotes(times)))
        with spool.in_time_order() as given:
            assert (list(given), spool.count) == (sorted(quotes(times)), len(times))


@pytest.mark.parametrize(("count", "has_repeats"), [(2, False), (3, True)])
def test_looking_for_repeats_uses_no_quote_up(count, has_repeats):
    rows = quotes([0] * count, ("ISE", "PHLX"))
    with closing(Spool()) as spool:
        spool.fill(iter(rows))
        assert spool.has_repeats() is has_repeats
        with spool.in_time_order() as given:
            assert list(given) == rows


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_named_with_the_remedy(monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: open("/dev/full", "r+b"))  # noqa: SIM115
    with pytest.raises(UserError, match=r"No space left on device; set TMPDIR"), closing(Spool()) as spool:
        spool.fill(iter(quotes([0])))
