"""How a case can come out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Final, Literal, NamedTuple

from boxsim.certify.transcript import Line
from boxsim.testing.expectations import printable

Outcome = Literal["passed", "failed", "not judged", "skipped", "error"]
OUTCOMES: Final[tuple[Outcome, ...]] = ("passed", "failed", "not judged", "skipped", "error")


class Finding(NamedTuple):
    """A flaw in plain words, each part a sentence."""

    sent: str
    did: str
    should: str

    def printable(self) -> "Finding":
        return Finding(*map(printable, self))

    def labelled(self) -> list[tuple[str, str]]:
        return list(zip(("What happened", "Your client", "A sound client"), self, strict=True))


class FlawError(Exception):
    def __init__(self, sent: str, did: str, should: str) -> None:
        super().__init__(did)
        self.finding = Finding(sent, did, should)


class NoStartError(FlawError):
    """The client did not get as far as a working order."""


class InapplicableError(Exception):
    """The case does not apply to this client. The text says why."""


class NotJudgedError(Exception):
    """The client did nothing wrong that could be seen, but what matters could not be seen. The text says why."""


class Verdict(NamedTuple):
    name: str
    group: str
    summary: str
    outcome: Outcome
    reason: str = ""  # for a case that passed, what was seen
    finding: Finding | None = None
    seconds: float = 0
    lines: Sequence[Line] = ()


def tally(verdicts: Iterable[Verdict]) -> dict[Outcome, int]:
    counts = Counter(verdict.outcome for verdict in verdicts)
    return {outcome: counts[outcome] for outcome in OUTCOMES if counts[outcome]}


def has_passed(verdicts: Iterable[Verdict]) -> bool:
    counts = tally(verdicts)
    return "passed" in counts and "failed" not in counts and "error" not in counts
