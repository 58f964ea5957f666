"""Runs the cases one after another, each on a clean exchange, and gives a verdict for each."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any, Final

from boxsim.certify.candidate import Habits, Terms
from boxsim.certify.cases import box, position, session
from boxsim.certify.cases.case import Case
from boxsim.certify.sitting import Sitting
from boxsim.certify.trading import StartAgainError
from boxsim.certify.verdicts import FlawError, InapplicableError, NoStartError, NotJudgedError, Outcome, Verdict
from boxsim.testing import ControlError, ExpectationError
from boxsim.testing.expectations import printable
from boxsim.testing.pool import Pool
from boxsim.testing.process import merged

CASES: Final[Sequence[Case]] = (*session.CASES, *position.CASES, *box.CASES)

_FIRST_LOOK: Final = session.CASES[0]
_PLAIN_FILLS: Final = position.CASES[0]
_SILENCES_OF_A_HUNG_CLIENT: Final = 3


class Exam:
    def __init__(self, terms: Terms, settings: Mapping[str, Any]) -> None:
        self.habits = Habits(prints=None if terms.command else "never")
        self._terms = terms
        self._settings = settings
        self._pool = Pool(None, None, terms.timeout)
        self._failed: set[str] = set()
        self._silences = 0  # cases in a row in which the client has sent nothing at all
        self._failed_starts = 0  # in a row
        self._why_over = ""

    def close(self) -> None:
        self._pool.close()

    def examine(self, case: Case) -> Verdict:
        began = time.monotonic()
        verdict = self._examine(case)
        if verdict.outcome == "failed":
            self._failed.add(case.name)
        return verdict._replace(seconds=time.monotonic() - began, reason=printable(verdict.reason))

    def _examine(self, case: Case) -> Verdict:
        habits = self.habits
        if self._silences >= _SILENCES_OF_A_HUNG_CLIENT and not self._why_over:
            self._silences = 0
            if habits.prints != "never":
                self._sit(_PLAIN_FILLS)
            if habits.prints == "never":
                self._why_over = "the client hangs: it answers no message, and prints no position"
        if self._why_over:
            return _verdict(case, "not judged", self._why_over)
        for name in self._failed.intersection(case.builds_on):
            return _verdict(case, "not judged", f"it builds on {name}, which failed")
        wants_a_look = case.needs_habits and (self._terms.command or case.conditions)
        if wants_a_look and (habits.prints is None or not habits.orders):
            # Only with --only is there a run that no case has asked for.
            look = self._sit(_FIRST_LOOK)
            if look.outcome == "passed" and habits.prints is None:
                look = self._sit(_PLAIN_FILLS)
            if self._why_over:
                return look._replace(name=case.name, group=case.group, summary=case.summary)
        for condition in case.conditions:
            if reason := condition(habits, self._terms):
                return _verdict(case, "skipped", reason)
        return self._sit(case)

    def _sit(self, case: Case) -> Verdict:
        settings = merged(self._settings, case.settings(self.habits, self._settings))
        with self._pool.lend(settings) as exchange, closing(Sitting(exchange, self._terms, self.habits)) as sitting:
            try:
                verdict = self._judge(case, sitting)
            except StartAgainError:
                verdict = None
            # What the client prints as it is stopped is no part of the case, but a traceback may be on its way.
            if verdict is not None and verdict.outcome == "failed":
                time.sleep(0.05)
            lines = sitting.transcript.lines()
        return self._sit(case) if verdict is None else verdict._replace(lines=lines)

    def _judge(self, case: Case, sitting: Sitting) -> Verdict:
        is_first = not self.habits.comp_id
        silences, self._silences = self._silences, 0
        failed_starts, self._failed_starts = self._failed_starts, 0
        try:
            return _verdict(case, "passed", case.run(sitting))
        except FlawError as flaw:
            self._silences = silences + 1 if sitting.was_silent else 0
            self._failed_starts = failed_starts + 1 if isinstance(flaw, NoStartError) else 0
            has_gone = case is _FIRST_LOOK and bool(sitting.ending())
            if has_gone or self._failed_starts > (0 if is_first or not self._terms.command else 1):
                self._why_over = "the client did not log on, order and keep running"
            return _verdict(case, "failed", "")._replace(finding=flaw.finding.printable())
        except InapplicableError as reason:
            return _verdict(case, "skipped", str(reason))
        except NotJudgedError as reason:
            return _verdict(case, "not judged", str(reason))
        except (ControlError, ExpectationError) as error:
            if sitting.from_client(0, "F", "G"):
                return _verdict(case, "skipped", f"it cancelled or changed its order meanwhile: {error}")
            return _verdict(case, "error", f"the exam could not go on: {error}")
        except StartAgainError:
            raise
        except Exception as error:  # the other cases and the reports are still of use
            return _verdict(case, "error", f"the exam could not go on: {error!r}")


def _verdict(case: Case, outcome: Outcome, reason: str) -> Verdict:
    return Verdict(case.name, case.group, case.summary, outcome, reason)
