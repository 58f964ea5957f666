"""Verdicts as JUnit XML, with a suite for each group. A case that was not judged counts as skipped."""

from collections.abc import Sequence
from pathlib import Path

from boxsim.certify.reports.text import excerpt, finding_lines, in_full
from boxsim.certify.verdicts import Verdict
from boxsim.scenario.junit import junit_xml
from boxsim.scenario.running import Result


def exam_xml(verdicts: Sequence[Verdict]) -> bytes:
    return junit_xml(list(map(_result, verdicts)), "boxsim certify", has_files=False)


def _result(verdict: Verdict) -> Result:
    outcome, problem = verdict.outcome, verdict.reason
    if verdict.finding is not None:
        headline = f"{verdict.finding.sent} {verdict.finding.did}"
        problem = "\n".join([headline, "", *finding_lines(verdict), "", *excerpt(verdict)])
    if outcome == "not judged":
        outcome, problem = "skipped", f"not judged: {problem}"
    output = in_full(verdict.lines) if outcome in ("failed", "error") else ""
    return Result(Path(verdict.group), verdict.name, outcome, 0, verdict.seconds, problem, output)
