"""The whole exam against sound and flawed clients: each must fail the cases for its flaw, and no others.

    python -m tests.boxsim.certify.matrix [--jobs N] [--part I/N] [WORD]...

Only the rows whose names hold every word are run, and with --part 2/5 only a fifth of those.
The suite runs a quick part of this.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

EXAMPLES = Path(__file__).parents[3] / "examples"
PLAIN = (sys.executable, "-I", "-S", str(Path(__file__).with_name("plain_client.py")))
DIALECTS = ("fix42", "fix44", "box")
BOX_CANCELS = {
    f"follows-{cause}-cancel" for cause in ("market-operations", "out-of-limits", "trading-restriction", "unpriced-leg")
}


class Row(NamedTuple):
    name: str
    command: tuple
    fails: frozenset = frozenset()
    least_passed: int = 0


def quickfix(dialect, least_passed, *settings):
    command = (sys.executable, str(EXAMPLES / "quickfix_client.py"), "--dialect", dialect)
    changes = tuple(word for setting in settings for word in ("--set", setting))
    return Row(" ".join(("sound quickfix", dialect, *settings)), command + changes, least_passed=least_passed)


def flawed(flaw, dialect, *fails, settings=()):
    command = (sys.executable, str(EXAMPLES / "flawed_client.py"), flaw, "--dialect", dialect, *settings)
    return Row(f"flawed quickfix {dialect} {flaw}", command, frozenset(fails))


def plain(habits, least_passed=0, *fails):
    name = f"{'flawed' if fails else 'sound'} plain {habits}"
    return Row(name, PLAIN + tuple(habits.split()), frozenset(fails), least_passed)


ROWS = [
    quickfix("fix42", 22),
    quickfix("fix44", 22),
    quickfix("box", 26),
    quickfix("fix42", 23, "ResetOnLogon=N", "HeartBtInt=2", "ReconnectInterval=3"),
    *(flawed("ignores-busts", dialect, "takes-back-bust") for dialect in DIALECTS),
    flawed("books-corrections", "fix44", "keeps-position-on-correction"),
    flawed("forgets-exec-ids", "fix42", "ignores-possresend-fill"),
    flawed(
        "drops-resent-fills",
        "fix42",
        *("applies-gap-once", "books-fill-made-while-away"),
        settings=("--set", "ResetOnLogon=N"),
    ),
    flawed("adds-cum-qty", "fix44", "books-partial-fills"),
    flawed("unwinds-on-cancel", "fix42", "keeps-part-fill-after-cancel", "follows-session-order-cancel"),
    flawed("books-rejects", "box", "books-nothing-on-reject"),
    flawed("books-expiries", "fix42", "keeps-part-fill-after-expiry"),
    flawed("ignores-away-fills", "box", "books-routed-fill"),
    flawed(
        "knows-only-stock-statuses",
        "box",
        *BOX_CANCELS,
        *("keeps-part-fill-after-cancel", "follows-exposed-order", "books-routed-fill"),
        *("follows-session-order-cancel", "books-fill-made-while-away"),  # its Session Order is exposed for that
    ),
    flawed("omits-test-req-id", "fix42", "answers-test-request"),
    flawed("omits-poss-dup", "fix44", "resends-or-gap-fills"),
    flawed("exits-on-disconnect", "fix42", "returns-after-cut"),
    flawed("forgets-its-numbers", "fix42", "returns-after-cut"),
    plain("dialect=box 7906=1 7901=MM9 59=W resends", 27),
    plain("dialect=fix44 comp_id=desk.7/a series=SPY130119P00147500 54=2 38=2 44=0.01 59=1 heartbeat=1", 21),
    plain("store=numbers.json 38=999999 44=9999.99 54=2 59=6 432=20990101 series=BRKB991218C00001000", 20),
    plain("reset reorders several 59=W 7906=1 44=3.01 heartbeat=0", 22),
    plain("prints=buffered 38=3", 20),
    plain("prints=logged reconnect=6", 20),
    plain("prints=late 38=2", 20),
    plain("prints=never", 7),
    plain("starts_in=1 dialect=box 7906=1 7901=MM9 59=W replaces", 28),
    plain("dialect=fix44 7906=1 7901=MM9 59=W replaces heartbeat=2", 25),
    plain("7906=1 7901=MM9 59=W replaces heartbeat=2", 25),
    plain("59=3 dialect=box", 13),
    plain("59=4 dialect=fix44", 13),
    *(plain(f"cancels dialect={dialect}", 9) for dialect in DIALECTS),
    Row("sound plain in a shell", ("sh", "-c", '"$@" series={series} 2>&1 | cat', "sh", *PLAIN), least_passed=20),
    plain("flaw=ignores_test_requests", 18, "answers-test-request"),
    plain("flaw=ignores_gaps", 17, "asks-for-gap"),
    plain("flaw=ignores_resend_requests", 19, "resends-or-gap-fills"),
    plain("flaw=ignores_checksums", 19, "survives-garbled-message"),
    plain("flaw=ignores_silence heartbeat=1", 20, "notices-silent-peer"),
    plain("flaw=books_possdups 38=2", 19, "ignores-possdup-fill"),
    plain("flaw=rejects_busts", 19, "takes-back-bust"),
    plain("flaw=ignores_busts prints=buffered 38=2", 19, "takes-back-bust"),
    plain("flaw=ignores_busts prints=late 59=3", 11, "takes-back-bust"),
    plain("flaw=unwinds_on_cancel works=0.04", 19, "keeps-part-fill-after-cancel"),
    plain("flaw=tries_only_once", 19, "returns-after-restart"),
    plain("reconnect=never", 17, "returns-after-cut"),
    plain("flaw=hangs", 1, "answers-test-request", "asks-for-gap", "resends-or-gap-fills"),
]


def outcomes(junit):
    """By case: passed, failure, error or skipped."""
    cases = ElementTree.parse(junit).iter("testcase")
    return {case.get("name"): next((each.tag for each in case if each.tag != "system-out"), "passed") for case in cases}


def run(row):
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        exam = [sys.executable, "-m", "boxsim", "certify", "--junit", "exam.xml", "--", *row.command]
        result = subprocess.run(exam, cwd=folder, capture_output=True, text=True, timeout=900)
        found = outcomes(Path(folder, "exam.xml")) if "own exam" in result.stdout else {}
    failed, counts = {name for name, each in found.items() if each in ("failure", "error")}, Counter(found.values())
    is_right = failed == row.fails and counts["passed"] >= row.least_passed and result.returncode == bool(row.fails)
    figures = f"{counts['passed']:>2} passed, {len(failed)} failed, {time.monotonic() - began:3.0f} s"
    print(f"{'right' if is_right else 'WRONG'}  {figures}  {row.name}", flush=True)
    if not is_right:
        print(result.stdout, result.stderr, flush=True)
    return is_right


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--part", default="1/1")
    given = parser.parse_args()
    rows = [row for row in ROWS if all(word in row.name for word in given.words)]
    part, parts = map(int, given.part.split("/"))
    rows = rows[part - 1 :: parts]
    with ThreadPoolExecutor(given.jobs) as threads:
        results = list(threads.map(run, rows))
    print(f"{sum(results)} of {len(results)} as they should be")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
