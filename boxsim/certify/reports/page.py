"""Verdicts as one HTML page that needs no other file, and runs no script."""

from collections.abc import Sequence
from datetime import datetime
from importlib.resources import files
from typing import Final

from jinja2 import Environment, StrictUndefined

from boxsim import __version__
from boxsim.certify.candidate import Habits
from boxsim.certify.reports.text import DISCLAIMER, SPEAKERS, excerpt, totals
from boxsim.certify.verdicts import Verdict, has_passed, tally

_MOST_LINES: Final = 300


def exam_page(
    verdicts: Sequence[Verdict], title: str, command: str, habits: Habits, began: datetime, case_count: int
) -> bytes:
    """`case_count` is that of the whole exam, so that a page about a part of it says so."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(files("boxsim.certify.reports").joinpath("page.html").read_text("utf-8"))
    return template.render(
        verdicts=verdicts,
        title=title,
        counts=tally(verdicts),
        has_passed=has_passed(verdicts),
        case_count=case_count,
        command=command,
        habits=habits,
        began=began,
        version=__version__,
        disclaimer=DISCLAIMER,
        speakers=SPEAKERS,
        excerpt=excerpt,
        totals=totals,
        most_lines=_MOST_LINES,
    ).encode(errors="replace")
