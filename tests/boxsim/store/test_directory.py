"""The files: torn, damaged, too new, too many, or not for these settings."""

import pytest
from structlog.testing import capture_logs

from boxsim.store import locks
from boxsim.store.directory import Directory
from boxsim.store.files import Reader, StoreError, Writer
from boxsim_engine.commands.orders import CancelOrder, NewOrder
from tests.support.stored import CALL, XYZ, StoredWire, contents, state

SMALL = {"store": {"snapshot_after_mb": 0.02}, "retention": {"finished_orders": 100}}


def bid(wire, name):
    wire.run(NewOrder("DESK1", name, CALL, 1, 10, 200))


def churn(wire, numbers):
    for number in numbers:
        bid(wire, f"o{number}")
        wire.run(CancelOrder("DESK1", f"c{number}", f"o{number}"))


@pytest.fixture
def crashed(stored):
    """Two orders, and where the second one's record begins."""
    bid(stored, "a")
    stored.journal = stored.path / "00000001.journal"
    stored.last_record = stored.journal.stat().st_size
    bid(stored, "b")
    stored.crash()
    return stored


def refusal(wire, **changes):
    before = contents(wire.path)
    with pytest.raises(StoreError) as error:
        wire.restore(**changes)
    assert contents(wire.path) == before
    return str(error.value)


def flip(path, at):
    data = bytearray(path.read_bytes())
    data[at] ^= 0x40
    path.write_bytes(data)


def test_a_record_that_is_cut_off_anywhere_is_a_torn_tail(crashed):
    whole = crashed.journal.read_bytes()
    for length in [
        *range(crashed.last_record, crashed.last_record + 20),
        *range(len(whole) - 1, crashed.last_record, -23),
    ]:
        crashed.journal.write_bytes(whole[:length])
        directory = Directory(crashed.path)
        assert list(directory.image(2, 1).past.histories) == [1]
        assert directory.torn_bytes == length - crashed.last_record


@pytest.mark.parametrize("tail", [b"\xc1BX", bytes(5000), b"some text\n" * 50], ids=["mark", "zeros", "text"])
def test_a_torn_tail_is_left_where_it_is_and_never_read_again(crashed, tail):
    torn = crashed.journal.read_bytes() + tail
    crashed.journal.write_bytes(torn)

    crashed.restart()
    bid(crashed, "c")
    crashed.restart()

    assert [name for name, _ in crashed.queue()] == ["a", "b", "c"]
    assert crashed.journal.read_bytes() == torn
    assert crashed.replay().difference is None


def test_damage_to_any_byte_before_the_last_record_is_found(crashed):
    whole = crashed.journal.read_bytes()
    for at in [*range(40), *range(40, crashed.last_record, 17)]:
        flip(crashed.journal, at)
        with pytest.raises(StoreError, match="is damaged"):
            Directory(crashed.path).image(2, 1)
        crashed.journal.write_bytes(whole)


def test_damage_stops_the_start_and_names_the_place(crashed):
    flip(crashed.journal, crashed.last_record - 5)
    assert "00000001.journal is damaged: the record at byte" in refusal(crashed)


def test_the_end_of_an_earlier_journal_is_not_a_tail(crashed):
    crashed.restart()
    crashed.crash()
    crashed.journal.write_bytes(crashed.journal.read_bytes()[: crashed.last_record])
    assert f"00000001.journal is damaged: it has {crashed.last_record} bytes, and had" in refusal(crashed)


def test_a_missing_journal_is_named(crashed):
    crashed.restart()
    crashed.crash()
    crashed.journal.unlink()
    assert "00000001.journal is missing" in refusal(crashed)


def errors_at_restart(wire):
    with capture_logs() as logged:
        wire.restart()
    return [each["event"] for each in logged if each["log_level"] == "error"]


@pytest.mark.parametrize("harm", ["missing", "empty"])
def test_a_newest_journal_that_is_lost_stops_the_start_until_the_loss_is_accepted(crashed, harm):
    assert errors_at_restart(crashed) == []
    bid(crashed, "c")
    crashed.crash()
    newest = crashed.path / "00000002.journal"
    newest.unlink() if harm == "missing" else newest.write_bytes(b"")

    assert f"its newest journal, 00000002.journal, is {harm}" in refusal(crashed)

    (crashed.path / "newest").unlink()
    crashed.restart()
    assert [name for name, _ in crashed.queue()] == ["a", "b"]


def test_the_only_journal_is_missed_too(crashed):
    crashed.journal.unlink()
    assert "its newest journal, 00000001.journal, is missing" in refusal(crashed)


def test_whole_records_that_are_gone_from_the_end_are_reported(crashed):
    whole = crashed.journal.read_bytes()
    crashed.journal.write_bytes(whole[: crashed.last_record])
    lost = len(whole) - crashed.last_record

    assert errors_at_restart(crashed) == [
        f"the last {lost} bytes or more of 00000001.journal are lost, with what they recorded"
    ]
    assert errors_at_restart(crashed) == []


def test_empty_files_that_a_power_cut_leaves_do_not_stop_the_start(crashed):
    (crashed.path / "00000002.journal").touch()
    (crashed.path / "newest").write_bytes(b"")
    assert errors_at_restart(crashed) == ["00000002.journal is empty, and whatever it held is lost"]
    assert len(crashed.queue()) == 2


