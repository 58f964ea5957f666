"""A quick part of matrix.py: sound clients pass, and a flaw fails its own case."""

import re
import sys

import pytest

from boxsim.certify.exam import CASES
from tests.boxsim.certify.matrix import EXAMPLES, PLAIN

SHORT = ("--timeout", 1)


def verdicts(result):
    return {
        name: outcome for outcome, name in re.findall(r"^ *\d+/\d+ ([a-z ]+?) +([\w-]+)(?::|$)", result.output, re.M)
    }


def only(*names):
    return [word for name in names for word in ("--only", name)]


def test_a_sound_client_with_a_message_store_passes_every_case_that_applies(certify, tmp_path):
    (tmp_path / "numbers.json").write_text("[40, 70]")
    habits = "dialect=box comp_id=desk.7 store=numbers.json series=SPY130119P00147500 54=2 38=2 44=3.01 59=W"
    result = certify("--", *PLAIN, *habits.split(), "7906=1", "7901=MM9", "resends", "replaces")
    assert result.exit_code == 0, result.output
    skipped = dict.fromkeys(("notices-silent-peer", "books-fill-while-cancel-pending"), "skipped")
    assert verdicts(result) == {case.name: "passed" for case in CASES} | skipped
    assert "its HeartBtInt of 30 s is too long to wait for; --longest-heartbeat 30 waits" in result.output


@pytest.mark.parametrize(
    ("habits", "cases"),
    [
        ("heartbeat=1 reset", ["notices-silent-peer"]),
        ("cancels dialect=fix44", ["books-fill-while-cancel-pending"]),
        ("59=4 dialect=fix44 prints=logged", ["takes-back-bust"]),
        ("several reorders reset 59=W", ["books-fill-made-while-away"]),
    ],
)
def test_other_habits_pass(certify, habits, cases):
    result = certify(*only(*cases), "--", *PLAIN, *habits.split())
    assert (result.exit_code, verdicts(result)) == (0, dict.fromkeys(cases, "passed")), result.output


@pytest.mark.parametrize(
    ("habits", "case", "words"),
    [
        ("flaw=ignores_checksums", "survives-garbled-message", "went on as if nothing were missing"),
        ("flaw=forgets_numbers", "returns-after-restart", "came back with 34=1, and was refused: MsgSeqNum too low"),
        ("flaw=tries_only_once", "returns-after-restart", "It exited with status 1."),
        ("flaw=unwinds_on_cancel works=0.04", "keeps-part-fill-after-cancel", "position is 0 in XYZ301220C00050000"),
        ("flaw=rejects_busts", "takes-back-bust", "It rejected the exchange's message"),
        ("flaw=books_possdups 38=2", "ignores-possdup-fill", "position is 2 in XYZ301220C00050000, but the truth is 1"),
        ("flaw=ignores_busts prints=buffered", "takes-back-bust", "position is 10 in XYZ301220C00050000, but the"),
    ],
)
def test_a_flaw_fails_its_case_in_plain_words(certify, habits, case, words):
    result = certify(*SHORT, *only(case), "--", *PLAIN, *habits.split())
    assert (result.exit_code, verdicts(result)) == (1, {case: "failed"}), result.output
    assert words in result.output


def test_a_case_that_builds_on_a_failed_one_is_not_judged(certify):
    result = certify(*SHORT, *only("asks-for-gap", "applies-gap-once"), "--", *PLAIN, "flaw=ignores_gaps")
    assert verdicts(result) == {"asks-for-gap": "failed", "applies-gap-once": "not judged"}


def test_a_position_that_is_not_printed_never_passes(certify):
    cases = ("books-partial-fills", "books-nothing-on-reject")
    result = certify(*SHORT, *only(*cases), "--", *PLAIN, "prints=loosely")
    assert (result.exit_code, verdicts(result)) == (1, dict.fromkeys(cases, "not judged")), result.output
    assert "this one is not in that form: position XYZ 3" in result.output


@pytest.mark.parametrize(
    ("client", "status"), [(["quickfix_client.py"], 0), (["flawed_client.py", "books-corrections"], 1)]
)
def test_the_quickfix_example_passes_in_fix44_and_its_flawed_twin_fails(certify, client, status):
    pytest.importorskip("quickfix")
    command = (sys.executable, EXAMPLES / client[0], *client[1:], "--dialect", "fix44")
    result = certify("--timeout", 2, *only("keeps-position-on-correction"), "--", *command)
    assert verdicts(result) == {"keeps-position-on-correction": ("passed", "failed")[status]}, result.output
    assert result.exit_code == status
