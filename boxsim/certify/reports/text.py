"""Verdicts as plain text, for the terminal and for JUnit XML."""

import re
from collections.abc import Iterable, Sequence
from typing import Final

from boxsim.certify.transcript import Line
from boxsim.certify.verdicts import Verdict, tally

DISCLAIMER: Final = "This is boxsim's own exam. It is not BOX's certification, and we are not affiliated with BOX."
SPEAKERS: Final = {"client": "client", "exchange": "exchange", "output": "printed", "exam": "exam"}

_MOST_IN_EXCERPT: Final = 8
_BEFORE_EVENT: Final = 2
# In a terminal a message loses its envelope, and a report loses the terms that every report of the order repeats.
_ENVELOPE: Final = frozenset((8, 9, 10, 49, 52, 56, 60, 122))
_OF_A_REPORT: Final = frozenset((35, 34, 43, 97, 17, 19, 20, 150, 39, 32, 31, 14, 151, 58))
_OWN_TEST: Final = re.compile(r"exam-\d+")


def totals(verdicts: Iterable[Verdict]) -> str:
    return ", ".join(f"{count} {outcome}" for outcome, count in tally(verdicts).items()) or "no case was run"


def finding_lines(verdict: Verdict) -> list[str]:
    parts = verdict.finding.labelled() if verdict.finding else []
    return [f"{label + ':':<16}{text}".replace("\n", "\n" + " " * 16) for label, text in parts]


def in_full(lines: Iterable[Line]) -> str:
    return "\n".join(f"{line.seconds:7.3f}  {SPEAKERS[line.source]:<8}  {_fate(line)}{line.text}" for line in lines)


def excerpt(verdict: Verdict) -> list[str]:
    """What passed around the event that the client failed on."""
    lines = _without_answered_tests(verdict.lines)
    event = max((position for position, line in enumerate(lines) if line.is_event), default=0)
    before = [line for line in lines[:event] if line.source != "exam"][-_BEFORE_EVENT:]
    after = [line for line in lines[event:] if not line.is_event]
    half = _MOST_IN_EXCERPT // 2
    shown = [f"{SPEAKERS[line.source]:<8}  {_fate(line)}{_brief(line)}" for line in before + after]
    if len(shown) > _MOST_IN_EXCERPT + 1:
        shown[half:-half] = [f"({len(shown) - 2 * half} more)"]
    return shown


def _without_answered_tests(lines: Sequence[Line]) -> list[Line]:
    """The exam asks all along whether the client has read its messages, which is of no interest while it answers."""
    answered = {line.message.get(112, "") for line in lines if line.message and line.source == "client"}
    routine = set(filter(_OWN_TEST.fullmatch, answered))
    return [line for line in lines if not (line.message and line.message.get(112) in routine)]


def _fate(line: Line) -> str:
    return f"({line.fate}) " if line.fate else ""


def _brief(line: Line) -> str:
    if line.message is None or line.fate == "garbled":
        return line.text
    is_report = line.message.get(35) == "8"
    fields = [field for field in line.text.split("|") if (tag := field.partition("=")[0]).isdecimal() and len(tag) < 9]
    tags = [int(field.partition("=")[0]) for field in fields]
    return "|".join(
        field
        for tag, field in zip(tags, fields, strict=True)
        if (tag in _OF_A_REPORT if is_report else tag not in _ENVELOPE)
    )