def test_a_record_that_cannot_be_made_stops_the_exchange_like_a_full_disk(stored):
    with pytest.raises(StoreError, match=r"cannot write to the data directory .*TypeError"):
        stored.run(NewOrder("DESK1", "a", CALL, 1, 10, 200, memo=object()))
    stored.restart()
    assert stored.queue() == []


def test_a_newer_format_is_refused(crashed):
    crashed.journal.write_bytes(crashed.journal.read_bytes().replace(b"boxsim store 2", b"boxsim store 3"))
    assert "has the newer format 3, and this release reads up to format 2" in refusal(crashed)


def test_an_event_of_a_later_release_is_refused(crashed):
    later = Writer(crashed.journal)
    for record in Reader(crashed.journal):
        later.append(record.replace(b"Step", b"Leap"))
    later.publish(durably=False)
    later.close()
    assert "this release cannot read the record" in refusal(crashed)


def test_a_second_exchange_on_the_directory_is_refused(stored):
    assert "is in use by another boxsim" in refusal(stored)


def test_a_file_in_place_of_the_directory_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match="file: it is not a directory"):
        StoredWire(tmp_path / "file")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"classes": [{**XYZ, "strikes": [55]}]}, f"there are orders in {CALL}, which the classes no longer list"),
        ({"classes": [{**XYZ, "root": "ABC"}]}, f"there are orders in {CALL}"),
        ({"classes": [{**XYZ, "ticks": "standard"}]}, "the ticks of the class XYZ was penny and is now standard"),
        ({"fix": {"comp_id": "NEW"}}, "fix.comp_id was BOX and is now NEW"),
        ({"clock": {"mode": "real"}}, "clock.mode was manual and is now real; clock.start was 2030"),
        ({"participants": [], "fix": {"allow_unlisted": False}}, "DESK1 has live orders, but is not among"),
        ({"participants": [{"comp_id": "DESK1", "role": "market_maker"}]}, "and is now market_maker"),
    ],
)
def test_settings_that_no_longer_fit_are_refused_and_the_old_ones_still_work(crashed, changes, cause):
    assert cause in refusal(crashed, **changes)
    crashed.restart()
    assert len(crashed.queue()) == 2


def test_a_restart_needs_only_the_latest_snapshot_and_what_follows(tmp_path):
    with StoredWire(tmp_path, **SMALL) as wire:
        bid(wire, "old")
        churn(wire, range(150))
        wire.finish_snapshot()
        before = state(wire.trading_host)
        wire.crash()
        latest = max(tmp_path.glob("*.snapshot"))
        for path in [each for each in tmp_path.glob("0*") if each.stem < latest.stem]:
            path.unlink()

        wire.restore()

        assert state(wire.trading_host) == before
        assert (wire.queue(), len(before["orders"])) == ([("old", 10)], 101)


@pytest.mark.parametrize("harm", ["flipped", "shortened"])
def test_a_damaged_snapshot_stops_the_start(tmp_path, harm):
    with StoredWire(tmp_path, **SMALL) as wire:
        churn(wire, range(30))
        wire.finish_snapshot()
    latest = max(tmp_path.glob("*.snapshot"))
    if harm == "flipped":
        flip(latest, -3)
    else:
        reader = Reader(latest)
        ends = [reader.at for _ in reader]
        latest.write_bytes(latest.read_bytes()[: ends[-2]])

    assert f"{latest.name} is damaged" in refusal(wire)


def test_the_directory_levels_off_and_a_replay_begins_at_the_first_restart_that_is_left(tmp_path):
    limits = {"store": {"snapshot_after_mb": 0.02, "keep_mb": 0.8}, "feed": {"retransmit_history": 100}}
    limits["fix"] = {"resend_history": 100}
    with StoredWire(tmp_path, **{**SMALL, **limits}) as wire:
        bid(wire, "old")
        churn(wire, range(1000))
        wire.restart()
        churn(wire, range(1000, 1005))
        wire.crash()

        assert 500_000 < sum(map(len, contents(tmp_path).values())) < 1_100_000
        assert wire.queue() == [("old", 10)]
        outcome = wire.replay()
        assert (outcome.difference, outcome.inputs, outcome.restarts, outcome.skipped > 0) == (None, 13, 1, True)


def test_nothing_is_deleted_while_a_replay_reads(tmp_path):
    with StoredWire(tmp_path, store={"snapshot_after_mb": 0.01, "keep_mb": 0.001}) as wire:
        with locks.reading(tmp_path):
            churn(wire, range(30))
            wire.finish_snapshot()
            wire.restart()
            assert any(tmp_path.glob("*.snapshot")) and (tmp_path / "00000001.journal").exists()
        churn(wire, range(30, 150))
    assert not (tmp_path / "00000001.journal").exists()


def test_with_fsync_every_batch_reaches_the_disk_before_the_commit_returns(tmp_path, monkeypatch):
    with StoredWire(tmp_path, store={"fsync": True}) as wire:
        sizes = []
        monkeypatch.setattr("os.fsync", lambda _: sizes.append((tmp_path / "00000001.journal").stat().st_size))
        bid(wire, "a")
        assert sizes == [(tmp_path / "00000001.journal").stat().st_size]
