"""boxsim certify"""

from __future__ import annotations

import re
import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from boxsim.cli import options
from boxsim.cli.scenario import write_report

if TYPE_CHECKING:
    from boxsim.certify.cases.case import Case
    from boxsim.certify.exam import Exam
    from boxsim.certify.verdicts import Verdict

_COLOURS = {"passed": "green", "failed": "red", "not judged": "yellow", "skipped": "bright_black", "error": "red"}
_USUAL_PORT = 9878
_INTERRUPTED = 130
_SECRET = re.compile(r"((?:password|passwd|secret|token)\w*[= ])('[^']*'|\S+)", re.IGNORECASE)

_Command = Callable[..., Any]
_file = click.Path(dir_okay=False, path_type=Path)


def _seconds(name: str, default: float | None, text: str) -> Callable[[_Command], _Command]:
    def check(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
        if value is not None and not 0 < value <= 86_400:
            raise click.BadParameter("should be above 0 and up to 86400")
        return value

    return click.option(name, type=float, default=default, metavar="SECONDS", help=text, callback=check)


@click.command("certify", context_settings={"allow_interspersed_args": False})
@click.argument("client", metavar="-- COMMAND...", nargs=-1)
@click.option("--list", "only_lists", is_flag=True, help="List the cases.")
@click.option("--only", multiple=True, metavar="CASE", help="Run this case or group alone. It can be repeated.")
@click.option("--scenario", "scenarios", multiple=True, metavar="FILE", help="Add your own cases: a file or a folder.")
@click.option("--junit", type=_file, metavar="FILE", help="Write JUnit XML.")
@click.option("--html", type=_file, metavar="FILE", help="Write the report as one HTML page.")
@click.option("--title", default="", help="The client's name and version, for that page. Default: its CompID.")
@click.option("--wait-for-client", is_flag=True, help="Examine a client that you start yourself, in place of COMMAND.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(1, 65535), help="Default: a free one, or 9878 with --wait-for-client.")
@click.option("--series", default="XYZ301220C00050000", show_default=True, help="What {series} stands for.")
@options.config
@_seconds("--timeout", 5, "How long the client may take to answer or to print. Default: 5.")
@_seconds("--start-timeout", None, "How long it may take to log on, and to order. Default: 20, or 600 if you start it.")
@_seconds("--reconnect-timeout", 35, "How long it may take to come back. Default: 35.")
@click.option(
    "--longest-heartbeat",
    type=click.IntRange(0, 3_600),
    default=5,
    metavar="SECONDS",
    help="The longest HeartBtInt whose silence is waited out. Default: 5.",
)
def command(
    client: tuple[str, ...],
    only_lists: bool,
    only: tuple[str, ...],
    scenarios: tuple[str, ...],
    junit: Path | None,
    html: Path | None,
    title: str,
    wait_for_client: bool,
    port: int | None,
    series: str,
    config: Path | None,
    start_timeout: float | None,
    **more: Any,
) -> None:
    """Examine a FIX client. This is boxsim's own exam, not BOX's certification.

    COMMAND is started afresh for each case, with {host}, {port} and {series} filled in. They are also in its
    environment, as BOXSIM_HOST, BOXSIM_PORT and BOXSIM_SERIES. It has to log on to BOX or BOX1, send a limit order for
    two or more, and keep running. To have its position judged, it prints `position SERIES N` at each change.
    """
    # Not at the top, since `boxsim --help` imports this module.
    from boxsim.certify.candidate import Terms
    from boxsim.certify.cases.own import own_cases
    from boxsim.certify.exam import CASES, Exam
    from boxsim.certify.reports.junit import exam_xml
    from boxsim.certify.reports.page import exam_page
    from boxsim.certify.surroundings import surroundings
    from boxsim.certify.verdicts import has_passed
    from boxsim_engine.terms.series import parse_symbol

    every_case = [*CASES, *own_cases(scenarios)]
    cases = _chosen(every_case, only)
    if only_lists:
        click.echo("\n".join(f"{case.name:<35} {case.summary}" for case in cases))
        return
    if bool(client) == wait_for_client:
        raise click.UsageError(
            "give either the client's command, as in `-- ./client {host} {port}`, or --wait-for-client"
        )
    if (listed := parse_symbol(series)) is None:
        raise click.BadParameter("should be an OSI symbol, like XYZ301220C00050000", param_hint="--series")
    for path in filter(None, (junit, html)):
        write_report(path, b"")  # a path that cannot be written is found now, and no report of an earlier run stays
    settings, tls = surroundings(config)
    terms = Terms(
        client,
        port=port or (_USUAL_PORT if wait_for_client else 0),
        series=listed.symbol,
        start_timeout=start_timeout or (600 if wait_for_client else 20),
        order_timeout=start_timeout or 20,
        say=_say,
        tls=tls,
        **more,
    )
    began, verdicts = datetime.now(UTC), list["Verdict"]()
    with _signals_as_interrupts(), closing(Exam(terms, settings)) as exam:
        is_whole = _run(exam, cases, verdicts)
    if junit is not None:
        write_report(junit, exam_xml(verdicts))
    if html is not None:
        shown = _SECRET.sub(r"\1***", shlex.join(client))
        write_report(html, exam_page(verdicts, title, shown, exam.habits, began, len(every_case)))
    _sum_up(verdicts)
    sys.exit(_INTERRUPTED if not is_whole else 0 if has_passed(verdicts) else 1)


def _chosen(cases: Sequence[Case], only: Sequence[str]) -> list[Case]:
    def key(name: str) -> str:
        return re.sub(r"[\s_-]+", "-", name.strip().lower())

    known = list(dict.fromkeys(key(name) for case in cases for name in (case.name, case.group)))
    for name in (name for name in only if key(name) not in known):
        close = [each for each in known if key(name) in each] or get_close_matches(key(name), known)
        hint = f"did you mean {' or '.join(close[:3])}?" if close else "--list shows them"
        raise click.BadParameter(f"no case or group is called {name}; {hint}", param_hint="--only")
    return [case for case in cases if not only or {key(case.name), key(case.group)} & set(map(key, only))]


def _run(exam: Exam, cases: Sequence[Case], verdicts: list[Verdict]) -> bool:
    """Adds a verdict for each case, and says whether the exam ran to its end."""
    from boxsim.certify.verdicts import Verdict

    width = len(str(len(cases)))
    try:
        for number, case in enumerate(cases, 1):
            count = f"{number:>{width}}/{len(cases)}"
            if sys.stdout.isatty():
                click.echo(f"{count} {'running':<10} {case.name}\r", nl=False)
            verdict = exam.examine(case)
            verdicts.append(verdict)
            reason = f": {verdict.reason}" if verdict.outcome not in ("passed", "failed") else ""
            click.echo(
                f"{count} {click.style(f'{verdict.outcome:<10}', _COLOURS[verdict.outcome])} {case.name}{reason}"
            )
    except KeyboardInterrupt:
        click.echo()
        rest = cases[len(verdicts) :]
        verdicts += (Verdict(each.name, each.group, each.summary, "error", "the exam was interrupted") for each in rest)
        return False
    return True


def _sum_up(verdicts: Sequence[Verdict]) -> None:
    """The flaws come last, where a long list of cases cannot push them off the screen."""
    from boxsim.certify.reports.text import DISCLAIMER, excerpt, finding_lines, totals

    flawed, gap = [each for each in verdicts if each.finding], "\n" if len(verdicts) > 1 else ""
    for verdict in flawed:
        if gap:
            click.secho(f"{gap}{verdict.name}", fg=_COLOURS["failed"], bold=True)
        click.echo("\n".join(f"  {line}" for line in finding_lines(verdict)))
        click.secho("".join(f"    {line}\n" for line in excerpt(verdict)), dim=True, nl=False)
    is_void = all(each.outcome in ("skipped", "not judged") for each in verdicts)
    note = ". No case was judged, so the client has not passed." if is_void else ""
    click.echo(f"{gap}{totals(verdicts)} in {sum(each.seconds for each in verdicts):.0f} s{note}")
    click.secho(DISCLAIMER, dim=True)


def _say(text: str) -> None:
    """Below the line that shows which case is running."""
    click.echo(f"\n{text}" if sys.stdout.isatty() else text)


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """However the exam is told to end, it ends the client first. A second signal must not cut that short."""
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # SIGHUP stays ignored under nohup. SIGINT does not, since the client would inherit that.
    numbers = [each for each in numbers if each == signal.SIGINT or signal.getsignal(each) != signal.SIG_IGN]
    earlier = {}

    def interrupt(*_: object) -> None:
        for number in numbers:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    with suppress(ValueError):  # only the main thread has signals
        earlier = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
